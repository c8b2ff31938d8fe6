"""Facet counts and facet value counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar

import numpy as np

from facetmark.engine.edges import Edges
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, distinct, distinct_pairs, tally
from facetmark.engine.joins import solutions
from facetmark.engine.tree import Tree
from facetmark.facets.constraints import Constraint, paths_of
from facetmark.facets.requests import FacetRequest

T = TypeVar("T")


class _Sources:
    """The nodes whose facets are counted."""

    def __init__(self, ids: Ids, universe: int) -> None:
        self._ids = ids
        self._is_source = np.zeros(universe, np.bool_)
        self._is_source[ids] = True

    def near(self, edges: Edges) -> Ids:
        """Those that may have such an edge. Going by the smaller side, all facets together cost one pass."""
        return self._ids if len(self._ids) <= len(edges.sources) else edges.sources[self._is_source[edges.sources]]


def facet_counts(graph: Graph, request: FacetRequest) -> Iterator[tuple[str, int]]:
    """Each facet that has values, and how many."""

    def evaluate(tree: Tree) -> _Sources:
        return _Sources(solutions(tree, request.path)[0], graph.dictionary.size)

    for facet, edges, sources in _per_facet(graph, request, evaluate):
        if len(ids := sources.near(edges)) and len(values := edges.targets_of(ids)):
            yield facet, len(distinct(values))


def facet_value_counts(graph: Graph, request: FacetRequest) -> Iterator[tuple[str, Ids, Ids]]:
    """Each facet, its values, and for each value the number of distinct focus nodes that have it."""

    def evaluate(tree: Tree) -> tuple[_Sources, Edges | None]:
        if request.path == request.query.focus:
            return _Sources(solutions(tree, request.path)[0], graph.dictionary.size), None
        to_focus = Edges(*solutions(tree, request.path, request.query.focus))
        return _Sources(to_focus.sources, graph.dictionary.size), to_focus

    for facet, edges, (sources, to_focus) in _per_facet(graph, request, evaluate):
        if len(ids := sources.near(edges)):
            owners, values = edges.expand(ids)
            if to_focus:
                rows, focus = to_focus.expand(ids[owners])
                values, _ = distinct_pairs(values[rows], focus)
            if len(values):
                yield facet, *tally(values)


def _per_facet(graph: Graph, request: FacetRequest, evaluate: Callable[[Tree], T]) -> Iterator[tuple[str, Edges, T]]:
    """Evaluates the query for each facet without that facet's constraints, and once for all that have none."""

    def constrained_facets(constraint: Constraint) -> set[str]:
        last_steps = (p.steps[-1] for p in paths_of(constraint) if p.steps and p.steps[:-1] == request.path.steps)
        return {step.predicate for step in last_steps if step.backward == request.backward}

    owners = {constraint: constrained_facets(constraint) for constraint in request.query.constraints}
    constrained = set[str]().union(*owners.values())

    @cache
    def leaving_out(facet: str | None) -> T:
        kept = tuple(constraint for constraint, facets in owners.items() if facet not in facets)
        return evaluate(Tree(graph, replace(request.query, constraints=kept), request.path))

    for facet in [request.facet] if request.facet else graph.predicates:
        yield facet, graph.edges(facet, request.backward), leaving_out(facet if facet in constrained else None)
