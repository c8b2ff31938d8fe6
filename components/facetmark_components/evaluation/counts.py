"""The error of an answer that holds counts."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import zip_longest

from facetmark.rdf.answers import Row
from facetmark.rdf.comparing import RowKey
from facetmark.rdf.values import as_number

# No dataset has more of anything, and the sums must stay within what JSON readers hold exactly.
_LARGEST_COUNT = 10**15


@dataclass(frozen=True)
class Counting:
    #: For each column, whether it holds a count.
    is_count: list[bool]
    key: RowKey

    def group(self, row: Row) -> Hashable:
        """What identifies a row, apart from its counts."""
        return self.key(tuple(None if counted else term for counted, term in zip(self.is_count, row, strict=True)))

    def total(self, rows: Iterable[Row]) -> float:
        return sum(sum(self._counts(row)) for row in rows)

    def error(self, missing: list[Row], surplus: list[Row]) -> float:
        """Rows of one group are paired by size. One without a partner adds its whole count."""
        groups: defaultdict[Hashable, tuple[list[list[float]], ...]] = defaultdict(lambda: ([], []))
        for side, rows in enumerate((missing, surplus)):
            for row in rows:
                groups[self.group(row)][side].append(self._counts(row))
        nothing = [0.0] * sum(self.is_count)
        error = sum(
            abs(wanted - given)
            for sides in groups.values()
            for pair in zip_longest(*(sorted(side, reverse=True) for side in sides), fillvalue=nothing)
            for wanted, given in zip(*pair, strict=True)
        )
        return int(error) if error == int(error) else error

    def _counts(self, row: Row) -> list[float]:
        return [_count(term) for counted, term in zip(self.is_count, row, strict=True) if counted]


def _count(term: str | None) -> float:
    """A count that is absent, or is no number, is 0."""
    number = max(-_LARGEST_COUNT, min(float(as_number(term) or 0), _LARGEST_COUNT))
    return int(number) if number == int(number) else number
