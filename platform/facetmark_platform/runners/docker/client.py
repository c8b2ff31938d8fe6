"""The connection to the Docker daemon, with its failures in plain words."""

import contextlib
import time
from collections.abc import Callable, Iterator

from docker.errors import APIError, DockerException

import docker
from facetmark.errors import FacetmarkError, InputError


def connect() -> docker.DockerClient:
    try:
        return docker.from_env(timeout=600)
    except DockerException as error:
        cause = "you have no permission to use its socket" if "Permission denied" in str(error) else "is it running?"
        raise InputError(f"Docker cannot be reached: {cause}") from None


@contextlib.contextmanager
def failures(doing: str) -> Iterator[None]:
    try:
        yield
    except (DockerException, OSError) as error:  # The HTTP client's errors are OSErrors.
        cause = error.explanation if isinstance(error, APIError) else error
        raise FacetmarkError(f"Docker failed to {doing}: {cause}") from None


def wait_until(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return bool(condition())
