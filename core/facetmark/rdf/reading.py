"""Finding users' RDF files and parsing them, with errors that name the file and the line."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from pyoxigraph import Quad, RdfFormat, parse

from facetmark.errors import InputError
from facetmark.files import files_below, not_utf8, open_utf8, plain_suffix
from facetmark.rdf import rdf_xml
from facetmark.rdf.mending import LINE_FORMATS, Mender
from facetmark.rdf.vocabulary import DEFAULT_BASE

T = TypeVar("T")

FORMATS = {
    ".ttl": RdfFormat.TURTLE,
    ".turtle": RdfFormat.TURTLE,
    ".n3": RdfFormat.TURTLE,
    ".nt": RdfFormat.N_TRIPLES,
    ".ntriples": RdfFormat.N_TRIPLES,
    ".nq": RdfFormat.N_QUADS,
    ".nquads": RdfFormat.N_QUADS,
    ".trig": RdfFormat.TRIG,
    ".rdf": RdfFormat.RDF_XML,
    ".rdfs": RdfFormat.RDF_XML,
    ".owl": RdfFormat.RDF_XML,
    ".xml": RdfFormat.RDF_XML,
    ".jsonld": RdfFormat.JSON_LD,
    ".json": RdfFormat.JSON_LD,
}
_XML = re.compile(rb"\s*(<\?xml|<!--|<!DOCTYPE|<[\w.:-]+\s+(xmlns|xml:|[\w:]+=))")
_HTML = re.compile(rb"\s*(<!DOCTYPE\s+html|<html[\s>])", re.IGNORECASE)
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')


def find_files(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The files to read, each once, and the files in folders that do not look like RDF."""
    found: dict[Path, Path] = {}
    passed_over = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder.")
        if not path.is_dir() and not path.is_file():
            raise InputError(f"{path}: is not a regular file. Data is read more than once, so save it first.")
        files = [path]
        if path.is_dir():
            inside = files_below(path)
            files = [file for file in inside if plain_suffix(file) in FORMATS]
            passed_over += [file for file in inside if plain_suffix(file) not in FORMATS]
            if not files:
                raise InputError(f"{path}: the folder holds no RDF file ({', '.join(FORMATS)}).")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values()), passed_over


def read_file(path: Path, consume: Callable[[Iterator[Quad]], T]) -> T:
    """Hand the file's quads to `consume`, which starts afresh if the extension turns out to be wrong."""
    try:
        return _strictly(path, consume)
    except _Unparsed as failure:
        raise _explain(path, failure.syntax, failure.error) from None


def read_data(path: Path, consume: Callable[[Iterator[Quad]], T], *, skip_bad_lines: bool) -> tuple[T, list[str]]:
    """Like `read_file`, for a dump that may have flaws. Also returns what was done about them."""
    try:
        return _strictly(path, consume), []
    except _Unparsed as failure:
        syntax, error = failure.syntax, failure.error
    named, mender = FORMATS.get(plain_suffix(path)), Mender(path)
    if skip_bad_lines and named in LINE_FORMATS:
        with open_utf8(path) as stream:
            return consume(mender.good_lines(stream, RdfFormat.N_QUADS)), mender.warnings()
    if "IRI" in error.msg:
        try:
            with open_utf8(path) as stream:
                return consume(mender.quads(stream, syntax)), mender.warnings()
        except SyntaxError as other:
            error = other if other.lineno else error
    advice = " To leave out such lines, add --skip-bad-lines." if named in LINE_FORMATS else ""
    advice = advice or " Lines can be skipped only in .nt and .nq files." * skip_bad_lines
    raise InputError(f"{_explain(path, syntax, error)}{advice}")


class _Unparsed(Exception):
    def __init__(self, syntax: RdfFormat, error: SyntaxError) -> None:
        self.syntax, self.error = syntax, error


def _strictly(path: Path, consume: Callable[[Iterator[Quad]], T]) -> T:
    failures = []
    for syntax in _likely_formats(path):
        try:
            with open_utf8(path) as stream:
                return consume(parse(stream, syntax, base_iri=DEFAULT_BASE))
        except SyntaxError as error:
            failures.append(_Unparsed(syntax, error))
        except MemoryError:
            raise InputError(f"{path}: has a term that is too long to read, or memory has run out.") from None
    # The syntax that got furthest is the one the file is written in.
    raise max(failures, key=lambda failure: failure.error.lineno or 0)


def _likely_formats(path: Path) -> list[RdfFormat]:
    with open_utf8(path) as stream:
        head = stream.read(4096)
    if _HTML.match(head):
        raise InputError(f"{path}: is an HTML page, not RDF. Was it saved from a link to the data?")
    if _XML.match(head) or FORMATS.get(plain_suffix(path)) == RdfFormat.RDF_XML:
        rdf_xml.require_modest_entities(path)
    if _XML.match(head):
        rdf_xml.require_closed(path)
        return [RdfFormat.RDF_XML]
    if _JSON.match(head):
        return [RdfFormat.JSON_LD]
    named = FORMATS.get(plain_suffix(path))
    # TriG contains Turtle and N-Triples, so these two cover every syntax that is left.
    others = [syntax for syntax in (RdfFormat.TRIG, RdfFormat.N_QUADS) if syntax != named]
    return [named, *others] if named else others


def _explain(path: Path, syntax: RdfFormat, error: SyntaxError) -> InputError:
    with open_utf8(path) as stream:
        for number, line in enumerate(stream, 1):
            if error.lineno and number > (error.end_lineno or error.lineno):
                break
            try:
                line.decode()
            except UnicodeDecodeError as bad:
                return not_utf8(path, number, line[bad.start])
    cause = re.sub(r"^Parser error (at|between) line [^:]*: ", "", error.msg)
    if "remote context" in cause.lower() or "LoadDocumentCallback" in cause:
        cause = "it refers to a remote @context, and Facetmark fetches nothing. Put the context in the file"
    place = f", line {error.lineno}, column {error.offset}" if error.lineno else ""
    if not place and syntax == RdfFormat.RDF_XML:
        place = f", line {rdf_xml.line_of_error(path, lenient='IRI' not in error.msg)}"
    return InputError(f"{path}{place}: not valid {syntax.name}: {cause.rstrip('.')}.")
