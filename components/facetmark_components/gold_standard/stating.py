"""The gold of a task whose answer the user states."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from facetmark.rdf.leeway import EXACT, Leeway
from facetmark.rdf.query_tree import Expression, Select
from facetmark.rdf.skolem import is_blank
from facetmark.rdf.terms import own_text
from facetmark.rdf.values import as_number
from facetmark.workload.matching import match
from facetmark.workload.tasks import Expected, Stated
from facetmark_components.gold_standard.opinions import Opinion
from facetmark_components.gold_standard.permitted.asking import computes_numbers
from facetmark_components.gold_standard.permitted.cells import UNCERTAIN, Cell, kind_of
from facetmark_components.gold_standard.permitted.ordering import Sorter
from facetmark_components.gold_standard.permitted.tables import Entry, Table

# A computed number that is written with this many digits has been rounded there.
_ROUNDED_FROM = 7


def bearing_out(stated: Stated, opinions: Sequence[Opinion]) -> Opinion | None:
    """The first opinion by which the stated rows are right. It knows the other right answers too."""
    for opinion in opinions:
        if not opinion.expected.unscored:
            found = match(_with_any_blank_nodes(opinion.expected), stated.rows)
            if not (found.missing or found.surplus):
                return opinion
    return None


def as_stated(stated: Stated, query: Select | None) -> Expected:
    """With as much leeway and order as the query's text alone shows."""
    definitions = {b.name: b.expression for b in reversed(query.all_definitions() if query else [])}
    made_by = [definitions.get(name) for name in stated.variables]
    computed = [_is_computed(expression, definitions.copy()) for expression in made_by]
    rows = [tuple(map(_cell, row, made_by, computed)) for row in stated.rows]
    columns, descends = [], []
    for key, descending in query.order if query else ():
        if key.op != "variable" or key.value not in stated.variables:
            break
        columns.append(stated.variables.index(key.value))
        descends.append(descending)
    places = Sorter([[row[column].as_key() for column in columns] for row in rows], descends).places()
    return Table([Entry(rows[place.number], place.rank) for place in places]).expected(stated.variables)


def _is_computed(expression: Expression | None, definitions: dict[str, Expression]) -> bool:
    return expression is not None and any(
        computes_numbers(node)
        or (node.op == "variable" and _is_computed(definitions.pop(node.value, None), definitions))
        for node in expression.walk()
    )


def _cell(term: str | None, made_by: Expression | None, is_computed: bool) -> Cell:
    if is_blank(term):
        return Cell(term, Leeway(blank=True))
    if term and made_by and made_by.op == "GROUP_CONCAT":
        separator, text = own_text(made_by.value), own_text(term)
        return Cell(
            term, Leeway(parts=tuple(sorted(text.split(separator) if separator else text)), separator=separator)
        )
    if not (term and is_computed):
        return Cell(term)
    kind, value = kind_of(term), as_number(term)
    if kind is None or value is None:
        return Cell(term, Leeway(spelt=True) if term.endswith('"') else EXACT)
    _, digits, exponent = value.as_tuple()
    last_digit = Decimal(1).scaleb(int(exponent)) if len(digits) >= _ROUNDED_FROM and int(exponent) < -2 else 0
    return Cell(term, Leeway(within=max(UNCERTAIN[kind] * abs(float(value)), float(last_digit) / 2)), is_steady=False)


def _with_any_blank_nodes(expected: Expected) -> Expected:
    """The user's file has labels of its own for them."""
    rows = expected.candidates()
    if not any(is_blank(term) for row in rows for term in row):
        return expected
    given = expected.leeway or [(None,) * len(row) for row in rows]
    leeway = [
        tuple(replace(cell or EXACT, blank=True) if is_blank(term) else cell for term, cell in zip(*pair, strict=True))
        for pair in zip(rows, given, strict=True)
    ]
    return expected.model_copy(
        update={"leeway": leeway, "otherwise": tuple(map(_with_any_blank_nodes, expected.otherwise))}
    )
