"""One predicate's triples in one direction, as adjacency arrays."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from facetmark.engine.dictionary import Span
from facetmark.engine.ids import NO_IDS, Ids, Mask, distinct_pairs, firsts, where

# A look-up table beats a binary search, and is built while it has at most this many entries per source.
_SPARSEST_TABLE = 8
# From this many targets a source, copying them as a slice beats listing their places.
_LONG_RUN = 100


class Edges:
    """`targets[starts[i]:starts[i + 1]]` are the targets of `sources[i]`."""

    def __init__(self, sources: Ids, targets: Ids) -> None:
        sources, self.targets = distinct_pairs(sources, targets)
        starts = np.flatnonzero(firsts(sources))
        self.sources: Ids = sources[starts]
        self.functional = len(self.sources) == len(self.targets)
        self._starts = np.append(starts, len(sources)).astype(np.int32)
        self._table = None
        if len(sources) and sources[-1] - sources[0] <= _SPARSEST_TABLE * len(starts) + 4096:
            # One spare entry at each end catches every id outside the table.
            self._before = int(sources[0]) - 1
            self._table = np.full(int(sources[-1]) - self._before + 2, -1, np.int32)
            self._table[self.sources - self._before] = self.targets if self.functional else np.arange(len(starts))

    def pairs(self) -> tuple[Ids, Ids]:
        """The source and the target of every edge."""
        return self.sources.repeat(np.diff(self._starts)), self.targets

    def has(self, ids: Ids) -> Mask:
        """Marks the ids that have an edge."""
        return self._slots(ids) >= 0

    def single_target(self, ids: Ids) -> Ids:
        """Of functional edges: each id's target, or -1."""
        return self._slots(ids)

    def single_targets(self, ids: Ids) -> tuple[Ids, Ids]:
        """Of functional edges: the ids that have one, and their targets."""
        targets = self._slots(ids)
        found = targets >= 0
        return (ids, targets) if np.count_nonzero(found) == len(ids) else (ids.compress(found), targets.compress(found))

    def expand(self, ids: Ids) -> tuple[Ids, Ids]:
        """Every edge of the ids: its source's position in `ids`, in ascending order, and its target."""
        slots = self._slots(ids)
        owners = (slots >= 0).nonzero()[0]
        if len(owners) < len(slots):
            slots = slots.take(owners)
        if self.functional:
            return owners, slots
        sizes, positions = self._positions(slots)
        return owners.repeat(sizes), self.targets.take(positions)

    def targets_of(self, ids: Ids) -> Ids:
        """The target of every edge of the ids."""
        if len(ids) == 1:
            return self._within(ids.item(), ids.item() + 1)
        slots = self._slots(ids)
        slots = where(slots, slots >= 0)
        if self.functional:
            return slots
        if len(self.targets) > _LONG_RUN * len(self.sources):
            return self._runs(np.stack([self._starts.take(slots), self._starts.take(slots + 1)], axis=1))
        return self.targets.take(self._positions(slots)[1])

    def targets_within(self, spans: list[Span]) -> Ids:
        """The target of every edge whose source lies in one of the spans."""
        pieces = [self._within(*span) for span in spans]
        return pieces[0] if len(pieces) == 1 else np.concatenate([NO_IDS, *pieces])

    def sums(self, weights: NDArray[np.float64] | None) -> NDArray[np.float64]:
        """For each source, the sum of its targets' weights. Without weights, how many targets it has."""
        if weights is None:
            return np.diff(self._starts).astype(np.float64)
        return self.totals(weights.take(self.targets))

    def all_targets(self, marks: Mask) -> Mask:
        """Marks the sources whose edges are all marked. `marks` is in the order of `targets`."""
        return np.logical_and.reduceat(marks, self._starts[:-1])

    def totals(self, amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each source, the sum of its edges' amounts."""
        return np.add.reduceat(amounts, self._starts[:-1])

    def _slots(self, ids: Ids) -> Ids:
        """Each id's place in `sources`, or -1. Where no source has two edges, the target stands for the place."""
        if self._table is not None:
            return self._table.take(ids - self._before, mode="clip")
        if not len(self.sources):
            return np.full(len(ids), -1)
        slots = self.sources.searchsorted(ids)
        found = self.targets.take(slots, mode="clip") if self.functional else slots
        return np.where(self.sources.take(slots, mode="clip") == ids, found, -1)

    def _within(self, first: int, end: int) -> Ids:
        """For a single search, Python's own is quicker than NumPy's."""
        sources, starts = self.sources.data, self._starts.data
        return self.targets[starts[bisect_left(sources, first)] : starts[bisect_left(sources, end)]]

    def _runs(self, bounds: Ids) -> Ids:
        pieces = [self.targets[first:end] for first, end in bounds.tolist()]
        return pieces[0] if len(pieces) == 1 else np.concatenate([NO_IDS, *pieces])

    def _positions(self, slots: Ids) -> tuple[Ids, Ids]:
        ends = self._starts[1:].take(slots)
        sizes = ends - self._starts.take(slots)
        positions = (ends - sizes.cumsum()).repeat(sizes)
        positions += np.arange(len(positions))
        return sizes, positions


NO_EDGES = Edges(NO_IDS, NO_IDS)
