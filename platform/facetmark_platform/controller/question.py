"""One query to a system outside any run."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from facetmark.errors import FacetmarkError
from facetmark.wire import mocha
from facetmark.wire.answering import Gatherer

# Looking at the system's memory takes milliseconds, which a quick answer is spared.
_FIRST_LOOK = 0.1


@dataclass
class Question:
    id: str
    #: How many more bytes the system may take for it.
    memory: int
    #: Only an endpoint is believed when it says that it had to wait.
    may_wait: bool
    answer: bytes | None = None
    #: The seconds until its last attempt began.
    waited: float = 0
    _asked: float = field(default_factory=time.monotonic)
    _most: int = 0

    def __post_init__(self) -> None:
        self._gatherer = Gatherer(self.id.__eq__, self.memory)

    def hear(self, message: bytes) -> None:
        with contextlib.suppress(mocha.MalformedMessage):
            if (answer := self._gatherer.take(message)) is None:
                return
            name, payload, _ = answer
            if name == self.id:
                self.answer = payload
            elif self.may_wait and (wait := mocha.decode_wait(name, payload)) and wait[0] == self.id:
                self.waited = wait[1]

    def is_answered(self, crash: str | None, resident_bytes: Callable[[], int]) -> bool:
        if self.answer is not None:
            return True
        if crash:
            raise FacetmarkError(f"The system crashed: {crash}")
        if time.monotonic() - self._asked >= _FIRST_LOOK:
            self._most = self._most or resident_bytes() + self.memory
            if resident_bytes() > self._most:
                raise FacetmarkError(f"it needed over {self.memory >> 20:,} MiB of memory")
        return False
