"""One experiment: one system, started afresh, through the phases prepare, load, run and score."""

import contextlib
import shutil
import time
from collections.abc import Callable
from functools import partial

from facetmark.errors import FacetmarkError, InputError, describe
from facetmark.rdf.dataset import DatasetInfo
from facetmark.wire import mocha
from facetmark.wire.bus import LARGEST_MESSAGE
from facetmark.wire.messages import (
    Journalled,
    Play,
    Played,
    Role,
    Score,
    Scores,
    SendGold,
    Stop,
)
from facetmark.wire.mocha import Command
from facetmark.workload.tasks import Task
from facetmark_components.evaluation.journal import Journal
from facetmark_components.evaluation.scoring import score_journal
from facetmark_platform.controller.preparation import prepare_dataset, prepare_workload
from facetmark_platform.controller.session import deploy, new_id, supervised
from facetmark_platform.controller.supervisor import Limit, Observer, Supervisor, spoken
from facetmark_platform.home import Home
from facetmark_platform.results.record import INTERRUPTED, Record
from facetmark_platform.results.store import Document
from facetmark_platform.runners.base import SYSTEM
from facetmark_platform.runners.working_files import working_files
from facetmark_platform.settings.plan import Plan
from facetmark_platform.systems.system import System

_LEAST_ANSWER_LIMIT = 32 << 20
_BYTES_PER_ROW = 400
_RESTART_NOTICE_SECONDS = 15


