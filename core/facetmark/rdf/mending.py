"""Keeps what can be kept of a flawed dump, and counts all that was changed or left out."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, urljoin

from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, parse

from facetmark.rdf.vocabulary import DEFAULT_BASE

LINE_FORMATS = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS)
_FORBIDDEN = re.compile(r'[\x00-\x20\x7f-\x9f"{}|^`\\\ue000-\uf8ff\ufff0-\uffff]|%(?![0-9A-Fa-f]{2})')
_LINES_PER_BLOCK = 1000


class Mender:
    """For one reading of one file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._counts = Counter[str]()
        self._examples: dict[str, str] = {}

    def warnings(self) -> list[str]:
        return [
            f"{self._path.name}: {what}: {n:,}, the first {self._examples[what]}." for what, n in self._counts.items()
        ]

    def quads(self, stream: IO[bytes] | bytes, syntax: RdfFormat) -> Iterator[Quad]:
        """With invalid IRIs percent-encoded."""
        for quad in parse(stream, syntax, base_iri=DEFAULT_BASE, lenient=True):
            try:
                terms: list[Any] = list(map(_valid, quad.triple))
            except ValueError as error:
                raise SyntaxError(f"{error} in {str(quad.triple)[:200]}") from None
            if changed := [old for old, new in zip(quad.triple, terms, strict=True) if old != new]:
                self._note("triples with an invalid IRI, which was percent-encoded", f"with {str(changed[0])[:120]}")
            yield Quad(*terms)

    def good_lines(self, stream: IO[bytes], syntax: RdfFormat) -> Iterator[Quad]:
        """A parser that recovers from an error may swallow the next line too, so each doubtful line is read alone."""
        number = 0
        while block := list(islice(stream, _LINES_PER_BLOCK)):
            try:
                found = list(parse(b"".join(block), syntax))
            except SyntaxError:
                found = [quad for n, line in enumerate(block, number + 1) for quad in self._line(line, n, syntax)]
            number += len(block)
            yield from found

    def _line(self, line: bytes, number: int, syntax: RdfFormat) -> list[Quad]:
        try:
            line.decode()
            return list(self.quads(line, syntax))
        except (SyntaxError, UnicodeDecodeError):
            self._note("bad lines that were skipped", f"at line {number}")
            return []

    def _note(self, what: str, example: str) -> None:
        self._counts[what] += 1
        self._examples.setdefault(what, example)


def _valid(term: Any) -> Any:
    if isinstance(term, Literal):
        is_plain = term.language or term.direction
        return (
            Literal(term.value, language=term.language, direction=term.direction)
            if is_plain
            else Literal(term.value, datatype=_valid(term.datatype))
        )
    if not isinstance(term, NamedNode):
        return term
    try:
        return NamedNode(term.value)
    except ValueError:
        if re.search("[<\n]", term.value):  # More likely, a bracket is missing.
            raise
    iri = _FORBIDDEN.sub(lambda match: quote(match[0], ""), term.value)
    start, mark, fragment = iri.partition("#")
    iri = start + mark + fragment.replace("#", "%23")
    if not re.match(r"[A-Za-z][\w+.-]*://\[", iri):
        iri = iri.replace("[", "%5B").replace("]", "%5D")
    return NamedNode(iri if re.match(r"[A-Za-z][\w+.-]*:", iri) else urljoin(DEFAULT_BASE, iri))
