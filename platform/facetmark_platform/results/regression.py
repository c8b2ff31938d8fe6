"""What has changed between a baseline and new runs of a system, and whether that is a regression."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from facetmark.errors import InputError
from facetmark.workload.chokepoints import CHOKEPOINTS
from facetmark_platform.results import cells
from facetmark_platform.results.comparability import differences
from facetmark_platform.results.contrast import marked
from facetmark_platform.results.estimates import Estimate
from facetmark_platform.results.gold import shown_status
from facetmark_platform.results.speeds import DRIFT, seconds_of
from facetmark_platform.results.store import Document

_Task = dict[str, Any]
#: A task as the old runs saw it, and as the new ones did.
_Seen = tuple[list[_Task], list[_Task]]
_NAMED = 20
# Of many tasks, one in twenty passes a test at 95% by chance. So a part must pass it twice over, or be far off.
_STRICTER, _FAR, _FAR_SECONDS = 2, 2, 0.005
# On a busy machine many tasks are far off, either way. From ten tasks on, their scatter shows how far is usual.
_DEVIATIONS, _ENOUGH_TASKS = 4, 10


class Shift(NamedTuple):
    what: str
    before: float
    after: float

    def __str__(self) -> str:
        times = f"from {cells.duration(self.before)} to {cells.duration(self.after)}"
        return f"{self.what}: {times} ({cells.factor(self.after / self.before)})"


@dataclass(frozen=True)
class Change:
    """One system's runs, which all have the same tasks."""

    old: list[Document]
    new: list[Document]
    tolerance: float

    @property
    def title(self) -> str:
        return f"{marked(self.new[0])} against {marked(self.old[0])}"

    @property
    def error(self) -> str | None:
        return next((str(document["error"]) for document in self.new if document["error"]), None)

    @cached_property
    def tasks(self) -> list[_Seen]:
        sides = (zip(*(document["tasks"] for document in side), strict=True) for side in (self.old, self.new))
        return [] if self.error else [(list(old), list(new)) for old, new in zip(*sides, strict=True)]

    @cached_property
    def broken(self) -> list[_Task]:
        return [failure for old, new in self.tasks if (failure := _failure(new)) and _are_right(old)]

    @cached_property
    def mended(self) -> list[_Task]:
        return [failure for old, new in self.tasks if (failure := _failure(old)) and _are_right(new)]

    @cached_property
    def _kept(self) -> list[_Seen]:
        """The tasks that were ever failed are left out, or their timeouts would hide every other time."""
        return [(old, new) for old, new in self.tasks if _are_right(old + new)]

    @cached_property
    def slowdown(self) -> float | None:
        """Of the right answers together. None if it is within noise."""
        if not self._kept:
            return None
        before, after = _totals(self._kept)
        ratio = Estimate.of(after) * Estimate.of(before) ** -1
        low, high = ratio.interval or _range_by_tasks(self._kept)
        return ratio.value if low > 1 or high < 1 else None

    @property
    def is_slower(self) -> bool:
        return (self.slowdown or 0) > 1 + self.tolerance

    @property
    def speed(self) -> str:
        """A sentence on the right answers together."""
        if not self._kept:
            return "No task was right on both sides, so speed cannot be compared."
        before, after = map(statistics.geometric_mean, _totals(self._kept))
        is_single = min(len(self.old), len(self.new)) == 1
        text = (
            f"On the {cells.counted(len(self._kept), 'task')} that both got right, it takes {after / before:.2f} times "
            f"as long: {cells.duration(after)} in all, against {cells.duration(before)}."
        )
        if self.slowdown is None or (is_single and 1 / DRIFT < self.slowdown < DRIFT and not self.is_slower):
            text += " That is within noise."
        elif abs(math.log(self.slowdown)) <= math.log1p(self.tolerance):
            text += f" That is within the tolerance of {self.tolerance:.0%}."
        return text + " Single runs cannot tell a change from a busy machine; `--repeat 3` can." * is_single

    @property
    def regressions(self) -> list[str]:
        if self.error:
            return [f"an experiment failed. {self.error}"]
        ids = sorted(task["id"] for task in self.broken)
        found = [f"tasks that were right now fail: {', '.join(ids[:_NAMED])}{', …' * bool(ids[_NAMED:])}."] * bool(ids)
        return found + [f"its correct answers take {self.slowdown or 0:.2f} times as long."] * self.is_slower

    def lists(self) -> dict[str, list[str]]:
        """By their titles. Kinds of click come before tasks, and the largest change comes first."""
        shifts = [
            shift
            for parts in (self._kinds(), {_named(old[0]): [(old, new)] for old, new in self._kept})
            for shift in sorted(self._shifts(parts), key=lambda shift: -abs(shift.after - shift.before))
        ]
        return {
            "Now wrong": [f"{_named(task)}: {failure_of(task)}" for task in self.broken],
            "Now right": [f"{_named(task)}: was {failure_of(task)}" for task in self.mended],
            "Slower": [str(shift) for shift in shifts if shift.after > shift.before],
            "Faster": [str(shift) for shift in shifts if shift.after < shift.before],
        }

    @cached_property
    def _scatter(self) -> float:
        """The standard deviation of the logarithms of the tasks' changes, by an estimate that outliers do not move."""
        if len(self._kept) < _ENOUGH_TASKS:
            return 0
        changed = (_totals([task]) for task in self._kept)
        logs = [Estimate.of(after).log - Estimate.of(before).log for before, after in changed]
        usual = statistics.median(logs)
        return statistics.median(abs(log - usual) for log in logs) / statistics.NormalDist().inv_cdf(0.75)

    def _kinds(self) -> dict[str, list[_Seen]]:
        numbers = sorted({number for old, _ in self._kept for number in old[0]["chokepoints"]})
        kinds = {n: [(old, new) for old, new in self._kept if n in old[0]["chokepoints"]] for n in numbers}
        return {
            f"choke point {n} ({CHOKEPOINTS.get(n, '')}), {len(tasks):,} tasks": tasks
            for n, tasks in kinds.items()
            if tasks[1:]
        }

    def _shifts(self, parts: dict[str, list[_Seen]]) -> Iterator[Shift]:
        for what, tasks in parts.items():
            before, after = _totals(tasks)
            ratio = Estimate.of(after) * Estimate.of(before) ** -1
            quick, slow = (before, after) if ratio.log > 0 else (after, before)
            is_far = min(slow) >= max(_FAR * max(quick), max(quick) + _FAR_SECONDS)
            is_far &= abs(ratio.log) > _DEVIATIONS * self._scatter / math.sqrt(len(tasks))
            is_clear = ratio.margin is not None and abs(ratio.log) > _STRICTER * ratio.margin
            if (is_far or is_clear) and abs(ratio.log) > math.log1p(self.tolerance):
                yield Shift(what, statistics.geometric_mean(before), statistics.geometric_mean(after))


