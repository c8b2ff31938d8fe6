"""Shows that an answer is exactly a long list of IRIs, without making an object of each row.

Stores write every row of such a list alike. So an answer is a head, the IRIs with one gap between each two, and a tail.
The usual reader vouches for those three on a few IRIs. Whatever does not fit is left to it as a whole.
"""

import re

from facetmark.rdf.answers import UnreadableAnswer, read_answer
from facetmark.workload.file import IRI_GAP, Stored

_VALUE = re.compile(rb'"value"\s*:\s*"([^"\\]*)"')
_LONGEST_FRAME, _BLOCK = 1 << 16, 1 << 17
# In a longer text than 30,000 bytes, Python prepares its search afresh for every gap.
_RUN = 25_000
_PROBES = ((b"a:1", b"a:2"), (b"b:1", b"b:2", b"b:3"))


def lists_exactly(payload: bytes, gold: Stored) -> bool:
    """False proves nothing."""
    return _is_list(payload, gold) or (b"}" not in gold.iris and _is_list(_without_padding(payload), gold))


def _without_padding(payload: bytes) -> bytes:
    """Nothing, unless all spaces stand before a `}`. No string that matters holds that."""
    if b" " not in payload:
        return b""
    import numpy as np  # Only here, so that evaluation starts quickly.

    text = np.frombuffer(payload, np.uint8)
    for start in range(0, len(text), _BLOCK):
        is_space, is_brace = (text[start : start + _BLOCK + 1] == code for code in b" }")
        if np.count_nonzero(is_space[:-1] > (is_space | is_brace)[1:]):
            return b""
    return payload.replace(b" ", b"")


def _is_list(payload: bytes, gold: Stored) -> bool:
    first = _VALUE.search(payload, 0, _LONGEST_FRAME)
    second = first and _VALUE.search(payload, first.end(), 2 * _LONGEST_FRAME)
    *_, last = None, *_VALUE.finditer(payload, max(len(payload) - 4096, 0))
    if not (first and second and last) or last.start() < second.start():
        return False
    start, end = first.start(1), last.end(1)
    head, gap, tail = payload[:start], payload[first.end(1) : second.start(1)], payload[end:]
    if end - start != len(gold.iris) + (gold.size - 1) * (len(gap) - len(IRI_GAP)):
        return False
    if not all(_reads_as(head + gap.join(iris) + tail, iris, gold) for iris in _PROBES):
        return False
    if _follow_in_order(gold.iris, gap, payload, start):
        return True
    wanted, given = set(gold.iris.split(IRI_GAP)), payload[start:end].split(gap)
    return len(given) == len(wanted) == gold.size and wanted == set(given)


def _follow_in_order(iris: bytes, gap: bytes, payload: bytes, start: int) -> bool:
    done = 0
    while done < len(iris):
        end = cut + len(IRI_GAP) if (cut := iris.find(IRI_GAP, done + _RUN)) >= 0 else len(iris)
        if not payload.startswith(run := iris[done:end].replace(IRI_GAP, gap), start):
            return False
        done, start = end, start + len(run)
    return True


def _reads_as(payload: bytes, iris: tuple[bytes, ...], gold: Stored) -> bool:
    try:
        rows = read_answer(payload, gold.outline.expected.variables).rows
    except UnreadableAnswer:
        return False
    return rows == [(f"<{iri.decode()}>",) for iri in iris]
