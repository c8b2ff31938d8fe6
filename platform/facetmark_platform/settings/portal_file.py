"""The TOML file in which an operator states their portal: reading it, and writing a guessed one."""

import difflib
import json
import re
from collections.abc import Callable
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from facetmark.errors import InputError
from facetmark.facets.pages import Column
from facetmark.facets.paths import FacetPath
from facetmark.facets.spelling import read_iri, read_steps
from facetmark.files.toml import Strict, TomlFile, Whole
from facetmark.rdf.vocabulary import PREFIXES
from facetmark.workload.portal import FacetKind, Portal, StatedFacet, StatedSort
from facetmark_platform.settings.values import listed

T = TypeVar("T")

_KNOWN = PREFIXES | {
    "crm": "http://www.cidoc-crm.org/cidoc-crm/",
    "dct": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "schema": "http://schema.org/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
}
_ANY = "any"
_Texts = Annotated[list[str], BeforeValidator(listed)]


class _Facet(Strict):
    path: str
    name: Annotated[str, Field(max_length=80)] | None = None
    kind: FacetKind | None = None
    label: str | None = None
    broader: str | None = None
    open: bool = True


class _File(Strict):
    format: Literal[1] = 1
    main_class: Annotated[str | None, Field(alias="class")] = None
    language: str | None = None
    page_size: Annotated[Whole, Field(ge=1, le=10_000)] = 25
    label: str | None = None
    details: _Texts | None = None
    sort: _Texts | None = None
    search: _Texts | None = None
    prefixes: dict[str, str] = {}
    facet: list[_Facet] | None = None


def is_portal_file(file: TomlFile) -> bool:
    """By its keys, also a misspelt one. The `explore` generator's configuration shares none but `format`."""
    keys = [field.alias or name for name, field in _File.model_fields.items() if name != "format"]
    return any(difflib.get_close_matches(key, keys, cutoff=0.8) for key in file.document)


def read_portal_file(file: TomlFile) -> Portal:
    given = file.validated(_File)
    prefixes = _KNOWN | {name.rstrip(":"): iri.strip("<>") for name, iri in given.prefixes.items()}

    def read(parse: Callable[[str, dict[str, str]], T], text: str) -> T:
        try:
            return parse(text, prefixes)
        except InputError as error:
            raise InputError(f"{file.path}{file.line_with(text)}: {text}: {error}") from None

    def paths(texts: list[str] | None) -> tuple[FacetPath, ...] | None:
        return None if texts is None else tuple(read(_path, text) for text in texts)

    facets = tuple(
        StatedFacet(
            path=read(_path, facet.path),
            label=read(_path, facet.label) if facet.label else None,
            broader=read(read_iri, facet.broader) if facet.broader else None,
            **facet.model_dump(include={"name", "kind", "open"}),
        )
        for facet in given.facet or ()
    )
    _require_sense(file, given, facets, paths(given.search) or ())
    return Portal(
        origin=str(file.path),
        main_class=given.main_class and ("" if given.main_class == _ANY else read(read_iri, given.main_class)),
        language=given.language and ("" if given.language == _ANY else given.language.lower().replace("_", "-")),
        page_size=given.page_size,
        facets=None if given.facet is None else facets,
        label=read(_path, given.label) if given.label else None,
        details=paths(given.details),
        sorts=None if given.sort is None else tuple(read(_sort, text) for text in given.sort),
        search=paths(given.search),
    )


def _require_sense(
    file: TomlFile, given: _File, facets: tuple[StatedFacet, ...], search: tuple[FacetPath, ...]
) -> None:
    if given.language and not re.fullmatch(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]{1,8})*", given.language):
        raise file.complaint(["language"], f'must be a tag such as "en" or "pt-BR", or "{_ANY}".')
    if len({path.parent for path in search}) > 1 or any(path.steps[-1].backward for path in search):
        raise file.complaint(["search"], "the paths must end in a text, and differ in their last predicate only.")
    for place, (facet, written) in enumerate(zip(facets, given.facet or (), strict=True)):
        where = f"{file.path}{file.line_with(written.path)}"
        if any(facet.path == other.path or (facet.name and facet.name == other.name) for other in facets[:place]):
            raise InputError(f"{where}: two facets have the same path or the same name.")
        if facet.broader and facet.kind not in (None, "hierarchy"):
            raise InputError(f'{where}: `broader` is for a facet of the kind "hierarchy".')
        if facet.label and facet.kind in ("range", "histogram"):
            raise InputError(f"{where}: a range has no `label`. To call it something, give it a `name`.")


def _path(text: str, prefixes: dict[str, str]) -> FacetPath:
    return Column(FacetPath(tuple(step for step, _ in read_steps(text, prefixes)))).path


def _sort(text: str, prefixes: dict[str, str]) -> StatedSort:
    return StatedSort(path=_path(text.removeprefix("-"), prefixes), descending=text.startswith("-"))


def portal_text(portal: Portal, notes: list[str]) -> str:
    """Of a complete portal, with a note above each facet."""
    prefixes: dict[str, str] = {}

    def short(iri: str) -> str:
        if not (parts := re.fullmatch(r"(.*[/#])(\w[\w.-]*)", iri)):
            return f"<{iri}>"
        if parts[1] not in prefixes:
            words = re.findall(r"[a-z]{2,}", parts[1].lower())
            name = next((name for name, known in _KNOWN.items() if known == parts[1]), None)
            taken = {*_KNOWN, *prefixes.values()}
            options = (*words[:0:-1], *(f"ns{number}" for number in range(1, len(prefixes) + 2)))
            prefixes[parts[1]] = name or next(each for each in options if each not in {*taken, "org", "com", "www"})
        return f"{prefixes[parts[1]]}:{parts[2]}"

    def spelt(path: FacetPath | None) -> str | None:
        return "/".join("^" * step.backward + short(step.predicate) for step in path.steps) if path else None

    top = {
        "format": 1,
        "class": short(portal.main_class) if portal.main_class else _ANY,
        "language": portal.language or _ANY,
        "page_size": portal.page_size,
        "label": spelt(portal.label),
        "details": list(map(spelt, portal.details or ())),
        "sort": [f"{'-' * sort.descending}{spelt(sort.path)}" for sort in portal.sorts or ()],
        "search": list(map(spelt, portal.search or ())),
        "facet": None if portal.facets else [],
    }
    facets = [
        f"# {note}\n[[facet]]\n"
        + _table(
            {"name": facet.name, "path": spelt(facet.path), "kind": facet.kind, "label": spelt(facet.label)}
            | {"broader": facet.broader and short(facet.broader), "open": None if facet.open else False}
        )
        for facet, note in zip(portal.facets or (), notes, strict=True)
    ]
    head = "# A portal, for `facetmark run --workload FILE`. Whatever you delete is guessed again.\n"
    declared = "[prefixes]\n" + _table({name: namespace for namespace, name in prefixes.items()})
    return "\n".join([head + _table(top), declared, *facets])


def _table(values: dict[str, object] | dict[str, str]) -> str:
    """For these values, JSON is TOML."""
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items() if value is not None)
    return "".join(lines)
