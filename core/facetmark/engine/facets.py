"""Facet counts, facet value counts, and the counts of one node's values."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from facetmark.engine.edges import Edges
from facetmark.engine.encoding import encode, matching_values
from facetmark.engine.graph import Graph
from facetmark.engine.ids import NO_IDS, Ids, distinct, distinct_pairs, members, tally
from facetmark.engine.joins import solutions
from facetmark.facets.constraints import Constraint, paths_of
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetCounts, FacetRequest, ValueCounts


def facet_counts(graph: Graph, request: FacetCounts) -> tuple[Ids, Ids]:
    """Each facet that has values, and how many."""
    if request.facet or len(graph.made_up):
        return tally(facet_value_counts(graph, request)[0])
    groups, every = facet_groups(request), graph.all_facets(request.backward)
    sizes = np.zeros(len(graph.predicates), np.int32)
    for facet, query in reversed(groups.items()):
        nodes = matching_values(
            graph, query if request.path == query.focus else query.exists(query.focus).focus_on(request.path)
        )
        if facet is None:  # The pairs of one facet have consecutive numbers.
            seen = np.zeros(len(every.values), np.bool_)
            seen[every.edges.targets_of(nodes)] = True
            sizes[:] = [np.count_nonzero(seen[first:end]) for first, end in pairwise(every.starts)]
        elif facet in graph.predicates:
            sizes[graph.predicates.index(facet)] = len(distinct(graph.edges(facet, request.backward).targets_of(nodes)))
    return every.facets.take(every.starts[:-1]).compress(sizes) if len(sizes) else NO_IDS, sizes.compress(sizes)


def facet_value_counts(graph: Graph, request: FacetRequest) -> tuple[Ids, Ids, Ids]:
    """Columns of facets, their values, and for each the number of distinct focus nodes that have it."""
    parts = [(NO_IDS, NO_IDS, NO_IDS), *_parts(graph, request)]
    facets, values, counts = (np.concatenate(column) for column in zip(*parts, strict=True))
    if len(graph.made_up):
        named = ~members(values, graph.made_up, graph.dictionary.size)
        return facets[named], values[named], counts[named]
    return facets, values, counts


def value_counts(graph: Graph, request: ValueCounts, beyond: Ids | None = None) -> tuple[Ids, Ids]:
    """Each value at the path and its count. With `beyond`, only values that count a node outside it."""
    query, path = request.query, request.path
    if (way := _way_from_focus(graph, query, path)) is not None:
        results = matching_values(graph, query)
        values, counts = tally(_along(way, results))
        new = values if beyond is None else _along(way, results[~members(results, beyond, graph.dictionary.size)])
    else:
        each, results = solutions(encode(graph, query, path), path, query.focus)
        values, counts = tally(each)
        new = values if beyond is None else each[~members(results, beyond, graph.dictionary.size)]
    if beyond is None and not len(graph.made_up):
        return values, counts
    kept = members(values, new, graph.dictionary.size) & ~members(values, graph.made_up, graph.dictionary.size)
    return values[kept], counts[kept]


def _way_from_focus(graph: Graph, query: FacetedQuery, path: FacetPath) -> list[Edges] | None:
    """The edges to the path, if following them from the results gives each pair of a result and its value once.

    Where a node has only one neighbour, no constraint can choose among them. The last step may branch if it is free.
    """
    steps = path.steps[len(query.focus.steps) :]
    if not path.starts_with(query.focus) or any(step.is_shortcut for step in steps):
        return None
    way = [graph.edges(step.predicate, step.backward) for step in steps]
    if all(edges.functional for edges in way[:-1]) and (not way or way[-1].functional or _is_free(query, path)):
        return way
    return None


def _is_free(query: FacetedQuery, path: FacetPath) -> bool:
    return not any(own.starts_with(path) for constraint in query.constraints for own in paths_of(constraint))


def _along(way: list[Edges], ids: Ids) -> Ids:
    for edges in way:
        ids = edges.targets_of(ids)
    return ids


def facet_groups(request: FacetRequest) -> dict[str | None, FacetedQuery]:
    """Each facet that has constraints, with the query that lacks them. None stands for all other facets."""

    def constrained_facets(constraint: Constraint) -> set[str]:
        last_steps = (p.steps[-1] for p in paths_of(constraint) if p.steps and p.steps[:-1] == request.path.steps)
        return {step.predicate for step in last_steps if step.backward == request.backward and not step.is_shortcut}

    owners = {constraint: constrained_facets(constraint) for constraint in request.query.constraints}
    groups = [request.facet] if request.facet else [*sorted(set[str]().union(*owners.values())), None]
    return {
        facet: replace(request.query, constraints=tuple(c for c, facets in owners.items() if facet not in facets))
        for facet in groups
    }


def _parts(graph: Graph, request: FacetRequest) -> Iterator[tuple[Ids, Ids, Ids]]:
    def count(edges: Edges, query: FacetedQuery) -> tuple[Ids, Ids]:
        way = _way_from_focus(graph, query, request.path)
        if way is not None and all(each.functional for each in way):
            return tally(_along([*way, edges], matching_values(graph, query)))
        tree = encode(graph, query, request.path)
        if isinstance(request, FacetCounts):  # It takes only the values, and so no join with the focus.
            return tally(edges.targets_of(*solutions(tree, request.path)))
        sources, focus = solutions(tree, request.path, query.focus)
        rows, values = edges.expand(sources)
        return tally(distinct_pairs(values, focus[rows])[0])

    groups = facet_groups(request)
    for facet, query in groups.items():
        if facet:
            values, counts = count(graph.edges(facet, request.backward), query)
            yield graph.dictionary.ids([f"<{facet}>"]).repeat(len(values)), values, counts
        else:
            every = graph.all_facets(request.backward)
            pairs, counts = count(every.edges, query)
            facets, others = every.facets.take(pairs), np.ones(len(pairs), np.bool_)
            for own in graph.dictionary.ids(f"<{name}>" for name in groups if name):
                others &= facets != own
            yield facets.compress(others), every.values.take(pairs.compress(others)), counts.compress(others)
