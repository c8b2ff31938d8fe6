"""The fluent API: walk along facets, constrain them, and ask. Every object is immutable."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from facetmark.errors import InputError, suggest
from facetmark.facets.backend import Backend
from facetmark.facets.constraints import Constraint, Exists, Function, Operator, TermLike, paths_of
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetCounts, FacetValueCounts, MatchingValues, Request, variables
from facetmark.facets.selection import Selection
from facetmark.facets.sparql.queries import selection_sparql
from facetmark.rdf.answers import Row
from facetmark.rdf.labels import USUAL_TEXTS
from facetmark.rdf.python_values import python_value

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class FacetNode:
    """The nodes at the end of `path`, in the state `query`. A constraint returns the same place in a new state."""

    backend: Backend
    query: FacetedQuery
    path: FacetPath = ROOT

    @property
    def root(self) -> FacetNode:
        return replace(self, path=ROOT)

    @property
    def focus(self) -> FacetNode:
        return replace(self, path=self.query.focus)

    @property
    def parent(self) -> FacetNode:
        if self.path == ROOT:
            raise InputError("The root has no parent.")
        return replace(self, path=self.path.parent)

    def forward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetNode:
        return replace(self, path=self.path.forward(predicate, alias=alias))

    def backward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetNode:
        return replace(self, path=self.path.backward(predicate, alias=alias))

    def next(self, *, alias: str = "") -> FacetNode:
        return replace(self, path=self.path.next(alias=alias))

    def reachable(self, *, alias: str = "") -> FacetNode:
        return replace(self, path=self.path.reachable(alias=alias))

    def as_focus(self) -> FacetNode:
        """Make these nodes the ones that facet value counts count."""
        return self._in(self.query.focus_on(self.path))

    def exists(self) -> FacetNode:
        return self._in(self.query.exists(self.path))

    def equals(self, *values: TermLike) -> FacetNode:
        return self._in(self.query.equals(self.path, *values))

    def equals_all(self, *values: TermLike) -> FacetNode:
        return self._in(self.query.equals_all(self.path, *values))

    def differs(self, *values: TermLike) -> FacetNode:
        return self._in(self.query.differs(self.path, *values))

    def in_class(self, *classes: str | NamedNode) -> FacetNode:
        return self._in(self.query.in_class(self.path, *classes))

    def at_least(self, value: TermLike, *, strict: bool = False) -> FacetNode:
        return self._in(self.query.at_least(self.path, value, strict=strict))

    def at_most(self, value: TermLike, *, strict: bool = False) -> FacetNode:
        return self._in(self.query.at_most(self.path, value, strict=strict))

    def between(self, low: TermLike, high: TermLike) -> FacetNode:
        return self._in(self.query.between(self.path, low, high))

    def within(self, *, south: float, west: float, north: float, east: float) -> FacetNode:
        return self._in(self.query.within(self.path, south=south, west=west, north=north, east=east))

    def compares(self, operator: Operator, other: FacetNode) -> FacetNode:
        """Only the other node's path matters, not its state."""
        return self._in(self.query.compares(self.path, operator, other.path))

    def aggregate(self, function: Function, operator: str, value: TermLike) -> FacetNode:
        return self._in(self.query.aggregate(self.path, function, operator, value))

    def keywords(self, text: str, predicates: Iterable[str | NamedNode] = USUAL_TEXTS) -> FacetNode:
        return self._in(self.query.keywords(self.path, text, predicates))

    def lacks(self, *values: TermLike) -> FacetNode:
        return self._in(self.query.lacks(self.path, *values))

    def any_of(self, *branches: Callable[[FacetNode], FacetNode]) -> FacetNode:
        """Each function is given this node without its constraints, and adds those of one branch."""
        return self._in(self.query.any_of(self.path, *map(self._branch, branches)))

    def none_of(self, *branches: Callable[[FacetNode], FacetNode]) -> FacetNode:
        return self._in(self.query.none_of(self.path, *map(self._branch, branches)))

    def unconstrained(self) -> FacetNode:
        """Drop the constraints here and further on."""
        return self._in(self.query.without(self.path))

    def values(self) -> DataQuery:
        """The nodes here that meet every constraint."""
        return self._asking(MatchingValues(self._seen_from_here(self.query.constraints)))

    def count(self) -> int:
        """How many `values` there are."""
        return self.backend.count(self._seen_from_here(self.query.constraints))

    def available_values(self) -> DataQuery:
        """What could be ticked here: the values when this node's own constraints are left out."""
        others = tuple(c for c in self.query.constraints if self.path not in paths_of(c))
        return self._asking(MatchingValues(self._seen_from_here(others)))

    def remaining_values(self) -> DataQuery:
        """The available values that do not meet this node's constraints yet."""
        available = self.available_values()
        if not any(self.path in paths_of(c) and not isinstance(c, Exists) for c in self.query.constraints):
            return available
        chosen = MatchingValues(self._seen_from_here(self.query.constraints))
        return DataQuery(self.backend, replace(available.selection, without=chosen))

    def facet_counts(self, *, backward: bool = False) -> DataQuery:
        return self._asking(FacetCounts(self.query, self.path, backward=backward))

    def facet_value_counts(self, facet: str | None = None, *, backward: bool = False) -> DataQuery:
        return self._asking(FacetValueCounts(self.query, self.path, backward=backward, facet=facet))

    def _in(self, query: FacetedQuery) -> FacetNode:
        return replace(self, query=query)

    def _branch(self, build: Callable[[FacetNode], FacetNode]) -> FacetedQuery:
        return build(FacetNode(self.backend, FacetedQuery())).query

    def _asking(self, request: Request) -> DataQuery:
        return DataQuery(self.backend, Selection(request))

    def _seen_from_here(self, constraints: tuple[Constraint, ...]) -> FacetedQuery:
        """The focus must still lead somewhere."""
        query = replace(self.query, constraints=constraints, focus=self.path)
        return query if self.query.focus in (ROOT, self.path) else query.exists(self.query.focus)


