"""Runs each component as a child process."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Self

from facetmark.wire.adapter import ADAPTER_VARIABLE
from facetmark.wire.bus import BUS_VARIABLE, EMBEDDED_SCHEME, SESSION_VARIABLE
from facetmark.wire.component import FOLDER_VARIABLE
from facetmark.wire.lifetime import LIFELINE_VARIABLE
from facetmark.wire.messages import Role
from facetmark_components.system_adapters.launch import Launch
from facetmark_platform.runners.base import SYSTEM, Deployment, System

# With a socket's name added, the path must stay below 104 bytes.
_LONGEST_SOCKET_PARENT = 50


class LocalDeployment(Deployment):
    def __init__(self, session: str, cache: Path, folder: Path, broker: str | None) -> None:
        self._session, self._cache, self._folder = session, cache, folder
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        folder.mkdir(parents=True, exist_ok=True)
        parent = tempfile.gettempdir()
        fits = len(os.fsencode(parent)) <= _LONGEST_SOCKET_PARENT
        self._sockets = tempfile.mkdtemp(prefix="facetmark-", dir=parent if fits else "/tmp")
        self.bus_url = broker or EMBEDDED_SCHEME + self._sockets
        self._lifeline = os.pipe()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for end in self._lifeline:
            os.close(end)
        for folder in (self._sockets, self._folder / SYSTEM):
            shutil.rmtree(folder, ignore_errors=True)

    @property
    def names(self) -> list[str]:
        return list(self._processes)

    def start_component(self, role: Role) -> None:
        folder = self._folder / "journal" if role == "evaluation" else self._cache
        # The components do no linear algebra, and starting NumPy's threads for it takes time.
        self._start(role, role, {FOLDER_VARIABLE: str(folder), "OPENBLAS_NUM_THREADS": "1"})

    def start_system(self, system: System, users: int, abandon_after: float) -> None:
        launch = Launch(system.adapter, system.parameters, users, abandon_after, str(self._folder.resolve() / SYSTEM))
        self._start(SYSTEM, "system_adapters", {ADAPTER_VARIABLE: launch.to_json()})

    def ending(self, name: str) -> str | None:
        # The process is not reaped yet, so that its id stays ours until `stop` has ended its group.
        ended = os.waitid(os.P_PID, self._processes[name].pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        if ended is None:
            return None
        if ended.si_code == os.CLD_EXITED:
            return f"exited with status {ended.si_status}{self._last_words(name)}"
        if ended.si_status == signal.SIGKILL:
            return "was killed (SIGKILL), by a person or for lack of memory."
        return f"was ended by signal {ended.si_status} ({signal.strsignal(ended.si_status)}){self._last_words(name)}"

    def stop(self) -> None:
        for process in self._processes.values():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        while self._processes:
            self._processes.popitem()[1].wait()

    def _start(self, name: str, package: str, variables: dict[str, str]) -> None:
        shared = {
            BUS_VARIABLE: self.bus_url,
            SESSION_VARIABLE: self._session,
            LIFELINE_VARIABLE: str(self._lifeline[0]),
        }
        with self._log(name).open("ab") as log:
            # -P keeps the user's folder off the import path. A session of its own keeps Ctrl-C for the controller.
            self._processes[name] = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", f"facetmark_components.{package}"],
                env=os.environ | shared | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=self._lifeline[:1],
                start_new_session=True,
            )

    def _log(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def _last_words(self, name: str) -> str:
        with self._log(name).open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - 1000, 0))
            lines = log.read().decode(errors="replace").strip().splitlines()
        return f": {lines[-1]}" if lines else "."
