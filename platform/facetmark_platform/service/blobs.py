"""Files kept under their hashes: what the service was given, and what a worker has fetched from it."""

import contextlib
import hashlib
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from facetmark.errors import FacetmarkError, InputError

PIECE = 1 << 22


class Blobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def path(self, digest: str) -> Path:
        if not re.fullmatch("[0-9a-f]{64}", digest):
            raise InputError(f"'{digest[:80]}' names no uploaded file.")
        return self._folder / digest

    @contextlib.contextmanager
    def writer(self) -> Iterator[tuple[Callable[[bytes], None], Callable[[], str]]]:
        """A function that takes the next piece, and one that keeps the file and returns its hash."""
        self._folder.mkdir(parents=True, exist_ok=True)
        digest = hashlib.sha256()
        with tempfile.TemporaryDirectory(dir=self._folder) as folder, Path(folder, "new").open("wb") as stream:

            def write(piece: bytes) -> None:
                digest.update(piece)
                stream.write(piece)

            def keep() -> str:
                stream.flush()
                Path(folder, "new").chmod(0o644)  # A container may read it as another user.
                return Path(folder, "new").replace(self.path(digest.hexdigest())).name

            yield write, keep

    def add(self, pieces: Iterable[bytes]) -> str:
        try:
            with self.writer() as (write, keep):
                for piece in pieces:
                    write(piece)
                return keep()
        except OSError as error:
            raise FacetmarkError(f"A file cannot be kept in {self._folder}: {error.strerror}.") from None

    def add_file(self, path: Path) -> str:
        try:
            with path.open("rb") as stream:
                return self.add(iter(lambda: stream.read(PIECE), b""))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None

    def piece(self, digest: str, offset: int) -> bytes:
        """Empty at the end, and for a file that is not here."""
        with contextlib.suppress(OSError, InputError), self.path(digest).open("rb") as stream:
            stream.seek(offset)
            return stream.read(PIECE)
        return b""
