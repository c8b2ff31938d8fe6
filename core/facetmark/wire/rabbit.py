"""The bus over RabbitMQ. Queues and exchanges are declared exactly as HOBBIT's adapters declare them."""

import contextlib
import time
from collections.abc import Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

import pika
from pika.exceptions import AMQPError, ProbableAccessDeniedError, ProbableAuthenticationError
from pika.exchange_type import ExchangeType

from facetmark.wire.bus import Bus, BusError, Delivery


class RabbitBus(Bus):
    def __init__(self, url: str) -> None:
        parameters = pika.URLParameters(url)
        self._broker = f"the broker at {parameters.host}:{parameters.port}"
        self._inbox: SimpleQueue[Delivery | None] = SimpleQueue()  # None stands for the end.
        self._closed_by: BaseException = ConnectionError()
        self._queues: set[str] = set()
        self._exchanges: set[str] = set()
        try:
            self._connection = pika.Connection(parameters)
            self._channel = self._connection.channel()
            # pika.Connection offers no public way to learn why the broker closed a channel.
            self._channel._channel.add_on_close_callback(self._on_close)
        except Exception as error:  # pika's failures to connect share no base class.
            raise BusError(f"Cannot connect to {self._broker}: {_cause(error)}.") from None

    def listen(self, queue: str) -> None:
        with self._failures():
            self._declare_queue(queue)
            self._consume(queue, queue)

    def subscribe(self, exchange: str) -> None:
        with self._failures():
            self._declare_exchange(exchange)
            queue = str(self._channel.queue_declare("", exclusive=True).method.queue)
            self._channel.queue_bind(queue, exchange, "")
            self._consume(queue, exchange)

    def send(self, queue: str, body: bytes) -> None:
        with self._failures():
            self._declare_queue(queue)
            self._channel.basic_publish("", queue, body)

    def broadcast(self, exchange: str, body: bytes) -> None:
        with self._failures():
            self._declare_exchange(exchange)
            self._channel.basic_publish(exchange, "", body)

    def receive(self, timeout: float | None = None) -> Delivery | None:
        try:
            delivery = self._inbox.get(timeout=timeout)
        except Empty:
            return None
        if delivery is None:
            self._inbox.put(None)
            raise self._lost(self._closed_by)
        return delivery

    def discard(self, queues: Iterable[str]) -> None:
        with self._failures():
            for queue in queues:
                self._channel.queue_delete(queue)
                self._queues.discard(queue)

    def close(self) -> None:
        with contextlib.suppress(AMQPError, OSError):
            self._connection.close(timeout=5)

    def _declare_queue(self, queue: str) -> None:
        if queue not in self._queues:
            self._channel.queue_declare(queue, durable=False, exclusive=False, auto_delete=True)
            self._queues.add(queue)

    def _declare_exchange(self, exchange: str) -> None:
        if exchange not in self._exchanges:
            self._channel.exchange_declare(exchange, ExchangeType.fanout, durable=False, auto_delete=True)
            self._exchanges.add(exchange)

    def _consume(self, queue: str, source: str) -> None:
        def deliver(_channel: Any, _method: Any, _properties: Any, body: bytes) -> None:
            self._inbox.put(Delivery(source, body, time.monotonic()))

        self._channel.basic_consume(queue, deliver, auto_ack=True)

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (AMQPError, OSError) as error:
            raise self._lost(self._closed_by if self._channel.is_closed else error) from None

    def _on_close(self, _channel: object, reason: BaseException) -> None:
        self._closed_by = reason
        self._inbox.put(None)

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
    if "ConnectionRefusedError" in text:
        return "nothing listens there"
    return "no such host" if "gaierror" in text else text
