"""Leads the work: queries first, since they need no reload; then slowness; then each fault's data."""

import statistics
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from facetmark.errors import FacetmarkError, InputError
from facetmark.workload.tasks import Task
from facetmark_components.data_generator.datasets import Dataset
from facetmark_platform.controller.supervisor import Observer
from facetmark_platform.diagnosis.explain import wording
from facetmark_platform.diagnosis.explain.budget import Budget, OutOfBudget
from facetmark_platform.diagnosis.explain.causes import Drag, Fault
from facetmark_platform.diagnosis.explain.data import DataShrinker
from facetmark_platform.diagnosis.explain.lab import Lab, Loss, Setup
from facetmark_platform.diagnosis.explain.recalling import dataset_of, tasks_of
from facetmark_platform.diagnosis.explain.search import TRIES, Search
from facetmark_platform.diagnosis.explain.slowness import confirm_drag, find_drags
from facetmark_platform.diagnosis.explain.specimens import Specimen
from facetmark_platform.home import Home
from facetmark_platform.results.speeds import is_overdue
from facetmark_platform.results.store import Document
from facetmark_platform.settings.plan import Plan
from facetmark_platform.systems.system import System

Explanation = dict[str, Any]

_SLOW_FACTOR, _LEAST_SLOW = 10, 0.01
_LARGEST_DATA = 100_000


@dataclass
class _Findings:
    faults: list[Fault] = field(default_factory=list)
    drags: list[Drag] = field(default_factory=list)
    recovered: list[Task] = field(default_factory=list)
    loss: Loss | None = None
    version: str | None = None
    loads: int = 0


def explain(
    document: Document, plan: Plan, system: System, home: Home, observer: Observer, seconds: float, *, slow: bool
) -> Explanation:
    """Whatever ends the work early, what was found by then is returned, with why it `stopped`."""
    budget, found, stopped, dataset = Budget(seconds), _Findings(), None, None
    wrong, late = _wrong_and_slow(document, slow=slow)
    overdue = {task["id"] for task in document["tasks"] if is_overdue(task)}
    if system.is_endpoint:  # It holds the data by now, and we delete nothing.
        system = replace(system, parameters={k: v for k, v in system.parameters.items() if not k.startswith("load")})
    try:
        if wrong or late:
            dataset = dataset_of(document, plan, home, observer)
            tasks = tasks_of(document, plan, home, observer)
            setup = Setup(plan, system, home, observer, dataset.info, budget)
            _investigate(setup, dataset, [tasks[id] for id in wrong], [(tasks[id], s) for id, s in late.items()], found)
    except OutOfBudget:
        pass
    except KeyboardInterrupt:
        stopped = "interrupted"
    except FacetmarkError as error:
        if isinstance(error, InputError) or not (found.faults or found.drags):
            raise
        stopped = str(error)
    causes = _causes(document, system, found, dataset)
    # What makes a task slow does not tell why its answer is wrong.
    explained = {task for cause in causes for task in cause["tasks"] if cause["kind"] != "slow" or task in overdue}
    return {
        "format": 1,
        "experiment": document["id"],
        "system": document["system"],
        "system_version": found.version or document["system_version"],
        "causes": causes,
        "unexplained": [task for task in document["kpis"]["failed_tasks"] if task not in explained],
        "stopped": stopped or ("budget" if budget.ran_out else None),
        "loads": found.loads,
    }


def _wrong_and_slow(document: Document, *, slow: bool) -> tuple[list[str], dict[str, float | None]]:
    """The tasks to shrink; and those to time, with their times. A crash leaves a task unanswered, with an error."""
    tasks = document["tasks"]
    overdue = [t for t in tasks if t["status"] == "late" or (t["status"] == "unanswered" and not t["error"])]
    wrong = [
        t["id"]
        for t in tasks
        if t["status"] in ("wrong", "error") or (t["status"] == "late" and t["missing_rows"] + t["surplus_rows"])
    ]
    wrong += [t["id"] for t in tasks if t["status"] == "unanswered" and t["error"]][: document["settings"]["users"]]
    times = {t["id"]: t["seconds"] for t in tasks if t["status"] in ("correct", "wrong")}
    least = max(_SLOW_FACTOR * statistics.median(times.values()), _LEAST_SLOW) if times else 0
    slowest = {task: seconds for task, seconds in times.items() if (slow or overdue) and seconds >= least}
    return wrong, {t["id"]: t["seconds"] for t in overdue} | slowest


