"""Comparing bags of rows by value."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from facetmark.rdf.answers import Row
from facetmark.rdf.values import value_key

RowKey = Callable[[Row], Hashable]


class Difference(NamedTuple):
    missing: list[Row]
    surplus: list[Row]


def row_key(row: Row) -> Hashable:
    return tuple(map(value_key, row))


def difference(expected: Sequence[Row], received: Sequence[Row], key: RowKey = row_key) -> Difference:
    """The rows that are left on each side when every row cancels one of equal value on the other."""
    if not expected or not received:
        return Difference(list(expected), list(received))
    # Most answers spell most rows as we do, and text is much quicker to compare than values.
    if len(expected) == len(received) == len(distinct := set(expected)) and distinct == set(received):
        return Difference([], [])
    wanted, given = Counter(expected), Counter(received)
    missing, surplus = list((wanted - given).elements()), list((given - wanted).elements())
    return Difference(split_off(missing, surplus, key)[1], split_off(surplus, missing, key)[1])


def split_off(rows: Iterable[Row], partners: Iterable[Row], key: RowKey) -> tuple[list[Row], list[Row]]:
    """The rows that find a partner of equal key, and the others. A partner serves one row."""
    free = Counter(map(key, partners))
    matched, others = [], []
    for row in rows:
        found = key(row)
        if free[found]:
            free[found] -= 1
            matched.append(row)
        else:
            others.append(row)
    return matched, others
