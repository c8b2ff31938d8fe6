"""The bus without a broker: each listener owns a Unix socket in a shared folder, and senders dial it."""

import errno
import hashlib
import os
import select
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Iterable
from pathlib import Path

from facetmark.wire.bus import Bus, BusError, Bytes, Delivery

_LENGTH = struct.Struct(">Q")
_READ_SIZE, _BUFFER = 1 << 16, 1 << 18
_LISTENER_PATIENCE = 60
_GONE_ON_MACOS = (errno.ENOTCONN, errno.EPROTOTYPE)


class _Inbound:
    """One sender's connection, and the message that it is in the middle of."""

    def __init__(self, connection: socket.socket, source: str) -> None:
        self.connection = connection
        self._source = source
        self._pending = b""
        #: Serves one large message after another: clearing a new one would be charged to the sender.
        self._room = bytearray()
        self._filled = self._length = 0

    def read(self, inbox: deque[Delivery]) -> bool:
        """Take what has arrived. False once the sender has gone."""
        if self._length:
            message = memoryview(self._room)[: self._length]
            size = self.connection.recv_into(message[self._filled :])
            self._filled += size
            if self._filled == self._length:
                arrived, self._length = time.monotonic(), 0
                inbox.append(Delivery(self._source, bytes(message), arrived))
            return size > 0
        fresh = self.connection.recv(_READ_SIZE)
        data, start = self._pending + fresh, 0
        if len(data) >= _LENGTH.size and _LENGTH.unpack_from(data)[0] == len(data) - _LENGTH.size:  # As is usual.
            self._pending = b""
            inbox.append(Delivery(self._source, data[_LENGTH.size :], time.monotonic()))
            return True
        while len(data) - start >= _LENGTH.size:
            (length,) = _LENGTH.unpack_from(data, start)
            body = data[start + _LENGTH.size : start + _LENGTH.size + length]
            start += _LENGTH.size + len(body)
            if len(body) == length:
                inbox.append(Delivery(self._source, body, time.monotonic()))
            else:
                self._room = self._room if len(self._room) >= length else bytearray(length)
                self._room[: len(body)], self._filled, self._length = body, len(body), length
        self._pending = data[start:]
        return bool(fresh)


class EmbeddedBus(Bus):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._poll = select.poll()
        self._listeners: dict[int, tuple[socket.socket, str]] = {}
        self._inbound: dict[int, _Inbound] = {}
        self._outbound: dict[str, socket.socket] = {}
        self._inbox: deque[Delivery] = deque()
        self._sending = threading.Lock()
        self._reading = threading.Lock()

    def listen(self, queue: str, *, paced: bool = False) -> None:
        self._bind(self._address(queue), queue)

    def subscribe(self, exchange: str) -> None:
        self._bind(self._address(exchange).with_suffix("." + os.urandom(4).hex()), exchange)

    def send(self, queue: str, *parts: Bytes) -> None:
        with self._sending:
            if queue in self._outbound and self._write(queue, *parts):
                return
            # Dialling again also finds a listener that has replaced the one we knew.
            address, deadline = self._address(queue), time.monotonic() + _LISTENER_PATIENCE
            while not address.exists():
                if time.monotonic() > deadline or not self._folder.exists():
                    raise BusError(f"Nobody listens on the queue {queue}.")
                time.sleep(0.005)
            if self._dial(queue, address):
                self._write(queue, *parts)

    def broadcast(self, exchange: str, body: bytes) -> None:
        with self._sending:
            for address in self._folder.glob(self._address(exchange).name + ".*"):
                if address.name in self._outbound or self._dial(address.name, address):
                    self._write(address.name, body)

    def receive(self, timeout: float | None = None) -> Delivery | None:
        deadline = None if timeout is None else time.monotonic() + timeout
        with self._reading:
            while not self._inbox:
                if deadline is None:
                    self._read(None)
                elif (left := deadline - time.monotonic()) > 0:
                    self._read(left * 1000 if left < 3600 else 3_600_000)  # poll() takes at most 2**31 milliseconds.
                elif not self._read(0):
                    return None
            return self._inbox.popleft()

    def has_listener(self, queue: str) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self._address(queue))) == 0

    def discard(self, queues: Iterable[str]) -> None:
        for queue in queues:
            self._address(queue).unlink(missing_ok=True)

    def close(self) -> None:
        listeners = [listener for listener, _ in self._listeners.values()]
        for connection in (
            *listeners,
            *self._outbound.values(),
            *(i.connection for i in self._inbound.values()),
        ):
            connection.close()

    def _address(self, name: str) -> Path:
        # A socket's path may have only about 100 bytes.
        return self._folder / hashlib.sha256(name.encode()).hexdigest()[:16]

    def _bind(self, address: Path, source: str) -> None:
        # The address appears only once it accepts connections, so a refusal means that the listener has gone.
        draft = self._folder / f"new-{os.urandom(6).hex()}"
        listener = socket.socket(socket.AF_UNIX)
        listener.bind(str(draft))
        listener.listen(128)
        draft.replace(address)
        self._listeners[listener.fileno()] = listener, source
        self._poll.register(listener, select.POLLIN)

    def _dial(self, key: str, address: Path) -> bool:
        connection = socket.socket(socket.AF_UNIX)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER)  # macOS refuses once the peer has gone.
        try:
            connection.connect(str(address))
        except (ConnectionError, FileNotFoundError):
            connection.close()
            return False
        connection.setblocking(False)
        self._outbound[key] = connection
        return True

    def _write(self, key: str, *parts: Bytes) -> bool:
        """False if the listener has gone."""
        connection, length = self._outbound[key], sum(map(len, parts))
        pieces = (_LENGTH.pack(length), *parts)
        try:
            for rest in (b"".join(pieces),) if length < _READ_SIZE else pieces:
                while rest:
                    try:
                        sent = connection.send(rest)
                        rest = b"" if sent == len(rest) else memoryview(rest)[sent:]
                    except BlockingIOError:
                        self._await_room(connection)
        except BaseException as error:
            # After half a message, as Ctrl-C may leave, the connection is of no use.
            self._outbound.pop(key).close()
            if not isinstance(error, ConnectionError) and getattr(error, "errno", 0) not in _GONE_ON_MACOS:
                raise
            return False
        return True

    def _await_room(self, connection: socket.socket) -> None:
        # The listener may be stuck sending to us, so take in its messages while it is not taking ours.
        room = select.poll()
        room.register(connection, select.POLLOUT)
        if room.poll(10):
            return
        if self.while_stalled:
            self.while_stalled()
        if self._reading.acquire(blocking=False):
            try:
                while self._read(1) and not room.poll(0):
                    pass
            finally:
                self._reading.release()

    def _read(self, milliseconds: float | None) -> bool:
        """Read once from every connection with news. False if there was none."""
        events = self._poll.poll(milliseconds)
        for descriptor, _ in events:
            if inbound := self._inbound.get(descriptor):
                if not inbound.read(self._inbox):
                    self._poll.unregister(descriptor)
                    self._inbound.pop(descriptor).connection.close()
            else:
                listener, source = self._listeners[descriptor]
                connection, _ = listener.accept()
                self._inbound[connection.fileno()] = _Inbound(connection, source)
                self._poll.register(connection, select.POLLIN)
        return bool(events)
