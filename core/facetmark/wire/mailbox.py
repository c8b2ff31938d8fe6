"""Typed messages over the bus, cut into pieces that any broker carries."""

import math
import os
import time
from collections import defaultdict
from typing import get_args

from facetmark.wire import mocha
from facetmark.wire.bus import Bus, Delivery
from facetmark.wire.messages import Message, Progress, Role

# RabbitMQ 4 carries 16 MiB by default.
_PIECE = 1 << 20
_SENDER = 8
_PROGRESS_INTERVAL = 0.25
_KINDS = {kind.__name__: kind for kind in Message.__subclasses__()}


def encode(message: Message) -> bytes:
    name, fields = type(message).__name__.encode(), message.model_dump_json().encode()
    return b"".join((mocha.pack(name), mocha.pack(fields), message.blob))


def decode(data: bytes) -> Message:
    name, end = mocha.unpack(data)
    fields, end = mocha.unpack(data, end)
    message = _KINDS[name.decode()].model_validate_json(fields)
    return message.model_copy(update={"blob": data[end:]}) if end < len(data) else message


def control_queues(session: str) -> dict[Role, str]:
    return {role: f"facetmark.{role}.{session}" for role in get_args(Role)}


class Mailbox:
    """One role's end of an experiment's bus."""

    def __init__(self, bus: Bus, session: str, role: Role) -> None:
        self.bus = bus
        self.session = session
        self._queues = control_queues(session)
        self._own = self._queues[role]
        self._sender = os.urandom(_SENDER)
        self._partial: defaultdict[bytes, list[bytes]] = defaultdict(list)
        self._last_progress = ("", -math.inf)
        bus.listen(self._own, paced=role in ("gold_standard", "evaluation"))

    def send(self, to: Role, message: Message) -> None:
        data = encode(message)
        for start in range(0, len(data), _PIECE):
            is_last = start + _PIECE >= len(data)
            self.bus.send(self._queues[to], self._sender + bytes([is_last]) + data[start : start + _PIECE])

    def receive(self, timeout: float | None = None) -> Message | Delivery | None:
        """The next message to this role, or a raw delivery from another source that the bus listens to."""
        while delivery := self.bus.receive(timeout):
            if delivery.source != self._own:
                return delivery
            sender, is_last = delivery.body[:_SENDER], delivery.body[_SENDER]
            self._partial[sender].append(delivery.body[_SENDER + 1 :])
            if is_last:
                return decode(b"".join(self._partial.pop(sender)))
        return None

    def progress(self, label: str, done: int, total: int | None = None) -> None:
        """Tell the controller, unless it heard of the same work a moment ago."""
        last_label, last_time = self._last_progress
        if label != last_label or time.monotonic() - last_time >= _PROGRESS_INTERVAL:
            self._last_progress = label, time.monotonic()
            self.send("controller", Progress(label=label, done=done, total=total))

    def command(self, command: mocha.Command, data: bytes = b"") -> None:
        """Speak to the system. HOBBIT tells every session of a container's end."""
        session = mocha.EVERY_SESSION if command == mocha.Command.CONTAINER_TERMINATED else self.session
        self.bus.broadcast(mocha.COMMAND_EXCHANGE, mocha.encode_command(session, command, data))
