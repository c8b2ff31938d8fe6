"""Speaks MOCHA on the bus on behalf of an adapter."""

import contextlib
import os
import shutil
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple, NoReturn

import orjson

from facetmark.errors import PlatformFault, describe
from facetmark.wire import mocha
from facetmark.wire.adapter import WARNINGS, Adapter
from facetmark.wire.answering import send_answer
from facetmark.wire.bus import BUS_VARIABLE, SESSION_VARIABLE, Bus, BusError
from facetmark.wire.connecting import connect
from facetmark.wire.mocha import Command
from facetmark_components.system_adapters.calling import Forwarder, results_of
from facetmark_components.system_adapters.launch import Launch
from facetmark_components.system_adapters.setbacks import StoreDied, StoreGone, has_wrecked, is_lack_of_memory
from facetmark_components.system_adapters.slate import Slate, fitted
from facetmark_components.system_adapters.untimed import RESTART_CLOCK
from facetmark_components.system_adapters.usage import HostMeter, Usage, disk_use, own_usage

_ONE_FOR_EACH_USER = (
    "The adapter got one query at a time from each user. To have a page's queries answered side by side, set "
    "thread_safe = True in its class."
)


class History(NamedTuple):
    """Of the processes before this one."""

    restarts: int = 0
    usage: Usage = Usage()
    #: Why the last one ended, unless it was killed for a query that hung.
    crash: str | None = None
    #: The task that it was answering, if that was the only one.
    culprit: str = ""


def run_host(launch: Launch, slate: Slate, history: History) -> int:
    """Serve until the run ends, and return the exit status."""
    try:
        with connect(os.environ[BUS_VARIABLE], heartbeats=False) as bus:
            host = _Host(bus, os.environ[SESSION_VARIABLE], launch, slate, history)
            try:
                host.serve()
            except StoreDied as death:
                host.end_for(death)
            except BaseException as error:
                with contextlib.suppress(BusError):
                    host.say(Command.REPORT_ERROR, errorType=type(error).__name__, description=describe(error))
                raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        traceback.print_exc()
        print(describe(error), file=sys.stderr, flush=True)
        return 1
    finally:
        slate.is_serving = False
    return 0


def report_failure(cause: str) -> None:
    """For a process that could not say so itself."""
    with contextlib.suppress(BusError), connect(os.environ[BUS_VARIABLE], heartbeats=False) as bus:
        data = orjson.dumps({"description": cause})
        bus.broadcast(
            mocha.COMMAND_EXCHANGE, mocha.encode_command(os.environ[SESSION_VARIABLE], Command.REPORT_ERROR, data)
        )


