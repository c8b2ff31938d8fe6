"""What each user asks for next."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Protocol

from facetmark.workload.tasks import Task


@dataclass(eq=False, slots=True)
class Page:
    """Tasks that a user waits for together."""

    user: int
    unsent: deque[Task]
    #: How many of them may be under way at once.
    width: int
    #: When its time starts to run. None is when its first task is sent.
    due: float | None = None
    #: Tells apart the plays of one task, where there are several.
    number: int | None = None
    #: Follows each query.
    comment: str = ""
    running: int = 0
    #: For each connection that has become free, the untimed seconds that the tasks on it have waited.
    waits: list[float] = field(default_factory=list)
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.size = len(self.unsent)


class Script(Protocol):
    def next_page(self, user: int, now: float) -> Page | None:
        """Asked at the start, and whenever the user's page is complete. None ends the user's visit."""


def steps_by_scenario(tasks: Sequence[Task]) -> Iterator[list[list[Task]]]:
    for _, own in groupby(tasks, key=lambda task: task.scenario):
        yield [list(step) for _, step in groupby(own, key=lambda task: task.step)]


class Once:
    """Each scenario once, with no pause. A user who finishes one takes the next."""

    def __init__(self, tasks: Sequence[Task], users: int, connections: int) -> None:
        self._scenarios = deque(steps_by_scenario(tasks))
        self._ahead = [deque[list[Task]]() for _ in range(users)]
        self._connections = connections

    def next_page(self, user: int, now: float) -> Page | None:
        ahead = self._ahead[user]
        if not ahead and self._scenarios:
            for step in self._scenarios.popleft():
                ahead.extend([step] if any(task.part for task in step) else ([task] for task in step))
        return Page(user, deque(ahead.popleft()), self._connections) if ahead else None
