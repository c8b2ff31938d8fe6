"""Numbers the terms so that ids follow the order of values, which turns a range into spans of ids."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from facetmark.engine.ids import Ids
from facetmark.facets.constraints import Bound, Range
from facetmark.rdf.terms import is_typed
from facetmark.rdf.values import Value, compare, ordered_value, utc_seconds

Span = tuple[int, int]
_value = lru_cache(maxsize=256)(ordered_value)


class _Run(NamedTuple):
    """Values that are totally ordered, with consecutive ids from `start`."""

    family: str
    scale: Any
    start: int
    amounts: list[Any]


class Dictionary:
    """The same terms get the same ids, in whatever order they come."""

    def __init__(self, terms: Iterable[str]) -> None:
        texts, typed = list[str](), list[str]()
        for text in terms:
            (typed if text[0] == '"' and text[-1] == ">" else texts).append(text)
        ordered, moments = defaultdict(list), utc_seconds(typed)
        if moments:
            ordered["dateTime", True] = list(zip(moments.values(), moments, strict=True))
        for text in filterfalse(moments.__contains__, typed):
            if value := ordered_value(text):
                ordered[value.family, value.scale].append((value.amount, text))
            else:
                texts.append(text)
        texts.sort()
        #: Literals start with a quote, which sorts before the bracket of an IRI.
        self.iri_span = bisect_left(texts, "<"), len(texts)
        self._runs = []
        for (family, scale), entries in sorted(ordered.items(), key=lambda item: item[0]):
            entries.sort()
            self._runs.append(_Run(family, scale, len(texts), [amount for amount, _ in entries]))
            texts += [text for _, text in entries]
        # Copied in order, neighbouring terms are neighbours in memory, which makes large answers quicker to list.
        texts = "\n".join(texts).split("\n") if texts else []
        self.size = len(texts)
        self._texts = np.array(texts, dtype=object)
        # From click to click, most terms and ranges stay.
        self._id, self.spans = lru_cache(maxsize=4096)(self._search), lru_cache(maxsize=1024)(self._spans)

    def ids(self, texts: Iterable[str]) -> Ids:
        """The ids of those terms that the data has."""
        return np.array([number for number in map(self._id, texts) if number is not None], np.int32)

    def texts(self, ids: Ids) -> list[str]:
        found: list[str] = self._texts.take(ids).tolist()
        return found

    def amounts(self, ids: Ids) -> NDArray[np.float64]:
        """The nearest double of each number, and NaN for any other term."""
        first, table = self._numbers
        return table.take(ids - first, mode="clip")

    def amount(self, number: int) -> Any:
        """The exact amount of one ordered value."""
        run = next(run for run in reversed(self._runs) if run.start <= number)
        return run.amounts[number - run.start]

    def run(self, start: int) -> list[Any]:
        """The exact amounts of the ordered span that starts there."""
        return next(run.amounts for run in self._runs if run.start == start)

    def starting_with(self, iri: str) -> Ids:
        """The ids of the IRIs that start so."""
        first, end = (bisect_left(self._texts, f"<{iri}{last}", *self.iri_span) for last in ("", "\U0010ffff"))
        return np.arange(first, end, dtype=np.int32)

    @cached_property
    def _numbers(self) -> tuple[int, NDArray[np.float64]]:
        """The numbers have consecutive ids. One spare entry at each end catches all others."""
        runs = [run for run in self._runs if run.family == "number"]
        amounts = [float(amount) for run in runs for amount in run.amounts]
        return runs[0].start - 1 if runs else 0, np.array([np.nan, *amounts, np.nan])

    def ordered_spans(self) -> list[tuple[str, Span]]:
        """The family and the ids of each group of values that is totally ordered."""
        return [(run.family, (run.start, run.start + len(run.amounts))) for run in self._runs]

    def _spans(self, wanted: Range) -> list[Span]:
        """The ids of all values in the range, as half-open spans."""
        spans = []
        family = wanted.family
        for run in self._runs:
            if run.family == family:
                first = _edge(run, wanted.low, 1) if wanted.low else 0
                end = _edge(run, wanted.high, -1) if wanted.high else len(run.amounts)
                if first < end:
                    spans.append((run.start + first, run.start + end))
        return spans

    def _search(self, text: str) -> int | None:
        """By binary search: a hash table would take as much memory as the terms do."""
        first, end = 0, self.iri_span[1]
        if is_typed(text) and (value := _value(text)):
            run = next((run for run in self._runs if (run.family, run.scale) == (value.family, value.scale)), None)
            if run is None:
                return None
            first, end = (run.start + side(run.amounts, value.amount) for side in (bisect_left, bisect_right))
        place = bisect_left(self._texts, text, first, end)
        return place if place < end and self._texts[place] == text else None


def _edge(run: _Run, bound: Bound, side: int) -> int:
    """Where the run starts to meet a lower bound (side 1), or stops meeting an upper bound (side -1)."""
    limit = _value(bound.term)
    assert limit is not None, "a range checks its bounds"
    if limit.scale == run.scale:
        return (bisect_right if bound.strict == (side == 1) else bisect_left)(run.amounts, limit.amount)
    meeting = (side,) if bound.strict else (side, 0)

    def is_past(amount: Any) -> bool:
        return (compare(Value(run.family, run.scale, amount), limit) in meeting) == (side == 1)

    return bisect_left(run.amounts, True, key=is_past)
