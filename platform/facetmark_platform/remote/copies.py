"""Turns the URLs of a plan into files, which are kept until the user asks for fresh ones."""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ValidationError

from facetmark.errors import FacetmarkError, InputError
from facetmark.files.writing import write_whole
from facetmark.machine import try_lock
from facetmark_components.system_adapters.endpoint.client import Client
from facetmark_components.system_adapters.endpoint.credentials import Credentials
from facetmark_components.system_adapters.endpoint.errors import EndpointError, Redirected, Refused
from facetmark_components.system_adapters.endpoint.pacing import USUAL_WAIT, Pace
from facetmark_components.system_adapters.endpoint.session import NotAnEndpoint, Session
from facetmark_components.system_adapters.endpoint.urls import public_url
from facetmark_platform.home import Home
from facetmark_platform.remote.copying import copy_endpoint
from facetmark_platform.remote.downloading import NoDump, download, dump_suffix
from facetmark_platform.settings.plan import Plan
from facetmark_platform.settings.values import EndpointSettings

OnProgress = Callable[[str, int, int | None], None]


class _Copy(BaseModel):
    """The record beside a copy. One that cannot be read, as of a later version, has the copy taken anew."""

    format: Literal[1] = 1
    name: str
    size: int
    taken: datetime
    remarks: list[str]


def with_copies(plan: Plan, home: Home, on_progress: OnProgress) -> Plan:
    data, remarks = plan.data, list(plan.remarks)
    for source in plan.remote:
        assert isinstance(data, list), "a URL is the user's data"
        # Nothing in a name is derived from a secret.
        key = hashlib.sha256(repr((public_url(source.url), source.default_graph)).encode()).hexdigest()[:32]
        folder = home.cache / f"{key}.copy"
        try:
            if home.original and not folder.exists():
                _borrow(home.original.cache / folder.name, folder)
            path, said = _copy_in(folder, source, plan.settings.refresh, on_progress)
        except OSError as error:
            raise FacetmarkError(f"{folder}: the copy cannot be written: {error.strerror or error}.") from None
        data, remarks = [*data, path.resolve()], remarks + said
    return replace(plan, data=data, remote=(), remarks=tuple(remarks))


def _borrow(theirs: Path, folder: Path) -> None:
    """A read-only home's copy is the data that its results were measured on."""
    folder.mkdir(parents=True)
    for file in (*theirs.glob("data.*"), *theirs.glob("copy.json"), *theirs.glob("url")):
        own = folder / file.name
        if file.name.startswith("data."):
            own.symlink_to(file.resolve())
        else:
            own.write_bytes(file.read_bytes())


def _copy_in(folder: Path, source: EndpointSettings, is_fresh: bool, on_progress: OnProgress) -> tuple[Path, list[str]]:
    name, entry, drafts = public_url(source.url), folder / "copy.json", folder / "drafts"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        if try_lock(lock.fileno()) is False:
            on_progress("Waiting for another run's copy", 0, None)
            try_lock(lock.fileno(), wait=True)
        is_same = _is_same_url(folder / "url", source.url)
        if is_fresh or not is_same:
            shutil.rmtree(drafts, ignore_errors=True)
        if not is_same:
            entry.unlink(missing_ok=True)
        with contextlib.suppress(OSError, ValidationError):
            copy = _Copy.model_validate_json(entry.read_bytes())
            if not (is_fresh or any(drafts.glob("*"))) and (folder / copy.name).stat().st_size == copy.size:
                age = f"The data is the copy of {name} from {copy.taken:%Y-%m-%d %H:%M} UTC. --refresh takes a new one."
                return folder / copy.name, [age, *copy.remarks]
        try:
            made, remarks = _take(source, drafts, partial(on_progress, f"Copying from {urlsplit(name).hostname}"))
        except EndpointError as error:
            if any(drafts.glob("*")):
                raise FacetmarkError(
                    f"{error} What was copied is kept: run again{' without --refresh' * is_fresh} to go on."
                ) from None
            raise InputError(f"--data: {error}") from None
        except InputError:
            shutil.rmtree(drafts, ignore_errors=True)
            raise
        for old in folder.glob("data.*"):
            if old.name != made.name:
                old.unlink()
        path = made.replace(folder / made.name)
        with write_whole(entry) as stream:
            copy = _Copy(name=path.name, size=path.stat().st_size, taken=datetime.now(UTC), remarks=remarks)
            stream.write(copy.model_dump_json().encode())
        shutil.rmtree(drafts, ignore_errors=True)
    return path, remarks


def _is_same_url(record: Path, url: str) -> bool:
    """Another key may open other data. A URL whose keys are masked, as `explain` has it, stands for the last one."""
    if public_url(url) == url:
        return True
    earlier = record.read_bytes() if record.exists() else b""
    salt = earlier[:16] or os.urandom(16)
    with write_whole(record) as stream:
        stream.write(present := salt + hashlib.pbkdf2_hmac("sha256", url.encode(), salt, 100_000))
    return present == earlier


def _take(
    source: EndpointSettings, drafts: Path, on_progress: Callable[[int, int | None], None]
) -> tuple[Path, list[str]]:
    pace = Pace(source.rate, USUAL_WAIT if source.wait is None else source.wait)
    client = Client(Credentials(source.credentials, source.auth, source.header or ()), pace, source.ca)
    fetch = partial(
        download, client, Client(Credentials(None, "auto"), pace, source.ca), source.url, drafts, on_progress
    )
    if dump_suffix(source.url):
        return fetch(), []
    try:
        session = Session(client, source.url, source.method, source.results, source.default_graph, is_own=False)
    except EndpointError as error:
        is_no_endpoint = (
            isinstance(error, NotAnEndpoint | Redirected) or 400 <= (error.status or 0) < 500 or error.status == 501
        )
        if isinstance(error, Refused) or error.status == 401 or not is_no_endpoint:
            raise
        try:
            return fetch(), []
        except (NoDump, EndpointError) as second:
            if isinstance(second, EndpointError) and any(drafts.glob("*")):
                raise
            raise InputError(f"--data: {second if isinstance(error, NotAnEndpoint) else error}") from None
    return drafts / "data.ttl", copy_endpoint(session, drafts, drafts / "data.ttl", on_progress)
