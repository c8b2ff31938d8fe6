"""DuckDB's files, of which a crash must leave none for good. Rows reach it through a file without a name."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from facetmark.files.packing import packed
from facetmark.machine import locked_folder

_TAB, _NEWLINE, _SPACE = b"\t\n "
_TIME_TO_LOCK = 60


class Staging(contextlib.ExitStack):
    """Lines of cells between tabs. They are kept compressed: a large dataset must not fill the disk a second time."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._file = self.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115 - closed with us
        self._longest = 1 << 21
        self.add(b"")

    def add(self, lines: bytes) -> None:
        self._longest = max(self._longest, len(lines) + 1)
        self._file.write(packed(lines))

    def scan(self, **columns: str) -> str:
        """SQL that reads the lines once."""
        self._file.seek(0)
        return (
            f"read_csv('/dev/fd/{self._file.fileno()}', columns = {columns}, delim = '\t', new_line = '\\n', "
            "quote = '', escape = '', header = false, auto_detect = false, compression = 'zstd', "
            f"max_line_size = {self._longest}, buffer_size = {4 * self._longest})"
        )


@contextlib.contextmanager
def spill_folder(folder: Path) -> Iterator[str]:
    """It is locked while in use. An older one that is not locked was left by a killed run, and is removed."""
    for left in folder.glob("spill-*"):
        with contextlib.suppress(OSError):
            if time.time() - left.stat().st_mtime < _TIME_TO_LOCK:
                continue
            with locked_folder(left) as is_ours:
                if is_ours:
                    shutil.rmtree(left)
    with tempfile.TemporaryDirectory(prefix="spill-", dir=folder) as name, locked_folder(Path(name)):
        yield name


def tabbed(ntriples: bytes) -> bytes:
    """Normalised lines as subject, predicate, object and full stop. Only objects hold spaces, and none holds a tab."""
    text = np.frombuffer(ntriples, np.uint8).copy()
    spaces, ends = np.flatnonzero(text == _SPACE), np.flatnonzero(text == _NEWLINE)
    lasts = spaces.searchsorted(ends) - 1
    firsts = np.append(0, lasts + 1)[:-1]
    text[spaces[np.concatenate([firsts, firsts + 1, lasts])]] = _TAB
    return text.tobytes()
