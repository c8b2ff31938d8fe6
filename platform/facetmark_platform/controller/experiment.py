"""One experiment: one system, started afresh, through the phases prepare, load, run and score."""

import contextlib
import math
import shutil
import time
from datetime import UTC, datetime
from functools import partial
from itertools import accumulate
from typing import Any

from facetmark.errors import FacetmarkError, InputError, describe
from facetmark.rdf.dataset import DatasetInfo
from facetmark.wire import mocha
from facetmark.wire.bus import LARGEST_MESSAGE
from facetmark.wire.messages import (
    DataSent,
    Journalled,
    Play,
    Played,
    Role,
    Score,
    Scores,
    SendData,
    SendGold,
    Stop,
)
from facetmark.wire.mocha import Command
from facetmark.workload.tasks import Task, WorkloadInfo
from facetmark_components.evaluation.journal import Journal
from facetmark_components.evaluation.kpis import LIMITS
from facetmark_components.evaluation.scoring import score_journal
from facetmark_components.system_adapters.endpoint.urls import public_url
from facetmark_platform.controller.environment import hardware, versions
from facetmark_platform.controller.plan import Plan
from facetmark_platform.controller.preparation import prepare_dataset, prepare_workload
from facetmark_platform.controller.session import deploy, new_id, supervised
from facetmark_platform.controller.supervisor import Limit, Observer, Supervisor, spoken
from facetmark_platform.home import Home
from facetmark_platform.results.comparability import board_id
from facetmark_platform.results.store import Document
from facetmark_platform.runners.base import SYSTEM
from facetmark_platform.systems.system import System

INTERRUPTED = "The run was interrupted."

_LEAST_ANSWER_LIMIT = 32 << 20
_BYTES_PER_ROW = 400


