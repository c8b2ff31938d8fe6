"""Values of the data as bounds of ranges."""

from collections import Counter
from collections.abc import Container, Sequence
from functools import cmp_to_key, lru_cache

from pyoxigraph import Literal, NamedNode

from facetmark.rdf.answers import Row
from facetmark.rdf.terms import parse_term
from facetmark.rdf.values import compare, ordered_value

# Each draw of a bound looks at much the same values.
_value = lru_cache(maxsize=1 << 14)(ordered_value)


def ascending(rows: Sequence[Row], avoided: Container[str] = ()) -> list[str]:
    """The terms of the commonest kind that ranges can bound, in their order."""
    values = {term: value for (term,) in rows if term and (value := _value(term)) and value.family not in avoided}
    families = Counter(value.family for value in values.values())
    commonest = max(families, key=families.__getitem__, default=None)

    def order(left: str, right: str) -> int:
        return compare(values[left], values[right]) or 0

    return sorted((term for term, value in values.items() if value.family == commonest), key=cmp_to_key(order))


def quantile(terms: list[str], share: float) -> NamedNode | Literal:
    return parse_term(terms[min(int(share * len(terms)), len(terms) - 1)])