class _Host:
    def __init__(self, bus: Bus, session: str, launch: Launch, slate: Slate, history: History) -> None:
        self._bus, self._session, self._launch, self._history = bus, session, launch, history
        self._queues = mocha.queues(session)
        self._data = Path(launch.folder, "data.nt")
        self._slate = slate
        self._running = 0
        self._lock = threading.Lock()
        self._meter = HostMeter()

    def say(self, command: Command, **data: object) -> None:
        message = mocha.encode_command(self._session, command, orjson.dumps(data) if data else b"")
        self._bus.broadcast(mocha.COMMAND_EXCHANGE, message)

    def serve(self) -> None:
        self._bus.subscribe(mocha.COMMAND_EXCHANGE)
        self._bus.listen(self._queues.tasks)
        WARNINGS.addHandler(Forwarder(lambda text: self.say(Command.SYSTEM_FACTS, warning=text)))
        if self._history.restarts:
            self.say(Command.RESTARTING, crash=self._history.crash, task=self._history.culprit)
        adapter = self._launch.create_adapter()
        data = self._data
        self._clear_folder()
        try:
            if self._history.restarts:
                adapter.restart(data)
                self._report()
            else:
                try:
                    self._receive_data(data)
                except OSError as error:
                    raise PlatformFault(f"the data cannot be written for the system: {error.strerror}.") from None
                adapter.load(data)
                self.say(Command.BULK_LOADING_FINISHED)
                self._report(version=adapter.version and str(adapter.version), triples=adapter.count_triples())
            self._slate.is_serving = True
            self.say(Command.READY_FOR_TASKS)
            self._answer_tasks(adapter)
            self._report()
        finally:
            self._slate.is_serving = False
            with contextlib.suppress(Exception):  # Nothing that happens now can change the scores.
                adapter.close()

    def end_for(self, death: StoreDied) -> NoReturn:
        """Leaves the rest to the watchdog."""
        self._lock.acquire()  # Only the first thread to notice has a say, and no other goes on.
        slate = self._slate
        slate.death, slate.has_status, slate.status = fitted(str(death)), death.status is not None, death.status or 0
        slate.alone = slate.alone if death.by_query else b""
        slate.is_serving &= not isinstance(death, StoreGone)
        os._exit(1)

    def _receive_data(self, path: Path) -> None:
        self._bus.listen(self._queues.data, paced=True)
        self.say(Command.SYSTEM_READY)
        received, announced = 0, None
        with path.open("wb") as stream:
            while received != announced and (delivery := self._bus.receive()):  # The count can overtake the data.
                if delivery.source == self._queues.data:
                    stream.write(mocha.decode_data(delivery.body))
                    received += 1
                elif command := mocha.decode_command(self._session, delivery.body):
                    announced = mocha.decode_bulk(command[1]) if command[0] == Command.BULK_SENT else announced

    def _answer_tasks(self, adapter: Adapter) -> None:
        threads, size, is_stale = None, 1, bool(self._history.restarts)
        while delivery := self._bus.receive():
            if delivery.source != self._queues.tasks:
                command = mocha.decode_command(self._session, delivery.body)
                if command and command[0] == Command.TASK_GENERATION_FINISHED:
                    return
                if command and command[0] == Command.TELL_FACTS:
                    # An adapter that only passes queries on to a server spends all its time on our behalf.
                    relayed = time.process_time() if getattr(adapter, "_is_relay", False) else self._meter.read()
                    self.say(Command.SYSTEM_FACTS, relay_seconds=relayed)
                continue
            task_id, _, _, load = task = mocha.decode_task(delivery.body)
            if is_stale:  # It was sent before the restart was known, and will be sent again.
                is_stale = task_id != mocha.RESUME
                continue
            if (wanted := self._threads_for(adapter, load)) != size:
                threads, size = ThreadPoolExecutor(wanted) if wanted > 1 else None, wanted
            if threads:
                threads.submit(self._answer, adapter, *task)
            else:
                self._answer(adapter, *task)

    def _threads_for(self, adapter: Adapter, load: mocha.Load | None) -> int:
        users, connections = load or (self._launch.users, 1)
        if adapter.thread_safe is not None:
            return users * connections if adapter.thread_safe else 1
        if connections > 1 and not type(adapter).__module__.startswith("facetmark_components."):
            adapter.warn(_ONE_FOR_EACH_USER)
        return users

    def _answer(self, adapter: Adapter, task_id: str, query: str, request: bytes, load: mocha.Load | None) -> None:
        slate = self._slate
        # The newest query sets the deadline for all, so none is killed for another's fault.
        with self._lock:
            now = time.monotonic()
            slate.alone, slate.busy_since = (b"", slate.busy_since) if self._running else (fitted(task_id), now)
            self._allow_from(now)
            self._running += 1
        RESTART_CLOCK.set(partial(self._restart_clock, task_id, now))
        try:
            if load:
                with self._meter.paused():
                    results = results_of(adapter, query, request)
            else:
                results = results_of(adapter, query, request)
        except StoreDied as death:
            self.end_for(death)
        except BaseException as error:
            if is_lack_of_memory(error):
                self.end_for(StoreDied(f"it ran out of memory ({describe(error)})."))
            if has_wrecked(error, adapter):
                self.end_for(StoreDied(f"it answers nothing after {describe(error)}"))
            results = orjson.dumps({"error": describe(error).encode(errors="replace").decode()})
        with self._lock:
            self._running -= 1
            if not self._running:
                slate.deadline, slate.alone = 0, b""
            elif load:  # Behind a lock or a single worker, the next query has its turn only now.
                self._allow_from(time.monotonic())
        send_answer(self._bus, self._queues.answers, task_id, results)

    def _allow_from(self, moment: float) -> None:
        self._slate.deadline = max(self._slate.deadline, moment + self._launch.abandon_after)

    def _restart_clock(self, task_id: str, began: float, moment: float, is_refused: bool) -> None:
        with self._lock:
            self._allow_from(moment)
        self._bus.send(self._queues.answers, *mocha.encode_wait(task_id, moment - began, is_refused))

    def _report(self, **facts: object) -> None:
        usage = self._history.usage.then(own_usage())
        self.say(
            Command.SYSTEM_FACTS,
            peak_memory_bytes=usage.peak_memory,
            cpu_seconds=usage.cpu_seconds,
            disk_bytes=disk_use(self._data.parent, besides=self._data),
            **facts,
        )

    def _clear_folder(self) -> None:
        """Of what an earlier process left. After a restart the data stays."""
        self._data.parent.mkdir(parents=True, exist_ok=True)
        for path in self._data.parent.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path != self._data:
                path.unlink()
