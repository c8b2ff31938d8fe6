"""The faceted query: an immutable value, changed click by click."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pyoxigraph import NamedNode

from facetmark.errors import InputError
from facetmark.facets.constraints import (
    Bound,
    Constraint,
    Differs,
    Equals,
    Exists,
    Range,
    SubclassOf,
    TermLike,
    term_text,
)
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.rdf.terms import checked_iri
from facetmark.rdf.vocabulary import TYPE

C = TypeVar("C", bound=Constraint)


@dataclass(frozen=True)
class FacetedQuery:
    """The instances of the class `base` (or all subjects) that meet every constraint, seen from `focus`.

    A path has at most one constraint of each kind, so the same clicks in any order give an equal query.
    """

    base: str | None = None
    constraints: tuple[Constraint, ...] = field(default=(), kw_only=True)
    focus: FacetPath = field(default=ROOT, kw_only=True)

    def __post_init__(self) -> None:
        if self.base is not None:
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

    def without(self, path: FacetPath) -> FacetedQuery:
        """Drop the constraints on the path and on all that continue it."""
        depth = len(path.steps)
        kept = tuple(c for c in self.constraints if c.path.steps[:depth] != path.steps)
        return replace(self, constraints=kept)

    def focus_on(self, path: FacetPath) -> FacetedQuery:
        """Make the nodes at the end of the path the results. The constraints stay."""
        return replace(self, focus=path)

    def _find(self, kind: type[C], path: FacetPath) -> C | None:
        return next((c for c in self.constraints if isinstance(c, kind) and c.path == path), None)

    def _with(self, new: Constraint) -> FacetedQuery:
        old = self._find(type(new), new.path)
        constraints = [new, *(c for c in self.constraints if c is not old)]
        return replace(self, constraints=tuple(sorted(constraints, key=lambda c: (c.path, type(c).__name__))))


def _terms(path: FacetPath, values: Iterable[TermLike], earlier: tuple[str, ...]) -> tuple[str, ...]:
    terms = set(map(term_text, values))
    if not terms:
        raise InputError(f"The constraint on {path} needs at least one value.")
    return tuple(sorted(terms.union(earlier)))
