"""Arrays of term ids, and the set operations on them."""

from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

NO_IDS: Ids = np.empty(0, np.int32)

# Searching for one id costs about as much as clearing this many entries of a table.
_SEARCH_COST = 500


def firsts(ordered: Ids) -> Mask:
    """Marks the first of each run of equal numbers."""
    mask = np.empty(len(ordered), np.bool_)
    mask[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=mask[1:])
    return mask


def where(ids: Ids, marks: Mask) -> Ids:
    """The marked ids. Often that is all of them, and then nothing is copied."""
    return ids if np.count_nonzero(marks) == len(ids) else ids.compress(marks)


def ascending(ids: Ids) -> Ids:
    return np.sort(ids) if len(ids) > 1 and np.count_nonzero(ids[1:] < ids[:-1]) else ids


def distinct(ids: Ids) -> Ids:
    """Sorted, and each once. Sorting integers is several times quicker than `np.unique`, which hashes."""
    if len(ids) < 2:
        return ids
    ordered = ids.copy()
    ordered.sort()
    return ordered.compress(firsts(ordered))


def tally(ids: Ids) -> tuple[Ids, Ids]:
    """The distinct ids, and how often each occurs."""
    ordered = np.sort(ids)
    starts = np.flatnonzero(firsts(ordered))
    counts = np.empty(len(starts), np.int32)
    np.subtract(starts[1:], starts[:-1], out=counts[:-1], casting="unsafe")
    counts[-1:] = len(ordered) - starts[-1:]
    return ordered.take(starts), counts


def members(ids: Ids, allowed: Ids, universe: int) -> Mask:
    """Marks the ids that are among the allowed ones. All are below `universe`, and -1 is an id like the others."""
    if len(allowed) == 1:
        equal: Mask = ids == allowed[0]
        return equal
    if 0 < len(allowed) < universe // _SEARCH_COST - len(ids):
        ordered = allowed.copy()
        ordered.sort()
        found: Mask = ordered.take(ordered.searchsorted(ids), mode="clip") == ids
        return found
    table = np.zeros(universe + 1, np.bool_)
    table[allowed] = True
    return table.take(ids)


def distinct_pairs(left: Ids, right: Ids) -> tuple[Ids, Ids]:
    """The distinct pairs, sorted by their left id and then their right."""
    keys = distinct((left.astype(np.int64) << 32) | right)
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def in_spans(ids: Ids, spans: list[tuple[int, int]]) -> Mask:
    masks = [(ids >= first) & (ids < end) for first, end in spans] or [np.zeros(len(ids), np.bool_)]
    return reduce(or_, masks)
