"""Runs a store's programs as children of the adapter. Their output goes to the system's log."""

import os
import re
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from facetmark.errors import FacetmarkError

T = TypeVar("T")

PLACES = ("data", "store", "host", "port", "here")
PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")


class StoreDied(FacetmarkError):
    """Unlike other exceptions from an adapter, this fails the experiment and not only the task."""


def fill(template: str, places: Mapping[str, str]) -> str:
    """Other braces, as in a query, stay as they are."""
    return PLACEHOLDER.sub(lambda match: places.get(match[1], match[0]), template)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def run(command: Sequence[str], environment: Mapping[str, str] | None = None, text: str = "") -> str:
    """Run a program to its end, with `text` as its input, and return its output."""
    process = _start(command, environment, subprocess.PIPE)
    output = process.communicate(text.encode())[0].decode(errors="replace")
    print(output, end="", file=sys.stderr, flush=True)
    if process.returncode:
        raise FacetmarkError(f"`{shlex.join(command[:2])} …` {_ending(process.returncode)}: {output.strip()[-500:]}")
    return output


class Server:
    def __init__(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        self._name = command[0]
        self._process = _start(command, environment, None)

    def check(self, patience: float = 0) -> None:
        """Raise if the server has ended, or does within that many seconds."""
        try:
            status = self._process.wait(patience)
        except subprocess.TimeoutExpired:
            return
        raise StoreDied(f"its server {self._name} {_ending(status)}. The system's log has its output.")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


def when_ready(attempt: Callable[[], T], check: Callable[[], None]) -> T:
    """Try until it works. The controller's load limit bounds the wait; the log shows what it was for."""
    last = None
    while True:
        try:
            return attempt()
        except FacetmarkError as error:
            check()
            if str(error) != last:
                print(f"Not ready yet: {error}", file=sys.stderr, flush=True)
            last = str(error)
        time.sleep(0.05)


def _start(command: Sequence[str], environment: Mapping[str, str] | None, pipe: int | None) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            env={**os.environ, **(environment or {})},
            stdin=pipe or subprocess.DEVNULL,
            stdout=pipe,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise FacetmarkError(f"{command[0]} cannot be started: {error.strerror}.") from None


def _ending(status: int) -> str:
    return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
