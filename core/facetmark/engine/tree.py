"""A query as a tree of nodes with their conditions, encoded against one graph."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from facetmark.engine.dictionary import Span
from facetmark.engine.edges import Edges
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, Mask, in_spans, members
from facetmark.facets.constraints import Compares
from facetmark.facets.paths import REACHABLE, ROOT, FacetPath, Step
from facetmark.facets.query import FacetedQuery

_path, _inverse = lru_cache(maxsize=4096)(FacetPath), lru_cache(maxsize=4096)(Step.inverse)


@dataclass(eq=False, slots=True)
class Node:
    """A variable of the query. None means that a kind of condition is absent."""

    path: FacetPath | None = None
    allowed: Ids | None = None
    excluded: Ids | None = None
    spans: list[Span] | None = None
    links: list[Link] = field(default_factory=list)
    #: What the conditions came from. Nodes with equal origins pass the same ids.
    origins: list[Hashable] = field(default_factory=list)

    @property
    def is_free(self) -> bool:
        return self.allowed is None and self.excluded is None and self.spans is None

    def passes(self, ids: Ids, universe: int) -> Mask:
        """Marks the ids that meet the node's own conditions."""
        mask = None if self.spans is None else in_spans(ids, self.spans)
        if self.allowed is not None:
            mask = _both(mask, members(ids, self.allowed, universe))
        if self.excluded is not None:
            mask = _both(mask, ~members(ids, self.excluded, universe))
        return np.ones(len(ids), np.bool_) if mask is None else mask

    def allow(self, ids: Ids, universe: int) -> None:
        """Keep to these distinct ids."""
        self.allowed = ids if self.allowed is None else self.allowed[members(self.allowed, ids, universe)]

    def exclude(self, ids: Ids) -> None:
        self.excluded = ids if self.excluded is None else np.concatenate([self.excluded, ids])


def _both(first: Mask | None, second: Mask) -> Mask:
    return second if first is None else first & second


@dataclass(eq=False, slots=True)
class Link:
    """The way to a neighbour. Each end of a step has a link to the other, so any node can be the root."""

    to: Node
    step: Step
    out: Edges
    back: Edges

    @property
    def repeats(self) -> bool:
        """Whether the link stands for one or more of its edges."""
        return self.step.predicate == REACHABLE


class Tree:
    """`encoding.encode` makes one."""

    def __init__(self, graph: Graph, query: FacetedQuery | None) -> None:
        self.graph = graph
        #: What the semi-joins answer, whichever node they are asked for. None for a branch.
        self.query = query
        self.comparisons: list[Compares] = []
        self.nodes: dict[tuple[Step, ...], Node] = {(): Node(ROOT)}

    def node(self, steps: tuple[Step, ...]) -> Node:
        if (node := self.nodes.get(steps)) is None:
            node = self.nodes[steps] = self.link(self.node(steps[:-1]), steps[-1], _path(steps))
        return node

    def route(self, start: FacetPath, end: FacetPath) -> list[tuple[Node, Link]]:
        """Each node on the way, with its link onward: up to the common ancestor, and down again."""
        here, links = start.steps, []
        while here != end.steps:
            there = end.steps[: len(here) + 1] if end.steps[: len(here)] == here else here[:-1]
            node = self.node(here)
            links.append((node, next(link for link in node.links if link.to is self.node(there))))
            here = there
        return links

    def link(self, parent: Node, step: Step, path: FacetPath | None = None) -> Node:
        out = self.graph.edges(step.predicate, step.backward)
        back = self.graph.edges(step.predicate, not step.backward)
        child = Node(path, None, None, None, [Link(parent, _inverse(step), back, out)], [])
        parent.links.append(Link(child, step, out, back))
        return child
