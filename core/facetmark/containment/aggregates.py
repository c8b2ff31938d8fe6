"""What bounds on some aggregates of a set of numbers say about the others. Numbers are rationals here."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from facetmark.containment.bounds import value_of
from facetmark.facets.constraints import Aggregate, Bound

Number = Fraction | float
_ROUNDS = 4


class Interval(NamedTuple):
    """An end is a number and a nudge inward, which is 1 at an open lower end and -1 at an open upper one."""

    low: tuple[Number, int] = (-math.inf, 0)
    high: tuple[Number, int] = (math.inf, 0)

    @classmethod
    def of(cls, low: Bound | None, high: Bound | None) -> Interval:
        def amount(bound: Bound) -> Number:
            number = value_of(bound).amount
            return Fraction(number) if math.isfinite(number) else float(number)

        return cls(
            (amount(low), int(low.strict)) if low else EVERYTHING.low,
            (amount(high), -int(high.strict)) if high else EVERYTHING.high,
        )

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def is_within(self, other: Interval) -> bool:
        return self & other == self

    def whole(self) -> Interval:
        (low, above), (high, below) = self
        low = (math.floor(low) + 1 if above else math.ceil(low)) if math.isfinite(low) else low
        high = (math.ceil(high) - 1 if below else math.floor(high)) if math.isfinite(high) else high
        return Interval(
            (low if low == -math.inf else Fraction(low), 0), (high if high == math.inf else Fraction(high), 0)
        )

    def times(self, least: Number, most: Number) -> Interval:
        """By any factor between the two, which are not negative. The factor 0 is only approached."""

        def scaled(end: tuple[Number, int], side: int) -> tuple[Number, int]:
            factor = least if end[0] * side >= 0 else most
            return end if end[0] == 0 or math.isinf(end[0]) else (end[0] * factor, end[1])

        return Interval(scaled(self.low, 1), scaled(self.high, -1))


EVERYTHING, _ZERO = Interval(), Interval((Fraction(0), 0), (Fraction(0), 0))


class Summary:
    """What is known of the values that one node has along one step."""

    def __init__(self, conditions: Iterable[Aggregate], distinct: int, members: Iterable[Interval]) -> None:
        """There are at least `distinct` values. If all are numbers, each of `members` holds one."""
        conditions = list(conditions)
        known = self.intervals = dict.fromkeys(("count", "min", "max", "sum", "avg"), EVERYTHING)
        has_values = any(not condition.holds_without_values for condition in conditions)
        self.is_numeric = any(condition.function != "count" for condition in conditions)
        known["count"] = Interval((Fraction(max(distinct, has_values)), 0))
        for condition in conditions:
            known[condition.function] &= Interval.of(condition.low, condition.high)
        known["count"] = known["count"].whole()
        self.has_values = known["count"].low[0] > 0
        if self.is_numeric and self.has_values:
            for member in members:
                known["min"] &= Interval(high=member.high)
                known["max"] &= Interval(low=member.low)
            for _ in range(_ROUNDS):
                if self.is_consistent:
                    self._propagate()
        elif known["count"].high[0] == 0:
            known["sum"] &= _ZERO

    @property
    def is_consistent(self) -> bool:
        return not any(interval.is_empty for interval in self.intervals.values())

    def is_defined(self, function: str) -> bool:
        if function == "sum":
            return self.is_numeric or self.intervals["count"].high[0] == 0
        return function == "count" or (self.is_numeric and self.has_values)

    def implies(self, wanted: Aggregate) -> bool:
        return self.is_defined(wanted.function) and self.intervals[wanted.function].is_within(
            Interval.of(wanted.low, wanted.high)
        )

    def _propagate(self) -> None:
        known = self.intervals
        (least, _), (most, _) = known["count"]
        for lower, upper in (("min", "avg"), ("avg", "max")):
            known[upper] &= Interval(low=known[lower].low)
            known[lower] &= Interval(high=known[upper].high)
        if most == 1:
            known["min"] = known["max"] = known["avg"] = known["min"] & known["max"] & known["avg"]
        known["sum"] &= known["avg"].times(least, most)
        known["avg"] &= known["sum"].times(Fraction(0) if most == math.inf else 1 / most, 1 / least)
        for sign in (1, -1):  # The count is the sum over the average, if neither can be 0.
            total, mean = (sorted(end * sign for end, _ in known[name]) for name in ("sum", "avg"))
            if total[0] > 0 and mean[0] > 0 and self.is_consistent:
                fewest = Fraction(0) if mean[1] == math.inf else total[0] / mean[1]
                known["count"] = (known["count"] & Interval((fewest, 0), (total[1] / mean[0], 0))).whole()
