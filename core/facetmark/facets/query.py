"""The faceted query: an immutable value, changed click by click."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar

from pyoxigraph import NamedNode

from facetmark.errors import InputError
from facetmark.facets.base import BasePattern
from facetmark.facets.constraints import (
    Bound,
    Compares,
    Constraint,
    Differs,
    Equals,
    Exists,
    Operator,
    Range,
    SubclassOf,
    TermLike,
    paths_of,
    term_text,
)
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.rdf.terms import checked_iri
from facetmark.rdf.vocabulary import GEO, TYPE

C = TypeVar("C", bound=Constraint)


@dataclass(frozen=True)
class FacetedQuery:
    """The items of `base` (a class, a pattern, or all subjects) that meet every constraint, seen from `focus`.

    A path has at most one constraint of each kind, so the same clicks in any order give an equal query.
    """

    base: str | BasePattern | None = None
    constraints: tuple[Constraint, ...] = field(default=(), kw_only=True)
    focus: FacetPath = field(default=ROOT, kw_only=True)

    def __post_init__(self) -> None:
        if self.base is not None and not isinstance(self.base, BasePattern):
            object.__setattr__(self, "base", checked_iri(self.base))

    def exists(self, path: FacetPath) -> FacetedQuery:
        """The path leads somewhere."""
        return self._with(Exists(path))

    def equals(self, path: FacetPath, *values: TermLike) -> FacetedQuery:
        """Tick values. They are alternatives to each other and to those already ticked on the path."""
        ticked = self._find(Equals, path)
        return self._with(Equals(path, _terms(path, values, ticked.terms if ticked else ())))

    def differs(self, path: FacetPath, *values: TermLike) -> FacetedQuery:
        """The path leads to something that is none of the values."""
        excluded = self._find(Differs, path)
        return self._with(Differs(path, _terms(path, values, excluded.terms if excluded else ())))

    def in_class(self, path: FacetPath, *classes: str | NamedNode) -> FacetedQuery:
        """The path leads to an instance of one of the classes or their subclasses. Replaces earlier ones."""
        iris = [NamedNode(checked_iri(iri)) for iri in classes]
        return self._with(SubclassOf(path.forward(TYPE), _terms(path, iris, ())))

    def at_least(self, path: FacetPath, value: TermLike, *, strict: bool = False) -> FacetedQuery:
        """Set or move the lower bound of the path's range."""
        old = self._find(Range, path)
        return self._with(Range(path, Bound(term_text(value), strict), old.high if old else None))

    def at_most(self, path: FacetPath, value: TermLike, *, strict: bool = False) -> FacetedQuery:
        """Set or move the upper bound of the path's range."""
        old = self._find(Range, path)
        return self._with(Range(path, old.low if old else None, Bound(term_text(value), strict)))

    def between(self, path: FacetPath, low: TermLike, high: TermLike) -> FacetedQuery:
        """Replace the path's range by one that includes both bounds."""
        return self._with(Range(path, Bound(term_text(low), False), Bound(term_text(high), False)))

    def within(self, path: FacetPath, *, south: float, west: float, north: float, east: float) -> FacetedQuery:
        """The path leads to something whose `geo:lat` and `geo:long` lie in the box."""
        if not (south <= north and west <= east):
            raise InputError("A box needs south <= north and west <= east. It cannot cross the 180th meridian.")
        query = self
        for name, bounds in (("lat", (south, north)), ("long", (west, east))):
            query = query.between(path.forward(GEO + name), *(Decimal(str(bound)) for bound in bounds))
        return query

    def compares(self, path: FacetPath, operator: Operator, other: FacetPath) -> FacetedQuery:
        """The two paths lead to nodes that compare so. Replaces an earlier comparison of the first with the second."""
        return self._with(Compares(path, operator, other))

    def without(self, path: FacetPath) -> FacetedQuery:
        """Drop the constraints on the path and on all that continue it."""
        depth = len(path.steps)
        kept = tuple(c for c in self.constraints if all(p.steps[:depth] != path.steps for p in paths_of(c)))
        return replace(self, constraints=kept)

    def focus_on(self, path: FacetPath) -> FacetedQuery:
        """Make the nodes at the end of the path the results. The constraints stay."""
        return replace(self, focus=path)

    def _find(self, kind: type[C], path: FacetPath) -> C | None:
        return next((c for c in self.constraints if isinstance(c, kind) and c.path == path), None)

    def _with(self, new: Constraint) -> FacetedQuery:
        by_place = {(paths_of(c), type(c).__name__): c for c in (*self.constraints, new)}
        return replace(self, constraints=tuple(by_place[place] for place in sorted(by_place)))


def _terms(path: FacetPath, values: Iterable[TermLike], earlier: tuple[str, ...]) -> tuple[str, ...]:
    terms = set(map(term_text, values))
    if not terms:
        raise InputError(f"The constraint on {path} needs at least one value.")
    return tuple(sorted(terms.union(earlier)))
