"""Results as JSON, as CSV, and in the RDF of the HOBBIT platform."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from facetmark_platform.results.boards import Board
from facetmark_platform.results.speeds import is_overdue
from facetmark_platform.results.store import Document

TASK_COLUMNS = (
    *("id", "scenario", "step", "kind", "chokepoints", "description", "status", "seconds", "charged_seconds"),
    *("matched_rows", "missing_rows", "surplus_rows", "expected_count", "count_error"),
    *("overlapped", "extensions", "unscored", "error", "sparql"),
)
_PAGE_COLUMNS = ("part", "sent_seconds", "queued_seconds", "page_seconds")
_APART = ("right_answers", "relative_time", "relative_time_tasks")
_RETRIEVAL = {"precision": "precision", "recall": "recall", "fmeasure": "f1", "query_per_second_score": "qps"}
_COUNT_ERRORS = ("overall_error", "average_error", "overall_error_ratio", "average_error_ratio")


def to_json(documents: Sequence[Document]) -> str:
    return json.dumps({"format": 1, "experiments": documents}, indent=1, allow_nan=False) + "\n"


def tasks_csv(documents: Sequence[Document]) -> str:
    """A row for each task."""
    rows = [
        whose(document)
        | {key: task[key] for key in TASK_COLUMNS}
        | {"gold": task.get("gold", {}).get("status"), "out_of_order": bool(task.get("out_of_order"))}
        | {key: task.get(key) for key in _PAGE_COLUMNS}
        for document in documents
        for task in document["tasks"]
    ]
    return _csv(["experiment", "system", "track", *TASK_COLUMNS, "gold", "out_of_order", *_PAGE_COLUMNS], rows)


def kpi_rows(documents: Sequence[Document]) -> list[dict[str, Any]]:
    """A row for each group of tasks (total, retrieval, counts), over all choke points and for each. Pages follow."""
    rows = [
        whose(document) | {"chokepoint": chokepoint, "group": group} | groups[group]
        for document in documents
        for chokepoint, groups in {"all": document["kpis"], **document["kpis"]["chokepoints"]}.items()
        for group in ("total", "retrieval", "counts")
    ]
    for document in documents:
        if pages := dict(document["kpis"].get("pages") or {}):
            parts = {f"part {part}": kpis for part, kpis in pages.pop("parts").items()}
            for group, kpis in ({"pages": pages} | parts).items():
                rows.append(whose(document) | {"chokepoint": "all", "group": group} | kpis)
    return rows


def kpis_csv(documents: Sequence[Document]) -> str:
    rows = kpi_rows(documents)
    return _csv(list({column: None for row in rows for column in row}), rows)


def board_csv(board: Board) -> str:
    tasks = board.tasks if board.tasks[1:] else []
    rows = [
        {key: entry[key] for key in ("track", "rank", "system", "score", "experiments", "remarks", *_APART)}
        | dict(zip(("low", "high"), entry["interval"] or (None, None), strict=True))
        | {"ranking": board.ranking, **{f"task {task}": entry["by_task"].get(task) for task in tasks}}
        for entry in board.document()["entries"]
    ]
    columns = ["track", "rank", "system", "ranking", "score", "low", "high", *(f"task {task}" for task in tasks)]
    return _csv([*columns, "experiments", "remarks", *_APART], rows)


def to_turtle(documents: Sequence[Document]) -> str:
    from rdflib import RDF, RDFS, XSD, Graph, Literal, Namespace, URIRef  # Slow to import, and needed only here.

    hobbit, bench = Namespace("http://w3id.org/hobbit/vocab#"), Namespace("http://w3id.org/bench#")
    graph = Graph()
    graph.bind("hobbit", hobbit)
    graph.bind("bench", bench)
    for document in documents:
        experiment = URIRef(f"http://w3id.org/hobbit/experiments#{document['id']}")
        system = URIRef(f"{experiment}-system")
        graph.add((experiment, RDF.type, hobbit.Experiment))
        graph.add((experiment, hobbit.startTime, Literal(document["started"], datatype=XSD.dateTime)))
        graph.add((experiment, hobbit.involvesSystemInstance, system))
        graph.add((system, RDF.type, hobbit.SystemInstance))
        graph.add((system, RDFS.label, Literal(document["system"])))
        graph.add((system, RDFS.comment, Literal(f"Track: {document['track']}")))
        if document["error"]:
            error = URIRef(f"{experiment}-error")
            graph.add((experiment, hobbit.terminatedWithError, error))
            graph.add((error, RDFS.comment, Literal(document["error"])))
        for name, value in _hobbit_kpis(document):
            if value is not None:
                # rdflib would write a double with six digits; a decimal keeps them all.
                exact = Decimal(repr(value)) if isinstance(value, float) else value
                graph.add((experiment, bench[name], Literal(exact)))
    return graph.serialize(format="turtle")


def whose(document: Document) -> dict[str, str]:
    return {"experiment": document["id"], "system": document["system"], "track": document["track"]}


def _hobbit_kpis(document: Document) -> Iterator[tuple[str, Any]]:
    kpis = document["kpis"]
    scopes = {"total": kpis} | {f"choke_point{number}": groups for number, groups in kpis["chokepoints"].items()}
    for scope, groups in scopes.items():
        for name, key in _RETRIEVAL.items():
            yield f"{name}_{scope}", groups["retrieval"][key]
    for key in _COUNT_ERRORS:
        yield f"count_{key}", kpis["counts"][key]
    yield "count_per_second_score", kpis["counts"]["qps"]
    yield from ((f"pages_{key}", value) for key, value in (kpis.get("pages") or {}).items() if key != "parts")
    # In HOBBIT these three are about timeouts, not about wrong answers.
    overdue = list(filter(is_overdue, document["tasks"]))
    yield "timeoutOn", ", ".join(task["id"] for task in overdue)
    yield "UncompletedScenarios", ", ".join(map(str, sorted({task["scenario"] for task in overdue})))
    yield (
        "ProblemsOnChokePoints",
        ", ".join(map(str, sorted({n for task in overdue for n in task["chokepoints"]}))),
    )


def _csv(columns: list[str], rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    # A spreadsheet would run text that starts like a formula.
    return "'" + value if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
