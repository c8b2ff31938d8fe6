"""Leaderboards, as pure functions of runs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import Any, Literal, NamedTuple

from facetmark_platform.results import cells
from facetmark_platform.results.comparability import has_run, machine
from facetmark_platform.results.contrast import contrast
from facetmark_platform.results.estimates import Estimate
from facetmark_platform.results.speeds import Speed, joined, right_share, speeds
from facetmark_platform.results.store import Document

TRACK_TITLES = {"sparql": "SPARQL stores", "facet-aware": "Facet-aware systems"}
Ranking = Literal[
    "correct_qps", "qps", "f1", "median_seconds", "p95_seconds", "within_100ms", "within_1s", "relative_time"
]


class Measure(NamedTuple):
    title: str
    group: str
    show: Callable[[float | None], str]
    #: 1 if more is better, and -1 if less is.
    direction: int = 1


MEASURES: dict[Ranking, Measure] = {
    "correct_qps": Measure("correct QpS", "total", cells.rate),
    "qps": Measure("QpS", "total", cells.rate),
    "f1": Measure("F1", "retrieval", cells.score),
    "median_seconds": Measure("median latency", "total", cells.duration, -1),
    "p95_seconds": Measure("p95 latency", "total", cells.duration, -1),
    "within_100ms": Measure("steps within 0.1 s", "total", cells.share),
    "within_1s": Measure("steps within 1 s", "total", cells.share),
    "relative_time": Measure("relative time", "", cells.factor, -1),
}


class Run(NamedTuple):
    system: str
    task: str
    #: Its outline is enough. None if the run left no result.
    document: Document | None
    error: str | None


@dataclass
class Standing:
    system: str
    runs: list[Run]
    by_task: dict[str, Estimate] = field(default_factory=dict)
    #: The measure itself, or with several tasks the geometric mean of its ratios to the best.
    score: Estimate | None = None
    rank: int | None = None
    remarks: list[str] = field(default_factory=list)
    #: For each task, the runs that had its usual data, tasks and limits.
    fitting: dict[str, list[Document]] = field(default_factory=dict)
    #: Against the others of its track. None if it got too little right.
    speed: Speed | None = None

    @property
    def relative_time(self) -> float | None:
        return self.speed.relative.value if self.speed else None

    @property
    def right_share(self) -> float | None:
        return right_share([run for runs in self.fitting.values() for run in runs if has_run(run)])

    @property
    def documents(self) -> list[Document]:
        return [run.document for run in self.runs if run.document]


@dataclass(frozen=True)
class Board:
    title: str
    ranking: Ranking
    tasks: list[str]
    tracks: dict[str, list[Standing]]
    warnings: list[str]

    @property
    def measure(self) -> Measure:
        return MEASURES[self.ranking]

    @property
    def heading(self) -> str:
        return "score" if _is_a_ratio(self.tasks, self.ranking) else self.measure.title

    @property
    def standings(self) -> list[Standing]:
        return [standing for standings in self.tracks.values() for standing in standings]

    def shown(self, standing: Standing) -> str:
        return self._show(standing.score.value if standing.score else None)

    def interval(self, standing: Standing) -> str:
        ends = standing.score and standing.score.interval
        return " to ".join(map(self._show, ends)) if ends else "-"

    def contrast(self, track: str) -> str:
        return contrast({standing.system: standing.speed for standing in self.tracks[track] if standing.speed})

    def speeds_across_tracks(self) -> dict[str, Speed]:
        return joined([speeds({s.system: s.fitting[task] for s in self.standings}) for task in self.tasks])

    def document(self) -> dict[str, Any]:
        entries = [
            {
                "track": track,
                "rank": standing.rank,
                "system": standing.system,
                "score": standing.score and standing.score.value,
                "interval": standing.score and standing.score.interval,
                "right_answers": standing.right_share,
                "relative_time": standing.relative_time,
                "relative_time_tasks": standing.speed and standing.speed.tasks,
                "by_task": {task: estimate.value for task, estimate in standing.by_task.items()},
                "experiments": [document["id"] for document in standing.documents],
                "remarks": standing.remarks,
            }
            for track, standings in self.tracks.items()
            for standing in standings
        ]
        return {
            "format": 1,
            "title": self.title,
            "ranking": self.ranking,
            "entries": entries,
            "warnings": self.warnings,
        }

    def _show(self, value: float | None) -> str:
        return cells.rate(value) if _is_a_ratio(self.tasks, self.ranking) else self.measure.show(value)


def open_board(title: str, documents: Iterable[Document]) -> Board:
    return make_board(title, "correct_qps", [""], [Run(d["system"], "", d, d["error"]) for d in documents])


def make_board(title: str, ranking: Ranking, tasks: list[str], runs: Sequence[Run]) -> Board:
    by_system, tracks = defaultdict(list), {track: list[Standing]() for track in TRACK_TITLES}
    for run in sorted(runs, key=lambda run: run.system):
        by_system[run.system].append(run)
    shares = Counter((run.task, run.document["board"]) for run in runs if run.document and run.document["board"])
    usual = {task: board for (task, board), _ in reversed(shares.most_common())}
    for system, own in by_system.items():
        standing = _measured(Standing(system, own), ranking, tasks, usual)
        tracks[standing.documents[0]["track"] if standing.documents else "sparql"].append(standing)
    for standings in tracks.values():
        _add_speeds(standings, tasks, ranking)
        _rank(standings, tasks, ranking)
    warnings = []
    machines = Counter(machine(run.document) for run in runs if run.document)
    if len(machines) > 1:
        commonest = machines.most_common(1)[0][0]
        warnings.append(f"These runs were measured on differing hardware. Most were on: {commonest}.")
        for standing in (standing for standings in tracks.values() for standing in standings):
            others = sorted(set(map(machine, standing.documents)) - {commonest})
            standing.remarks += [f"Other hardware: {other}." for other in others]
    return Board(title, ranking, tasks, {track: found for track, found in tracks.items() if found}, warnings)


def _measured(standing: Standing, ranking: Ranking, tasks: list[str], usual: dict[str, str]) -> Standing:
    """A run that failed midway counts with its score. A system with no finished run of some task has no rank."""
    if errors := [run.error for run in standing.runs if run.error]:
        standing.remarks.append(
            f"Failed in {len(errors)} of {len(standing.runs)} runs: {errors[0].splitlines()[0][:200]}"
        )
    for task in tasks:
        own = [run.document for run in standing.runs if run.task == task and run.document and run.document["board"]]
        fitting = [document for document in own if document["board"] == usual[task]]
        standing.fitting[task], group = fitting, MEASURES[ranking].group
        scores = (run["kpis"][group][ranking] for run in filter(has_run, fitting) if group)
        values = [value for value in scores if value is not None]
        if len(fitting) < len(own):
            standing.remarks.append(f"Runs of {task} with other data, tasks or limits are left out.")
        is_finished = not all(document["error"] for document in fitting)
        if values and is_finished:
            standing.by_task[task] = Estimate.of(values)
        elif not standing.remarks and (group or not is_finished):
            standing.remarks.append(f"No result for {task}.")
    return standing


def _add_speeds(standings: list[Standing], tasks: list[str], ranking: Ranking) -> None:
    complete = [s for s in standings if all(any(not run["error"] for run in s.fitting[task]) for task in tasks)]
    by_task = {task: speeds({standing.system: standing.fitting[task] for standing in complete}) for task in tasks}
    whole = joined(list(by_task.values()))
    for standing in complete:
        if (speed := whole.get(standing.system)) and speed.is_compared:
            standing.speed = speed
            if ranking == "relative_time":
                standing.by_task = {task: found[standing.system].relative for task, found in by_task.items()}
        elif standing.right_share is not None:
            standing.remarks.append("Too few right answers for a relative time.")


def _rank(standings: list[Standing], tasks: list[str], ranking: Ranking) -> None:
    """A system shares the rank of the best of its group as long as the two cannot be told apart."""
    complete, direction = [s for s in standings if len(s.by_task) == len(tasks)], MEASURES[ranking].direction
    is_a_ratio = _is_a_ratio(tasks, ranking)
    for standing in complete:
        own = [
            _ratio_to_best(estimate, [s.by_task[task] for s in complete], direction) if is_a_ratio else estimate
            for task, estimate in standing.by_task.items()
        ]
        standing.score = reduce(mul, own) ** (1 / len(tasks))
    sign = 1 if is_a_ratio else direction
    standings.sort(key=lambda standing: (not standing.score, -sign * standing.score.log if standing.score else 0))
    leader, rank = None, 0
    for place, standing in enumerate(standings, 1):
        if standing.score:
            if leader is None or standing.score.differs_from(leader):
                leader, rank = standing.score, place
            standing.rank = rank


def _is_a_ratio(tasks: list[str], ranking: Ranking) -> bool:
    """Whether a score joins several tasks by their ratios to the best. Relative time is such a ratio already."""
    return len(tasks) > 1 and ranking != "relative_time"


def _ratio_to_best(own: Estimate, every: list[Estimate], direction: int) -> Estimate:
    best = max(direction * estimate.log for estimate in every)
    return Estimate(0) if math.isinf(best) else own**direction * Estimate(-best)