def changes(baseline: Sequence[Document], runs: Sequence[Document], tolerance: float) -> list[Change]:
    """Systems are paired by name, unless each side has only one."""
    if different := [aspect for aspect in differences([*baseline, *runs]) if aspect != "hardware"]:
        raise InputError(f"These experiments differ in {', '.join(different)}, so a regression cannot be told.")
    found = []
    are_single = len({d["system"] for d in baseline}) == len({d["system"] for d in runs}) == 1
    for system in dict.fromkeys(document["system"] for document in runs):
        old = [d for d in baseline if (are_single or d["system"] == system) and not d["error"]]
        if not old:
            raise InputError(f"The baseline has no finished experiment of {system}.")
        found.append(Change(old, [d for d in runs if d["system"] == system], tolerance))
    return found


def are_paired(baseline: Sequence[Document], runs: Sequence[Document]) -> bool:
    """Whether the runs can be taken for later versions of the baseline's systems."""
    old, new = {d["system"] for d in baseline if not d["error"]}, {d["system"] for d in runs}
    is_single = len(old) == len(new) == len({d["system"] for d in baseline}) == 1
    return (is_single or new <= old) and set(differences([*baseline, *runs])) <= {"hardware"}


def regressions(baseline: Sequence[Document], runs: Sequence[Document], tolerance: float) -> list[str]:
    """A sentence for each."""
    return [f"{c.new[0]['system']}: {text}" for c in changes(baseline, runs, tolerance) for text in c.regressions]


def failure_of(task: _Task) -> str:
    if task["status"] == "wrong" and (task["missing_rows"] or task["surplus_rows"]):
        return f"wrong, with {task['missing_rows']:,} missing and {task['surplus_rows']:,} surplus"
    error = " ".join((task["error"] or "").split())
    return f"an error: {error[:120]}{'…' * bool(error[120:])}" if task["status"] == "error" else shown_status(task)


def _named(task: _Task) -> str:
    return f"task {task['id']}" + f" ({task['description']})" * bool(task["description"])


def _are_right(runs: Sequence[_Task]) -> bool:
    return all(task["status"] == "correct" for task in runs)


def _failure(runs: Sequence[_Task]) -> _Task | None:
    """One timeout among several runs may be the machine's doing. One wrong answer is not."""
    if wrong := [task for task in runs if task["status"] in ("wrong", "error")]:
        return wrong[0]
    return runs[0] if all(task["status"] != "correct" for task in runs) else None


def _totals(tasks: Sequence[_Seen]) -> tuple[list[float], list[float]]:
    """Of each old run, and of each new one."""
    before, after = (
        [math.fsum(map(seconds_of, run)) for run in zip(*side, strict=True)] for side in zip(*tasks, strict=True)
    )
    return before, after


def _range_by_tasks(tasks: Sequence[_Seen]) -> tuple[float, float]:
    """Without repetitions only the spread between tasks is known. No single task may make the difference."""
    times = [[statistics.fmean(map(seconds_of, side)) for side in task] for task in tasks]
    times.sort(key=lambda pair: pair[1] - pair[0])
    low, high = (
        sum(new for _, new in part) / sum(old for old, _ in part) for part in (times[:-1] or times, times[1:] or times)
    )
    return low, high
