"""Following edges any number of times, on graphs with cycles."""

import numpy as np

from facetmark.engine.edges import Edges
from facetmark.engine.ids import NO_IDS, Ids, distinct, distinct_pairs


def reached(edges: Edges, ids: Ids, universe: int) -> Ids:
    """All that lies one or more edges from any of the ids, each once. No edge is followed more than twice."""
    seen, layers = np.zeros(universe, np.bool_), [NO_IDS]
    while len(ids):
        targets = edges.targets_of(ids)
        ids = distinct(targets.compress(~seen.take(targets)))
        seen[ids] = True
        layers.append(ids)
    return np.concatenate(layers)


def reached_pairs(edges: Edges, ids: Ids) -> tuple[Ids, Ids]:
    """Like `Edges.expand`, for one or more edges. There can be as many pairs as ids times nodes."""
    known = np.empty(0, np.int64)
    owners, ends = np.arange(len(ids)), ids
    while len(ends):
        rows, targets = edges.expand(ends)
        keys = distinct((owners.take(rows).astype(np.int64) << 32) | targets)
        keys = keys[~np.isin(keys, known, assume_unique=True)]
        known = np.concatenate([known, keys])
        owners, ends = keys >> 32, (keys & 0xFFFFFFFF).astype(np.int32)
    return distinct_pairs(known >> 32, known & 0xFFFFFFFF)
