"""What is settled about a query before its parts are put to a referee."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from facetmark.errors import FacetmarkError
from facetmark.rdf.answers import Answer
from facetmark.rdf.query_tree import AGGREGATES, ARITHMETIC, Expression, Select
from facetmark.rdf.respelling import is_cast_to_text
from facetmark.rdf.vocabulary import XSD
from facetmark_components.gold_standard.permitted.cells import KINDS, Cell, kind_of
from facetmark_components.gold_standard.traits import Traits, reads, triples_of

_NUMERIC = (*ARITHMETIC, "SUM", "AVG", "ABS", "ROUND", "FLOOR", "CEIL", "SECONDS")


class LeftOpen(FacetmarkError):
    """The right answers are too many to list. The message says why."""


@dataclass(frozen=True)
class Asker:
    """One query's text, and a referee to put parts of it to."""

    text: str
    #: Takes a query without its prologue.
    ask: Callable[[str], Answer]
    #: Gives a variable's name that the query does not have.
    fresh: Callable[[], str]
    may_vary: Callable[[Expression], bool]


class Inner(NamedTuple):
    """A subquery's rows, which stand in its place as VALUES with their numbers in one more variable."""

    number: str
    variables: tuple[str, ...]
    rows: list[tuple[Cell, ...]]


def fresh_names(text: str) -> Callable[[], str]:
    stem, numbers = "traced", count()
    while stem in text:
        stem += "_"
    return lambda: f"{stem}{next(numbers)}"


def computes_numbers(node: Expression) -> bool:
    return node.op in _NUMERIC or (node.op == "call" and node.value.removeprefix(XSD) in KINDS)


def varying_in(query: Select, traits: Traits) -> Callable[[Expression], bool]:
    """Tells whether stores may rightly compute an expression of the query differently from the same arguments."""
    nodes = query.all_nodes() + [term for values in query.all_values() for term in values.terms]
    has_fractions = any(reads(triple, traits.with_fractions) for triple in triples_of(query)) or any(
        computes_numbers(node) or node.op == "STRDT" or kind_of(node.value) in KINDS[1:] for node in nodes
    )
    has_subtags = traits.has_subtags or any(node.op == "STRLANG" or '"@' in node.value for node in nodes)
    varying = {*AGGREGATES, *["LANG"] * has_subtags} - {"COUNT"}
    return lambda node: computes_numbers(node) or node.op in varying or (has_fractions and is_cast_to_text(node))


def variables_in(node: Expression) -> set[str]:
    return {part.value for part in node.walk() if part.op == "variable"}
