"""Finds the values of one node of a query tree by semi-joins.

Every link is crossed once, whole sets at a time, so the work is linear in the query's size times the
data's. Estimates only choose the direction of each crossing: from the branch's own matches upwards, or from
the candidates found so far downwards. They cannot change the result.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import reduce
from operator import and_, attrgetter

import numpy as np

from facetmark.engine.closure import reached
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, Mask, ascending, distinct, firsts, members, where
from facetmark.engine.tree import Link, Node, Tree

# Probing a candidate costs about this many times less than producing a match.
_PROBE_ADVANTAGE = 2
# Up to this many look-ups, their order does not matter to the processor's cache.
_CACHED = 50_000
# Up to this many ids, an operation on them costs the same however many they are. So it pays to take the fewest steps.
_FEW = 1000
_SIZE, _KEY, _IS_FUNCTIONAL = map(attrgetter, ("size", "key", "is_functional"))

#: For some nodes, further branches that are not in the tree.
Planned = Mapping[Node, list["Branch"]]
_NONE_PLANNED: Planned = {}


def matches(tree: Tree, node: Node, planned: Planned = _NONE_PLANNED) -> Ids:
    """The ids that the node takes in some solution of the whole tree, in ascending order."""
    graph = tree.graph
    if tree.query is None or node.path is None:
        return ascending(_Subtree(node, None, graph, planned).select())
    state = tree.query if node.path == tree.query.focus else tree.query.focus_on(node.path)
    if (ids := graph.memory.recall(state)) is None:
        whole = _Subtree(node, None, graph, planned)
        earlier = graph.memory.superset(state, (whole.size or 0) / _PROBE_ADVANTAGE)
        ids = ascending(whole.select() if earlier is None else whole.among(earlier))
        graph.memory.keep(state, ids)
    return ids


def branch(link: Link, parent: Node, graph: Graph, planned: Planned = _NONE_PLANNED) -> Branch:
    return (_Reach if link.repeats else Branch)(link, parent, graph, planned)


class _Subtree:
    """A node with everything on its far side from `parent`."""

    def __init__(self, node: Node, parent: Node | None, graph: Graph, planned: Planned) -> None:
        self.node = node
        self.universe = graph.dictionary.size
        self.branches = [branch(link, node, graph, planned) for link in node.links if link.to is not parent]
        for ready in planned.get(node, ()):
            ready.recall()
            self.branches.append(ready)
        #: How many ids `select` has to start from, at a guess; None if the subtree offers none.
        self.size: float | None = None if node.allowed is None else len(node.allowed)
        self._is_functional = all(map(_IS_FUNCTIONAL, self.branches))
        if self.branches:
            self.branches.sort(key=_SIZE)
            self.size = self.branches[0].size if self.size is None else min(self.size, self.branches[0].size)

    def select(self) -> Ids:
        """All distinct ids that satisfy the subtree."""
        allowed = self.node.allowed
        if allowed is not None and len(allowed) == self.size:
            only_listed = self.node.spans is None and self.node.excluded is None
            return self._through(allowed if only_listed else self._own(allowed), self.branches)
        ids = self._own(self.branches[0].select())
        # In ascending order, look-ups run through their tables and do not jump about in them.
        return self._through(ascending(ids) if len(ids) > _CACHED and self.branches[1:] else ids, self.branches[1:])

    def among(self, ids: Ids) -> Ids:
        """Those of the distinct ids that satisfy the subtree."""
        return self._through(self._own(ids), self.branches)

    def holds(self, ids: Ids) -> Mask:
        """Marks the ids that satisfy the subtree. They may repeat."""
        if not self.branches:
            return self.node.passes(ids, self.universe)
        if len(ids) <= _FEW and self._is_functional:
            marks = [each.holds(ids) for each in self.branches]
            return reduce(and_, marks if self.node.is_free else [*marks, self.node.passes(ids, self.universe)])
        if self.size is not None and self.size < len(ids):
            return members(ids, self.select(), self.universe)
        return members(ids, self.among(distinct(ids)), self.universe)

    def _own(self, ids: Ids) -> Ids:
        return ids if self.node.is_free else where(ids, self.node.passes(ids, self.universe))

    @staticmethod
    def _through(ids: Ids, branches: list[Branch]) -> Ids:
        for each in branches:
            if len(ids):
                ids = each.keep(ids)
        return ids


class Branch:
    """The condition that a node has an edge to something that satisfies a subtree."""

    def __init__(self, link: Link, parent: Node, graph: Graph, planned: Planned) -> None:
        self._out, self._back, self._memory = link.out, link.back, graph.memory
        self._below = below = _Subtree(link.to, parent, graph, planned)
        #: Equal for branches that the same ids satisfy.
        self.key: Hashable = graph.memory.is_on and (
            *link.step[:2],
            tuple(link.to.origins),
            frozenset(map(_KEY, below.branches)),
        )
        self._is_free = not below.branches and link.to.is_free
        self._reached: Ids | None = None
        if not below.branches and link.to.excluded is None:
            # A single value or a range is a slice of the index, so its exact size costs nothing.
            if link.to.allowed is None and link.to.spans is not None:
                self._reached = link.back.targets_within(link.to.spans)
            elif link.to.allowed is not None and len(link.to.allowed) == 1:
                self._reached = link.back.targets_of(below.select())
        self._is_slice = self._reached is not None
        self.is_functional = link.out.functional and not link.repeats
        #: How many edges lead to a match, at a guess.
        self.size: float = len(link.out.targets)
        if below.size is not None and below.size < len(link.back.sources):
            self.size *= below.size / len(link.back.sources)
        self.recall()

    def recall(self) -> None:
        """Takes up what an earlier request has found."""
        if self._reached is None and self.key and not self._is_free:
            self._reached = self._memory.recall(self.key)
        if self._reached is not None:
            self.size = len(self._reached)

    def holds(self, ids: Ids) -> Mask:
        """Along functional edges. The ids may repeat, and -1 stands for none."""
        targets = self._out.single_target(ids)
        return targets >= 0 if self._is_free else (targets >= 0) & self._below.holds(targets)

    def select(self) -> Ids:
        """All distinct ids that satisfy the branch."""
        if self._is_free:
            return self._out.sources
        sources = self._reach()
        from_one = self._is_slice and self._below.node.allowed is not None
        return sources if self._out.functional or from_one else distinct(sources)

    def keep(self, ids: Ids) -> Ids:
        """Those of the distinct ids that satisfy the branch."""
        if self._is_free:
            return where(ids, self._out.has(ids))
        if self.is_functional and len(ids) <= _FEW:
            return ids.compress(self.holds(ids))
        if self._out.functional and len(ids) == len(self._out.sources) and np.array_equal(ids, self._out.sources):
            # As for a whole class: every edge counts, and no look-up is needed to find them.
            return self.select() if self._reached is not None else ids.compress(self._below.holds(self._out.targets))
        fan_out = len(self._out.targets) / max(len(self._out.sources), 1)
        if self.size * _PROBE_ADVANTAGE < len(ids) * fan_out:
            return ids.compress(members(ids, self._reach(), self._below.universe))
        if self._out.functional:
            ids, targets = self._out.single_targets(ids)
            return where(ids, self._below.holds(targets))
        owners, targets = self._out.expand(ids)
        owners = owners.compress(self._below.holds(targets))
        return ids.take(owners.compress(firsts(owners)))

    def _reach(self) -> Ids:
        """The source of every edge to a match."""
        if self._reached is not None:
            return self._reached
        sources = self._from(self._ends())
        self._memory.keep(self.key, sources)
        return sources

    def _ends(self) -> Ids:
        below, candidates = self._below, self._back.sources
        if below.size is not None and below.size <= len(candidates):
            return below.select()
        return candidates.compress(below.holds(candidates))

    def _from(self, ends: Ids) -> Ids:
        return self._back.targets_of(ends)


class _Reach(Branch):
    """The same over one or more edges. It is always crossed from the far end, in one search."""

    def __init__(self, link: Link, parent: Node, graph: Graph, planned: Planned) -> None:
        super().__init__(link, parent, graph, planned)
        if self._is_slice:
            self._reached, self._is_slice = self._memory.recall(self.key), False

    def select(self) -> Ids:
        return self._out.sources if self._is_free else self._reach()

    def keep(self, ids: Ids) -> Ids:
        return ids.compress(members(ids, self.select(), self._below.universe))

    def _from(self, ends: Ids) -> Ids:
        return reached(self._back, ends, self._below.universe)
