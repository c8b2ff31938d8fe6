"""Spells a query's constants as the normalised data spells them, so that it means what it meant on the user's file."""

from collections.abc import Iterator

from facetmark.rdf.expressions import Unparsed
from facetmark.rdf.mending import well_formed_tag
from facetmark.rdf.query_tree import ARITHMETIC, Expression, Node, Select, Triple, Values, edited
from facetmark.rdf.syntax import parse_query
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import canonical, ordered_value
from facetmark.rdf.vocabulary import XSD

#: Functions whose result shows how a value was written.
SEE_SPELLING = ("STR", "DATATYPE", "TZ", "TIMEZONE", "YEAR", "MONTH", "DAY", "HOURS", "MINUTES")
_PASS_TERMS_ON = ("IF", "COALESCE", "SAMPLE", "MIN", "MAX")
_TEST_EQUALITY = ("=", "!=", "IN", "NOT IN")


def respelt(text: str) -> str:
    try:
        query = parse_query(text)
    except Unparsed:
        return text
    edits = []
    for constant in matched_literals(query):
        spelling, written = _spelling(constant.value), text[constant.start : constant.end]
        if spelling != constant.value:
            spelling = spelling if spelling.endswith(">") else _with_normal_tag(written, constant.value)
            edits.append((constant.start, constant.end, f"({spelling})" if written[0] == "(" else spelling))
    for call in query.all_nodes():
        if call.op == "STRLANG" and call.args and (tag := call.args[-1]).op == "term" and tag.value.endswith('"'):
            edits.append((tag.start, tag.end, text[tag.start : tag.end].lower()))
    return edited(text, Node(0, len(text)), edits)


def matched_literals(query: Select) -> Iterator[Expression]:
    """The literals with a datatype or a language that may meet the data's as terms, and not only as values."""
    for select in query.walk():
        found = [term for root in select.expressions() for term in _as_terms(root)]
        for element in select.elements():
            if isinstance(element, Triple):
                found += [element.subject, element.object]
            elif isinstance(element, Values):
                found += element.terms
        yield from (term for term in dict.fromkeys(found) if term.value[:1] == '"' and term.value[-1] != '"')


def is_cast_to_text(node: Expression) -> bool:
    return node.op == "STR" or (node.op, node.value) == ("call", XSD + "string")


def _as_terms(root: Expression) -> Iterator[Expression]:
    """Without recursion, since a sum of a thousand terms is a tree that deep."""
    waiting = [(root, True)]
    while waiting:
        node, is_term = waiting.pop()
        if node.op == "term" and is_term:
            yield node
        if node.op in (*SEE_SPELLING, "LANG") or is_cast_to_text(node):
            continue  # What it shows of a constant does not depend on the data.
        for argument in reversed(node.args):
            if node.op in _PASS_TERMS_ON:
                waiting.append((argument, is_term))
            elif argument.op == "term":
                is_tagged = argument.value.rpartition('"')[2].startswith("@")
                is_tested = node.op in _TEST_EQUALITY and not _has_equality(argument.value)
                waiting.append((argument, is_tagged or is_tested or node.op == "SAMETERM"))
            else:
                waiting.append((argument, node.op not in ARITHMETIC))


def _has_equality(literal: str) -> bool:
    """Whether every store compares it by value."""
    value = ordered_value(literal)
    return value.family in ("number", "dateTime") if value else literal.endswith(f"<{XSD}boolean>")


def _spelling(literal: str) -> str:
    parts = literal_parts(literal)
    return _with_normal_tag(literal, literal) if parts and parts.language else canonical(literal)


def _with_normal_tag(written: str, literal: str) -> str:
    tag = literal[literal.rindex("@") :]
    before, _, after = written.strip("() \t\r\n").rpartition(tag)
    return f"{before}@{well_formed_tag(tag[1:])}{after}"
