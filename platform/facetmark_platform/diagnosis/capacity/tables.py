"""Capacities for the terminal, with page time plotted against users."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from facetmark_platform.diagnosis.capacity.goal import Goal
from facetmark_platform.results import cells
from facetmark_platform.results.cells import Prose, plain
from facetmark_platform.results.contrast import marked, warnings_of
from facetmark_platform.results.tables import footnote

# The plot's scale is logarithmic, from a hundredth of the limit to ten times it.
_BELOW, _ABOVE, _PER_DECADE = 2, 1, 8
_LOWER_BOUNDS = ("max_users", "own_side", "interrupted", "failure")


def report(found: Sequence[dict[str, Any]], goal: Goal) -> Iterator[RenderableType]:
    limit = f"{goal.within:g} s"
    for system in found:
        if system["levels"]:
            yield plain(marked(system), "bold")
            yield _levels(system["levels"], goal.within, limit)
    yield Prose(f"Users who get 95% of their pages within {limit}, and think {goal.think:g} s between clicks:", "bold")
    for system in sorted(found, key=lambda system: (system["track"] != "sparql", -(system["users"] or 0))):
        yield Prose(f"{marked(system)}: {_users(system)}. {system['reason']}", "red" if system["error"] else "")
    yield from footnote(found)
    yield from (Prose(text, "yellow") for text in warnings_of(found))


def _users(system: dict[str, Any]) -> str:
    users, is_open = system["users"], system["limit"] in _LOWER_BOUNDS
    if users is None or (is_open and not users):
        return "unknown"
    return "at least " * is_open + cells.counted(users, "user")


def _levels(levels: Sequence[dict[str, Any]], within: float, limit: str) -> Table:
    scale = "p95, log scale".ljust(_BELOW * _PER_DECADE) + f"| {limit}"
    table = cells.grid(">users", ">pages", ">failed", ">median", ">p95", scale)
    for level in levels:
        table.add_row(
            *(cells.whole(level[key]) for key in ("users", "pages", "failed")),
            *(cells.duration(level[key]) for key in ("median_seconds", "p95_seconds")),
            _bar(level["p95_seconds"] / within),
            style="" if level["outcome"] == "passed" else "red",
        )
    return table


def _bar(ratio: float) -> Text:
    mark = _BELOW * _PER_DECADE
    length = min(max(math.ceil(_PER_DECADE * math.log10(ratio)) + mark, 1), mark + _ABOVE * _PER_DECADE)
    return Text(("#" * min(length, mark)).ljust(mark) + "|" + "#" * (length - mark))
