"""Means with their uncertainty. They are taken of logarithms, since times vary by factors."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

# Student's t for a two-sided 95%, by degrees of freedom. Between two entries the larger t is taken.
_T = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 6: 2.447, 7: 2.365, 8: 2.306, 9: 2.262, 10: 2.228}
_T |= {12: 2.179, 15: 2.131, 20: 2.086, 30: 2.042, 60: 2.0, 120: 1.98}
_SAME = 1e-9


@dataclass(frozen=True)
class Estimate:
    log: float
    #: Independent shares of its variance, each with its degrees of freedom. None if the spread is unknown.
    variances: tuple[tuple[float, int], ...] | None = ()

    @classmethod
    def of(cls, values: Sequence[float]) -> Estimate:
        """The geometric mean."""
        if min(values) <= 0:
            return cls(-math.inf, None)
        logs = list(map(math.log, values))
        spread = ((statistics.variance(logs) / len(logs), len(logs) - 1),) if logs[1:] else None
        return cls(statistics.fmean(logs), spread)

    @property
    def value(self) -> float:
        return math.exp(self.log)

    @property
    def margin(self) -> float | None:
        """Half of the 95% interval of the logarithm, with Welch and Satterthwaite's degrees of freedom."""
        if self.variances is None:
            return None
        if not (total := sum(variance for variance, _ in self.variances)):
            return 0.0
        freedom = 1 / sum((variance / total) ** 2 / degrees for variance, degrees in self.variances)
        return _T[max(degrees for degrees in _T if degrees <= freedom + _SAME)] * math.sqrt(total)

    @property
    def interval(self) -> tuple[float, float] | None:
        margin = self.margin
        return None if margin is None else (math.exp(self.log - margin), math.exp(self.log + margin))

    def __mul__(self, other: Estimate) -> Estimate:
        known = self.variances is not None and other.variances is not None
        return Estimate(self.log + other.log, (*(self.variances or ()), *(other.variances or ())) if known else None)

    def __pow__(self, power: float) -> Estimate:
        spread = self.variances and tuple((variance * power**2, degrees) for variance, degrees in self.variances)
        return Estimate(self.log * power, spread)

    def differs_from(self, other: Estimate) -> bool:
        """By Welch's test. Where the spread is unknown, any difference counts."""
        return self.log != other.log and abs(self.log - other.log) > ((self * other).margin or 0) + _SAME
