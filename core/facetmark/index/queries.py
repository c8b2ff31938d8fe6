"""Requests as SQL over the tables of an index."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from facetmark.engine.facets import facet_groups
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids
from facetmark.facets.constraints import Equals, SubclassOf
from facetmark.facets.pages import PageRequest
from facetmark.facets.paths import FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import Count, FacetCounts, FacetRequest, MatchingValues, Request
from facetmark.facets.shapes import Edge, IsSubject, Shape, shape_of
from facetmark.index.planning import Table
from facetmark.index.pruning import NEVER, Pruner, among, passes
from facetmark.rdf.vocabulary import TYPE

_NOTHING = "SELECT 0 AS item WHERE FALSE"


class Queries:
    """Besides a table for each concept there is `properties`, with the direct properties of every item."""

    def __init__(self, graph: Graph, tables: dict[str, Table]) -> None:
        self._graph, self._tables = graph, tables

    def sql(self, request: Request) -> str:
        assert not isinstance(request, PageRequest), "a page is made from the matching values"
        query = request.query
        if isinstance(request, MatchingValues):
            return f"SELECT item FROM ({self._nodes(shape_of(query))}) ORDER BY item"
        if isinstance(request, Count):
            return f"SELECT count(*) FROM ({self._nodes(shape_of(query))})"
        if not isinstance(request, FacetRequest):
            return f"SELECT node, count(DISTINCT focus) FROM ({self._pairs(query, request.path)}) GROUP BY ALL"
        groups, parts = facet_groups(request), []
        own, other = ("value", "item") if request.backward else ("item", "value")
        for facet, state in groups.items():
            names = [facet] if facet else [name for name in groups if name]
            test = f"predicate {'' if facet else 'NOT '}IN ({', '.join(self._id(name) for name in names) or -1})"
            if isinstance(request, FacetCounts):
                select, pairs = f"count(DISTINCT {other})", self._nodes_at(state, request.path)
            else:
                distinct = "" if request.path == query.focus else "DISTINCT "
                select, pairs = f"{other}, count({distinct}focus)", self._pairs(state, request.path)
            parts.append(
                f"SELECT predicate, {select} FROM properties JOIN ({pairs}) ON node = {own} WHERE {test} GROUP BY ALL"
            )
        return " UNION ALL ".join(f"({part})" for part in parts)

    def _nodes_at(self, query: FacetedQuery, path: FacetPath) -> str:
        return f"SELECT item AS node FROM ({self._nodes(shape_of(query.exists(query.focus).focus_on(path)))})"

    def _pairs(self, query: FacetedQuery, path: FacetPath) -> str:
        """Each `node` at the path with each `focus` that may go with it: the extension of the pruned query."""
        here, pairs = query.focus, f"SELECT node, node AS focus FROM ({self._nodes_at(query, query.focus)})"
        while here != path:
            is_onward = path.starts_with(here)
            step = path.steps[len(here.steps)] if is_onward else here.steps[-1].inverse()
            here = here / FacetPath((step,)) if is_onward else here.parent
            nodes = self._nodes_at(query, here)
            if step.is_shortcut:
                pairs = f"SELECT node, focus FROM ({nodes}), (SELECT DISTINCT focus FROM ({pairs}))"
                continue
            own, other = ("value", "item") if step.backward else ("item", "value")
            pairs = (
                f"SELECT DISTINCT {other} AS node, focus FROM properties JOIN ({pairs}) ON node = {own} "
                f"WHERE predicate = {self._id(step.predicate)} AND {other} IN ({nodes})"
            )
        return pairs

    def _nodes(self, shape: Shape) -> str:
        """Selects, as `item`, every term that may have the shape."""
        tables = self._tables
        sure = [name for name in tables if any(np.isin(c, tables[name].classes).all() for c in self._classes(shape))]
        pruned = {name: Pruner(self._graph, name).prune(tables[name].root, shape) for name in sure or tables}
        if sure:  # Each of these tables has all the results, so the one that covers most of the query will do.
            best = min(sure, key=lambda name: (pruned[name] is not NEVER, -pruned[name].size))
            pruned = {best: pruned[best]}
        parts = [f"SELECT DISTINCT item FROM {name} WHERE {p.sql}" for name, p in pruned.items() if p is not NEVER]
        return " UNION ".join(f"({part})" for part in [*parts, *self._literals(shape)]) or _NOTHING

    def _literals(self, shape: Shape) -> Iterator[str]:
        """A literal has no row. It is suggested as a value of the nodes that it belongs to."""
        edges = [part for part in shape.parts if isinstance(part, Edge)]
        if IsSubject() in shape.parts or not all(edge.step.backward for edge in edges):
            return
        graph, (first, end), selects = self._graph, self._graph.dictionary.iri_span, []
        for edge in edges or (None,):
            # Only a base pattern leaves a node without any edge.
            values = graph.edges(edge.step.predicate, True).sources if edge else np.arange(graph.dictionary.size)
            passing = (values < first) | (values >= end)
            passing[passing] = passes(self._graph, values[passing], shape.parts)
            if not passing.any():
                return
            test = among("value", values, passing)
            if edge and not edge.step.is_shortcut:
                owners = self._nodes(replace(edge.to, parts=(*edge.to.parts, IsSubject())))
                test += f" AND predicate = {self._id(edge.step.predicate)} AND properties.item IN ({owners})"
            selects.append(f"SELECT DISTINCT value AS item FROM properties WHERE {test}")
        yield " INTERSECT ".join(selects)

    def _classes(self, shape: Shape) -> Iterator[Ids]:
        """Sets of classes, each of which holds one of the node's types."""
        for edge in shape.parts:
            for part in edge.to.parts if isinstance(edge, Edge) and edge.step == Step(TYPE) else ():
                if isinstance(part, Equals | SubclassOf):
                    named = self._graph.dictionary.ids(part.terms)
                    yield self._graph.subclasses(named) if isinstance(part, SubclassOf) else named

    def _id(self, predicate: str) -> str:
        return str(next(iter(self._graph.dictionary.ids([f"<{predicate}>"])), -1))