@dataclass(frozen=True)
class DataQuery:
    """A question that has not been sent yet. As in SPARQL, the order applies first, then the offset, then the limit."""

    backend: Backend
    selection: Selection

    @property
    def variables(self) -> tuple[str, ...]:
        return variables(self.selection.request)

    @property
    def sparql(self) -> str:
        return selection_sparql(self.selection)

    def order_by(self, *columns: str) -> DataQuery:
        """A `-` in front makes a column descend. Ties fall to the other columns, so that pages do not overlap."""
        order = {name.removeprefix("-"): name.startswith("-") for name in columns}
        for name in order.keys() - self.variables:
            known = ", ".join(self.variables)
            raise InputError(f"There is no column '{name}'.{suggest(name, self.variables)} The columns are {known}.")
        rest = {name: False for name in self.variables if name not in order}
        return replace(self, selection=replace(self.selection, order=tuple((order | rest).items())))

    def random_order(self) -> DataQuery:
        return replace(self, selection=replace(self.selection, order=None))

    def limit(self, rows: int) -> DataQuery:
        return replace(self, selection=replace(self.selection, limit=_rows(rows)))

    def offset(self, rows: int) -> DataQuery:
        return replace(self, selection=replace(self.selection, offset=_rows(rows)))

    def rows(self) -> list[Row]:
        """Terms in N-Triples syntax."""
        return self.backend.select(self.selection).rows

    def frame(self) -> pandas.DataFrame:
        """IRIs and text as strings; numbers, booleans, times and durations as Python's own."""
        import pandas  # Slow to import.

        return pandas.DataFrame([list(map(python_value, row)) for row in self.rows()], columns=list(self.variables))


def _rows(number: int) -> int:
    if not isinstance(number, int) or isinstance(number, bool) or number < 0:
        raise InputError(f"{number!r} is not a number of rows.")
    return number
