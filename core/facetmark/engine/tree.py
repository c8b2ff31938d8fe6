"""A query as a tree of nodes with their conditions, encoded against one graph."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from facetmark.engine.dictionary import Span
from facetmark.engine.edges import Edges
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, Mask, members
from facetmark.facets.base import BasePattern
from facetmark.facets.constraints import Compares, Differs, Equals, Range, SubclassOf
from facetmark.facets.paths import FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import TYPE


@dataclass(eq=False)
class Node:
    """A variable of the query. None means that a kind of condition is absent."""

    allowed: Ids | None = None
    excluded: Ids | None = None
    spans: list[Span] | None = None
    links: list[Link] = field(default_factory=list)

    @property
    def is_free(self) -> bool:
        return self.allowed is None and self.excluded is None and self.spans is None

    def passes(self, ids: Ids, universe: int) -> Mask:
        """Marks the ids that meet the node's own conditions."""
        mask = np.full(len(ids), self.spans is None)
        for first, end in self.spans or ():
            mask |= (ids >= first) & (ids < end)
        if self.allowed is not None:
            mask &= members(ids, self.allowed, universe)
        if self.excluded is not None:
            mask &= ~members(ids, self.excluded, universe)
        return mask


@dataclass(eq=False)
class Link:
    """The way to a neighbour. Each end of a step has a link to the other, so any node can be the root."""

    to: Node
    out: Edges
    back: Edges


class Tree:
    def __init__(self, graph: Graph, query: FacetedQuery, *also: FacetPath) -> None:
        """The nodes of the query, and of further paths that must lead somewhere."""
        self.graph = graph
        root = Node()
        self._nodes: dict[tuple[Step, ...], Node] = {(): root}
        for path in (query.focus, *also):
            self.node(path.steps)
        self.comparisons = [c for c in query.constraints if isinstance(c, Compares)]
        for comparison in self.comparisons:
            self.node(comparison.other.steps)
        for constraint in query.constraints:
            node = self.node(constraint.path.steps)
            if isinstance(constraint, Equals):
                self._allow(node, graph.dictionary.ids(constraint.terms))
            elif isinstance(constraint, SubclassOf):
                self._allow(node, graph.subclasses(graph.dictionary.ids(constraint.terms)))
            elif isinstance(constraint, Differs):
                node.excluded = graph.dictionary.ids(constraint.terms)
            elif isinstance(constraint, Range):
                node.spans = graph.dictionary.spans(constraint)
        if isinstance(query.base, BasePattern):
            self._allow(root, graph.matching(query.base, all_known=not root.links))
        elif query.base is not None:
            self._link(root, Step(TYPE)).allowed = graph.dictionary.ids([f"<{query.base}>"])
        elif all(steps[0].backward for steps in self._nodes if steps):
            self._allow(root, graph.subjects)

    def node(self, steps: tuple[Step, ...]) -> Node:
        if steps not in self._nodes:
            self._nodes[steps] = self._link(self.node(steps[:-1]), steps[-1])
        return self._nodes[steps]

    def route(self, start: FacetPath, end: FacetPath) -> list[tuple[Node, Link]]:
        """Each node on the way, with its link onward: up to the common ancestor, and down again."""
        here, links = start.steps, []
        while here != end.steps:
            there = end.steps[: len(here) + 1] if end.steps[: len(here)] == here else here[:-1]
            node = self.node(here)
            links.append((node, next(link for link in node.links if link.to is self.node(there))))
            here = there
        return links

    def _link(self, parent: Node, step: Step) -> Node:
        out = self.graph.edges(step.predicate, step.backward)
        back = self.graph.edges(step.predicate, not step.backward)
        child = Node(links=[Link(parent, back, out)])
        parent.links.append(Link(child, out, back))
        return child

    def _allow(self, node: Node, ids: Ids) -> None:
        if node.allowed is not None:
            ids = node.allowed[members(node.allowed, ids, self.graph.dictionary.size)]
        node.allowed = ids
