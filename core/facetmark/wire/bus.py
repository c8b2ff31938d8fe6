"""The bus that components talk over: queues with one listener each, and exchanges that reach all."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self

from facetmark.errors import FacetmarkError

#: The environment variables that tell a component where to connect, and which experiment it belongs to.
BUS_VARIABLE = "FACETMARK_BUS"
#: Set if the system's queues are on another virtual host than our own.
SYSTEM_BUS_VARIABLE = "FACETMARK_SYSTEM_BUS"
SESSION_VARIABLE = "HOBBIT_SESSION_ID"

EMBEDDED_SCHEME = "unix:"
#: Ends a broker's URL if no adapter of HOBBIT's will connect, so that queues need not be declared as they declare them.
ONLY_OURS = "#only-ours"
#: No RabbitMQ can be set to carry more.
LARGEST_MESSAGE = 512 << 20


#: What can be sent without a copy.
Bytes = bytes | bytearray | memoryview


class BusError(FacetmarkError):
    """The bus itself failed, not whoever is at the other end."""


class Delivery(NamedTuple):
    #: The queue or exchange that the message came through.
    source: str
    body: bytes
    #: When its last byte arrived, on `time.monotonic`.
    arrived: float
    #: Sends a reply, if the sender asked for one.
    reply: Callable[[bytes], None] | None = None
    #: For the bus itself, which calls it when the message is received.
    acknowledge: Callable[[], None] | None = None


class Bus(ABC):
    """Messages from one sender to one queue keep their order. Any thread may send; one receives."""

    #: Our own adapters send a longer answer in pieces.
    largest_piece = 1 << 30
    #: Called again and again while a listener takes nothing. It may raise to give up, but must not send.
    while_stalled: Callable[[], None] | None = None

    @abstractmethod
    def listen(self, queue: str, *, paced: bool = False) -> None:
        """Receive what is sent to the queue. If `paced`, only a few messages are fetched ahead of `receive`."""

    def await_room(self, queue: str) -> None:  # noqa: B027 - without a broker, `send` itself waits
        """Wait until a paced listener has nearly caught up."""

    @abstractmethod
    def subscribe(self, exchange: str) -> None:
        """Receive what is broadcast on the exchange from now on, our own broadcasts included."""

    @abstractmethod
    def send(self, queue: str, *parts: Bytes) -> None:
        """Send the parts as one message to the queue's listener, present or to come. One that has gone is no error."""

    @abstractmethod
    def broadcast(self, exchange: str, body: bytes) -> None: ...

    @abstractmethod
    def receive(self, timeout: float | None = None) -> Delivery | None:
        """The next message from any source, or None after `timeout` seconds."""

    @abstractmethod
    def has_listener(self, queue: str) -> bool: ...

    @abstractmethod
    def discard(self, queues: Iterable[str]) -> None:
        """Remove queues that nobody needs any more, with whatever is in them."""

    @abstractmethod
    def close(self) -> None:
        """Deliver what was sent, and disconnect."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