class Experiment:
    def __init__(self, plan: Plan, system: System, repetition: int, home: Home, observer: Observer) -> None:
        self.id = new_id()
        self._plan, self._settings, self._system, self._repetition = plan, plan.settings, system, repetition
        self._home, self._observer = home, observer
        self._folder = home.experiment(self.id)
        self._started = datetime.now(UTC).isoformat(timespec="seconds")
        # What is known so far. A failure leaves the rest as it is here.
        self._dataset: DatasetInfo | None = None
        self._workload: WorkloadInfo | None = None
        self._tasks: list[Task] = []
        self._left_out: list[str] = []
        self._load_seconds: float | None = None
        self._played: Played | None = None
        self._facts: dict[str, Any] = {}
        self._usage: dict[str, float] = {}
        self._hardware: dict[str, object] | None = None
        self._phases: dict[str, float] = {}
        self._phase_start = time.monotonic()
        self._largest_answer = self._answer_limit = 0
        self._warnings: list[str] = []

    def run(self) -> Document:
        """The experiment's result, finished or failed. Bad input is no result, and raises."""
        deployment = deploy(self.id, self._plan, self._system, self._home.cache, self._folder, self._observer)
        error = None
        try:
            with supervised(deployment, self._settings.time_limit, self._observer) as supervisor:
                scores = self._conduct(supervisor)
        except InputError:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        except (FacetmarkError, OSError, KeyboardInterrupt) as failure:
            error = INTERRUPTED if isinstance(failure, KeyboardInterrupt) else describe(failure)
            # Evaluation may be what died, so its journal is scored here.
            scores = score_journal(Journal(deployment.journal), self._score_order(), self._observer.progress)
        finally:
            shutil.rmtree(self._folder / "journal", ignore_errors=True)
        document = self._document(scores, error)
        return document | {"board": board_id(document)}

    @property
    def _reasons(self) -> bool:
        return self._system.reasoning and bool(self._dataset and self._dataset.entailment)

    def _conduct(self, supervisor: Supervisor) -> Scores:
        deployment = supervisor.deployment
        self._facts, self._warnings = supervisor.facts, supervisor.warnings
        try:
            deployment.prestart_system()
            supervisor.start("data_generator", "gold_standard", "task_generator", "evaluation")
            self._end_phase("start")
            dataset = self._prepare(supervisor)
            self._end_phase("workload")
            deployment.start_system(self._answer_limit)
            self._load(supervisor, dataset)
            self._end_phase("load")
            self._play(supervisor)
            self._end_phase("run")
        except (FacetmarkError, KeyboardInterrupt) as error:
            dead = isinstance(error, KeyboardInterrupt) and supervisor.first_ended()
            self._save_answers(supervisor)
            if dead:  # Compose stops every container when one has ended.
                raise FacetmarkError(f"The {spoken(dead)} stopped, and so the run was interrupted.") from None
            raise
        finally:
            self._usage, self._hardware = deployment.usage(), deployment.hardware()
            self._warnings += deployment.warnings()
        supervisor.dismiss("task_generator")
        supervisor.wind_down(SYSTEM, partial(supervisor.mailbox.command, Command.TASK_GENERATION_FINISHED), 10)
        supervisor.tell("evaluation", self._score_order())
        scores = supervisor.expect(Scores)
        self._end_phase("score")
        return scores

    def _end_phase(self, name: str) -> None:
        started, self._phase_start = self._phase_start, time.monotonic()
        self._phases[name] = self._phase_start - started

    def _prepare(self, supervisor: Supervisor) -> DatasetInfo:
        self._dataset = dataset = prepare_dataset(supervisor, self._plan)
        self._end_phase("dataset")
        ready = prepare_workload(supervisor, self._plan, dataset, self._system)
        self._workload, self._largest_answer = ready.workload, ready.largest_answer
        # Generous, since a store may indent its JSON and escape every character.
        self._answer_limit = max(_LEAST_ANSWER_LIMIT, 8 * ready.largest_answer)
        if self._system.track != "sparql":  # An approximate answer may list all the data, and must still be scored.
            self._answer_limit = max(self._answer_limit, _BYTES_PER_ROW * dataset.triples)
        if ready.largest_answer > LARGEST_MESSAGE // 2 and (self._settings.broker or self._settings.runner != "local"):
            raise FacetmarkError(
                f"A right answer has about {ready.largest_answer:,} bytes, which RabbitMQ may not carry. "
                "Use the embedded bus, with --runner local and no --broker."
            )
        chosen, left_out = self._plan.chosen(ready.tasks), set(ready.left_out)
        self._left_out = [task.id for task in chosen if task.id in left_out and not task.warmup]
        tasks = [task for task in chosen if task.id not in left_out]
        if all(task.warmup for task in chosen):
            self._warnings.append("Every task is marked as warm-up, so nothing is measured.")
        elif all(task.warmup for task in tasks):
            raise FacetmarkError(
                "Every task reads more than named classes and predicates, so none can be put to a system that reasons."
                if self._reasons
                else "Every task depends on blank nodes or on literals that Facetmark respells, so none can be put to "
                "an endpoint that holds the files as they are. Let Facetmark load it, with --endpoint-load."
            )
        supervisor.tell("gold_standard", SendGold())
        supervisor.expect(Journalled)
        self._tasks = tasks
        supervisor.release("gold_standard")  # Its memory and its core are the system's from here on.
        return dataset

    def _load(self, supervisor: Supervisor, dataset: DatasetInfo) -> None:
        seconds = self._settings.load_limit
        supervisor.expect_command(
            Command.SYSTEM_READY, Limit.of(seconds, f"The system was not ready in {seconds:g} s.")
        )
        limit = Limit.of(seconds, f"The system did not load the data within the load limit of {seconds:g} s.")
        started, messages = time.monotonic(), 0
        if self._system.loads_data:
            supervisor.tell("data_generator", SendData(to="system", with_ontology=self._reasons))
            messages = supervisor.expect(DataSent, limit=limit).messages
        supervisor.mailbox.command(Command.BULK_SENT, mocha.encode_bulk(messages))
        supervisor.release("data_generator")
        loaded = supervisor.expect_command(Command.BULK_LOADING_FINISHED, limit)
        self._load_seconds = loaded - started if self._system.loads_data else None
        supervisor.mailbox.command(Command.DATA_GENERATION_FINISHED)
        if not self._system.hobbit:  # Ours count their triples first, which must not fall into a task's time.
            supervisor.expect_command(Command.READY_FOR_TASKS, limit)
        if self._facts.get("triples", dataset.triples) != dataset.triples and not self._reasons:
            self._warnings.append(
                f"The system holds {self._facts['triples']:,} triples, but the dataset has {dataset.triples:,}. "
                "Wrong answers may be due to that."
            )

    def _play(self, supervisor: Supervisor) -> None:
        settings = self._settings
        # After the grace period our adapters restart the store, which may take as long as loading may.
        patience = settings.grace + (0 if self._system.hobbit else settings.load_limit)
        plan = Play(
            tasks=self._tasks,
            users=settings.users,
            timeout=settings.timeout,
            patience=patience,
            answer_limit=self._answer_limit,
            largest_answer=self._largest_answer,
            with_requests=self._system.track != "sparql",
        )
        supervisor.tell("task_generator", plan)
        self._played = supervisor.expect(Played)

    def _save_answers(self, supervisor: Supervisor) -> None:
        """Have the last answers handed over and journalled, by whoever still lives."""
        roles: tuple[Role, ...] = ("task_generator", "evaluation") if self._tasks else ()
        with contextlib.suppress(KeyboardInterrupt):
            for role in roles:
                supervisor.wind_down(role, partial(supervisor.mailbox.send, role, Stop()), 2)

    def _score_order(self) -> Score:
        return Score(tasks=[task.id for task in self._tasks if not task.warmup], timeout=self._settings.timeout)

    def _document(self, scores: Scores, error: str | None) -> Document:
        settings = self._settings.model_dump(
            mode="json", exclude={"format", "system", "parameter", "sweep", "json_output"}
        )
        settings = {key: value for key, value in settings.items() if not key.startswith("endpoint_")}
        settings["broker"] = self._settings.broker and public_url(self._settings.broker)
        if isinstance(self._plan.data, list):
            settings |= dict.fromkeys(("triples", "days", "delay_chance"))
        else:
            settings |= self._plan.data.model_dump()
        workload = self._workload and self._workload.model_dump(mode="json", exclude={"dataset", "warnings"})
        return {
            "id": self.id,
            "system": self._system.name,
            "track": self._system.track,
            "status": "failed" if error else "finished",
            "error": error,
            "interrupted": error == INTERRUPTED,
            "started": self._started,
            "repetition": self._repetition,
            "load_seconds": self._load_seconds,
            "run_seconds": self._played and self._played.seconds,
            "phase_seconds": self._phases,
            **self._used(),
            "restarts": self._facts.get("restarts", 0),
            "system_version": self._facts.get("version"),
            "system_parameters": self._system.public_parameters(),
            "settings": settings,
            "dataset": self._dataset
            and self._dataset.model_dump(mode="json", include={"hash", "triples", "generator"}),
            "entailment": self._entailment(),
            "workload": workload and workload | {"tasks": len(scores.tasks), "left_out": self._left_out},
            "versions": versions(),
            "hardware": self._hardware or hardware(),
            "warnings": self._all_warnings(scores),
            **({"interactive_up_to": _interactive_up_to(scores)} if workload and workload["kind"] == "probe" else {}),
            "kpis": scores.kpis,
            "tasks": scores.tasks,
        }

    def _entailment(self) -> dict[str, Any] | None:
        if not (info := self._dataset and self._dataset.entailment):
            return None
        by = "system" if self._reasons else "materialisation"
        return {"by": by, "entailed_triples": info.entailed, "unsupported_axioms": list(info.unsupported)}

    def _used(self) -> dict[str, float | None]:
        """The runner's measurements go before the system's own. Docker's figure for disk leaves out volumes."""
        own = {} if self._system.is_endpoint or self._system.hobbit else self._facts
        used = {key: self._usage.get(key, own.get(key)) for key in ("peak_memory_bytes", "cpu_seconds", "disk_bytes")}
        return used | ({"disk_bytes": self._usage["disk_bytes"] + own.get("disk_bytes", 0)} if self._usage else {})

    def _shared_gold(self) -> list[str]:
        """Our facet-aware systems share code with the engine, so its word alone proves nothing about them."""
        workload = self._workload
        if not (workload and self._system.built_in and self._system.track != "sparql") or workload.gold.check == "all":
            return []
        return [
            f"Oxigraph confirmed only {workload.gold.confirmed} of the {workload.tasks} gold answers. The others are "
            "the engine's alone, and this system shares code with it."
        ]

    def _all_warnings(self, scores: Scores) -> list[str]:
        why = "the endpoint holds the source's blank nodes or spellings, or lacks the entailed facts"
        why = "a system that reasons may rightly add to their answers" if self._reasons else why
        counted = {
            f"Tasks left out, because {why}": len(self._left_out),
            "Restarts after a query that hung": self._facts.get("restarts"),
            "Tasks sent while an overdue one may still have run": sum(task["overlapped"] for task in scores.tasks),
            "Repeated or unreadable messages from the system, ignored": self._played and self._played.stray_messages,
        }
        return [
            *(self._dataset.warnings if self._dataset else ()),
            *(self._workload.remarks() if self._workload else ()),
            *self._warnings,
            *self._shared_gold(),
            *(f"{what}: {count}." for what, count in counted.items() if count),
        ]


def _interactive_up_to(scores: Scores) -> dict[str, int]:
    """For each limit, the largest slice of the probe up to which all were answered within it."""
    times = [task["seconds"] if task["status"] == "correct" else math.inf for task in scores.tasks]
    slowest = dict(zip((int(task["id"]) for task in scores.tasks), accumulate(times, max), strict=True))
    return {name: max((size for size, s in slowest.items() if s <= limit), default=0) for name, limit in LIMITS.items()}
