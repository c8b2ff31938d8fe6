"""Sends each user's pages in order and times their answers, on one clock."""

import gc
import heapq
import math
from collections import deque
from time import monotonic, process_time

import orjson

from facetmark.errors import SystemFault
from facetmark.rdf.allocation import keep_freed_memory
from facetmark.wire import mocha
from facetmark.wire.answering import Gatherer
from facetmark.wire.bus import Delivery
from facetmark.wire.component import Stopped
from facetmark.wire.mailbox import Mailbox
from facetmark.wire.messages import Journalled, Play, Played, Stop
from facetmark.workload.tasks import Task
from facetmark_components.task_generator.crowd import Deck, Visits
from facetmark_components.task_generator.flights import Flight, Flights
from facetmark_components.task_generator.outbox import Outbox
from facetmark_components.task_generator.pages import Once, Page, Script
from facetmark_components.task_generator.vigil import Vigil

# During a task, outcomes go to the journal only after this long without news, lest a hang keep earlier ones unsaved.
_QUIET_SECONDS = 1.0


class Player:
    """Plays one plan, or several crowds in turn with the same tasks."""

    def __init__(self, mailbox: Mailbox, tasks: list[Task]) -> None:
        self._mailbox = mailbox
        self._queues = mocha.queues(mailbox.session)
        self._outbox = Outbox(mailbox)
        self._deck = Deck(tasks)
        self._strays = mocha.FloodGuard()
        #: A heap of the pages to come, by when they are due and by user.
        self._clicks: list[tuple[float, int, Page]] = []
        #: The pages that are under way, and those of them that have a connection to spare.
        self._open: set[Page] = set()
        self._ready: deque[Page] = deque()
        self._done = self._refusals = 0
        self._is_warm = False
        self._vigil = Vigil(mailbox)
        mailbox.bus.listen(self._queues.answers)
        mailbox.bus.subscribe(mocha.COMMAND_EXCHANGE)

    def play(self, plan: Play) -> Played:
        self._plan, self._flights = plan, Flights(plan.timeout, plan.patience, is_hosted=plan.is_hosted)
        self._gatherer = Gatherer(self._flights.takes_answer, plan.answer_limit, 2 * plan.users * plan.connections)
        is_shared = plan.crowd or any(task.part for task in plan.tasks)
        self._load = mocha.Load(plan.users, plan.connections) if plan.is_hosted and is_shared else None
        keep_freed_memory(ready=3 * plan.largest_answer)
        gc.freeze()  # A collection that walks the whole heap would be charged to the system.
        try:
            if not self._is_warm:
                self._play(Once([task for task in plan.tasks if task.warmup], plan.users, plan.connections))
                self._is_warm = True
            started, used = monotonic(), process_time()
            visits = Visits(plan, plan.crowd, self._deck, started) if plan.crowd else None
            self._play(visits or Once([task for task in plan.tasks if not task.warmup], plan.users, plan.connections))
            seconds, used = monotonic() - started, process_time() - used
            seconds = max(seconds, plan.crowd.seconds) if plan.crowd else seconds  # The last users may be thinking.
        except (Stopped, SystemFault):
            self._journal()
            raise
        self._settle()
        visited = visits.summary(self._lags, used) if visits else None
        return Played(seconds=seconds, stray_messages=self._strays.messages, refusals=self._refusals, visited=visited)

    def _play(self, script: Script) -> None:
        self._script, self._started, flights = script, monotonic(), self._flights
        self._lags: list[float] = []
        #: Until when the system kept everybody from sending. It is infinite while that lasts.
        self._held = -math.inf
        for user in range(self._plan.users):
            self._click(user, self._started)
        while True:
            if not (self._open or self._plan.crowd) and self._outbox.is_full:
                self._settle()  # Evaluation must be idle again before the clock runs.
            if self._vigil.is_restarting:
                self._held = math.inf
                self._vigil.await_restart(self._plan, self._take)
            if is_held := flights.awaited or flights.has_suspects:
                self._held = math.inf
            if is_held and not (flights.awaited or flights.running) and (suspect := flights.next_suspect()):
                self._send(suspect.task, suspect.page, suspect.waited_before + suspect.waited, resent=True)
            elif not (flights.awaited or flights.has_suspects or self._is_retrying()):
                self._send_what_is_due()
                if not (flights.running or self._clicks):
                    return
            self._wait()

    def _is_retrying(self) -> bool:
        return self._held == math.inf and any(flight.resent for flight in self._flights.running.values())

    def _click(self, user: int, now: float) -> None:
        if page := self._script.next_page(user, now):
            heapq.heappush(self._clicks, (0 if page.due is None else max(page.due, now), user, page))

    def _send_what_is_due(self) -> None:
        now = monotonic()
        self._held = min(self._held, now)
        while self._clicks and self._clicks[0][0] <= now:
            due, _, page = heapq.heappop(self._clicks)
            self._open.add(page)
            self._ready.append(page)
            if page.due is not None:
                self._lags.append(now - max(due, self._held))
        while self._ready:
            page = self._ready.popleft()
            while page.unsent and page.running < page.width:
                page.running += 1
                self._send(page.unsent.popleft(), page, page.waits.pop(0) if page.waits else 0)

    def _send(self, task: Task, page: Page, waited: float, *, resent: bool = False) -> None:
        plan, flights = self._plan, self._flights
        name = task.id if page.number is None else f"{task.id}@{page.number}"
        request = orjson.dumps(task.request) if plan.with_requests else b""
        message = mocha.encode_task(name, task.sparql + page.comment, request, self._load)
        may_queue = task.part or page.size > 1 or page.number is not None
        behind = flights.next_answers((plan.users - 1) * plan.connections + page.size - 1) if may_queue else None
        overlapped = bool(flights.overdue) and any(other.page.user == page.user for other in flights.overdue.values())
        flights.running[name] = flight = Flight(name, task, page, monotonic(), overlapped, behind, resent, 0, waited)
        self._mailbox.bus.send(self._queues.tasks, message)
        page.due = flight.at if page.due is None else page.due

    def _wait(self) -> None:
        """Take one message, or let one deadline pass."""
        flights = self._flights
        task_deadline = flights.next_deadline()
        hold_deadline = flights.hold_until if flights.awaited else math.inf
        click = self._clicks[0][0] if self._clicks and self._held < math.inf else math.inf
        left = min(task_deadline, hold_deadline, click) - monotonic()
        # With no time left, an answer that arrived in time may still be in the inbox.
        now = self._take(min(max(left, 0), _QUIET_SECONDS))
        if now > task_deadline and (expired := flights.time_out(now)):
            self._give_up(expired, now)
        elif flights.awaited and now > flights.hold_until:
            self._vigil.bear_silence(self._plan, self._take)
            flights.awaited.clear()
        if (self._plan.crowd or (self._plan.users > 1 and flights.running)) and now >= self._outbox.due:
            self._journal()  # There is no moment between tasks to wait for.

    def _take(self, timeout: float | None) -> float:
        """Handle one message, if one comes. Returns a time up to which every arrival has been seen."""
        message = self._mailbox.receive(timeout)
        if isinstance(message, Delivery):
            if message.source == self._queues.answers:
                self._answered(message)
            elif command := mocha.decode_command(self._mailbox.session, message.body):
                self._heed(*command, message.arrived)
            return message.arrived
        if isinstance(message, Stop):
            raise Stopped
        if isinstance(message, Journalled):
            self._outbox.unacknowledged -= 1
            return -math.inf
        now = monotonic()
        if now >= self._outbox.due:
            self._journal()
        return now

    def _heed(self, command: int, data: bytes, now: float) -> None:
        if command == mocha.Command.READY_FOR_TASKS:
            self._vigil.hear_ready()
            self._give_up([] if self._plan.is_hosted else self._flights.dropped(), now)
        elif command == mocha.Command.RESTARTING and self._plan.is_hosted:
            crash, name = self._vigil.hear_restart(data)
            if crash and (found := self._flights.crashed_by(name)):
                self._record(found[0], now - found[0].at, orjson.dumps({"error": f"the store crashed: {crash}"}))
                if found[1]:
                    self._release(found[0], now)
            self._give_up(self._flights.dropped(by_crash=bool(crash)), now)

    def _answered(self, delivery: Delivery) -> None:
        self._vigil.hear_answer()
        try:
            if (answer := self._gatherer.take(delivery.body)) is None:
                return
            name, payload, size = answer
            if name == mocha.PING:
                return
            if self._plan.may_wait and (wait := mocha.decode_wait(name, payload)):
                self._flights.put_off(wait[0], wait[1])
                self._refusals += wait[2]
                return
            was_running = name in self._flights.running
            landed = self._flights.land(name, delivery.arrived)
        except mocha.MalformedMessage:
            landed = None
        if landed is None:
            self._strays.count(delivery.body)
            return
        flight, queued = landed
        if size > self._plan.answer_limit:
            cause = f"the answer has {size:,} bytes, and no right answer has over {self._plan.answer_limit:,}"
            payload = orjson.dumps({"error": cause})
        self._record(flight, delivery.arrived - flight.at, payload, queued)
        if was_running:
            self._release(flight, delivery.arrived)

    def _give_up(self, flights: list[Flight], now: float) -> None:
        for flight in flights:
            self._record(flight, None, b"")
            self._release(flight, now)

    def _release(self, flight: Flight, now: float) -> None:
        if flight.resent:  # Its page went on when it was lost.
            return
        page = flight.page
        page.running -= 1
        self._done += 1
        if page.unsent:
            page.waits.append(flight.waited_before + flight.waited)
            self._ready.append(page)
        elif not page.running:
            self._open.remove(page)
            self._click(page.user, now)

    def _record(self, flight: Flight, seconds: float | None, payload: bytes, queued: float = 0) -> None:
        if not flight.task.warmup:
            # An endpoint that turns a crowd away does not carry it, so there the waits are part of the page's time.
            untimed = 0 if self._plan.crowd else flight.waited_before + flight.waited
            self._outbox.add(
                payload,
                task=flight.task.id,
                seconds=seconds,
                overlapped=flight.overlapped,
                page=flight.page.number,
                sent=max(flight.at - untimed - (flight.page.due or flight.at), 0),
                queued=queued,
                resent=flight.resent,
            )

    def _journal(self) -> None:
        if (crowd := self._plan.crowd) and self._is_warm:
            label, total = f"Users: {self._plan.users:,}", math.ceil(crowd.seconds)
            self._mailbox.progress(label, min(int(monotonic() - self._started), total), total)
        else:
            self._mailbox.progress("Running tasks", self._done, len(self._plan.tasks))
        self._outbox.send()

    def _settle(self) -> None:
        self._journal()
        while self._outbox.unacknowledged:
            self._take(None)
