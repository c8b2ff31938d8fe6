"""The message formats of HOBBIT's MOCHA challenge, which are what a system adapter speaks."""

import struct
from enum import IntEnum
from typing import NamedTuple

from facetmark.errors import FacetmarkError, SystemFault
from facetmark.wire.bus import Bytes

COMMAND_EXCHANGE = "hobbit.command"
EVERY_SESSION = "BROADCAST"
_INT, _LOAD = struct.Struct(">i"), struct.Struct(">ii")
_WAIT, _WAITED = "\0wait ", struct.Struct(">d?")
LONGEST_FIELD = 2**31 - 1


class Command(IntEnum):
    SYSTEM_READY = 1
    CONTAINER_START = 12
    CONTAINER_STOP = 13
    DATA_GENERATION_FINISHED = 14
    TASK_GENERATION_FINISHED = 15
    CONTAINER_TERMINATED = 16
    REPORT_ERROR = 19
    BULK_LOADING_FINISHED = 150
    BULK_SENT = 151
    # Facetmark's own. An adapter may leave them out, and HOBBIT's ignore numbers that they do not know.
    #: The store is idle: it has loaded, or has given up its overdue tasks.
    READY_FOR_TASKS = 200
    #: JSON with the store's version, what it uses, or a warning.
    SYSTEM_FACTS = 201
    #: Between our own adapter and the controller, to run a manifest's command in its image.
    RUN_STEP = 202
    STEP_DONE = 203
    #: Has our own adapter send SYSTEM_FACTS.
    TELL_FACTS = 204
    #: Our own adapter has lost all its tasks, and is loading again. JSON says if a crash did that, and which task.
    RESTARTING = 205


#: Ids that no task has. After a restart, our own adapter drops the tasks that come before the first.
#: The second is that of a trivial query, which shows whether a silent system still reads its tasks.
RESUME, PING = "\0resume", "facetmark-ping"


class MalformedMessage(FacetmarkError):
    pass


class FloodGuard:
    """Counts the messages from a system that serve no task, and gives up on it when they are a flood."""

    _MOST_MESSAGES, _MOST_BYTES = 10_000, 1 << 30

    def __init__(self) -> None:
        self.messages = 0
        self._bytes = 0

    def count(self, message: bytes) -> None:
        self.messages += 1
        self._bytes += len(message)
        if self.messages > self._MOST_MESSAGES or self._bytes > self._MOST_BYTES:
            raise SystemFault(f"it flooded the bus, with {self.messages:,} messages that nobody asked for.")


class Queues(NamedTuple):
    data: str
    tasks: str
    answers: str


class Load(NamedTuple):
    """How many tasks may be under way at once. Only our own adapter is told, and only of pages and crowds."""

    users: int
    connections: int


def queues(session: str) -> Queues:
    return Queues(*(f"hobbit.{name}.{session}" for name in ("datagen-system", "taskgen-system", "system-evalstore")))


def pack(data: bytes) -> bytes:
    return _INT.pack(len(data)) + data


def unpack(message: bytes, start: int = 0) -> tuple[bytes, int]:
    """The length-prefixed field at `start`, and where it ends."""
    first, size = start + _INT.size, len(message)
    end = first + _INT.unpack_from(message, start)[0] if first <= size else -1
    if not first <= end <= size:
        raise MalformedMessage(f"a message of {len(message)} bytes has a field that does not fit at byte {start}")
    return message[first:end], end


def encode_command(session: str, command: int, data: bytes = b"") -> bytes:
    return pack(session.encode()) + bytes([command]) + data


def decode_command(session: str, message: bytes) -> tuple[int, bytes] | None:
    """The command and its data. None if it is not for this session: the exchange is shared by all."""
    try:
        addressee, end = _text(message)
    except MalformedMessage:
        return None
    if addressee not in (session, EVERY_SESSION) or end == len(message):
        return None
    return message[end], message[end + 1 :]


def encode_bulk(messages: int) -> bytes:
    """The data of BULK_SENT. There is only one bulk, so it is the last."""
    return _INT.pack(messages) + b"\x01"


def decode_bulk(data: bytes) -> int:
    return int.from_bytes(data[: _INT.size])


def encode_data(number: int, ntriples: bytes) -> bytes:
    return pack(f"default-{number}.ttl".encode()) + ntriples


def decode_data(message: bytes) -> bytes:
    return message[unpack(message)[1] :]


def encode_task(task_id: str, sparql: str, request: bytes = b"", load: Load | None = None) -> bytes:
    """Only a facet-aware system gets the request, as JSON."""
    task = pack(task_id.encode()) + pack(pack(sparql.encode()) + (request and pack(request)))
    return task + _LOAD.pack(*load) if load else task


def decode_task(message: bytes) -> tuple[str, str, bytes, Load | None]:
    task_id, end = _text(message)
    data, end = unpack(message, end)
    load = Load(*_LOAD.unpack_from(message, end)) if len(message) - end == _LOAD.size else None
    sparql, end = _text(data)
    request = unpack(data, end)[0] if end < len(data) else b""
    return task_id, sparql, request, load


def encode_answer(task_id: str, results: Bytes) -> tuple[bytes, Bytes]:
    """In two parts, so that large results are not copied."""
    return pack(task_id.encode()) + _INT.pack(len(results)), results


def decode_answer(message: bytes) -> tuple[str, bytes]:
    """If only the task's id can be read, the answer counts as that task's, and as empty."""
    task_id, end = _text(message)
    try:
        return task_id, unpack(message, end)[0]
    except MalformedMessage:
        return task_id, b""


def encode_wait(task_id: str, seconds: float, is_refused: bool) -> tuple[bytes, Bytes]:
    """From our adapter for endpoints, ahead of an answer: the task's time starts that long after it was begun."""
    return encode_answer(f"{_WAIT}{task_id}", _WAITED.pack(seconds, is_refused))


def decode_wait(name: str, payload: bytes) -> tuple[str, float, bool] | None:
    """Takes what `decode_answer` gives."""
    if not name.startswith(_WAIT) or len(payload) != _WAITED.size:
        return None
    seconds, is_refused = _WAITED.unpack(payload)
    return name.removeprefix(_WAIT), seconds, is_refused


def _text(message: bytes) -> tuple[str, int]:
    data, end = unpack(message)
    return data.decode(errors="replace"), end