def _investigate(
    setup: Setup, dataset: Dataset, wrong: list[Task], late: list[tuple[Task, float | None]], found: _Findings
) -> None:
    budget, progress = setup.budget, setup.observer.progress
    source = dataset.source.pieces if dataset.source and setup.system.reasoning else None
    may_reload = setup.system.loads_data and not source
    with Lab(setup, dataset.pieces, dataset.info.triples, source) as lab:
        search = Search(lab, found.faults)
        found.recovered = search.recovered
        try:
            with budget.share(0.4 if late else 0.6 if may_reload else 0.9):
                if wrong:
                    search.explain(wrong, partial(progress, "Shrinking the queries"))
        finally:
            found.loss, found.version = lab.loss, lab.stand.version
        with budget.share(0.4 if found.faults else 0.7):
            find_drags(lab, late, found.drags, partial(progress, "Timing the conditions of slow queries"))
        with budget.share(0.3 if found.faults else 1):
            for drag in found.drags:
                confirm_drag(lab, drag)
        for fault in found.faults if not may_reload else ():
            lab.stand.close()
            fault.is_confirmed = not fault.comes_and_goes and lab.is_steady(fault.sighting.specimen, TRIES)
    shrinkers = [DataShrinker(setup, fault, dataset.pieces, found.loss) for fault in found.faults if may_reload]
    try:
        for step in (DataShrinker.first_case, DataShrinker.refine):  # Every fault is confirmed before any is polished.
            for done, shrinker in enumerate(shrinkers):
                with budget.share(min(1, 1.5 / (len(shrinkers) - done))):
                    step(shrinker)
    finally:
        found.loads = sum(shrinker.loads for shrinker in shrinkers)


def _causes(document: Document, system: System, found: _Findings, dataset: Dataset | None) -> list[wording.Cause]:
    name, recorded = document["system"], {task["id"]: task for task in document["tasks"]}
    faults = _merged(found.faults)
    recovered = [task for task in found.recovered if _has_recovered(recorded[task.id]) and not _adopted(task, faults)]
    causes = [wording.of_fault(fault, name, found.loss, is_loadable=system.loads_data) for fault in faults]
    causes += [wording.of_recovered(recovered, recorded[recovered[0].id], name)] if recovered else []
    causes = sorted(causes, key=lambda cause: -len(cause["tasks"]))
    causes += [wording.of_drag(drag, name) for drag in sorted(found.drags, key=lambda drag: -len(drag.tasks))]
    is_small = dataset is not None and system.loads_data and dataset.info.triples <= _LARGEST_DATA
    for cause in causes:
        lines = cause.pop("lines")
        triples = len(lines) if lines else dataset.info.triples if dataset and system.loads_data else None
        lines = lines or (list(dataset.pieces()) if dataset and is_small else None)
        own = set(cause["tasks"])
        cause["tasks"] = [task for task in recorded if task in own]
        cause["chokepoints"] = sorted({number for task in own for number in recorded[task]["chokepoints"]})
        cause["data"] = wording.turtle_of(lines, cause["query"]) if lines and (triples or 0) <= _LARGEST_DATA else None
        cause["triples"] = triples
    return causes


def _has_recovered(recorded: dict[str, Any]) -> bool:
    """Against a stated answer that a referee differs from, to agree with that referee is no recovery."""
    gold = recorded.get("gold") or {}
    return recorded["status"] != "unanswered" and not (gold.get("status") == "stated" and gold["dissent"])


def _merged(faults: list[Fault]) -> list[Fault]:
    """On little data, cases may have come to share a shape, or shown that the store changes one kind of literal."""
    kept: list[Fault] = []
    for fault in sorted(faults, key=lambda fault: (len(fault.shape), fault.sighting.specimen.size)):
        alike = (k for k in kept if k.covers(fault.symptom, fault.shape) or (k.changes and k.changes == fault.changes))
        if same := next(alike, None):
            same.tasks += [task for task in fault.tasks if task not in same.tasks]
        else:
            kept.append(fault)
    return kept


def _adopted(task: Task, faults: list[Fault]) -> bool:
    """A task that is right now belongs to a fault that comes and goes, or to one whose shape it has."""
    features = Specimen.of(task).uses.keys()
    for fault in faults:
        if fault.shape <= features and (fault.shape or fault.comes_and_goes):
            fault.tasks.append(task.id)
            return True
    return False
