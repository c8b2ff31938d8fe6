"""Seeded randomness that gives the same draws on every Python.

Of `random`, only `Random.random` is promised never to change, so everything here is built on it.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from random import Random
from typing import Generic, TypeVar

T = TypeVar("T")
#: A number, or 128 bits as hexadecimal text, which no JSON reader rounds.
Seed = int | str


class Chance:
    def __init__(self, *seed: object) -> None:
        """Seeds that differ in any part give independent streams."""
        self.random = Random("/".join(map(str, seed))).random

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random()

    def below(self, limit: int) -> int:
        return int(self.random() * limit)

    def whole(self, least: int, most: int) -> int:
        return least + self.below(most - least + 1)

    def bell(self) -> float:
        """Roughly normal, with a deviation of 1."""
        return 2 * (self.random() + self.random() + self.random()) - 3

    def pick(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self.random())

    def by_weight(self, weights: dict[T, float]) -> Iterator[T]:
        """Each item once, the heavier likelier to come early. It is taken out of `weights` as it is drawn."""
        while weights:
            drawn = Weighted(list(weights), weights.values()).draw(self)
            del weights[drawn]
            yield drawn


class Weighted(Generic[T]):
    """Items to draw from, in proportion to their weights."""

    def __init__(self, items: Sequence[T], weights: Iterable[float]) -> None:
        self._items = items
        self._totals = list(accumulate(weights))

    def draw(self, chance: Chance) -> T:
        return self._items[bisect(self._totals, chance.random() * self._totals[-1], hi=len(self._totals) - 1)]
