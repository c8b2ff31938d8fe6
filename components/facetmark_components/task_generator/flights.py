"""The tasks that a system has been sent and has not answered, and whose fault it is when they are overdue.

A system may take one query at a time, and we cannot see which. So the timeout of a page's task starts anew with each
answer that may have been ahead of it. If a restart loses several tasks, each is tried alone, to see which is
at fault.
"""

import math
from operator import attrgetter
from time import monotonic
from typing import NamedTuple

from facetmark.workload.tasks import Task
from facetmark_components.task_generator.pages import Page


class Flight(NamedTuple):
    #: As the system knows it.
    id: str
    task: Task
    page: Page
    at: float
    overlapped: bool
    #: The numbers of the answers that it may be queued behind. None if it is timed by itself.
    behind: range | None
    resent: bool
    #: The untimed seconds by which `at` was put off, and those of the tasks before it on its connection.
    waited: float = 0
    waited_before: float = 0


class Flights:
    def __init__(self, timeout: float, patience: float, *, is_hosted: bool) -> None:
        self._timeout, self._patience, self._is_hosted = timeout, patience, is_hosted
        #: In the order of sending.
        self.running: dict[str, Flight] = {}
        #: Those that timed out, and that the system may still be working on.
        self.overdue: dict[str, Flight] = {}
        #: While any of these is neither answered nor given up, nobody sends, until `hold_until`.
        self.awaited: set[str] = set()
        self.hold_until = 0.0
        self._timed_out: dict[str, Flight] = {}
        self._arrivals: list[float] = []
        self._suspects: list[Flight] = []
        self._is_culprit_known = False
        self._is_in_order = True

    def put_off(self, flight_id: str, seconds: float) -> None:
        """Its time starts anew, that long after it was sent. A task that has timed out stays so."""
        if flight := self.running.get(flight_id):
            self.running[flight_id] = flight._replace(at=flight.at + seconds - flight.waited, waited=seconds)
            self._is_in_order = False
        if flight := flight or self.overdue.get(flight_id):
            self.hold(flight.at - flight.waited + seconds + self._timeout + self._patience)

    def next_answers(self, count: int) -> range:
        return range(len(self._arrivals), len(self._arrivals) + count + len(self.overdue))

    def turn(self, flight: Flight) -> float:
        """The latest time at which the system may have begun it."""
        passed = range(flight.behind.start, min(flight.behind.stop, len(self._arrivals))) if flight.behind else ()
        return max(flight.at, self._arrivals[passed[-1]]) if passed else flight.at

    def next_deadline(self) -> float:
        """No task times out before this."""
        flights = self.running.values()
        oldest = next(iter(flights), None) if self._is_in_order else min(flights, key=attrgetter("at"), default=None)
        if oldest and oldest.at + self._timeout < monotonic():
            return min(map(self.turn, self.running.values())) + self._timeout
        return oldest.at + self._timeout if oldest else math.inf

    def time_out(self, now: float) -> list[Flight]:
        expired = [flight for flight in self.running.values() if now > self.turn(flight) + self._timeout]
        for flight in expired:
            self._timed_out[flight.id] = self.overdue[flight.id] = self.running.pop(flight.id)
            self.awaited.add(flight.id)
            self.hold(monotonic() + self._patience)
            self._is_culprit_known |= flight.resent
        return expired

    def takes_answer(self, flight_id: str) -> bool:
        return flight_id in self.running or flight_id in self._timed_out

    def land(self, flight_id: str, arrived: float) -> tuple[Flight, float] | None:
        """The task that an answer is to, and how long it may have been queued. None if nobody waits for it."""
        flight = self.running.pop(flight_id, None) or self._timed_out.pop(flight_id, None)
        if flight is None:
            return None
        self.overdue.pop(flight_id, None)
        self.awaited.discard(flight_id)
        queued = self.turn(flight) - flight.at
        if flight.behind is not None:
            self._arrivals.append(arrived)
        if flight.behind is not None or self._is_hosted:
            self.hold(arrived + self._timeout + self._patience)  # The next in the queue has its turn only now.
        return flight, queued

    def hold(self, until: float) -> None:
        self.hold_until = max(self.hold_until, until)

    def crashed_by(self, flight_id: str) -> tuple[Flight, bool] | None:
        """The task that the system named, or that was being tried alone; and whether its page still waits for it."""
        lost = self.overdue | self.running
        flight = lost.get(flight_id) or next((each for each in lost.values() if each.resent), None)
        if flight is None:
            return None
        self.overdue.pop(flight.id, None)
        self._timed_out.pop(flight.id, None)
        return flight, self.running.pop(flight.id, None) is not None

    def dropped(self, *, by_crash: bool = False) -> list[Flight]:
        """The system has dropped all that it had. Returns the tasks that thereby end before their timeout."""
        cut = [f for f in self.running.values() if self._is_hosted or (self.overdue and f.behind is not None)]
        for flight in cut:
            self._timed_out[flight.id] = self.running.pop(flight.id)
        overdue = [flight for flight in self.overdue.values() if flight.behind is not None and not flight.resent]
        if lost := overdue + [flight for flight in cut if not flight.resent]:
            self._suspects, self._is_culprit_known = lost, not overdue
        self._is_culprit_known |= by_crash  # Several may have used up the memory together, so none is failed untried.
        self.overdue.clear()
        self.awaited.clear()
        return cut

    @property
    def has_suspects(self) -> bool:
        return bool(self._suspects)

    def next_suspect(self) -> Flight | None:
        """The first that was sent is the likeliest, so it comes last. If no other hung, it needs no second try."""
        while self._suspects:
            flight = self._suspects.pop()
            if (self._suspects or self._is_culprit_known) and flight.id in self._timed_out:
                return self._timed_out.pop(flight.id)
        return None
