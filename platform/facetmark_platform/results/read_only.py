"""Opens a database that is not ours to change, and that its owner may be changing."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

#: Changes whenever the database does.
Stamp = tuple[tuple[int, int, int] | None, ...]


def is_writable(path: Path) -> bool:
    """SQLite also writes two files beside it."""
    return not any(map(_is_protected, (path.resolve().parent, *_files(path))))


def _is_protected(file: Path) -> bool:
    """Other writers make and remove these files at any time, also between our two looks. So we look several times."""
    return all(not os.access(file, os.W_OK) and file.exists() for _ in range(4))


def stamp(path: Path) -> Stamp:
    def of(file: Path) -> tuple[int, int, int] | None:
        with contextlib.suppress(FileNotFoundError):
            found = file.stat()
            return found.st_ino, found.st_size, found.st_mtime_ns
        return None

    return tuple(map(of, _files(path)[:2]))


def open_read_only(path: Path, timeout: float) -> sqlite3.Connection:
    """It shows the database as it is for as long as the stamp stays the same, and makes no file beside it."""
    _, log, index = _files(path)
    if log.exists() and not index.exists():  # As in a backup. SQLite would have to make the index.
        with tempfile.TemporaryDirectory(prefix="facetmark-") as folder:
            for file, copy in zip(_files(path)[:2], _files(Path(folder, "copy")), strict=False):
                with contextlib.suppress(FileNotFoundError):  # Then the stamp has changed.
                    shutil.copyfile(file, copy)
            return private_copy(sqlite3.connect(Path(folder, "copy")))
    # With no log, nobody has it open. Unless told that it cannot change, SQLite would make a log to read it.
    mode = "mode=ro" if log.exists() else "immutable=1"
    uri = f"{path.resolve().as_uri()}?{mode}"
    return sqlite3.connect(uri, uri=True, timeout=timeout, isolation_level=None, check_same_thread=False)


def private_copy(source: sqlite3.Connection) -> sqlite3.Connection:
    """It takes the source's place, in a temporary file that SQLite removes."""
    with contextlib.closing(source):
        source.backup(copy := sqlite3.connect("", isolation_level=None, check_same_thread=False))
    return copy


def _files(path: Path) -> list[Path]:
    return [Path(f"{path.resolve()}{end}") for end in ("", "-wal", "-shm")]
