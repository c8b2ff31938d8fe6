"""The one place where users' files are read: compression and encodings."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Any

from facetmark.errors import InputError
from facetmark.files.packing import FRAME_MARK, zstd

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


def _unpacking(stream: IO[bytes]) -> Any:
    """`zstd --long` needs a wider window than is allowed by default."""
    return zstd.open(stream, options={zstd.DecompressionParameter.window_log_max: 31})


_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _unpacking,  # pzstd starts with a frame to skip.
}
# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LONGEST_TEXT = 256 << 20
# Real N-Triples shrink up to about a hundredfold.
_GREATEST_RATIO, _SMALLEST_BOMB = 500, 64 << 20
_XML_DECLARATION = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")


@dataclass(frozen=True)
class DataFile:
    """A file on disk, or a member of an archive."""

    #: For messages. A member's goes on from its archive's.
    path: Path
    #: Opens a member's bytes.
    member: Callable[[], io.RawIOBase] | None = None

    def open(self) -> AbstractContextManager[IO[bytes]]:
        return open_utf8(self.path, self.member)

    def digest(self) -> bytes:
        """Of its text, however that is compressed."""
        stream: Any
        with self.open() as stream:
            return hashlib.file_digest(stream, "sha256").digest()


class Allowance:
    """Refuses a compressed file or an archive that unpacks to far more than real data does."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._left = max(_SMALLEST_BOMB, _GREATEST_RATIO * path.stat().st_size)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise InputError(
                f"{self._path}: unpacks to over {_GREATEST_RATIO} times its size. If it is sound, unpack it first."
            )


def plain_suffix(path: PurePath) -> str:
    """The extension in lower case, looking past a compression's: `.ttl` for `data.TTL.gz`."""
    if path.suffix.lower() in COMPRESSED_SUFFIXES:
        path = path.with_suffix("")
    return path.suffix.lower()


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def files_below(folder: Path) -> list[Path]:
    """Every file that is not hidden, with numbers in names in their natural order: q2 before q10."""

    def natural(path: Path) -> tuple[list[list[str | int]], Path]:
        pieces = (re.split("([0-9]+)", part.lower()) for part in path.parts)
        return [[int(piece) if i % 2 else piece for i, piece in enumerate(part)] for part in pieces], path

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.")

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        folders[:] = [name for name in folders if not is_hidden(name)]
        found += [Path(parent, name) for name in names if not is_hidden(name)]
    return sorted(found, key=natural)


@contextmanager
def open_utf8(path: Path, member: Callable[[], io.RawIOBase] | None = None) -> Iterator[IO[bytes]]:
    """The file's text as UTF-8 without a mark, whatever compression and marked encoding it has."""
    with errors_of(path), ExitStack() as stack:
        stream: io.BufferedReader[Any] = io.BufferedReader(member() if member else io.FileIO(path), 1 << 16)
        stack.enter_context(stream)
        if not member:  # It was decompressed when it was unpacked, within its archive's allowance.
            stream = stack.enter_context(decompressed(stream, Allowance(path)))
        head = stream.peek(512)
        if is_archive(head):
            raise InputError(f"{path}: is an archive, and only data is read from archives. Unpack it.")
        encoding = _encoding(head, path)
        yield stream if encoding == "utf-8" else io.BufferedReader(_Recoder(stream, encoding))


def decompressed(stream: "io.BufferedReader[Any]", allowance: Allowance) -> "io.BufferedReader[Any]":
    """The stream itself, if it is not compressed."""
    for magic, decompress in _DECOMPRESSORS.items():
        if re.match(magic, stream.peek(8)):
            return io.BufferedReader(_Bounded(decompress(stream), allowance), 1 << 16)
    return stream


def is_archive(head: bytes) -> bool:
    return head.startswith(ZIP_MARKS) or head.startswith((b"ustar\0", b"ustar  \0"), 257)


@contextmanager
def errors_of(path: Path) -> Iterator[None]:
    """Turns what can go wrong in reading into an error that names the file."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file or folder.") from None
    except (EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the compressed file is damaged or cut short ({error}).") from None
    except UnicodeError as error:
        raise InputError(f"{path}: is not in the encoding that it declares ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def read_text(path: Path) -> str:
    """A whole text file, with line feeds for line ends."""
    with open_utf8(path) as stream:
        data = stream.read(_LONGEST_TEXT + 1)
    if len(data) > _LONGEST_TEXT:
        raise InputError(f"{path}: is longer than {_LONGEST_TEXT >> 20} MiB, which no such file may be.")
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise not_utf8(path, data.count(b"\n", 0, error.start) + 1, data[error.start]) from None


@contextmanager
def open_own(path: Path) -> Iterator[IO[bytes]]:
    """A file that we wrote or have checked. If we packed it, it may unpack to any size."""
    with errors_of(path), path.open("rb") as stream:
        is_packed = stream.read(len(FRAME_MARK)) == FRAME_MARK
        stream.seek(0)
        with io.BufferedReader(_unpacking(stream), 1 << 20) if is_packed else open_utf8(path) as text:
            yield text


def whole_lines(path: Path, size: int) -> Iterator[bytes]:
    """One of our own files in pieces of about `size` bytes, cut at line ends."""
    with open_own(path) as stream:
        while piece := stream.read(size):
            yield piece + stream.readline()


def last_lines(path: Path, size: int) -> str:
    """The end of a log, or nothing if it is gone."""
    try:
        with path.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - size, 0))
            return log.read(size).decode(errors="replace")
    except OSError:
        return ""


def not_utf8(path: Path, line: int, byte: int) -> InputError:
    return InputError(
        f"{path}, line {line}: byte 0x{byte:02X} is not UTF-8. "
        "The file is probably in a legacy code page; save it as UTF-8."
    )


def _encoding(head: bytes, path: Path) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if re.match(rb"([^\0]\0){2}", head):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", head):
        return "utf-16-be"
    declared = _XML_DECLARATION.match(head.decode("latin-1"))
    if declared is None:
        return "utf-8"
    try:
        "<".encode(declared[2])  # Some codecs, such as hex, are not for text.
        return codecs.lookup(declared[2]).name
    except LookupError:
        raise InputError(f"{path}, line 1: unknown encoding '{declared[2]}'.") from None


class _Bounded(io.RawIOBase):
    def __init__(self, stream: IO[bytes], allowance: Allowance) -> None:
        self._stream, self._allowance = stream, allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._allowance.spend(len(data))
        buffer[: len(data)] = data
        return len(data)


class _Recoder(io.RawIOBase):
    """Reads text in one encoding as UTF-8, and makes an XML declaration say so."""

    def __init__(self, stream: IO[bytes], encoding: str) -> None:
        self._text = io.TextIOWrapper(stream, encoding, newline="")
        self._pending = _XML_DECLARATION.sub(r"\1UTF-8", self._text.read(256)).encode()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._pending or self._text.read(len(buffer)).encode()
        size = min(len(buffer), len(data))
        buffer[:size] = data[:size]
        self._pending = data[size:]
        return size
