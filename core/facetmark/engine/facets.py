"""Facet counts and facet value counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar

from facetmark.engine.edges import Edges
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, distinct, distinct_pairs, members, tally
from facetmark.engine.semijoin import matches
from facetmark.engine.tree import Tree
from facetmark.facets.constraints import Constraint
from facetmark.facets.requests import FacetRequest

T = TypeVar("T")


def facet_counts(graph: Graph, request: FacetRequest) -> Iterator[tuple[str, int]]:
    """Each facet that has values, and how many."""

    def sources(tree: Tree) -> Ids:
        return matches(tree, tree.node(request.path.steps))

    for facet, edges, ids in _per_facet(graph, request, sources):
        if values := len(distinct(edges.targets_of(ids))):
            yield facet, values


def facet_value_counts(graph: Graph, request: FacetRequest) -> Iterator[tuple[str, Ids, Ids]]:
    """Each facet, its values, and for each value the number of distinct focus nodes that have it."""

    def pairs(tree: Tree) -> tuple[Ids, Ids]:
        """Which focus nodes go with which nodes at the facet's path. This is the one real join."""
        focus = reached = matches(tree, tree.node(request.query.focus.steps))
        for link in tree.route(request.query.focus, request.path):
            owners, targets = link.out.expand(reached)
            valid = members(targets, matches(tree, link.to), graph.dictionary.size)
            focus, reached = distinct_pairs(focus[owners[valid]], targets[valid])
        return focus, reached

    for facet, edges, (focus, sources) in _per_facet(graph, request, pairs):
        owners, values = edges.expand(sources)
        if focus is not sources:
            _, values = distinct_pairs(focus[owners], values)
        yield facet, *tally(values)


def _per_facet(graph: Graph, request: FacetRequest, evaluate: Callable[[Tree], T]) -> Iterator[tuple[str, Edges, T]]:
    """Evaluates the query for each facet without that facet's constraints, and once for all that have none."""

    def constrained_facet(constraint: Constraint) -> str | None:
        *parent, last = constraint.path.steps or (None,)
        if last is None or tuple(parent) != request.path.steps or last.backward != request.backward:
            return None
        return last.predicate

    owners = [constrained_facet(constraint) for constraint in request.query.constraints]

    @cache
    def leaving_out(facet: str | None) -> T:
        pairs = zip(request.query.constraints, owners, strict=True)
        kept = tuple(constraint for constraint, owner in pairs if owner is None or owner != facet)
        return evaluate(Tree(graph, replace(request.query, constraints=kept), request.path))

    for facet in [request.facet] if request.facet else graph.predicates:
        yield facet, graph.edges(facet, request.backward), leaving_out(facet if facet in owners else None)
