"""A request with what a display adds to it: rows left out, an order, and a slice."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from random import shuffle
from typing import Any

from facetmark.facets.constraints import Keyword
from facetmark.facets.requests import MatchingValues, Request
from facetmark.rdf.answers import Answer
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import ordered_value


@dataclass(frozen=True)
class Selection:
    request: Request
    #: Values to leave out of matching values. Of value counts, the rows that count nothing else are left out.
    without: MatchingValues | None = None
    #: Keeps the value counts below this.
    fewer_than: int | None = None
    #: Keeps the value counts whose value has each word in its own text, or in a text that the keyword names.
    containing: Keyword | None = None
    #: Each column's name, and whether it descends. None is a random order.
    order: tuple[tuple[str, bool], ...] | None = ()
    offset: int = 0
    limit: int | None = None


def select_from(selection: Selection, answer: Callable[[Request], Answer]) -> Answer:
    """For a backend that answers only whole requests."""
    whole = answer(selection.request)
    excluded = set(answer(selection.without).rows) if selection.without else set()
    rows = [row for row in whole.rows if row not in excluded]
    if selection.order is None:
        shuffle(rows)
    for name, descending in reversed(selection.order or ()):
        column = whole.variables.index(name)
        rows.sort(key=lambda row: _rank(row[column] or ""), reverse=descending)
    rows = rows[selection.offset :][: selection.limit]
    columns = tuple([row[column] for row in rows] for column in range(len(whole.variables)))
    return Answer(whole.variables, columns, len(rows))


def _rank(term: str) -> tuple[int, Hashable, Any]:
    """As ORDER BY: IRIs, then literals by value. How kinds of literal follow each other is our choice."""
    parts = literal_parts(term)
    if parts is None:
        return 0, "", term[1:-1]
    if value := ordered_value(term):
        return 1, value.family, (value.scale if value.family == "duration" else 0, value.amount)
    return 2, "", parts.lexical
