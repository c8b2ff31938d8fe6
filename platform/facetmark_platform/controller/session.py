"""Starts an experiment's components on a bus of their own, and removes them whatever happens."""

import contextlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

from facetmark.wire import mocha
from facetmark.wire.bus import BusError, connect
from facetmark.wire.mailbox import Mailbox, control_queues
from facetmark_platform.controller.settings import Settings
from facetmark_platform.controller.supervisor import Limit, Observer, Supervisor
from facetmark_platform.runners.local import LocalDeployment


def new_id() -> str:
    """Sorts by time, and its random end is short enough to type."""
    return f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{os.urandom(3).hex()}"


@contextlib.contextmanager
def session(session_id: str, settings: Settings, cache: Path, folder: Path, observer: Observer) -> Iterator[Supervisor]:
    limit = Limit.of(settings.time_limit, f"The experiment passed its time limit of {settings.time_limit:g} s.")
    with (
        LocalDeployment(session_id, cache, folder, settings.broker) as deployment,
        connect(deployment.bus_url) as bus,
    ):
        try:
            yield Supervisor(Mailbox(bus, session_id, "controller"), deployment, observer, limit)
        finally:
            deployment.stop()
            with contextlib.suppress(BusError):  # A queue that nobody ever listened to would stay on the broker.
                bus.discard([*control_queues(session_id).values(), *mocha.queues(session_id)])
