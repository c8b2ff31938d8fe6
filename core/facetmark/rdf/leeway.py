"""What else a cell of an answer may hold than the gold term, where SPARQL leaves that to the store."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from facetmark.rdf.skolem import is_blank
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import as_number, value_key

_NUMBER = re.compile(r"(-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)")
_MOST_DEAD_ENDS = 100_000


@dataclass(frozen=True)
class Leeway:
    #: How far a number may be off.
    within: float = 0
    #: Further terms that are right. None is unbound.
    others: tuple[str | None, ...] = ()
    #: The text is these in any order, with the separator between them. It may have the language that they share.
    parts: tuple[str, ...] = ()
    separator: str = ""
    language: str = ""
    #: The numbers within the text may be spelt in any way.
    spelt: bool = False
    #: Any blank node is right, or any IRI that normalising made of one.
    blank: bool = False
    anything: bool = False

    def permits(self, gold: str | None, term: str | None) -> bool:
        if self.anything or (self.blank and is_blank(term)):
            return True
        return any(self._is_like(option, term) for option in (gold, *self.others))

    def _is_like(self, gold: str | None, term: str | None) -> bool:
        if value_key(gold) == value_key(term):
            return True
        if gold is None or term is None:
            return False
        if (wanted := as_number(gold)) is not None:
            return (given := as_number(term)) is not None and self._is_near(wanted, given)
        ours, theirs = literal_parts(gold), literal_parts(term)
        if not (ours and theirs) or ours.datatype or theirs.datatype:
            return False
        if (theirs.language or "") not in (ours.language or "", self.language or ours.language):
            return False
        if self.parts:
            return _is_joined(theirs.lexical, self.parts, self.separator) or (
                self.spelt
                and _is_joined(plain_numbers(theirs.lexical), list(map(plain_numbers, self.parts)), self.separator)
            )
        left, right = _NUMBER.split(ours.lexical), _NUMBER.split(theirs.lexical)
        if not self.spelt or left[::2] != right[::2]:
            return False
        return all(self._is_near(Decimal(a), Decimal(b)) for a, b in zip(left[1::2], right[1::2], strict=True))

    def _is_near(self, wanted: Decimal, given: Decimal) -> bool:
        return given.adjusted() < 10_000 and abs(wanted - given) <= self.within


EXACT, ANYTHING = Leeway(), Leeway(anything=True)


def plain_numbers(text: str) -> str:
    """The same for two texts that differ only in how they spell numbers."""
    return _NUMBER.sub(lambda number: f"{Decimal(number[0][:500]).normalize():f}", text)


def _is_joined(text: str, parts: Sequence[str], separator: str) -> bool:
    """The parts may hold the separator, so this is a search. Where that would not end, the same pieces are enough."""

    def pieces(joined: str) -> Counter[str]:
        return Counter(joined.split(separator) if len(separator) == 1 else joined)

    if pieces(text) != pieces(separator.join(parts)):
        return False
    text, left = text + separator, Counter(part + separator for part in parts if part + separator)
    lengths = sorted({len(part) for part in left}, reverse=True)
    taken: list[tuple[int, int]] = []
    position = first = dead_ends = 0
    while position < len(text) and dead_ends < _MOST_DEAD_ENDS:
        for index in range(first, len(lengths)):
            if len(part := text[position : position + lengths[index]]) == lengths[index] and left[part]:
                left[part] -= 1
                taken.append((position, index))
                position, first = position + len(part), 0
                break
        else:
            if not taken:
                return False
            position, index = taken.pop()
            left[text[position : position + lengths[index]]] += 1
            first, dead_ends = index + 1, dead_ends + 1
    return True
