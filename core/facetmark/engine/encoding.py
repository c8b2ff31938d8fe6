"""Turns a query into a tree.

Aggregates, keywords, disjunctions and negations are answered first, from the inside out, and become sets that a
node must be in or out of. So no disjunction is ever multiplied out (Sherkhonov et al., Algorithm 1).
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from facetmark.engine.aggregates import meeting
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, distinct
from facetmark.engine.joins import solutions
from facetmark.engine.semijoin import Branch, branch, matches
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
        _require_class(tree, query.base)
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
    if graph.memory.is_on and not len(graph.made_up) and (state := _as_remembered(query, ())):
        if (ids := graph.memory.recall(state)) is not None:
            return ids
        for new in [c for c in query.constraints if isinstance(c, Exists) and _is_direct(c, query)]:
            earlier = _as_remembered(_changed(query, tuple(c for c in query.constraints if c is not new)), ())
            if (ids := graph.memory.recall(earlier)) is not None:
                return ids.compress(graph.edges(*new.path.steps[-1][:2]).has(ids))
        if isinstance(query.base, str):
            return _from_planned_branches(graph, state, query.base)
    return solutions(encode(graph, query), query.focus)[0]


def _from_planned_branches(graph: Graph, query: FacetedQuery, base: str) -> Ids:
    """Only the way from the root to the focus is encoded afresh. A click leaves most that branches off it as it was."""
    way, tree = query.focus.steps, Tree(graph, query)
    focus, groups = tree.node(way), defaultdict[tuple[Step, ...], list[Constraint]](list)
    for constraint in query.constraints:
        steps, length = constraint.path.steps, 1
        while length <= len(steps) and steps[:length] == way[:length]:
            length += 1
        if length > len(steps):
            _constrain(tree, [constraint])
        else:
            groups[steps[:length]].append(constraint)
    planned = {tree.node(()): [graph.memory.plan(base, lambda: _class_branch(graph, base))]}
    for steps, group in groups.items():
        ready = graph.memory.plan((steps, *group), partial(_branch_off, graph, steps, group))
        planned.setdefault(tree.node(steps[:-1]), []).append(ready)
    return matches(tree, focus, planned)


def _branch_off(graph: Graph, steps: tuple[Step, ...], constraints: list[Constraint]) -> Branch:
    parent = branch_tree(graph, constraints).node(steps[:-1])
    return branch(parent.links[-1], parent, graph)


def _class_branch(graph: Graph, name: str) -> Branch:
    tree = Tree(graph, None)
    _require_class(tree, name)
    return branch(tree.node(()).links[0], tree.node(()), graph)


def _require_class(tree: Tree, name: str) -> None:
    chosen = tree.link(tree.node(()), Step(TYPE))
    chosen.allowed, chosen.origins = tree.graph.dictionary.ids([f"<{name}>"]), [name]


def _is_direct(exists: Exists, query: FacetedQuery) -> bool:
    return bool(exists.path.steps) and exists.path.steps[:-1] == query.focus.steps


def _as_remembered(query: FacetedQuery, also: Iterable[FacetPath]) -> FacetedQuery | None:
    """One spelling for a tree, wherever its focus is. Semi-joins do not see comparisons of two paths."""
    if Compares in map(type, query.constraints):
        return None
    used = [constraint.path.steps for constraint in query.constraints]
    loose = {p for p in (query.focus, *also) if p.steps and p.steps not in [own[: len(p.steps)] for own in used]}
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
        ids = distinct(np.concatenate([_roots(graph, each) for each in constraint.branches]))
    graph.memory.keep(key, ids)
    return ids


def branch_tree(graph: Graph, constraints: Iterable[Constraint]) -> Tree:
    """Its root may be any term."""
    tree = Tree(graph, None)
    _constrain(tree, constraints)
    return tree


def _roots(graph: Graph, constraints: Iterable[Constraint]) -> Ids:
    tree = branch_tree(graph, constraints)
    root = tree.node(())
    if not root.links and root.allowed is None:
        root.allowed = np.arange(graph.dictionary.size, dtype=np.int32)
    return solutions(tree, ROOT)[0]
