"""Writes files so that they appear complete or not at all."""

import bz2
import contextlib
import errno
import gzip
import lzma
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from facetmark import machine
from facetmark.errors import InputError, OutOfSpace
from facetmark.files.packing import zstd


@contextlib.contextmanager
def write_whole(path: Path, *, as_given: bool = False) -> Iterator[IO[bytes]]:
    """It is compressed as its extension says, unless it is to be written `as_given`."""
    # A device, a pipe or a link must be written through, not replaced.
    direct = path.is_symlink() or (path.exists() and not path.is_file())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") if direct else _draft(path) as raw:
            if as_given or (compressed := _compressing(raw, path.suffix.lower())) is None:
                yield raw
            else:
                with compressed:
                    yield compressed
    except BrokenPipeError:
        raise
    except OSError as error:
        kind = OutOfSpace if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"{path}: cannot be written: {error.strerror or error}.") from None


def require_writable(path: Path) -> None:
    existing = next(place for place in (path, *path.absolute().parents) if place.exists())
    if existing.is_dir() == (existing is path) or not os.access(existing, os.W_OK):
        raise InputError(f"{path}: cannot be written: {existing} is in the way, or is not yours to change.")


@contextlib.contextmanager
def _draft(path: Path) -> Iterator[IO[bytes]]:
    """Where the file system can, it has no name until it is complete. Then a writer that is killed leaves nothing."""
    partial = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.partial")
    nameless = machine.nameless_file(path.parent)
    try:
        with nameless or partial.open("wb") as raw:
            yield raw
            if nameless:
                _name(nameless, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _name(nameless: IO[bytes], path: Path) -> None:
    nameless.flush()
    try:
        machine.give_name(nameless, path)
    except OSError:
        nameless.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(nameless, copy)


def _compressing(raw: IO[bytes], suffix: str) -> IO[bytes] | None:
    if suffix == ".gz":  # No name and no time in the header: the same content gives the same bytes.
        return cast(IO[bytes], gzip.GzipFile("", "wb", compresslevel=4, fileobj=raw, mtime=0))
    if suffix == ".bz2":
        return bz2.BZ2File(raw, "wb")
    if suffix == ".zst":
        return cast(IO[bytes], zstd.ZstdFile(raw, "wb"))
    return lzma.LZMAFile(raw, "wb", preset=1) if suffix == ".xz" else None
