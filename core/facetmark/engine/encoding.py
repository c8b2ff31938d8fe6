"""Turns a query into a tree.

Aggregates, keywords, disjunctions and negations are answered first, from the inside out, and become sets that a
node must be in or out of. So no disjunction is ever multiplied out (Sherkhonov et al., Algorithm 1).
"""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from facetmark.engine.aggregates import meeting
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, distinct
from facetmark.engine.joins import solutions
from facetmark.engine.tree import Node, Tree
from facetmark.facets.base import BasePattern
from facetmark.facets.constraints import (
    Aggregate,
    AnyOf,
    Below,
    Compares,
    Constraint,
    Differs,
    Equals,
    Exists,
    Keyword,
    NoneOf,
    Range,
    SubclassOf,
)
from facetmark.facets.paths import ROOT, FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import MADE_UP, TYPE


def encode(graph: Graph, query: FacetedQuery, *also: FacetPath) -> Tree:
    """The nodes of the query, and of further paths that must lead somewhere."""
    tree = Tree(graph, _as_remembered(query, also) if graph.memory.is_on else None)
    for path in (query.focus, *also):
        tree.node(path.steps)
    _constrain(tree, query.constraints)

    root, universe = tree.node(()), graph.dictionary.size
    if isinstance(query.base, BasePattern):
        root.allow(graph.matching(query.base, all_known=not root.links), universe)
        root.origins.append(query.base)
    elif query.base is not None:
        chosen = tree.link(root, Step(TYPE))
        chosen.allowed, chosen.origins = graph.dictionary.ids([f"<{query.base}>"]), [query.base]
    elif all(steps[0].backward for steps in tree.nodes if steps):
        root.allow(graph.subjects, universe)
        root.origins.append(None)
    if len(graph.made_up):
        tree.query = None
        tree.node(query.focus.steps).exclude(graph.made_up)
        tree.node(query.focus.steps).origins.append(MADE_UP)
    return tree


def matching_values(graph: Graph, query: FacetedQuery) -> Ids:
    """A state that is remembered is not even encoded, nor is one that only adds "has this facet" to such a state."""
    if graph.memory.is_on and not len(graph.made_up):
        for new in (None, *(c for c in query.constraints if isinstance(c, Exists) and _is_direct(c, query))):
            without = _changed(query, tuple(c for c in query.constraints if c is not new)) if new else query
            earlier = _as_remembered(without, ())
            if earlier and (ids := graph.memory.recall(earlier)) is not None:
                return ids.compress(graph.edges(*new.path.steps[-1][:2]).has(ids)) if new else ids
    return solutions(encode(graph, query), query.focus)[0]


def _is_direct(exists: Exists, query: FacetedQuery) -> bool:
    return bool(exists.path.steps) and exists.path.steps[:-1] == query.focus.steps


def _as_remembered(query: FacetedQuery, also: Iterable[FacetPath]) -> FacetedQuery | None:
    """One spelling for a tree, wherever its focus is. Semi-joins do not see comparisons of two paths."""
    if any(isinstance(constraint, Compares) for constraint in query.constraints):
        return None
    loose = {p for p in (query.focus, *also) if p.steps and not any(c.path.starts_with(p) for c in query.constraints)}
    return _changed(query, (*query.constraints, *map(Exists, sorted(loose)))) if loose else query


def _changed(query: FacetedQuery, constraints: tuple[Constraint, ...]) -> FacetedQuery:
    return FacetedQuery(query.base, constraints=constraints, focus=query.focus)


def _constrain(tree: Tree, constraints: Iterable[Constraint]) -> None:
    graph, universe = tree.graph, tree.graph.dictionary.size
    for constraint in constraints:
        node = tree.node(constraint.path.steps)
        if graph.memory.is_on and not isinstance(constraint, Exists):
            node.origins.append(constraint)
        match constraint:
            case Equals():
                node.allow(graph.dictionary.ids(constraint.terms), universe)
            case SubclassOf():
                node.allow(graph.subclasses(graph.dictionary.ids(constraint.terms)), universe)
            case Below():
                node.allow(graph.subclasses(graph.dictionary.ids(constraint.terms), constraint.upward), universe)
            case Range(is_period=True):
                node.allow(graph.order.in_period(constraint), universe)
            case Differs():
                node.exclude(graph.dictionary.ids(constraint.terms))
            case Range():
                node.spans = graph.dictionary.spans(constraint)
            case Compares():
                tree.node(constraint.other.steps)
                tree.comparisons.append(constraint)
            case Aggregate(holds_without_values=True) | NoneOf():
                node.exclude(_decided(graph, constraint))
            case Aggregate() | Keyword() | AnyOf():
                node.allow(_decided(graph, constraint), universe)


def _decided(graph: Graph, constraint: Aggregate | Keyword | AnyOf | NoneOf) -> Ids:
    """The ids that meet the constraint. If nodes without any edge meet it, those that fail."""
    key: Hashable = replace(constraint, path=ROOT)
    if (ids := graph.memory.recall(key)) is not None:
        return ids
    if isinstance(constraint, Aggregate):
        edges = graph.edges(constraint.step.predicate, constraint.step.backward)
        ids = edges.sources.compress(meeting(graph.dictionary, edges, constraint) != constraint.holds_without_values)
    elif isinstance(constraint, Keyword):
        every = Node()
        for word in constraint.words:
            every.allow(graph.with_word(word, constraint.predicates), graph.dictionary.size)
        assert every.allowed is not None, "there is a word"
        ids = every.allowed
    else:
        ids = distinct(np.concatenate([_roots(graph, branch) for branch in constraint.branches]))
    graph.memory.keep(key, ids)
    return ids


def branch_tree(graph: Graph, branch: Iterable[Constraint]) -> Tree:
    """Its root may be any term."""
    tree = Tree(graph, None)
    _constrain(tree, branch)
    return tree


def _roots(graph: Graph, branch: Iterable[Constraint]) -> Ids:
    tree = branch_tree(graph, branch)
    root = tree.node(())
    if not root.links and root.allowed is None:
        root.allowed = np.arange(graph.dictionary.size, dtype=np.int32)
    return solutions(tree, ROOT)[0]
