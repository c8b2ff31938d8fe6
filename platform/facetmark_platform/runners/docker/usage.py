"""What the system's containers use, as Docker reports it."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from docker.errors import DockerException
from docker.models.containers import Container

import docker

_INTERVAL = 1.0


class UsageMeter:
    def __init__(self, client: docker.DockerClient, containers: Callable[[], list[Container]]) -> None:
        self._client, self._containers = client, containers
        self._cpu_nanoseconds: dict[str, int] = {}
        self._peak_memory = 0
        self._finished = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def read(self, *, with_layers: bool) -> dict[str, float]:
        """The totals so far, over all the system's containers. Sizing their layers may take Docker seconds."""
        self._sample()
        written = 0
        with contextlib.suppress(DockerException, OSError):
            if with_layers and (ids := [container.id for container in self._containers()]):
                listed = self._client.api.containers(all=True, size=True, filters={"id": ids})
                written = sum(container.get("SizeRw", 0) for container in listed)
        if not self._peak_memory:
            return {}
        cpu_seconds = sum(self._cpu_nanoseconds.values()) / 1e9
        return {"cpu_seconds": cpu_seconds, "peak_memory_bytes": self._peak_memory, "disk_bytes": written}

    def stop(self) -> None:
        self._finished.set()

    def _watch(self) -> None:
        while not self._finished.wait(_INTERVAL):
            self._sample()

    def _sample(self) -> None:
        memory = 0
        for container in self._containers():
            with contextlib.suppress(DockerException, OSError, KeyError, ValueError):  # It has ended.
                stats: Any = container.stats(stream=False, one_shot=True)
                # As `docker stats` counts it: without the cached files that are not in use. cgroup v1, then v2.
                details = stats["memory_stats"]["stats"]
                memory += stats["memory_stats"]["usage"] - details.get("total_inactive_file", details["inactive_file"])
                self._cpu_nanoseconds[stats["id"]] = stats["cpu_stats"]["cpu_usage"]["total_usage"]
        self._peak_memory = max(self._peak_memory, memory)
