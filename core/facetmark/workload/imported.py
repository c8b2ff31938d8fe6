"""Makes tasks of the user's own SELECT and ASK queries."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from facetmark.errors import InputError
from facetmark.facets.chance import Chance, Seed
from facetmark.rdf.expressions import Unparsed
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.syntax import parse_query
from facetmark.workload.queries.access_log import AccessLog
from facetmark.workload.queries.checking import checked, quoted_placeholder
from facetmark.workload.queries.finding import find_files, read_queries
from facetmark.workload.queries.labels import read_labels
from facetmark.workload.queries.notes import Notes
from facetmark.workload.queries.shape import shape_chokepoints
from facetmark.workload.queries.source import QueryFile, Refusal, Source, TaskIds
from facetmark.workload.tasks import Task

Fields = dict[str, Any]

_MOST_UNSAMPLED = 100_000


def import_queries(
    path: Path, *, scenarios: int | None = None, warmup: int = 0, seed: Seed = 1, notes: Notes | None = None
) -> list[Task]:
    """The tasks of a folder or file. The first `warmup` scenarios are not measured; `scenarios` more are."""
    notes = notes or Notes()
    files = find_files(path, notes)
    if "log" in files.values():
        found = _from_logs(path, list(files), scenarios, warmup, seed, notes)
    else:
        grouped: dict[tuple[str, str], list[Fields]] = {}
        for name, fields in _taken(read_queries(files, in_folder=path.is_dir()), notes):
            grouped.setdefault(("named", name) if name else ("alone", fields["id"]), []).append(fields)
        found = list(grouped.values())
    if not found:
        raise notes.nothing_left(path)
    if warmup + (scenarios or 1) > len(found):
        shortage = f"{path}: has {len(found)} scenarios, too few to warm up with {warmup} and measure {scenarios or 1}."
        raise InputError("\n".join([shortage, *notes.warnings()]))
    return [
        Task(scenario=number, step=step, warmup=number <= warmup, **fields)
        for number, steps in enumerate(found[: warmup + scenarios if scenarios else None], 1)
        for step, fields in enumerate(steps, 1)
    ]


def query_fields(sparql: str, place: str) -> Fields:
    """The fields of a task for a query from elsewhere, checked like the user's own."""
    source = Source("", sparql, place, range(1, sparql.count("\n") + 2))
    return _fields(source, checked(source))[1]


def _from_logs(
    path: Path, files: list[QueryFile], scenarios: int | None, warmup: int, seed: Seed, notes: Notes
) -> list[list[Fields]]:
    """Only the queries of clients that are drawn are checked, so a sample of a long log is quick."""
    with contextlib.closing(AccessLog(files)) as log:
        if (requests := log.load()) > _MOST_UNSAMPLED and not scenarios:
            raise InputError(
                f"{path}: has {requests:,} queries, too many to play. Take a sample, as in --scenarios 100."
            )
        notes.remarks += log.remarks()
        drawn = log.scenarios(Chance("log", seed) if scenarios else None)
        usable = ((start, steps) for start, found in drawn if (steps := [task for _, task in _taken(found, notes)]))
        # The measured ones are drawn first, so that they do not depend on the warm-up.
        measured = dict(islice(usable, scenarios))
        unmeasured = dict(islice(usable, warmup))
    return [part[start] for part in (unmeasured, measured) for start in sorted(part)]


def _taken(found: Iterable[Source | Refusal], notes: Notes) -> Iterator[tuple[str, Fields]]:
    ids = TaskIds()
    for source in found:
        if isinstance(source, Refusal):
            notes.leave_out(source)
            continue
        source = replace(source, id=ids.unique(source.id))
        try:
            query = checked(source)
            yield _fields(source, query)
        except Refusal as refusal:
            notes.leave_out(refusal)
            continue
        if source.own_file:
            notes.own_files[source.id] = source.own_file
        if not source.is_private and (placeholder := quoted_placeholder(query)):
            notes.remarks.append(f"{source.id} may be a template: it has the string {placeholder}, and runs as it is.")


def _fields(source: Source, query: QueryText) -> tuple[str, Fields]:
    """The name of the query's scenario, if it has one, and the fields of its task."""
    labels, counts = read_labels(source, query), query.counts()
    shape: set[int] = set()
    with contextlib.suppress(Unparsed):  # SPARQL 1.2
        tree = parse_query(query.text)
        counts &= set(tree.columns())
        shape = shape_chokepoints(tree) if labels.chokepoints is None else shape
    return labels.scenario, {
        "id": source.id,
        "kind": "count" if counts else "retrieval",
        "chokepoints": tuple(sorted(labels.chokepoints or shape)),
        "by_shape": bool(shape),
        "description": source.description,
        "sparql": query.text.strip(),
        "extensions": tuple(sorted(labels.extensions | query.compared_extensions())),
    }
