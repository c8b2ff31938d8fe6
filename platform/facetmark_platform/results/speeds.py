"""Speed apart from correctness: times on the tasks that all the compared systems got right."""

import math
import statistics
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

from facetmark_platform.results.estimates import Estimate

_Document = dict[str, Any]
#: For each task that a system always got right, its time in each run.
_Times = dict[str, list[float]]

#: All that is read of a task here.
TASK_KEYS = ("id", "status", "unscored", "charged_seconds", "chokepoints", "scenario", "step", "part")
#: Of the most right answers that any system has, the share that each must have, and that all must have in common.
_LEAST_OWN, _LEAST_COMMON = 1 / 2, 1 / 10
# Logarithms need a time above zero, and a share of a page's time may be none.
_SHORTEST, _LONGEST = 5e-5, 1e9
#: Two runs of one system differ by this much on a quiet machine, and single runs cannot show it.
DRIFT = 1.2


@dataclass(frozen=True)
class Speed:
    #: The geometric mean of its time over the best time.
    relative: Estimate
    #: The geometric mean of its time.
    seconds: float
    #: For each task or page, the logarithm of its time over the best.
    ratios: dict[Hashable, float]
    tasks: int
    #: If not, it got too little right to be compared. Its figures are then estimates, from what it did get right.
    is_compared: bool = True
    #: Its tasks that passed the timeout. They are left out of every system's time, which flatters this one.
    overdue: int = 0

    def over(self, other: "Speed") -> tuple[float, bool]:
        """How many times as long it takes, and whether that is beyond noise."""
        ratio = self.relative * other.relative**-1
        if ratio.margin is not None:
            return ratio.value, self.relative.differs_from(other.relative)
        by_task = Estimate.of([math.exp(own - other.ratios[task]) for task, own in self.ratios.items()])
        return ratio.value, by_task.margin is not None and abs(ratio.log) > max(by_task.margin, math.log(DRIFT))


def is_right(task: _Document) -> bool:
    """A task that is not scored has the status `correct` with any answer."""
    return task["status"] == "correct" and not task["unscored"]


def is_overdue(task: _Document) -> bool:
    return task["status"] in ("late", "unanswered")


def seconds_of(task: _Document) -> float:
    return float(min(_LONGEST, max(_SHORTEST, task["charged_seconds"])))


def right_share(runs: Sequence[_Document]) -> float | None:
    """Of the tasks that are known to be right or to have failed."""
    tasks = [task for run in runs for task in run["tasks"]]
    right, failed = sum(map(is_right, tasks)), sum(task["status"] != "correct" for task in tasks)
    return right / (right + failed) if right + failed else None


def speeds(systems: Mapping[Any, Sequence[_Document]]) -> dict[Any, Speed]:
    """From each system's runs of the same tasks. One without a right answer in a finished run is left out."""
    times = {name: own for name, runs in systems.items() if (own := _times(runs))}
    if not times:
        return {}
    compared = _compared(times)
    common = _common(times, compared)
    units = {task["id"]: _unit(task) for task in next(run for run in systems[compared[0]] if not run["error"])["tasks"]}

    def best(tasks: set[str]) -> dict[Hashable, float]:
        every = [_logs(times[name], tasks, units) for name in compared]
        return {unit: min(statistics.fmean(own[unit]) for own in every) for unit in every[0]}

    of_all, found = best(common), {}
    for name, own in times.items():
        if tasks := common & own.keys():
            least = of_all if name in compared else best(tasks)
            ratios = {unit: [log - least[unit] for log in logs] for unit, logs in _logs(own, tasks, units).items()}
            relative = Estimate.of([math.exp(statistics.fmean(run)) for run in zip(*ratios.values(), strict=True)])
            seconds = math.exp(relative.log + statistics.fmean(of_all.values()))
            by_unit = {unit: statistics.fmean(logs) for unit, logs in ratios.items()}
            found[name] = Speed(relative, seconds, by_unit, len(tasks), name in compared, _overdue(systems[name]))
    return found


def _unit(task: _Document) -> Hashable:
    """A page's tasks count together. Its time is measured, but their shares of it are partly chance."""
    return (task["scenario"], task["step"]) if task.get("part") else task["id"]


def _logs(times: _Times, tasks: set[str], units: dict[str, Hashable]) -> dict[Hashable, list[float]]:
    together = defaultdict(list)
    for task in tasks:
        together[units[task]].append(times[task])
    return {unit: [math.log(math.fsum(run)) for run in zip(*own, strict=True)] for unit, own in together.items()}


def joined(workloads: Sequence[Mapping[str, Speed]]) -> dict[str, Speed]:
    """Of the systems that have a speed for each workload. The workloads weigh alike."""
    found = {}
    for name in workloads[0]:
        if all(name in each for each in workloads):
            own = [each[name] for each in workloads]
            found[name] = Speed(
                reduce(mul, (speed.relative for speed in own)) ** (1 / len(own)),
                statistics.geometric_mean(speed.seconds for speed in own),
                {(n, unit): ratio for n, speed in enumerate(own) for unit, ratio in speed.ratios.items()},
                sum(speed.tasks for speed in own),
                all(speed.is_compared for speed in own),
                sum(speed.overdue for speed in own),
            )
    return found


def _times(runs: Sequence[_Document]) -> _Times:
    finished = [run for run in runs if not run["error"]]
    times: _Times = {}
    for task in (task for run in finished for task in run["tasks"]):
        if is_right(task):
            times.setdefault(task["id"], []).append(seconds_of(task))
    return {task: each for task, each in times.items() if len(each) == len(finished)}


def _overdue(runs: Sequence[_Document]) -> int:
    return len({task["id"] for run in runs if not run["error"] for task in run["tasks"] if is_overdue(task)})


def _compared(times: dict[Hashable, _Times]) -> list[Hashable]:
    """All but the broken. If the rest still share too little, whoever costs the others most goes next."""
    most = max(map(len, times.values()))
    names = sorted((name for name, own in times.items() if len(own) >= _LEAST_OWN * most), key=str)
    while len(_common(times, names)) < _LEAST_COMMON * most:
        left = {name: len(_common(times, [other for other in names if other != name])) for name in names}
        names.remove(max(names, key=lambda name: (left[name], -len(times[name]))))
    return names


def _common(times: dict[Hashable, _Times], names: Sequence[Hashable]) -> set[str]:
    return set.intersection(*(set(times[name]) for name in names))
