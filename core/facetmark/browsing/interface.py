"""The faceted interface of Arenas et al.: a query, and the values that could refine it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from pyoxigraph import NamedNode

from facetmark.browsing.facet_graph import FacetGraph
from facetmark.browsing.source import Source
from facetmark.browsing.ticks import BY_COUNT, offer, ticking, ticks
from facetmark.facets.constraints import Constraint, Equals, Exists, SubclassOf, TermLike, term_text
from facetmark.facets.fluent import DataQuery
from facetmark.facets.paths import ROOT, FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetCounts, MatchingValues, ValueCounts
from facetmark.facets.selection import Selection
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import TYPE

# The classes that are ticked are on a node of their own, beside the one that a chosen class has.
_BESIDE_THE_CLASS = "also"


@dataclass(frozen=True)
class Facet:
    path: FacetPath
    conjunctive: bool
    #: Terms in N-Triples syntax, and for each the results that have it.
    ticked: dict[str, int]
    values: dict[str, int]
    #: The results if `any` were ticked. None if it is, or minimising has removed it.
    any: int | None
    nested: list[Facet]


@dataclass(frozen=True)
class Interface:
    """Immutable: each click returns the next state. Make the first with `interface_of`."""

    source: Source = field(repr=False)
    query: FacetedQuery = field(default_factory=FacetedQuery)
    nested: frozenset[FacetPath] = frozenset()
    conjunctive: frozenset[FacetPath] = frozenset()
    previous: Interface | None = field(default=None, repr=False, compare=False)

    def search(self, text: str) -> Interface:
        """Start afresh, from the things with all the words in their labels or descriptions."""
        return Interface(self.source, FacetedQuery().keywords(ROOT, text, self.source.texts), previous=self)

    def of_class(self, iri: str | NamedNode) -> Interface:
        """Start afresh, from the instances of a class and of its subclasses."""
        return Interface(self.source, FacetedQuery().in_class(ROOT, iri), previous=self)

    def tick(self, path: FacetPath, value: TermLike | None = None) -> Interface:
        """Without a value, tick `any`."""
        if value is None:
            return self.with_query(self.query.exists(path))
        return self.with_query((self.query.equals_all if path in self.conjunctive else self.query.equals)(path, value))

    def untick(self, path: FacetPath, value: TermLike | None = None) -> Interface:
        if value is None:
            return self.with_query(self._keeping([c for c in self.query.constraints if c != Exists(path)]))
        return self.with_query(
            self._ticking(path, [term for term in ticks(self.query, path) if term != term_text(value)])
        )

    def combine(self, path: FacetPath, *, conjunctive: bool) -> Interface:
        """Choose whether the facet's ticked values must all hold, or are alternatives."""
        chosen = replace(self, conjunctive=self.conjunctive | {path} if conjunctive else self.conjunctive - {path})
        return replace(chosen, query=chosen._ticking(path, ticks(self.query, path)), previous=self)

    def nest(self, path: FacetPath, *, shown: bool = True) -> Interface:
        """Show, or hide, the facets of a facet's values. It leaves the results as they are."""
        return replace(self, nested=self.nested | {path} if shown else self.nested - {path}, previous=self)

    def refocus(self, path: FacetPath) -> Interface:
        old, query = self.query.focus, self.query
        is_kept = path.starts_with(old) or any(c.path.starts_with(old) for c in query.constraints)
        return self.with_query((query if is_kept else query.exists(old)).focus_on(path))

    def with_query(self, query: FacetedQuery) -> Interface:
        """For any other click, such as a range."""
        return replace(self, query=query, previous=self)

    def undo(self) -> Interface:
        return self.previous or self

    @property
    def graph(self) -> FacetGraph:
        return self.source.graph

    @cached_property
    def count(self) -> int:
        return self.source.backend.count(self.query)

    def results(self) -> DataQuery:
        return DataQuery(self.source.backend, Selection(MatchingValues(self.query)))

    def facets(
        self, path: FacetPath = ROOT, *, backward: bool = False, minimal: bool = True, limit: int | None = None
    ) -> list[Facet]:
        """The facets of the nodes at the path, each with up to `limit` values, the commonest first.

        Minimising removes the values that would leave no result, or the same results. Without it, a facet has all
        the values that it has with nothing ticked, and those of the facet graph.
        """
        offered = {} if minimal else self._offered(path, backward)
        facets = []
        for each in offered or self._facet_paths(path, backward):
            values = self._values(each, minimal=minimal, limit=limit if minimal else None)
            if not minimal:
                values |= {term: 0 for term in offered[each] if term not in values}
                values = dict(list(values.items())[:limit])
            for term in (ticked := self._ticked(each)):
                values.pop(term, None)
            having = (
                None if Exists(each) in self.query.constraints else self.source.backend.count(self.query.exists(each))
            )
            inner = self.facets(each, minimal=minimal, limit=limit) if each in self.nested else []
            is_redundant = minimal and having in (0, self.count)
            facets.append(
                Facet(each, each in self.conjunctive, ticked, values, None if is_redundant else having, inner)
            )
        return facets

    def _facet_paths(self, path: FacetPath, backward: bool) -> dict[FacetPath, int]:
        """Each facet at the path, and how many values it has."""
        rows = self.source.backend.select(Selection(FacetCounts(self.query, path, backward=backward))).rows
        sizes = {self._facet_path(path, str(facet)[1:-1], backward): int(as_number(n) or 0) for facet, n in rows}
        return dict(sorted(sizes.items()))

    def _ticked(self, path: FacetPath) -> dict[str, int]:
        if not (terms := ticks(self.query, path)) or path in self.conjunctive:
            return dict.fromkeys(terms, self.count)
        counts = self.source.backend.value_counts(Selection(ValueCounts(self.query, path), order=BY_COUNT))
        return counts | {term: 0 for term in terms if term not in counts}

    def _values(self, path: FacetPath, *, minimal: bool, limit: int | None = None) -> dict[str, int]:
        selection = replace(offer(self.query, path, conjunctive=path in self.conjunctive), limit=limit)
        # A further alternative matters if it adds a result. Any other tick matters if it takes one away.
        if minimal and selection.request.query != self.query:
            selection = replace(selection, without=MatchingValues(self.query))
        elif minimal:
            selection = replace(selection, fewer_than=self.count)
        return self.source.backend.value_counts(selection)

    def _offered(self, path: FacetPath, backward: bool) -> dict[FacetPath, list[str]]:
        start = self.with_query(
            self._keeping([c for c in self.query.constraints if not isinstance(c, Equals | Exists)])
        )
        offered = {each: list(start._values(each, minimal=False)) for each in start._facet_paths(path, backward)}
        for chosen in self.query.constraints:
            if isinstance(chosen, SubclassOf) and chosen.path.parent == path and not backward:
                for predicate, target, is_class in self.graph.of_class(chosen.terms[0][1:-1]):
                    offered.setdefault(path.forward(predicate), []).extend([] if is_class else [target])
        return dict(sorted(offered.items()))

    def _facet_path(self, path: FacetPath, predicate: str, backward: bool) -> FacetPath:
        alias = _BESIDE_THE_CLASS if (predicate, backward) == (TYPE, False) and self._has_class(path) else ""
        return path / FacetPath((Step(predicate, backward, alias),))

    def _has_class(self, path: FacetPath) -> bool:
        return any(isinstance(c, SubclassOf) and c.path.parent == path for c in self.query.constraints)

    def _keeping(self, constraints: list[Constraint]) -> FacetedQuery:
        return replace(self.query, constraints=tuple(constraints))

    def _ticking(self, path: FacetPath, terms: list[str]) -> FacetedQuery:
        return ticking(self.query, path, terms, conjunctive=path in self.conjunctive)
