"""From the levels that were played to a system's capacity, and what limits it."""

from collections.abc import Iterator, Sequence
from typing import Any

from facetmark_platform.diagnosis.capacity.goal import MOST_USERS, Goal
from facetmark_platform.diagnosis.capacity.levels import MUCH_OF_THE_MACHINE, Level, bounds
from facetmark_platform.results import cells
from facetmark_platform.results.store import Document

_OF_THE_EXPERIMENT = (
    *("system", "track", "status", "error", "interrupted", "started", "load_seconds", "restarts"),
    *("system_version", "system_parameters", "settings", "dataset", "versions", "hardware"),
)
_FEW_PAGES = 10
_FAILURES = {"wrong": "got a wrong answer.", "late": "was answered too late.", "unanswered": "got no answer."}


def findings(experiment: Document, goal: Goal, levels: Sequence[Level], scenarios: int) -> dict[str, Any]:
    passed, failed = bounds(levels)
    limit, reason = _limit(experiment, goal, failed)
    workload = experiment["workload"]
    return {key: experiment[key] for key in _OF_THE_EXPERIMENT} | {
        "workload": workload and {key: workload[key] for key in ("kind", "hash", "seed")} | {"scenarios": scenarios},
        "users": passed.users if passed else 0 if failed else None,
        "limit": limit,
        "reason": reason,
        "levels": [level.model_dump() for level in sorted(levels, key=lambda level: level.users)],
        "warnings": [
            *experiment["warnings"],
            *(_doubts(passed, scenarios) if passed else ()),
            *(_disturbance(failed, experiment["hardware"]["cores"]) if failed else ()),
        ],
    }


def _limit(experiment: Document, goal: Goal, failed: Level | None) -> tuple[str, str]:
    if experiment["error"]:
        return "interrupted" if experiment["interrupted"] else "failure", experiment["error"]
    if failed is None:
        return "max_users", f"No more than {goal.max_users or MOST_USERS:,} were to be tried."
    crowd = f"With {cells.counted(failed.users, 'user')}"
    if failed.own_limit:
        return "own_side", f"Facetmark was the limit, and not the store. {crowd}, {failed.own_limit}."
    if task := failed.failure:
        what = _FAILURES.get(task["status"]) or f"got an error: {cells.gist(task['error'])}"
        hint = " `facetmark run --explain` with the same settings looks for the cause." * (failed.users == 1)
        return "errors", f"{crowd}, {failed.failed:,} of {failed.pages:,} pages failed. Task {task['id']} {what}{hint}"
    return "page_time", f"{crowd}, the 95th percentile was {cells.duration(failed.p95_seconds)}."


def _doubts(passed: Level, scenarios: int) -> Iterator[str]:
    if passed.users > scenarios:
        yield f"{passed.users:,} users shared {scenarios:,} scenarios, each at another step. Raise --scenarios."
    if passed.repeated:
        yield (
            f"Of the pages that decided it, {passed.repeated / passed.pages:.0%} had been played before, which "
            "helps a cache unless it goes by a query's exact text. More --scenarios lower the share."
        )
    if passed.pages < _FEW_PAGES:
        yield f"The number rests on only {passed.pages} pages. Raise --duration."


def _disturbance(failed: Level, cores: int) -> Iterator[str]:
    if failed.outcome == "slow" and (failed.other_cores or 0) >= MUCH_OF_THE_MACHINE * cores:
        yield (
            f"Other programs kept {failed.other_cores:.1f} of this machine's {cores} cores busy when the limit was "
            "passed. On an idle machine the number may be higher."
        )
