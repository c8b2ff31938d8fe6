"""Causes as the documents that are printed and stored, each with a sentence made from what is left in its case."""

from collections.abc import Sequence
from typing import Any

from pyoxigraph import RdfFormat, parse, serialize

from facetmark.rdf.answers import Row
from facetmark.rdf.vocabulary import PREFIXES
from facetmark.workload.tasks import Task
from facetmark_platform.diagnosis.explain.causes import Drag, Fault
from facetmark_platform.diagnosis.explain.data import MUCH
from facetmark_platform.diagnosis.explain.lab import CUT, ORDER, REPEATS, Loss
from facetmark_platform.diagnosis.explain.specimens import Specimen
from facetmark_platform.results import cells

Cause = dict[str, Any]


def of_fault(fault: Fault, system: str, loss: Loss | None, *, is_loadable: bool) -> Cause:
    seen, lines = fault.sighting, fault.data
    sentences = [f"{system} {_what(fault, loss)}."]
    if fault.comes_and_goes:
        sentences.append("The fault comes and goes: the same query is sometimes answered rightly.")
    if lines and len(lines) > MUCH and fault.symptom != CUT:
        tried = f"It needs much data: it showed on {len(lines):,} triples, and on no fewer that were tried."
        is_narrowed = 2 * fault.hidden_on >= len(lines)
        sentences.append(tried if is_narrowed else f"Its data was shrunk only to {len(lines):,} triples.")
    elif is_loadable and not lines and fault.hidden_on:
        sentences.append(
            "A freshly started store did not show it, so it may come and go, or depend on earlier queries."
        )
    return {
        "summary": " ".join(sentences),
        "kind": fault.kind,
        "tasks": fault.tasks,
        "query": seen.specimen.sparql,
        "lines": lines,
        "variables": list(seen.expected.variables),
        "expected": _rows(seen.found.wanted, seen.found.missing, is_ordered=bool(seen.expected.ranks)),
        "received": _rows(seen.received, seen.found.surplus, is_ordered=bool(seen.expected.ranks)),
        "expected_rows": len(seen.found.wanted),
        "received_rows": len(seen.received),
        "error": seen.error,
        "shrunk": True,
        "confirmed": fault.is_confirmed,
    }


def of_drag(drag: Drag, system: str) -> Cause:
    share = min(1 - drag.seconds_without / drag.seconds, 0.99)
    whole = "over " * drag.is_unfinished + cells.duration(drag.seconds)
    return _bare(drag.specimen, drag.tasks) | {
        "summary": f"In {system}, {drag.condition} costs {share:.0%} of {whole}.",
        "kind": "slow",
        "confirmed": drag.is_confirmed,
        "seconds": drag.seconds,
        "seconds_without": drag.seconds_without,
        "query_without": drag.without.sparql,
    }


def of_recovered(tasks: Sequence[Task], recorded: dict[str, Any], system: str) -> Cause:
    """`recorded` is the first task as the experiment saw it."""
    return _bare(Specimen.of(tasks[0]), [task.id for task in tasks]) | {
        "summary": f"{system} has a fault that comes and goes, or has changed: it failed these tasks in the "
        "experiment, and answers them rightly now.",
        "kind": "error" if recorded["status"] == "error" else "wrong",
        "variables": recorded["variables"],
        "expected": recorded["missing_sample"],
        "received": recorded["surplus_sample"],
        "expected_rows": recorded["missing_rows"],
        "received_rows": recorded["surplus_rows"],
        "error": recorded["error"],
    }


def turtle_of(lines: Sequence[bytes], query: str) -> str:
    text = b"".join(lines)
    known = PREFIXES | Specimen(query).text.prefixes
    prefixes = {name: namespace for name, namespace in known.items() if f"<{namespace}".encode() in text}
    triples = sorted(parse(text, RdfFormat.N_TRIPLES, lenient=True), key=str)
    return (serialize(triples, format=RdfFormat.TURTLE, prefixes=prefixes) or b"").decode()


def _bare(specimen: Specimen, tasks: list[str]) -> Cause:
    rows: Cause = {"variables": [], "expected": [], "received": [], "expected_rows": 0, "received_rows": 0}
    return {
        "tasks": tasks,
        "query": specimen.sparql,
        "lines": None,
        "error": None,
        "shrunk": False,
        "confirmed": False,
    } | rows


def _rows(rows: Sequence[Row], wrong: Sequence[Row], *, is_ordered: bool) -> list[list[str | None]]:
    """Unless their order matters, those that the other side lacks come first."""
    first = set() if is_ordered else set(wrong)
    return [list(row) for row in sorted(rows, key=lambda row: row not in first)]


def _what(fault: Fault, loss: Loss | None) -> str:
    seen, found = fault.sighting, fault.sighting.found
    features = sorted(seen.specimen.uses, key=lambda name: (name[0].isupper(), name))
    having = f"a query that has {cells.together(features)}" if features else "a plain pattern"
    if fault.changes:
        return f"changes {fault.changes}: it does not return them as they were loaded"
    if fault.symptom == REPEATS:
        return (
            "ignores DISTINCT, and repeats rows"
            if "DISTINCT" in seen.specimen.sparql.upper()
            else f"repeats rows of {having}"
        )
    if fault.symptom == CUT:
        is_limit = loss and len(seen.received) == loss.received
        limit = f"cuts answers off at a limit of {len(seen.received):,} rows"
        return limit if is_limit else "loses rows, even of a plain listing of its triples"
    if fault.symptom == ORDER:
        return f"returns rows in the wrong order for {having}"
    if seen.error:
        return f"fails on {having}: {' '.join(seen.error.split())[:160].rstrip('.')}"
    if found.missing and found.surplus:
        return f"gives wrong {'values' if len(found.missing) == len(found.surplus) else 'rows'} for {having}"
    return f"{'loses rows of' if found.missing else 'adds rows to'} {having}"
