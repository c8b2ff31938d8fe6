"""The bus over RabbitMQ.

Where one of HOBBIT's adapters may connect, the system's queues are declared exactly as it declares them: transient and
not exclusive. RabbitMQ 4.3 refuses that kind, so all others are durable. Their messages are still not persistent.
"""

import contextlib
import time
from collections.abc import Iterable
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Self

import pika
from pika.exceptions import AMQPError, ProbableAccessDeniedError, ProbableAuthenticationError
from pika.exchange_type import ExchangeType

from facetmark.wire.bus import LARGEST_MESSAGE, ONLY_OURS, Bus, BusError, Bytes, Delivery

# While the broker is short of memory or disk it takes no messages, and a sender would wait for ever.
_BLOCKED_SECONDS = 60
# How many paced messages wait in the broker, and again in their listener.
_WINDOW = 8
_SYSTEM_SIDE = "hobbit."
# A virtual host's default type may be another. A queue that a killed controller left unused goes in a day.
_DURABLE = {"x-queue-type": "classic", "x-expires": 24 * 3600 * 1000}


class RabbitBus(Bus):
    largest_piece = 1 << 20  # RabbitMQ 4 carries 16 MiB by default.

    def __init__(self, url: str, system_url: str | None = None, *, heartbeats: bool = True) -> None:
        """With `system_url`, HOBBIT's queues and exchange are there, and only our own are at `url`."""
        self._inbox: SimpleQueue[Delivery | BusError] = SimpleQueue()
        self._unchecked = 0
        self._ours = self._theirs = BrokerLink(url, self._inbox, heartbeats=heartbeats)
        if system_url:
            try:
                self._theirs = BrokerLink(system_url, self._inbox, heartbeats=heartbeats)
            except BusError:
                self._ours.close()
                raise

    def listen(self, queue: str, *, paced: bool = False) -> None:
        with self._link(queue) as link:
            link.consume(link.queue(queue), queue, paced=paced)

    def await_room(self, queue: str) -> None:
        self._unchecked = (self._unchecked + 1) % _WINDOW
        while not self._unchecked and (self._state(queue).message_count or 0) > _WINDOW:
            time.sleep(0.01)

    def subscribe(self, exchange: str) -> None:
        with self._link(exchange) as link:
            queue = str(link.channel.queue_declare("", exclusive=True).method.queue)
            link.channel.queue_bind(queue, link.exchange(exchange), "")
            link.consume(queue, exchange)

    def send(self, queue: str, *parts: Bytes) -> None:
        with self._link(queue) as link:
            link.channel.basic_publish("", link.queue(queue), b"".join(parts))

    def broadcast(self, exchange: str, body: bytes) -> None:
        with self._link(exchange) as link:
            link.channel.basic_publish(link.exchange(exchange), "", body)

    def receive(self, timeout: float | None = None) -> Delivery | None:
        try:
            delivery = self._inbox.get(timeout=timeout)
        except Empty:
            return None
        if isinstance(delivery, BusError):
            self._inbox.put(delivery)
            raise delivery
        if delivery.acknowledge:
            delivery.acknowledge()
        return delivery

    def has_listener(self, queue: str) -> bool:
        return bool(self._state(queue).consumer_count)

    def discard(self, queues: Iterable[str]) -> None:
        for queue in queues:
            with self._link(queue) as link:
                link.channel.queue_delete(queue)

    def close(self) -> None:
        for link in {self._ours, self._theirs}:
            link.close()

    def _state(self, queue: str) -> Any:
        with self._link(queue) as link:
            return link.declare(queue)

    def _link(self, name: str) -> "BrokerLink":
        return self._theirs if name.startswith(_SYSTEM_SIDE) else self._ours


