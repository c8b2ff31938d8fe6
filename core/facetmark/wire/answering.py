"""Answers that are too long for one message. Our own adapters cut them into pieces; HOBBIT's never do."""

import re
from collections.abc import Callable
from typing import NamedTuple

from facetmark.wire import mocha
from facetmark.wire.bus import Bus, Bytes

# A piece is an answer to a task that does not exist. Its name has where it starts, the whole length, and the true task.
_PIECE = re.compile(r"\0piece ([0-9]{1,18}) ([0-9]{1,18}) (.*)", re.DOTALL)


def send_answer(bus: Bus, queue: str, task_id: str, results: Bytes) -> None:
    size, step = len(results), bus.largest_piece
    if size <= step:
        bus.send(queue, *mocha.encode_answer(task_id, results))
        return
    for start in range(0, size, step):
        bus.send(queue, *mocha.encode_answer(f"\0piece {start} {size} {task_id}", memoryview(results)[start:][:step]))


class Arrived(NamedTuple):
    task: str
    #: Empty if it passed the limit.
    payload: bytes
    size: int


class Gatherer:
    """Puts pieces together. It trusts no sender: it keeps so many awaited answers `at_once`, each up to a limit."""

    def __init__(self, is_awaited: Callable[[str], bool], limit: int, at_once: int = 1) -> None:
        self._is_awaited, self._limit, self._at_once = is_awaited, limit, at_once
        #: By task: the whole length, how much has come, and the pieces.
        self._begun: dict[str, tuple[int, int, list[bytes]]] = {}

    def take(self, message: bytes) -> Arrived | None:
        """None while pieces are missing. Raises `MalformedMessage` for one that continues nothing."""
        name, payload = mocha.decode_answer(message)
        if not (piece := _PIECE.fullmatch(name)):
            return Arrived(name, payload, len(payload))
        start, size, task = int(piece[1]), int(piece[2]), piece[3]
        # A store that was restarted in the middle of an answer begins it again.
        whole, done, pieces = self._begun.pop(task, (0, 0, []))
        fits = 0 < len(payload) <= size - start and (not start or (start, size) == (done, whole))
        if not (fits and self._is_awaited(task)):
            raise mocha.MalformedMessage(f"a piece of the answer to {task} continues nothing")
        pieces = pieces if start else []
        if size <= self._limit:
            pieces.append(payload)
        if start + len(payload) == size:
            return Arrived(task, b"".join(pieces), size)
        if len(self._begun) >= self._at_once:  # The one that has been silent for longest was cut off.
            del self._begun[next(iter(self._begun))]
        self._begun[task] = size, start + len(payload), pieces
        return None
