"""Writes columns of ids as SPARQL 1.1 JSON results, with no Python code for each cell.

N-Triples escapes are JSON's too. So the terms are joined as they are, and then their brackets are replaced at once.
"""

from functools import lru_cache

import numpy as np
import orjson

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.ids import Ids
from facetmark.rdf.vocabulary import XSD

_BRACKETS = bytes.maketrans(b"<>", b'""')
_HIDDEN = str.maketrans({"<": "\\u003c", ">": "\\u003e"})
# This many rows stay in the processor's cache from joining to replacing.
_ROWS_PER_BLOCK = 2048
_WIDEST, _FEWEST_CELLS = 48, 150


def results_json(dictionary: Dictionary, variables: tuple[str, ...], terms: list[Ids], counts: Ids | None) -> bytes:
    size = len(terms[0]) if terms else 1
    if size <= _ROWS_PER_BLOCK:
        return b"%s%s]}}" % (_head(variables), _block(dictionary, variables, terms, counts).removesuffix(b","))
    blocks = [
        _block(dictionary, variables, [ids[rows] for ids in terms], None if counts is None else counts[rows])
        for rows in (slice(start, start + _ROWS_PER_BLOCK) for start in range(0, size, _ROWS_PER_BLOCK))
    ]
    blocks[-1:] = [block.removesuffix(b",") for block in blocks[-1:]]
    return b"".join([_head(variables), *blocks, b"]}}"])


class IriCells:
    """Every IRI in quotes, padded with spaces to one width. Long lists of them are then copied as one array."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._first, self._end = dictionary.iri_span
        self._cells = np.full((self._end - self._first, _WIDEST), ord(" "), np.uint8)
        self._widths = np.zeros(len(self._cells), np.uint8)
        for start in range(0, len(self._cells), 1 << 16):
            ids = np.arange(start, min(start + (1 << 16), len(self._cells)))
            texts = "\n".join(dictionary.texts(ids + self._first)).encode().translate(_BRACKETS).split(b"\n")
            self._widths[ids] = [min(len(text), _WIDEST + 1) for text in texts]
            padded = b"".join([text[:_WIDEST].ljust(_WIDEST) for text in texts])
            self._cells[ids] = np.frombuffer(padded, np.uint8).reshape(-1, _WIDEST)

    def results_json(self, variable: str, ids: Ids) -> memoryview | None:
        """Of one ascending column. None unless it is long, and all of IRIs that fit."""
        if len(ids) < _FEWEST_CELLS or ids[0] < self._first or ids[-1] >= self._end:
            return None
        places = ids - self._first
        if (width := int(self._widths.take(places).max())) > _WIDEST:
            return None
        head, opening = _head((variable,)), _opening(0, variable, "uri").encode()
        row = opening + b" " * width + b"}},"
        whole = np.empty(len(head) + len(row) * len(ids) + 2, np.uint8)
        rows = whole[len(head) : -2].reshape(-1, len(row))
        block = np.tile(np.frombuffer(row, np.uint8), (min(len(ids), _ROWS_PER_BLOCK), 1))
        gaps = block[:, len(opening) : len(opening) + width].view(f"V{width}")[:, 0]
        for first in range(0, len(ids), _ROWS_PER_BLOCK):
            cells = self._cells.take(places[first : first + _ROWS_PER_BLOCK], axis=0)
            gaps[: len(cells)] = cells[:, :width].view(f"V{width}")[:, 0]
            rows[first : first + _ROWS_PER_BLOCK] = block[: len(cells)]
        whole.data[: len(head)], whole.data[-3:] = head, b"]}}"
        return whole.data


@lru_cache(maxsize=1024)
def _head(variables: tuple[str, ...]) -> bytes:
    return b'{"head":{"vars":%s},"results":{"bindings":[' % orjson.dumps(variables)


def _block(dictionary: Dictionary, variables: tuple[str, ...], terms: list[Ids], counts: Ids | None) -> bytes:
    """Rows that each end in a comma."""
    size, width, (first_iri, first_ordered) = len(terms[0]) if terms else 1, 2 * len(terms) + 1, dictionary.iri_span
    pieces, has_literals = ["}},"] * (size * width), False
    for column, ids in enumerate(terms):
        is_iri, texts = (ids >= first_iri) & (ids < first_ordered), dictionary.texts(ids)
        as_iri = _opening(column, variables[column], "uri")
        if np.count_nonzero(is_iri) == size:
            pieces[2 * column :: width] = [as_iri] * size
        else:
            has_literals, as_literal = True, _opening(column, variables[column], "literal")
            pieces[2 * column :: width] = np.array([as_literal, as_iri], object).take(is_iri.view(np.int8)).tolist()
            for place in np.flatnonzero(ids < first_iri).tolist():
                texts[place] = _free_text(texts[place])
        pieces[2 * column + 1 :: width] = texts
    if counts is not None:
        opening, numbers = _opening(len(terms), variables[-1], "literal"), counts.tolist()
        cells = {number: f'{opening}"{number}","datatype":"{XSD}integer"}}}},' for number in set(numbers)}
        pieces[width - 1 :: width] = map(cells.__getitem__, numbers)
    rows = "".join(pieces).encode()
    return (rows.replace(b'"^^<', b'","datatype":"') if has_literals else rows).translate(_BRACKETS)


def _opening(column: int, name: str, kind: str) -> str:
    return f'{"}," if column else "{"}"{name}":{{"type":"{kind}","value":'


def _free_text(literal: str) -> str:
    """Of a literal whose text may hold brackets of its own."""
    end = literal.rindex('"') + 1
    text, rest = literal[:end], literal[end:]
    text = text.translate(_HIDDEN) if "<" in text or ">" in text else text
    return f'{text},"xml:lang":"{rest[1:]}"' if rest[:1] == "@" else text + rest
