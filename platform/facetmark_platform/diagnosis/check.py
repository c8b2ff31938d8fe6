"""`systems check`: a tiny experiment, read as a list of findings."""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from facetmark_platform.controller.experiment import Experiment
from facetmark_platform.controller.supervisor import Observer
from facetmark_platform.diagnosis.probes import ntriples, probes
from facetmark_platform.home import Home
from facetmark_platform.settings.model import Settings
from facetmark_platform.settings.plan import make_plan
from facetmark_platform.systems.catalogue import require_runner
from facetmark_platform.systems.system import System

_LOG_LINES = 12


class Finding(NamedTuple):
    title: str
    #: Empty if all is well.
    problem: list[str]


def check_system(system: System, settings: Settings, observer: Observer) -> list[Finding]:
    """Nothing is stored, and nothing is kept."""
    require_runner(system, settings.runner)
    asked = probes(loaded=system.loads_data) if system.track == "sparql" else []
    with tempfile.TemporaryDirectory(prefix="facetmark-") as name:
        folder = Path(name)
        (folder / "data.nt").write_text(ntriples(), encoding="utf-8")
        (folder / "queries.rq").write_text("\n".join(probe.sparql for probe in asked), encoding="utf-8")
        # The probes' answers are known to be Oxigraph's, and a dispute with rdflib would let any store pass.
        own = {"data": [folder / "data.nt"], "workload": str(folder / "queries.rq"), "referee_budget": 0}
        requests = {"triples": 2000, "workload": "explore", "scenarios": 2}
        experiment = Experiment(
            make_plan(settings.model_copy(update=own if asked else requests)), system, 1, Home(folder), observer
        )
        document = experiment.run()
        log = Home(folder).experiment(experiment.id) / "system.log"
        last_lines = log.read_text(errors="replace").splitlines()[-_LOG_LINES:] if log.exists() else []
    if document["interrupted"]:
        raise KeyboardInterrupt
    failure = [document["error"], *last_lines] if document["error"] else []
    title = "starting and loading" if system.loads_data else "connecting"
    if failure and (document["load_seconds"] is None if system.loads_data else not document["tasks"]):
        return [Finding(title, failure)]
    findings = [Finding(title, [])]
    if not asked:  # Surplus rows are allowed here, since a facet-aware system may be approximate.
        lacking = (
            t for t in document["tasks"] if t["status"] != "wrong" or (t["kind"] == "retrieval" and t["missing_rows"])
        )
        findings.append(Finding("faceted requests", next(filter(None, (_problem(task, "") for task in lacking)), [])))
    for probe, task in zip(asked, document["tasks"], strict=bool(asked)):
        findings.append(Finding(probe.title, _problem(task, probe.advice)))
        if failure and task["status"] == "unanswered":
            return [*findings[:-1], Finding(probe.title, failure)]
    return findings + [Finding("finishing", failure)] * bool(failure)


def _problem(task: dict[str, Any], advice: str) -> list[str]:
    if task["status"] == "correct":
        return []
    if task["status"] != "wrong":
        return [task["error"] or "There was no answer within the timeout.", f"Query: {task['sparql'][:300]}"]
    lines = [f"{task['missing_rows']:,} rows are missing and {task['surplus_rows']:,} surplus. {advice}"]
    for side, word in (("missing", "expected"), ("surplus", "received")):
        lines += [f"{word}: {' '.join(term or 'UNDEF' for term in row)}" for row in task[f"{side}_sample"][:2]]
    return lines
