"""Picks a slice of the data on which each task has results, and on which a fault in its SPARQL would show.

For each query it takes the triples of a few solutions, and for each constraint those of a near miss: something that
meets all the other constraints. The engine finds them. That asks no trust of it, since any triples make a fair slice.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from facetmark.engine.encoding import branch_tree, encode, matching_values
from facetmark.engine.engine import Engine
from facetmark.engine.facets import facet_groups
from facetmark.engine.ids import NO_IDS, Ids, distinct, firsts, members
from facetmark.engine.joins import solutions
from facetmark.engine.pages import fits_column
from facetmark.engine.semijoin import matches
from facetmark.engine.tree import Node, Tree
from facetmark.facets.constraints import (
    Aggregate,
    AnyOf,
    Below,
    Bound,
    Constraint,
    Exists,
    Keyword,
    NoneOf,
    Range,
    SubclassOf,
    paths_of,
)
from facetmark.facets.pages import Column, Histogram, PageRequest, ResultsPage, TopValues, columns_read
from facetmark.facets.paths import ROOT, FacetPath, Step
from facetmark.facets.query import FacetedQuery, constrained
from facetmark.facets.requests import FacetRequest, Request, ValueCounts
from facetmark.rdf.vocabulary import SUBCLASS_OF
from facetmark_components.gold_standard.excerpt import Excerpt, one_of_each_kind
from facetmark_components.gold_standard.faceted import remembering

_SOLUTIONS = 2


class Slicer:
    def __init__(self, engine: Engine) -> None:
        # Proving pins a tree's nodes, and what is found then must not be remembered.
        self._graph, self._remembering = engine.graph, remembering(engine).graph
        self.excerpt = Excerpt(engine.graph)
        self._queries: set[FacetedQuery] = set()
        self._ranges: set[Range] = set()
        self._columns: set[Column] = set()
        self._bases: set[Hashable] = set()
        # A query without one of its constraints is often that of an earlier step.
        self._values = lru_cache(maxsize=16)(self._find_values)

    def add(self, request: Request) -> None:
        query = request.query
        if query not in self._queries:
            self._queries.add(query)
            self._with_near_misses(query)
        if isinstance(request, FacetRequest):
            for facet, own in facet_groups(request).items():
                step = Step(facet, request.backward, "any") if facet else None
                onward = request.path / FacetPath((step,) if step else ())
                self.excerpt.describe(self._some(_with(own, onward), request.path), request.backward)
        elif isinstance(request, ValueCounts):
            self._some(query, request.path)
        elif isinstance(request, PageRequest):
            self._for_page(request)

    def _for_page(self, request: PageRequest) -> None:
        """Enough for the slice of a page to leave something out."""
        query, excerpt = request.query, self.excerpt
        most = request.offset + request.limit + 1 if isinstance(request, ResultsPage) else _SOLUTIONS
        results = self._some(query, query.focus, most)
        for column in columns_read(request):
            end = query.focus / FacetPath(tuple(step._replace(alias="column") for step in column.path.steps))
            most = request.limit + 1 if isinstance(request, TopValues) else _SOLUTIONS
            values = self._values(query, end)
            if column not in self._columns:
                self._columns.add(column)
                self._prove(query, end, one_of_each_kind(self._graph, values))
            values = values.compress(fits_column(self._graph, values, column))
            values = values[:: max(len(values) // most, 1)][:most]
            self._prove(query, end, values)
            values = np.append(values, excerpt.follow(results, column.path.steps))
        if isinstance(request, Histogram):
            for edge in request.edges:
                self._at_bounds(constrained(query, onward := Range(end, Bound(edge, False), None)), onward)
        if isinstance(request, TopValues):
            values = excerpt.climb(values, request.upward) if request.upward else values
            for detail in request.details:
                excerpt.follow(values, detail.path.steps)

    def _with_near_misses(self, query: FacetedQuery) -> None:
        results = self._values(query, query.focus)
        self._prove(query, query.focus, results[:_SOLUTIONS])
        wider, reads = [], (query.base, frozenset(c.path.steps[:1] for c in query.constraints))
        if query.base and query.constraints and reads not in self._bases:
            self._bases.add(reads)
            wider.append([replace(query, base=None)])
        for constraint in query.constraints:
            without = _without(query, constraint)
            loosened = _with(without, *paths_of(constraint))
            wider.append([without] if isinstance(constraint, Exists) else [loosened, without])
            if isinstance(constraint, Range):
                self._at_bounds(query, constraint)
            elif isinstance(constraint, Aggregate):
                self._by_sizes(query, constraint)
            elif isinstance(constraint, AnyOf):
                for branch in constraint.branches:
                    self._some(constrained(without, replace(constraint, branches=(branch,))), query.focus, 1)
            elif isinstance(constraint, SubclassOf | Below):
                self._prove(query, constraint.path, _ends(self._values(query, constraint.path)))
        for choices in wider:
            for other in choices:
                found = self._values(other, query.focus)
                if len(found) > len(results):
                    missed = found.compress(~members(found, results, self._graph.dictionary.size))
                    self._prove(other, query.focus, missed[:1], query.constraints)
                    break

    def _at_bounds(self, query: FacetedQuery, wanted: Range) -> None:
        """The values just inside and just outside a range, the first time that it occurs. Ids ascend with values."""
        if wanted not in self._ranges:
            self._ranges.add(wanted)
            loosened = _with(_without(query, wanted), wanted.path)
            inside, every = (self._values(each, wanted.path) for each in (query, loosened))
            places = every.searchsorted(_ends(inside))
            ends = every.take(np.concatenate([places, places[:1] - 1, places[-1:] + 1]), mode="clip")
            ends = np.append(ends, one_of_each_kind(self._graph, every))
            self._prove(loosened, wanted.path, distinct(ends), query.constraints)

    def _by_sizes(self, query: FacetedQuery, aggregate: Aggregate) -> None:
        """Nodes that meet it and nodes that fail it, with few values and more, on which its functions differ."""
        loosened, path = _with(_without(query, aggregate), aggregate.path), aggregate.path
        every = self._values(loosened, path)
        owners, _ = self._graph.edges(aggregate.step.predicate, aggregate.step.backward).expand(every)
        sizes = np.bincount(owners, minlength=len(every))
        meets = members(every, self._values(query, path), self._graph.dictionary.size)
        places = (np.flatnonzero(side)[np.unique(sizes[side], return_index=True)[1][:3]] for side in (meets, ~meets))
        self._prove(loosened, path, distinct(every.take(np.concatenate(list(places)))), query.constraints)

    def _find_values(self, query: FacetedQuery, path: FacetPath) -> Ids:
        if path == query.focus:
            return matching_values(self._remembering, query)
        return solutions(encode(self._remembering, query, path), path)[0]

    def _some(self, query: FacetedQuery, path: FacetPath, most: int = _SOLUTIONS) -> Ids:
        chosen = self._values(query, path)[:most]
        self._prove(query, path, chosen)
        return chosen

    def _prove(self, query: FacetedQuery, path: FacetPath, chosen: Ids, tried: Sequence[Constraint] = ()) -> None:
        """Add the triples of a solution for each of the chosen nodes, and those that decide the `tried` constraints."""
        if not len(chosen):
            return
        tree = encode(self._graph, query, path)
        self._spread(tree, tree.node(path.steps), None, chosen)
        if query.base is None and all(link.step.backward for link in tree.node(()).links):  # It must be a subject.
            self.excerpt.describe(_pinned(tree, ROOT), backward=False, most=1)
        for constraint in {*query.constraints, *tried}:
            self._decide(constraint, _pinned(tree, constraint.path))

    def _spread(self, tree: Tree, node: Node, origin: Node | None, chosen: Ids) -> None:
        """Pins the node to the chosen ids, and then each neighbour to a partner for each of them."""
        node.allowed = chosen
        for link in (link for link in node.links if link.to is not origin):
            if link.repeats:
                partners = self.excerpt.reach(chosen, link.step, _possible(tree, link.to))
            else:
                owners, partners = link.out.expand(chosen)
                if len(owners) > len(chosen):
                    valid = members(partners, _possible(tree, link.to), self._graph.dictionary.size)
                    owners, partners = owners.compress(valid), partners.compress(valid)
                    # One more gives some node a second solution, which DISTINCT must hide.
                    partners = np.append(partners.compress(firsts(owners)), partners[-1:])
                partners = distinct(partners)
                self.excerpt.link(chosen, link.step, partners)
            self._spread(tree, link.to, node, partners)

    def _decide(self, constraint: Constraint, nodes: Ids) -> None:
        """Add what a constraint reads beyond the query's tree."""
        excerpt = self.excerpt
        match constraint:
            case SubclassOf() | Below():
                excerpt.climb(nodes, constraint.upward if isinstance(constraint, Below) else SUBCLASS_OF)
            case Aggregate():
                excerpt.follow(nodes, [constraint.step], most=None)
            case Keyword():
                for predicate in constraint.predicates:
                    excerpt.follow(nodes, [Step(predicate)], most=None)
            case AnyOf() | NoneOf() if len(nodes):
                for branch in constraint.branches:
                    self._decide_branch(branch, nodes)

    def _decide_branch(self, branch: tuple[Constraint, ...], nodes: Ids) -> None:
        tree = branch_tree(self._graph, branch)
        tree.node(()).allow(nodes, self._graph.dictionary.size)
        self._spread(tree, tree.node(()), None, solutions(tree, ROOT)[0])
        for constraint in branch:
            self._decide(constraint, _pinned(tree, constraint.path))
            if isinstance(constraint, Aggregate | NoneOf):  # On fewer triples it might hold where it does not.
                self._decide(constraint, self.excerpt.follow(nodes, constraint.path.steps))


def _with(query: FacetedQuery, *paths: FacetPath) -> FacetedQuery:
    return replace(query, constraints=(*query.constraints, *map(Exists, paths)))


def _without(query: FacetedQuery, constraint: Constraint) -> FacetedQuery:
    return replace(query, constraints=tuple(c for c in query.constraints if c != constraint))


def _ends(ids: Ids) -> Ids:
    return distinct(np.append(ids[:1], ids[-1:]))


def _possible(tree: Tree, node: Node) -> Ids:
    return matches(tree, node) if node.path is None else solutions(tree, node.path)[0]


def _pinned(tree: Tree, path: FacetPath) -> Ids:
    node = tree.nodes.get(path.steps)
    return NO_IDS if node is None or node.allowed is None else node.allowed