class Experiment:
    def __init__(
        self,
        plan: Plan,
        system: System,
        repetition: int,
        home: Home,
        observer: Observer,
        play: Callable[[Supervisor, Play], None] | None = None,
    ) -> None:
        """`play` takes the place of the run, once the system is loaded. The result then has no tasks."""
        self._play_otherwise = play
        self.id = new_id()
        self._plan, self._settings, self._system = plan, plan.settings, system
        self._home, self._observer = home, observer
        self._record = Record(self.id, plan, system, repetition)
        self._tasks: list[Task] = []
        self._phase_start = time.monotonic()
        self._largest_answer = self._answer_limit = 0

    def run(self) -> Document:
        """The experiment's result, finished or failed. Bad input is no result, and raises."""
        folder, error = self._home.experiment(self.id), None
        deployment = deploy(self.id, self._plan, self._system, self._home.cache, folder, self._observer)
        with contextlib.ExitStack() as stack:
            try:
                stack.enter_context(working_files(folder))
                with supervised(deployment, self._settings.time_limit, self._observer) as supervisor:
                    scores = self._conduct(supervisor)
            except InputError:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            except (FacetmarkError, OSError, KeyboardInterrupt) as failure:
                error = INTERRUPTED if isinstance(failure, KeyboardInterrupt) else describe(failure)
                # Evaluation may be what died, so its journal is scored here.
                scores = score_journal(Journal(deployment.journal), self._score_order(), self._observer.progress)
        return self._record.document(scores, error)

    def _conduct(self, supervisor: Supervisor) -> Scores:
        deployment = supervisor.deployment
        self._record.facts, self._record.warnings = supervisor.facts, supervisor.warnings
        try:
            deployment.prestart_system()
            supervisor.start("data_generator", "gold_standard", "task_generator", "evaluation")
            self._end_phase("start")
            dataset = self._prepare(supervisor)
            self._end_phase("workload")
            deployment.start_system(self._answer_limit if self._system.hobbit else 0)  # Ours send pieces.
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
            self._record.usage, self._record.hardware = deployment.usage(), deployment.hardware()
            self._record.warnings += deployment.warnings()
        supervisor.dismiss("task_generator")
        supervisor.wind_down(SYSTEM, partial(supervisor.mailbox.command, Command.TASK_GENERATION_FINISHED), 10)
        deployment.confirm_run()
        supervisor.tell("evaluation", self._score_order())
        scores = supervisor.expect(Scores)
        self._end_phase("score")
        return scores

    def _end_phase(self, name: str) -> None:
        started, self._phase_start = self._phase_start, time.monotonic()
        self._record.phases[name] = self._phase_start - started

    def _prepare(self, supervisor: Supervisor) -> DatasetInfo:
        self._record.dataset = dataset = prepare_dataset(supervisor, self._plan)
        self._end_phase("dataset")
        ready = prepare_workload(supervisor, self._plan, dataset, self._system, self._home)
        self._record.workload, self._largest_answer = ready.workload, ready.largest_answer
        # Generous, since a store may indent its JSON and escape every character.
        self._answer_limit = max(_LEAST_ANSWER_LIMIT, 8 * ready.largest_answer)
        if self._system.track != "sparql":  # An approximate answer may list all the data, and must still be scored.
            self._answer_limit = max(self._answer_limit, _BYTES_PER_ROW * dataset.triples)
        has_broker = self._settings.broker or self._settings.runner != "local"
        if self._system.hobbit and ready.largest_answer > (LARGEST_MESSAGE // 2 if has_broker else mocha.LONGEST_FIELD):
            raise FacetmarkError(
                f"A right answer has about {ready.largest_answer:,} bytes, and HOBBIT's format has no message "
                "so long. Use less data, or --workload explore, whose answers are bounded."
            )
        chosen, left_out = self._plan.chosen(ready.tasks), set(ready.left_out)
        self._record.left_out = [task.id for task in chosen if task.id in left_out and not task.warmup]
        tasks = [task for task in chosen if task.id not in left_out]
        if all(task.warmup for task in chosen):
            self._record.warnings.append("Every task is marked as warm-up, so nothing is measured.")
        elif all(task.warmup for task in tasks):
            raise FacetmarkError(
                "Every task reads more than named classes and predicates, so none can be put to a system that reasons."
                if self._record.reasons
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
        supervisor.await_system(Limit.of(seconds, f"The system was not ready in {seconds:g} s."))
        limit = Limit.of(seconds, f"The system did not load the data within the load limit of {seconds:g} s.")
        taken = supervisor.load_system(self._system, limit, with_ontology=self._record.reasons)
        self._record.load_seconds = taken if self._system.loads_data else None
        if self._record.facts.get("triples", dataset.triples) != dataset.triples and not self._record.reasons:
            self._record.warnings.append(
                f"The system holds {self._record.facts['triples']:,} triples, but the dataset has {dataset.triples:,}. "
                "Wrong answers may be due to that."
            )

    def _play(self, supervisor: Supervisor) -> None:
        settings = self._settings
        # Our adapters restart the store once the newest query is overdue, and say so.
        patience = settings.grace + (0 if self._system.hobbit else settings.timeout + _RESTART_NOTICE_SECONDS)
        plan = Play(
            tasks=self._tasks,
            users=settings.users,
            timeout=settings.timeout,
            patience=patience,
            load_limit=settings.load_limit,
            most_crashes=settings.max_crashes,
            answer_limit=self._answer_limit,
            largest_answer=self._largest_answer,
            with_requests=self._system.track != "sparql",
            connections=settings.connections if any(task.part for task in self._tasks) else 1,
            is_hosted=not self._system.hobbit,
            may_wait=self._system.is_endpoint,
        )
        if self._play_otherwise:
            self._play_otherwise(supervisor, plan)
        else:
            supervisor.tell("task_generator", plan)
            self._record.played = supervisor.expect(Played)

    def _save_answers(self, supervisor: Supervisor) -> None:
        """Have the last answers handed over and journalled, by whoever still lives."""
        roles: tuple[Role, ...] = ("task_generator", "evaluation") if self._tasks else ()
        with contextlib.suppress(KeyboardInterrupt):
            for role in roles:
                supervisor.wind_down(role, partial(supervisor.mailbox.send, role, Stop()), 2)

    def _score_order(self) -> Score:
        measured = [] if self._play_otherwise else [task.id for task in self._tasks if not task.warmup]
        return Score(tasks=measured, timeout=self._settings.timeout)
