"""What Oxigraph's RDF/XML parser leaves undone: it bounds no entity, takes half a document, and names no line."""

import contextlib
import io
import re
from collections import deque
from pathlib import Path
from typing import IO, Any

from pyoxigraph import RdfFormat, parse

from facetmark.errors import InputError
from facetmark.files import open_utf8
from facetmark.rdf.vocabulary import DEFAULT_BASE

_ENTITY = re.compile(rb"""<!ENTITY\s+(?:%\s*)?(\S+)\s+(["'])(.*?)\2""", re.DOTALL)
_LONGEST_ENTITY, _LONGEST_DOCTYPE = 4096, 1 << 20
_ASIDE = re.compile(rb"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_START_TAG = re.compile(rb"""<([^\s!?/<>]++)(?:"[^"<]*"|'[^'<]*'|[^"'/<>])*+(/?)>""")


def require_modest_entities(path: Path) -> None:
    """Entities that are made of entities can turn a kilobyte into gigabytes."""
    with open_utf8(path) as stream:
        head = stream.read(_LONGEST_DOCTYPE)
    sizes: dict[bytes, int] = {}
    for match in _ENTITY.finditer(head):
        sizes[match[1]] = len(match[3]) + sum(
            sizes.get(name, 1) - len(name) - 2 for name in re.findall(rb"&([^;&]+);", match[3])
        )
        if sizes[match[1]] > _LONGEST_ENTITY:
            line = head.count(b"\n", 0, match.start()) + 1
            raise InputError(f"{path}, line {line}: an XML entity expands to over {_LONGEST_ENTITY:,} characters.")
    if (
        len(head) == _LONGEST_DOCTYPE
        and b"<!DOCTYPE" in head
        and not re.search(rb"<[\w.:-]+\s+xml", _ENTITY.sub(b"", head))
    ):
        raise InputError(f"{path}: its DOCTYPE is longer than {_LONGEST_DOCTYPE:,} bytes.")


def require_closed(path: Path) -> None:
    """A download that broke off between two elements would lose the rest without a word."""
    with open_utf8(path) as stream:
        tail = stream.read(_LONGEST_DOCTYPE)
        root, lines = _START_TAG.search(_ENTITY.sub(b"", _ASIDE.sub(b"", tail))), tail.count(b"\n")
        while piece := stream.read(_LONGEST_DOCTYPE):
            tail, lines = tail[-_LONGEST_DOCTYPE:] + piece, lines + piece.count(b"\n")
    last = _ASIDE.sub(b"", tail).rpartition(b"</")[2]
    if not (root and (root[2] or re.match(re.escape(root[1]) + rb"\s*>", last))):
        raise InputError(f"{path}, line {lines + 1}: not valid RDF/XML: its root is not closed. Is it cut short?")


def line_of_error(path: Path, *, lenient: bool) -> int:
    with open_utf8(path) as stream:
        lines: Any = _LineByLine(stream)
        with contextlib.suppress(SyntaxError):
            deque(parse(lines, RdfFormat.RDF_XML, base_iri=DEFAULT_BASE, lenient=lenient), maxlen=0)
    return int(lines.number)


class _LineByLine(io.RawIOBase):
    def __init__(self, stream: IO[bytes]) -> None:
        self.number, self._stream, self._last = 0, stream, b"\n"

    def read(self, size: int = -1) -> bytes:
        piece = self._stream.readline(size)
        self.number += bool(piece) and self._last.endswith(b"\n")
        self._last = piece
        return piece
