"""Leaderboards, as pure functions of runs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import Any, Literal, NamedTuple

from facetmark_platform.results import cells
from facetmark_platform.results.comparability import machine
from facetmark_platform.results.estimates import Estimate
from facetmark_platform.results.store import Document

TRACK_TITLES = {"sparql": "SPARQL stores", "facet-aware": "Facet-aware systems"}
Ranking = Literal["correct_qps", "qps", "f1", "median_seconds", "p95_seconds", "within_100ms", "within_1s"]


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
}


class Run(NamedTuple):
    system: str
    task: str
    #: It needs no tasks. None if the run left no result.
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
        return "score" if self.tasks[1:] else self.measure.title

    @property
    def standings(self) -> list[Standing]:
        return [standing for standings in self.tracks.values() for standing in standings]

    def shown(self, standing: Standing) -> str:
        return self._show(standing.score.value if standing.score else None)

    def interval(self, standing: Standing) -> str:
        ends = standing.score and standing.score.interval
        return " to ".join(map(self._show, ends)) if ends else "-"

    def document(self) -> dict[str, Any]:
        entries = [
            {
                "track": track,
                "rank": standing.rank,
                "system": standing.system,
                "score": standing.score and standing.score.value,
                "interval": standing.score and standing.score.interval,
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
        return cells.rate(value) if self.tasks[1:] else self.measure.show(value)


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
        _rank(standings, tasks, MEASURES[ranking].direction)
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
        values = [value for d in fitting if (value := d["kpis"][MEASURES[ranking].group][ranking]) is not None]
        if len(fitting) < len(own):
            standing.remarks.append(f"Runs of {task} with other data, tasks or limits are left out.")
        if values and not all(document["error"] for document in fitting):
            standing.by_task[task] = Estimate.of(values)
        elif not standing.remarks:
            standing.remarks.append(f"No result for {task}.")
    return standing


def _rank(standings: list[Standing], tasks: list[str], direction: int) -> None:
    """A system shares the rank of the best of its group as long as the two cannot be told apart."""
    complete = [standing for standing in standings if len(standing.by_task) == len(tasks)]
    for standing in complete:
        if tasks[1:]:
            ratios = [
                _ratio_to_best(standing.by_task[task], [s.by_task[task] for s in complete], direction) for task in tasks
            ]
            standing.score = reduce(mul, ratios) ** (1 / len(tasks))
        else:
            standing.score = standing.by_task[tasks[0]]
    sign = 1 if tasks[1:] else direction
    standings.sort(key=lambda standing: (not standing.score, -sign * standing.score.log if standing.score else 0))
    leader, rank = None, 0
    for place, standing in enumerate(standings, 1):
        if standing.score:
            if leader is None or standing.score.differs_from(leader):
                leader, rank = standing.score, place
            standing.rank = rank


def _ratio_to_best(own: Estimate, every: list[Estimate], direction: int) -> Estimate:
    best = max(direction * estimate.log for estimate in every)
    return Estimate(0) if math.isinf(best) else own**direction * Estimate(-best)