class BrokerLink:
    """One connection. Within its `with` block, pika's errors become ours."""

    def __init__(self, url: str, inbox: SimpleQueue[Delivery | BusError], *, heartbeats: bool = True) -> None:
        self._inbox, self._meets_hobbit = inbox, not url.endswith(ONLY_OURS)
        self._queues: set[str] = set()
        self._exchanges: set[str] = set()
        self._closed_by: BaseException | None = None
        self._broker = "the broker"
        try:
            parameters = pika.URLParameters(url.removesuffix(ONLY_OURS))
            parameters.blocked_connection_timeout = parameters.blocked_connection_timeout or _BLOCKED_SECONDS
            parameters.max_inbound_message_body_size = LARGEST_MESSAGE  # The broker has the limit that counts.
            parameters.heartbeat = parameters.heartbeat if heartbeats else 0
            self._broker = f"the broker at {parameters.host}:{parameters.port}"
            self._connection = pika.Connection(parameters)
            self.channel = self._connection.channel()
        except Exception as error:  # pika's failures to connect share no base class.
            raise BusError(f"Cannot connect to {self._broker}: {_cause(error)}.") from None
        # pika.Connection offers no public way to learn why the broker closed a channel.
        self.channel._channel.add_on_close_callback(self._on_close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, AMQPError | OSError):
            raise self._lost(self._closed_by or error) from None

    def queue(self, name: str) -> str:
        if name not in self._queues:
            self.declare(name)
            self._queues.add(name)
        return name

    def declare(self, queue: str) -> Any:
        """Returns its state."""
        if self._meets_hobbit and queue.startswith(_SYSTEM_SIDE):
            return self.channel.queue_declare(queue, durable=False, auto_delete=True).method
        return self.channel.queue_declare(queue, durable=True, auto_delete=True, arguments=_DURABLE).method

    def exchange(self, name: str) -> str:
        if name not in self._exchanges:
            self.channel.exchange_declare(name, ExchangeType.fanout, durable=False, auto_delete=True)
            self._exchanges.add(name)
        return name

    def consume(self, queue: str, source: str, *, paced: bool = False) -> None:
        def deliver(_channel: Any, method: Any, properties: pika.BasicProperties, body: bytes) -> None:
            reply = partial(self._reply, properties) if properties.reply_to else None
            acknowledge = partial(self._acknowledge, method.delivery_tag) if paced else None
            self._inbox.put(Delivery(source, body, time.monotonic(), reply, acknowledge))

        if paced:
            self.channel.basic_qos(prefetch_count=_WINDOW)
        self.channel.basic_consume(queue, deliver, auto_ack=not paced)

    def close(self) -> None:
        with contextlib.suppress(AMQPError, OSError):
            self._connection.close(timeout=5)

    def _acknowledge(self, tag: int) -> None:
        with self:
            self.channel.basic_ack(tag)

    def _reply(self, request: pika.BasicProperties, body: bytes) -> None:
        with self:
            properties = pika.BasicProperties(correlation_id=request.correlation_id)
            self.channel.basic_publish("", request.reply_to, body, properties)

    def _on_close(self, _channel: object, reason: BaseException) -> None:
        self._closed_by = reason
        self._inbox.put(self._lost(reason))

    def _lost(self, error: BaseException) -> BusError:
        return BusError(f"Lost {self._broker}: {_cause(error)}.")


def _cause(error: BaseException) -> str:
    text = str(getattr(error, "reply_text", "")) or repr(error)
    if isinstance(error, ProbableAuthenticationError) or "ACCESS_REFUSED - Login" in text:
        return "it refused the user name or password"
    if isinstance(error, ProbableAccessDeniedError):
        return "it refused access to the virtual host"
    if "message size" in text:
        return f"{text}. The system is not at fault: raise max_message_size in the broker's configuration"
    if "transient_nonexcl_queues" in text:
        return f"{text}. Set deprecated_features.permit.transient_nonexcl_queues = true in its configuration"
    if "ConnectionBlockedTimeout" in text:
        return "it is short of memory or disk, and has taken no message for too long"
    if "ConnectionRefusedError" in text:
        return "nothing listens there"
    return "no such host" if "gaierror" in text else text
