"""Writes columns of ids as SPARQL 1.1 JSON results, with no Python code for each cell.

N-Triples escapes are JSON's too. So the terms are joined as they are, and then their brackets are replaced at once.
"""

import numpy as np
import orjson
from numpy.typing import NDArray

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.ids import Ids
from facetmark.rdf.vocabulary import XSD

_BRACKETS = bytes.maketrans(b"<>", b'""')
_HIDDEN = str.maketrans({"<": "\\u003c", ">": "\\u003e"})
# This many rows stay in the processor's cache from joining to replacing.
_ROWS_PER_BLOCK = 2048
_FEWEST_CELLS, _CELLS_PER_BLOCK, _WIDEST = 400, 4096, 256


def results_json(dictionary: Dictionary, variables: tuple[str, ...], terms: list[Ids], counts: Ids | None) -> bytes:
    size = len(terms[0]) if terms else 1
    blocks = [
        _block(dictionary, variables, [ids[rows] for ids in terms], None if counts is None else counts[rows])
        for rows in (slice(start, start + _ROWS_PER_BLOCK) for start in range(0, size, _ROWS_PER_BLOCK))
    ]
    blocks[-1:] = [block.removesuffix(b",") for block in blocks[-1:]]
    return b"".join([_head(variables), *blocks, b"]}}"])


class IriCells:
    """Every IRI in one array of bytes. A long list of them is then written by a few copies from array to array."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._first, self._end = dictionary.iri_span
        self._text, ends = bytearray(), [np.zeros(1, np.int64)]
        for start in range(self._first, self._end, 1 << 16):
            iris = "".join(dictionary.texts(np.arange(start, min(start + (1 << 16), self._end)))).encode()
            ends.append(np.flatnonzero(np.frombuffer(iris, np.uint8) == ord(">")) + len(self._text) + 1)
            self._text += iris
        self._text += bytes(_WIDEST)
        bounds = np.concatenate(ends)
        self._starts, self._sizes = bounds[:-1] + 1, np.minimum(np.diff(bounds) - 2, _WIDEST + 1).astype(np.int16)

    def results_json(self, variable: str, ids: Ids) -> memoryview | None:
        """Of one ascending column. None unless it is long, and all of IRIs of about one length."""
        if len(ids) < _FEWEST_CELLS or ids[0] < self._first or ids[-1] >= self._end:
            return None
        opening, closing = _opening(0, variable, "uri").encode() + b'"', b'"}}'
        head, gap, tail = _head((variable,)) + opening, closing + b"," + opening, closing + b"]}}"
        places = ids - self._first
        starts, sizes = self._starts.take(places), self._sizes.take(places)
        if (width := int(sizes.max())) > min(int(sizes.min()) + len(gap), _WIDEST):
            return None
        # Each IRI is copied with what follows it, up to the widest. The gap then covers that.
        ends = np.add(sizes, len(gap), dtype=np.int64)
        ends[0] += len(head) - len(gap)
        ends.cumsum(out=ends)
        whole = np.empty(ends[-1] + len(gap), np.uint8).data
        source, cells, gaps = _windows(self._text, width), _windows(whole, width), _windows(whole, len(gap))
        for rows in (slice(start, start + _CELLS_PER_BLOCK) for start in range(0, len(ids), _CELLS_PER_BLOCK)):
            cells[ends[rows] - sizes[rows]] = source[starts[rows]]
            gaps[ends[rows]] = np.void(gap)
        whole = whole[: ends[-1] + len(tail)]
        whole[: len(head)], whole[-len(tail) :] = head, tail
        return whole


def _windows(text: bytearray | memoryview, width: int) -> NDArray[np.void]:
    """At each place, the bytes from there on as one element."""
    return np.ndarray((len(text) - width + 1,), f"V{width}", text, strides=(1,))


def _head(variables: tuple[str, ...]) -> bytes:
    return b'{"head":{"vars":%s},"results":{"bindings":[' % orjson.dumps(variables)


def _block(dictionary: Dictionary, variables: tuple[str, ...], terms: list[Ids], counts: Ids | None) -> bytes:
    """Rows that each end in a comma."""
    size, width, (first_iri, first_ordered) = len(terms[0]) if terms else 1, 2 * len(terms) + 1, dictionary.iri_span
    pieces, has_literals = ["}},"] * (size * width), False
    for column, ids in enumerate(terms):
        is_iri, texts = (ids >= first_iri) & (ids < first_ordered), dictionary.texts(ids)
        as_literal, as_iri = (_opening(column, variables[column], kind) for kind in ("literal", "uri"))
        if is_iri.all():
            pieces[2 * column :: width] = [as_iri] * size
        else:
            has_literals = True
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
