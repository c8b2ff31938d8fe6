"""Lets the engine build on the browsing states before the present one."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from facetmark.containment.homomorphism import is_contained
from facetmark.engine.ids import Ids
from facetmark.engine.memory import Memory
from facetmark.facets.query import FacetedQuery
from facetmark.facets.shapes import shape_of

T = TypeVar("T")

#: A generous guess at what a key and an array take besides the ids.
_OVERHEAD = 2048
_RECENT_STATES, _RECENT_PLANS = 8, 64
# Below this many ids to start from, evaluating afresh takes less time than the homomorphism test.
_WORTH_A_TEST = 300_000


class Reuse(Memory):
    """Keeps the results of states and of sub-conditions, and forgets the least recently used beyond its bound."""

    is_on = True

    def __init__(self, most_bytes: int = 256 << 20, worth_a_test: int = _WORTH_A_TEST) -> None:
        self.bytes = 0
        self._most_bytes, self._worth_a_test = most_bytes, worth_a_test
        self._kept: OrderedDict[Hashable, Ids] = OrderedDict()
        #: The latest of those that are kept.
        self._states: dict[FacetedQuery, Ids] = {}
        self._plans: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def recall(self, key: Hashable) -> Ids | None:
        with self._lock:
            if (ids := self._kept.get(key)) is not None:
                self._kept.move_to_end(key)
                self._note(key, ids)
            return ids

    def keep(self, key: Hashable, ids: Ids) -> None:
        with self._lock:
            if key not in self._kept and ids.nbytes + _OVERHEAD <= self._most_bytes:
                self._kept[key] = ids
                self._note(key, ids)
                self.bytes += ids.nbytes + _OVERHEAD
                while self.bytes > self._most_bytes:
                    oldest, forgotten = self._kept.popitem(last=False)
                    self.bytes -= forgotten.nbytes + _OVERHEAD
                    if isinstance(oldest, FacetedQuery):
                        self._states.pop(oldest, None)

    def plan(self, key: Hashable, make: Callable[[], T]) -> T:
        found: T | None = self._plans.get(key)
        if found is None:
            found = make()
            with self._lock:
                self._plans[key] = found
                if len(self._plans) > _RECENT_PLANS:
                    del self._plans[next(iter(self._plans))]
        return found

    def superset(self, query: FacetedQuery, fewer_than: float) -> Ids | None:
        with self._lock:
            earlier = [(ids, state) for state, ids in self._states.items() if len(ids) <= fewer_than]
        own = set(query.constraints) if earlier else set()
        for ids, state in sorted(earlier, key=lambda pair: len(pair[0])):
            if (state.base, state.focus) == (query.base, query.focus) and own.issuperset(state.constraints):
                return ids
            if fewer_than >= self._worth_a_test and is_contained(shape_of(query), shape_of(state)):
                return ids
        return None

    def _note(self, key: Hashable, ids: Ids) -> None:
        if isinstance(key, FacetedQuery):
            self._states.pop(key, None)
            self._states[key] = ids
            if len(self._states) > _RECENT_STATES:
                del self._states[next(iter(self._states))]
