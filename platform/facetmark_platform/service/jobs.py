"""The queue. A job's state changes only here, and in one transaction with its result, so each is recorded once."""

import json
import time
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from facetmark.errors import InputError
from facetmark_platform.controller.session import new_id
from facetmark_platform.results.store import Document, NotFound, ResultStore
from facetmark_platform.service.orders import Order
from facetmark_platform.service.tokens import Forbidden, User, now

MOST_ATTEMPTS = 3
OPEN = ("queued", "running")
_SHOWN = "id, state, system, owner, created, challenge, round, task, replaced, attempts, worker, experiment, error"


class Purpose(NamedTuple):
    """A job in a challenge. Round 0 is a trial with the public seed."""

    challenge: str | None = None
    round: int | None = None
    task: str | None = None


class Report(BaseModel):
    """A worker's word on a job. It may come more than once."""

    kind: Literal["claim", "alive", "done", "gave_up"]
    job: str
    #: Tells this attempt from others at the same job.
    run: str
    worker: str
    progress: tuple[str, int, int | None] | None = None
    log: dict[str, str] = {}
    document: Document | None = None
    error: str | None = None


class Jobs:
    def __init__(self, store: ResultStore, lease: float = 60) -> None:
        """A job whose worker is silent for `lease` seconds is run again."""
        self._store, self._lease = store, lease
        self._heard: dict[str, tuple[float, Report | None]] = {}

    def add(self, orders: Iterable[Order], owner: str | None, purpose: Purpose | None = None) -> list[str]:
        insert = "INSERT INTO jobs (id, state, system, owner, created, orders, challenge, round, task) VALUES "
        ids = []
        with self._store.transaction():
            for order in orders:
                ids.append(new_id())
                row = ids[-1], order.system, owner, now(), order.model_dump_json(), *(purpose or Purpose())
                self._store.rows(insert + "(?, 'queued', ?, ?, ?, ?, ?, ?, ?)", *row)
        return ids

    def listed(self, user: User, limit: int = 100) -> list[dict[str, Any]]:
        """What is running and waiting, in its order, and then the latest of the rest."""
        tests = ["state = 'running' {} ORDER BY number", "state = 'queued' {} ORDER BY number"]
        tests.append("state NOT IN ('queued', 'running') {} ORDER BY number DESC")
        visible = "AND (? OR challenge IS NULL OR owner = ?)"
        selects = (f"SELECT {_SHOWN} FROM jobs WHERE {test.format(visible)} LIMIT ?" for test in tests)
        return [
            self._shown(row) for sql in selects for row in self._store.rows(sql, user.is_organiser, user.name, limit)
        ]

    def get(self, job: str, user: User) -> dict[str, Any]:
        """Logs are for organisers. A job's owner sees its progress and the system's own."""
        select = f"SELECT {_SHOWN}, log FROM jobs WHERE id = ? AND (? OR challenge IS NULL OR owner = ?)"
        for row in self._store.rows(select, job, user.is_organiser, user.name):
            report = self._heard.get(job, (0, None))[1]
            log = report.log if report and row["state"] == "running" else json.loads(row["log"])
            allowed = ("progress", "system") if user.name and user.name == row["owner"] else ("progress",)
            return self._shown(row) | {"log": {k: text for k, text in log.items() if user.is_organiser or k in allowed}}
        raise NotFound(f"There is no job '{job}'.")

    def cancel(self, job: str, user: User) -> None:
        with self._store.transaction():
            if self._own(job, user)["state"] not in OPEN:
                raise InputError("The job has ended already.")
            self._end(job, "cancelled", "The run was cancelled.")

    def rerun(self, job: str, user: User) -> str:
        """In a challenge's round the new job takes the place of the old, so only a failure may be run again."""
        with self._store.transaction():
            old = self._own(job, user)
            if old["round"]:
                select = "SELECT 1 FROM rounds WHERE challenge = ? AND number = ? AND stage = 'published'"
                if (
                    old["state"] not in ("failed", "cancelled")
                    or old["replaced"]
                    or self._store.rows(select, old["challenge"], old["round"])
                ):
                    raise InputError(
                        "In a round, a job can be run again only if it failed, and only until publication."
                    )
                self._store.rows("UPDATE jobs SET replaced = 1 WHERE id = ?", job)
            purpose = Purpose(old["challenge"], old["round"], old["task"])
            return self.add([self._order(job)], old["owner"], purpose)[0]

    def open_count(self, owner: str | None) -> int:
        return len(
            self._store.rows("SELECT 1 FROM jobs WHERE state IN (?, ?) AND owner = ? AND round = 0", *OPEN, owner)
        )

    def waiting(self) -> list[tuple[str, int]]:
        """Each queued job's id, and its attempts so far."""
        rows = self._store.rows("SELECT id, attempts FROM jobs WHERE state = 'queued' ORDER BY number")
        return [(row[0], row[1]) for row in rows]

    def hear(self, report: Report) -> Order | bool:
        """Whether the worker is to go on. A claim that is granted gets the order."""
        with self._store.transaction():
            if report.kind == "claim":
                claim = "UPDATE jobs SET state = 'running', attempts = attempts + 1, run = ?, worker = ? "
                self._store.rows(claim + "WHERE id = ? AND state = 'queued'", report.run, report.worker, report.job)
            select = "SELECT * FROM jobs WHERE id = ? AND run = ? AND state = 'running'"
            if not (rows := self._store.rows(select, report.job, report.run)):
                return False
            self._heard[report.job] = time.monotonic(), report
            if report.kind == "gave_up":
                self._lost(report.job, rows[0]["attempts"])
            elif report.kind == "done":
                self._record(rows[0], report)
            return self._order(report.job) if report.kind == "claim" else True

    def expire(self, worker: str | None = None) -> None:
        """Take back the jobs of silent workers, and those of the one that is named."""
        with self._store.transaction():
            for job, attempts, own in self._store.rows("SELECT id, attempts, worker FROM jobs WHERE state = 'running'"):
                if (
                    own == worker
                    or time.monotonic() - self._heard.setdefault(job, (time.monotonic(), None))[0] > self._lease
                ):
                    self._lost(job, attempts)

    def renew(self) -> None:
        """Start every lease afresh, since it was we who could not hear."""
        with self._store.transaction():
            self._heard = {job: (time.monotonic(), report) for job, (_, report) in self._heard.items()}

    def _own(self, job: str, user: User) -> dict[str, Any]:
        found = self.get(job, user)
        if not (user.is_organiser or (found["round"] == 0 and found["owner"] == user.name)):
            raise Forbidden("A participant can cancel and rerun only their own trials.")
        return found

    def _order(self, job: str) -> Order:
        return Order.model_validate_json(self._store.rows("SELECT orders FROM jobs WHERE id = ?", job)[0][0])

    def _shown(self, row: Any) -> dict[str, Any]:
        report = self._heard.get(row["id"], (0, None))[1]
        progress = report and report.progress and dict(zip(("label", "done", "total"), report.progress, strict=True))
        return dict(row) | {"replaced": bool(row["replaced"]), "progress": progress}

    def _record(self, job: Any, report: Report) -> None:
        document = report.document
        if document and job["round"]:  # Its owner may read it while the seed is still secret.
            seed = self._order(job["id"]).settings.get("seed")
            document = json.loads(json.dumps(document).replace(json.dumps(seed), "null")) if seed else document
        if document:
            self._store.add(document, owner=job["owner"], public=job["challenge"] is None)
            self._store.rows("UPDATE jobs SET experiment = ? WHERE id = ?", document["id"], job["id"])
        error = document["error"] if document else report.error
        self._end(job["id"], "failed" if error else "finished", error)

    def _lost(self, job: str, attempts: int) -> None:
        if attempts >= MOST_ATTEMPTS:
            self._end(job, "failed", f"Its worker was lost {attempts} times, so it was given up.")
        else:
            self._store.rows("UPDATE jobs SET state = 'queued', run = NULL, worker = NULL WHERE id = ?", job)
            self._heard.pop(job, None)

    def _end(self, job: str, state: str, error: str | None) -> None:
        report = self._heard.pop(job, (0, None))[1]
        log = json.dumps(report.log if report else {})
        self._store.rows("UPDATE jobs SET state = ?, error = ?, log = ? WHERE id = ?", state, error, log, job)
