"""Whether new runs of a system are worse than a baseline, by more than noise."""

from collections.abc import Sequence

from facetmark.errors import InputError
from facetmark_platform.results.comparability import differences
from facetmark_platform.results.estimates import Estimate
from facetmark_platform.results.store import Document


def regressions(baseline: Sequence[Document], runs: Sequence[Document], tolerance: float) -> list[str]:
    """A sentence for each. Systems are paired by name, unless each side has only one."""
    if different := [aspect for aspect in differences([*baseline, *runs]) if aspect != "hardware"]:
        raise InputError(f"These experiments differ in {', '.join(different)}, so a regression cannot be told.")
    found = []
    are_single = len({d["system"] for d in baseline}) == len({d["system"] for d in runs}) == 1
    for system in dict.fromkeys(document["system"] for document in runs):
        old = [d for d in baseline if (are_single or d["system"] == system) and not d["error"]]
        if not old:
            raise InputError(f"The baseline has no finished experiment of {system}.")
        found += [f"{system}: {text}" for text in _worse(old, [d for d in runs if d["system"] == system], tolerance)]
    return found


def _worse(old: list[Document], new: list[Document], tolerance: float) -> list[str]:
    if errors := [document["error"] for document in new if document["error"]]:
        return [f"an experiment failed. {errors[0]}"]
    found, failed_before = [], {task for document in old for task in document["kpis"]["failed_tasks"]}
    wrong = {t["id"] for d in new for t in d["tasks"] if t["status"] in ("wrong", "error")}
    always_failed = set.intersection(*(set(document["kpis"]["failed_tasks"]) for document in new))
    if broken := sorted((wrong | always_failed) - failed_before):
        found.append(f"tasks that were right now fail: {', '.join(broken[:20])}{', …' * bool(broken[20:])}.")
    # The tasks that were ever failed are left out, or their timeouts would hide every other time.
    kept = [n for n in range(len(old[0]["tasks"])) if all(d["tasks"][n]["status"] == "correct" for d in (*old, *new))]
    if not kept:
        return found
    before, after = ([[d["tasks"][n]["seconds"] for n in kept] for d in side] for side in (old, new))
    slowdown = Estimate.of(list(map(sum, after))) * Estimate.of(list(map(sum, before))) ** -1
    least = slowdown.interval[0] if slowdown.interval else _least_by_tasks(before, after)
    if least > 1 and slowdown.value > 1 + tolerance:
        found.append(f"its correct answers take {slowdown.value:.2f} times as long.")
    return found


def _least_by_tasks(before: list[list[float]], after: list[list[float]]) -> float:
    """Without repetitions only the spread between tasks is known. The total must be slower without its worst task."""
    old, new = ([sum(times) / len(side) for times in zip(*side, strict=True)] for side in (before, after))
    worst = max(range(len(old)), key=lambda n: new[n] - old[n])
    return (sum(new) - new[worst]) / (sum(old) - old[worst]) if old[1:] else new[0] / old[0]
