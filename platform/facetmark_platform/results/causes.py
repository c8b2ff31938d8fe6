"""The causes that `facetmark explain` found, as text for the terminal and for pages."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from facetmark.rdf.vocabulary import XSD
from facetmark_platform.results.cells import Prose, counted, plain
from facetmark_platform.results.comparability import has_run

_Document = dict[str, Any]

_TASKS_SHOWN, _ROWS_SHOWN, _LINES_SHOWN = 12, 10, 30
_ROWS_STORED, _TRIPLES_STORED = 20, 200
_WHY_NOT = "The referees do not confirm their answers (add --referee to the run), or no one condition makes them late."
_STOPS = {
    "budget": "The budget ran out, so causes may be missing, or their cases large. --budget gives more seconds.",
    "interrupted": "It was interrupted. This is what was found by then.",
}


def abridged(found: _Document) -> _Document:
    """The keys that are stored with the experiment. Lists and boards read them, so they stay small."""
    causes = [
        cause
        | {side: cause[side][:_ROWS_STORED] for side in ("expected", "received")}
        | {"data": cause["data"] if (cause["triples"] or 0) <= _TRIPLES_STORED else None}
        for cause in found["causes"]
    ]
    return {"causes": causes, "unexplained": found["unexplained"]}


def is_worth_explaining(document: _Document) -> bool:
    """Whether its system failed a task, and did not merely fail to start or get interrupted."""
    return has_run(document) and not document["interrupted"] and bool(document["kpis"]["failed_tasks"])


def numbered(document: _Document) -> list[tuple[int, _Document]]:
    """An experiment's causes, if it was explained."""
    return list(enumerate(document.get("causes") or (), 1))


def headline(number: int, cause: _Document) -> str:
    return f"Cause {number}, of {counted(len(cause['tasks']), 'task')}: {cause['summary']}"


def parts_of(cause: _Document) -> dict[str, str]:
    """By their titles, its query, its data if that is short, and what came of them."""
    data = (cause["data"] or "").rstrip()
    return (
        {"query": cause["query"]}
        | ({"data": data} if 0 < len(data.splitlines()) <= _LINES_SHOWN else {})
        | rows_shown(cause)
    )


def facts_of(cause: _Document) -> dict[str, str]:
    triples = cause["triples"]
    data = "the endpoint's own" if triples is None else counted(triples, "triple")
    again = "asked again" if triples is None else "on a freshly started store"
    facts = {
        "tasks": _listed(cause["tasks"]),
        "choke points": ", ".join(map(str, cause["chokepoints"])),
        "case": f"{data}; " + (f"confirmed {again}" if cause["confirmed"] else "not confirmed"),
    }
    return {name: text for name, text in facts.items() if text}


def rows_shown(cause: _Document) -> dict[str, str]:
    """By their titles, the texts that follow a cause's query and data."""
    if cause["kind"] == "slow":
        return {"without that condition": cause["query_without"]}

    def table(side: str) -> str:
        rows, total = cause[side][:_ROWS_SHOWN], cause[f"{side}_rows"]
        lines = ["  ".join(_short(term) for term in row) for row in rows]
        return "\n".join([*lines, *[f"… {total:,} rows in all"] * (total > len(rows))]) or "no rows"

    received = f"error: {cause['error']}" if cause["error"] else table("received")
    if not cause["shrunk"]:
        return {"missing then": table("expected"), "surplus then": received}
    return {"expected": table("expected"), "received": received}


def paragraphs(found: _Document) -> Iterator[RenderableType]:
    """Of an explanation, or of an experiment that has one."""
    for number, cause in numbered(found):
        yield Prose(headline(number, cause), "bold")
        yield from (Prose(f"{name}: {text}", indent=2) for name, text in facts_of(cause).items())
        for title, text in parts_of(cause).items():
            yield plain(f"  {title}:")
            yield from (plain("    " + line.expandtabs(2)) for line in text.splitlines())
        yield plain("")
    if found["unexplained"]:
        yield Prose(f"No cause accounts for these failed tasks: {_listed(found['unexplained'])}.", "yellow")
        if not found.get("stopped"):
            yield Prose(_WHY_NOT)
    elif not found["causes"]:
        yield plain(f"{found['system']} failed no task, so there is nothing to explain.")
    if stopped := found.get("stopped"):
        yield Prose(_STOPS.get(stopped, f"It ended early. {stopped}"), "yellow")


def _short(term: str | None) -> str:
    if term is None:
        return "UNDEF"
    lexical, _, datatype = term.rpartition(f'"^^<{XSD}')
    return f'{lexical}"^^xsd:{datatype[:-1]}' if lexical and term.endswith(">") else term


def _listed(tasks: list[str]) -> str:
    return ", ".join(tasks[:_TASKS_SHOWN]) + f" and {len(tasks) - _TASKS_SHOWN} more" * bool(tasks[_TASKS_SHOWN:])
