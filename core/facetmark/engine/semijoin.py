"""Finds the values of one node of a query tree by semi-joins.

Every link is crossed once, whole sets at a time, so the work is linear in the query's size times the
data's. Estimates only choose the direction of each crossing: from the branch's own matches upwards, or from
the candidates found so far downwards. They cannot change the result.
"""

from __future__ import annotations

import numpy as np

from facetmark.engine.ids import Ids, Mask, distinct, firsts, members
from facetmark.engine.tree import Link, Node, Tree

# Probing a candidate costs about this many times less than producing a match.
_PROBE_ADVANTAGE = 2


def matches(tree: Tree, node: Node) -> Ids:
    """The ids that the node takes in some solution of the whole tree, in ascending order."""
    return np.sort(_Subtree(node, None, tree.graph.dictionary.size).select())


class _Subtree:
    """A node with everything on its far side from `parent`."""

    def __init__(self, node: Node, parent: Node | None, universe: int) -> None:
        self.node = node
        self.universe = universe
        branches = (_Branch(link, node, universe) for link in node.links if link.to is not parent)
        self.branches = sorted(branches, key=lambda branch: branch.size)
        sizes = [branch.size for branch in self.branches[:1]]
        if node.allowed is not None:
            sizes.append(len(node.allowed))
        #: How many ids `select` has to start from, at a guess; None if the subtree offers none.
        self.size = min(sizes, default=None)

    def select(self) -> Ids:
        """All distinct ids that satisfy the subtree."""
        allowed = self.node.allowed
        if allowed is not None and len(allowed) == self.size:
            only_listed = self.node.spans is None and self.node.excluded is None
            return self._through(allowed if only_listed else self._own(allowed), self.branches)
        return self._through(self._own(self.branches[0].select()), self.branches[1:])

    def holds(self, ids: Ids) -> Mask:
        """Marks the ids that satisfy the subtree. They may repeat."""
        if not self.branches:
            return self.node.passes(ids, self.universe)
        if self.size is not None and self.size < len(ids):
            return members(ids, self.select(), self.universe)
        return members(ids, self._through(self._own(distinct(ids)), self.branches), self.universe)

    def _own(self, ids: Ids) -> Ids:
        return ids if self.node.is_free else ids.compress(self.node.passes(ids, self.universe))

    @staticmethod
    def _through(ids: Ids, branches: list[_Branch]) -> Ids:
        for branch in branches:
            if len(ids):
                ids = branch.keep(ids)
        return ids


class _Branch:
    """The condition that a node has an edge to something that satisfies a subtree."""

    def __init__(self, link: Link, parent: Node, universe: int) -> None:
        self._out, self._back = link.out, link.back
        self._below = below = _Subtree(link.to, parent, universe)
        self._is_free = not below.branches and link.to.is_free
        self._reached: Ids | None = None
        if not below.branches and link.to.excluded is None:
            # A single value or a range is a slice of the index, so its exact size costs nothing.
            if link.to.allowed is None and link.to.spans is not None:
                self._reached = link.back.targets_within(link.to.spans)
            elif link.to.allowed is not None and len(link.to.allowed) == 1:
                self._reached = link.back.targets_of(below.select())
        #: How many edges lead to a match, at a guess.
        self.size: float = len(link.out.targets)
        if self._reached is not None:
            self.size = len(self._reached)
        elif below.size is not None and below.size < len(link.back.sources):
            self.size *= below.size / len(link.back.sources)

    def select(self) -> Ids:
        """All distinct ids that satisfy the branch."""
        if self._is_free:
            return self._out.sources
        reached = self._reach()
        from_one = self._reached is not None and self._below.node.allowed is not None
        return reached if self._out.functional or from_one else distinct(reached)

    def keep(self, ids: Ids) -> Ids:
        """Those of the distinct ids that satisfy the branch."""
        if self._is_free:
            return ids.compress(self._out.has(ids))
        fan_out = len(self._out.targets) / max(len(self._out.sources), 1)
        if self.size * _PROBE_ADVANTAGE < len(ids) * fan_out:
            return ids.compress(members(ids, self._reach(), self._below.universe))
        owners, targets = self._out.expand(ids)
        owners = owners.compress(self._below.holds(targets))
        return ids.take(owners if self._out.functional else owners.compress(firsts(owners)))

    def _reach(self) -> Ids:
        """The source of every edge to a match."""
        if self._reached is not None:
            return self._reached
        below, candidates = self._below, self._back.sources
        if below.size is not None and below.size <= len(candidates):
            return self._back.targets_of(below.select())
        return self._back.targets_of(candidates.compress(below.holds(candidates)))
