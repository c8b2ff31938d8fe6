"""A system outside any experiment: started and loaded as a contestant is, and asked one untimed question at a time."""

import contextlib
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import psutil

from facetmark.errors import FacetmarkError
from facetmark.wire.messages import DatasetReady
from facetmark_platform.controller.question import Question
from facetmark_platform.controller.session import deploy, new_id, supervised
from facetmark_platform.controller.supervisor import Limit, Observer, Supervisor
from facetmark_platform.home import Home
from facetmark_platform.runners.working_files import working_files
from facetmark_platform.settings.plan import Plan
from facetmark_platform.systems.system import System

_LARGEST_ANSWER = 256 << 20


class Stand(contextlib.ExitStack):
    """It is closed when anything fails, since the system may still be at work. Then it can be started again."""

    def __init__(self, plan: Plan, system: System, home: Home, observer: Observer) -> None:
        super().__init__()
        settings, memory = plan.settings, psutil.virtual_memory().total
        # The limit on each question is ours. That of the system's own watchdog is never reached.
        own: dict[str, Any] = {"users": 1, "timeout": settings.time_limit, "memory": settings.memory or memory // 2}
        own |= {"runner": "local"} if system.is_endpoint else {}
        self._plan, self._system = replace(plan, settings=settings.model_copy(update=own)), system
        self._home, self._observer, self._memory = home, observer, memory // 4
        self._supervisor: Supervisor | None = None
        self._asked = 0
        #: The seconds for which an endpoint put off the last question.
        self.waited = 0.0
        self.is_loaded = False
        self.version: str | None = None

    def start(self) -> Supervisor:
        if self._supervisor:
            return self._supervisor
        settings, folder = self._plan.settings, self._home.experiment(session := new_id())
        deployment = deploy(session, self._plan, self._system, self._home.cache, folder, self._observer)
        with self._closing_on_failure():
            self.callback(self._forget)
            self.callback(shutil.rmtree, folder, ignore_errors=True)  # Its logs belong to no experiment.
            self.enter_context(working_files(folder))
            supervisor = self.enter_context(supervised(deployment, settings.time_limit, self._observer))
            deployment.prestart_system()
            deployment.start_system(_LARGEST_ANSWER if self._system.hobbit else 0)
            supervisor.await_system(Limit.of(settings.load_limit, f"It was not ready in {settings.load_limit:g} s."))
        self._supervisor = supervisor
        return supervisor

    def load(self, limit: Limit, pieces: Iterable[bytes] | None = None) -> None:
        """The plan's data, or these N-Triples. If it is loaded, nothing happens."""
        supervisor = self.start()
        if self.is_loaded:
            return
        with self._closing_on_failure():
            if pieces is None:
                supervisor.start("data_generator")
                supervisor.tell("data_generator", self._plan.dataset_order)
                supervisor.expect(DatasetReady)
            supervisor.load_system(self._system, limit, pieces=pieces)
        self.is_loaded, self.version = True, supervisor.facts.get("version")

    def ask(self, sparql: str, limit: Limit, request: bytes = b"") -> bytes:
        assert self._supervisor is not None, "it is loaded first"
        self._asked += 1
        question = Question(str(self._asked), self._memory, self._system.is_endpoint)
        try:
            with self._closing_on_failure():
                return self._supervisor.ask_system(question, sparql, request, limit)
        finally:
            self.waited = question.waited

    @contextlib.contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        try:
            yield
        except FacetmarkError:
            self.close()
            raise

    def _forget(self) -> None:
        self._supervisor, self.is_loaded = None, False
