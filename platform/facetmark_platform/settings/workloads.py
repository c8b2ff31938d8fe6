"""What a `--workload` stands for."""

import re
from pathlib import Path
from typing import Literal

from facetmark.errors import InputError, suggest
from facetmark.files.reading import errors_of, open_utf8, plain_suffix
from facetmark.files.toml import TomlFile
from facetmark.rdf.reading import FORMATS
from facetmark.wire.sources import (
    ExploreWorkload,
    ImportedWorkload,
    PortalWorkload,
    ProbeWorkload,
    SavedWorkload,
    TransportWorkload,
    WorkloadSource,
)
from facetmark.workload.automaton import ExploreSettings, extended_settings
from facetmark.workload.chokepoints import HOBBITS
from facetmark.workload.facete import FaceteFile
from facetmark.workload.file import looks_like_workload
from facetmark.workload.imported import import_queries
from facetmark.workload.portal import Portal
from facetmark.workload.queries.finding import query_format
from facetmark.workload.queries.notes import Notes
from facetmark.workload.queries.outline import after_prologue
from facetmark.workload.recording import looks_like_recording, read_recording
from facetmark.workload.stated import stated_answers
from facetmark_platform.settings.declaring import flag
from facetmark_platform.settings.explore_file import read_explore_file
from facetmark_platform.settings.model import WORKLOAD_KINDS, Settings
from facetmark_platform.settings.portal_file import is_portal_file, read_portal_file

Syntax = Literal["toml", "json", "rdf", "queries"]

_TRANSPORT_SCENARIOS = 11
_PORTAL_SCENARIOS, _PORTAL_STEPS = 10, (4, 8)
_BY_SUFFIX: dict[str, Syntax] = {".toml": "toml", ".json": "json", ".jsonl": "json"}
_STARTS: dict[Syntax, str] = {
    "queries": r"(?:SELECT|ASK|CONSTRUCT|DESCRIBE)[\s*?({]",
    "toml": r"[\w-]+[ \t]*=|\[\[",
    "rdf": r"@prefix|@base|<|[\w.-]*:",
}


def resolve_workload(settings: Settings) -> WorkloadSource:
    source = _source(settings.workload or ("explore" if settings.data else "transport"), settings)
    if settings.steps and not isinstance(source, ExploreWorkload | PortalWorkload):
        raise InputError(f"{flag('steps')} is a setting of the explore, extended and portal workloads only.")
    if settings.max_rows and not isinstance(source, ExploreWorkload):
        raise InputError(f"{flag('max_rows')} is a setting of the explore and extended workloads only.")
    return source


def _source(name: str, settings: Settings) -> WorkloadSource:
    if name == "transport":
        scenarios = settings.scenarios or _TRANSPORT_SCENARIOS
        return TransportWorkload(seed=settings.seed, scenarios=scenarios, warmup=settings.warmup or 0)
    if name == "explore":
        return _explore(ExploreSettings(), settings)
    if name == "extended":
        return _explore(extended_settings(), settings)
    if name == "portal":
        return _portal(Portal(), settings)
    if name == "probe":
        return ProbeWorkload()
    path = Path(name)
    with errors_of(path):
        exists = path.exists()
    if not exists:
        raise InputError(
            f"{path}: no such file or folder, and no kind of workload ({', '.join(WORKLOAD_KINDS)})."
            + suggest(path.name, WORKLOAD_KINDS)
        )
    syntax, notes = _syntax(path), Notes()
    if syntax == "toml":
        if is_portal_file(toml := TomlFile(path)):
            return _portal(read_portal_file(toml), settings)
        return _explore(read_explore_file(path), settings)
    if syntax == "json":
        if looks_like_recording(path):
            if not (settings.data or "triples" in settings.model_fields_set):
                raise InputError(f"{path}: is a recording. Give the data that was browsed, with --data or --triples.")
            return ImportedWorkload(kind="recording", tasks=read_recording(path))
        return SavedWorkload(path=settings.reachable(path))
    if syntax == "rdf":
        file = FaceteFile(path)
        if configuration := file.configuration():
            return _explore(configuration, settings)
        tasks, claims = file.benchmark(notes)
        return ImportedWorkload(kind="facete", tasks=tasks, claims=claims, warnings=notes.warnings())
    warmup = settings.warmup or 0
    tasks = import_queries(path, scenarios=settings.scenarios, warmup=warmup, seed=settings.seed, notes=notes)
    return ImportedWorkload(tasks=tasks, stated=stated_answers(tasks, notes.own_files), warnings=notes.warnings())


def _syntax(path: Path) -> Syntax:
    """By the content, and where that says nothing by the extension."""
    if not path.is_file() or query_format(path):
        return "queries"
    with open_utf8(path) as stream:
        head = stream.read(1 << 16)
    if not head.strip():
        raise InputError(f"{path}: is empty.")
    if looks_like_workload(path):
        return "rdf" if re.search(rb'"@(?:context|graph|id)"\s*:', head) else "json"
    start = after_prologue(head.decode(errors="replace"))
    for syntax, pattern in _STARTS.items():
        if re.match(pattern, start, re.IGNORECASE):
            return syntax
    suffix = plain_suffix(path)
    return _BY_SUFFIX.get(suffix, "rdf" if suffix in FORMATS else "queries")


def _portal(portal: Portal, settings: Settings) -> PortalWorkload:
    scenarios, steps = settings.scenarios or _PORTAL_SCENARIOS, settings.steps or _PORTAL_STEPS
    return PortalWorkload(
        seed=settings.seed, scenarios=scenarios, warmup=settings.warmup or 0, steps=steps, portal=portal
    )


def _explore(configuration: ExploreSettings, settings: Settings) -> ExploreWorkload:
    """What the user set wins over the generator's configuration."""
    keys = {"seed", "scenarios", "warmup", "steps", "max_rows"}
    given = settings.model_dump(include=keys, exclude_unset=True, exclude_none=True)
    is_extended = not configuration.chokepoints.issubset(HOBBITS)
    return ExploreWorkload(
        kind="extended" if is_extended else "explore", settings=configuration.model_copy(update=given)
    )
