"""The results database."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from facetmark.errors import InputError

#: One experiment, as `--json` prints it.
Document = dict[str, Any]

#: Entry n brings a database from version n to n + 1. A released entry is never changed.
MIGRATIONS = (
    (
        """CREATE TABLE experiments (
            number INTEGER PRIMARY KEY,
            id TEXT NOT NULL UNIQUE,
            system TEXT NOT NULL,
            status TEXT NOT NULL,
            started TEXT NOT NULL,
            dataset_hash TEXT,
            workload_hash TEXT,
            correct_qps REAL,
            document TEXT NOT NULL
        )""",
        """CREATE TABLE tasks (
            experiment INTEGER NOT NULL REFERENCES experiments (number),
            position INTEGER NOT NULL,
            document TEXT NOT NULL,
            PRIMARY KEY (experiment, position)
        )""",
    ),
)
_BUSY_SECONDS = 60


class ResultStore:
    def __init__(self, path: Path, *, create: bool = True) -> None:
        """Without `create`, a database that does not exist is read as an empty one, and not made."""
        self._path = path
        with self._failures():
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            name = path if create or path.exists() else ":memory:"
            self._db = sqlite3.connect(name, timeout=_BUSY_SECONDS, isolation_level=None)
            if self._version() != len(MIGRATIONS):
                self._migrate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def add(self, document: Document) -> None:
        """Store an experiment with all its tasks, or nothing."""
        summary = {key: value for key, value in document.items() if key != "tasks"}
        row = (
            *(document[key] for key in ("id", "system", "status", "started")),
            *(document[key] and document[key]["hash"] for key in ("dataset", "workload")),
            document["kpis"]["total"]["correct_qps"],
            json.dumps(summary),
        )
        with self._failures(), self._transaction():
            number = self._db.execute("INSERT INTO experiments VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", row).lastrowid
            tasks = ((number, position, json.dumps(task)) for position, task in enumerate(document["tasks"]))
            self._db.executemany("INSERT INTO tasks VALUES (?, ?, ?)", tasks)

    def newest(self, limit: int) -> list[Document]:
        """Without their tasks, newest first."""
        with self._failures():
            rows = self._db.execute("SELECT document FROM experiments ORDER BY number DESC LIMIT ?", (limit,))
            return [json.loads(document) for (document,) in rows]

    def get(self, reference: str) -> Document:
        """By its id, by a start or an end of the id that only one has, or as `last`."""
        with self._failures():
            if reference == "last":
                rows = self._db.execute("SELECT number, document FROM experiments ORDER BY number DESC LIMIT 1")
            else:
                rows = self._db.execute(
                    "SELECT number, document FROM experiments "
                    "WHERE substr(id, 1, length(:part)) = :part OR substr(id, -length(:part)) = :part LIMIT 2",
                    {"part": reference},
                )
            found = rows.fetchall()
            if len(found) != 1:
                problem = "fits several experiments" if found else f"is no experiment in {self._path}"
                raise InputError(f"'{reference}' {problem}. See `facetmark results list`.")
            number, document = found[0]
            tasks = self._db.execute("SELECT document FROM tasks WHERE experiment = ? ORDER BY position", (number,))
            return {**json.loads(document), "tasks": [json.loads(task) for (task,) in tasks]}

    def _version(self) -> int:
        version: int = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self._path}: has version {version}, and this Facetmark reads up to {len(MIGRATIONS)}. "
                "Upgrade Facetmark."
            )
        return version

    def _migrate(self) -> None:
        deadline = time.monotonic() + _BUSY_SECONDS
        while True:
            try:
                self._db.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:  # SQLite does not wait for the lock that this needs.
                if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
        with self._transaction():
            for statements in MIGRATIONS[self._version() :]:  # Read again: another run may have been quicker.
                for statement in statements:
                    self._db.execute(statement)
            self._db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self._path}: cannot be used for results: {cause}. Check FACETMARK_HOME.") from None
