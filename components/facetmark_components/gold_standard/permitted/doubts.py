"""Conditions that SPARQL lets a store decide either way, and the query's text with each decided one way.

A *doubt* is an expression that is true in just those rows, and why. If the answer is the same whether all doubtful
conditions hold or none does, the store's choice does not matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from facetmark.rdf.query_text import ordering_extension
from facetmark.rdf.query_tree import (
    AGGREGATES,
    COMPARISONS,
    Binding,
    Edit,
    Expression,
    Filter,
    Group,
    Node,
    Select,
    Triple,
    edited,
)
from facetmark.rdf.respelling import is_cast_to_text
from facetmark.rdf.terms import literal_parts, own_text
from facetmark.rdf.values import is_oversized_number, ordered_value
from facetmark.rdf.vocabulary import XSD
from facetmark_components.gold_standard.permitted.asking import computes_numbers
from facetmark_components.gold_standard.traits import Traits

_INTEGER, _DECIMAL, _FLOAT, _DOUBLE = (f"<{XSD}{kind}>" for kind in ("integer", "decimal", "float", "double"))
_MOMENTS = ("dateTime", "date", "time")
_TESTS = (*COMPARISONS, "IN", "NOT IN")


class _Doubt(NamedTuple):
    condition: str
    reason: str


@dataclass(frozen=True)
class _Atom:
    node: Expression
    doubts: tuple[_Doubt, ...]
    is_negated: bool
    #: Whether its holding can only add rows to the answer.
    only_adds: bool


class Doubts:
    """Those of one SELECT, without its subqueries'."""

    def __init__(self, text: str, select: Select, traits: Traits) -> None:
        self._text, self._select, self._traits = text, select, traits
        self._definitions: dict[str, list[Expression]] = {}
        for binding in select.all_definitions():
            self._definitions.setdefault(binding.name, []).append(binding.expression)
        self._binds = {e.name: e.expression for e in select.elements() if isinstance(e, Binding)}
        adding = set() if select.is_grouped else set(_plain_filters(select.where))
        conditions = [*select.having, *(e.expression for e in select.elements() if isinstance(e, Filter))]
        self._atoms = [
            atom
            for root in select.expressions()
            for atom in self._atoms_in(root, root in conditions, False, root in adding or root in select.having)
        ]

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(doubt.reason for atom in self._atoms for doubt in atom.doubts))

    @property
    def only_add(self) -> bool:
        return all(atom.only_adds for atom in self._atoms) and not self._select.is_cut and self._select.form != "ASK"

    def decided(self, *, hold: bool) -> list[Edit]:
        edits = []
        for atom in self._atoms:
            condition = " || ".join(f"COALESCE({doubt.condition}, false)" for doubt in atom.doubts)
            truth = str(hold != atom.is_negated).lower()
            edits.append((atom.node.start, atom.node.end, f"(IF({condition}, {truth}, {self._of(atom.node)}))"))
        return edits

    def to_the_letter(self) -> list[Edit]:
        """SPARQL itself knows no dates, so to a store without that extension, `!=` on two of them is an error."""
        edits = []
        for node in self._select.nodes():
            literals = [literal_parts(side.value) for side in node.args if side.op == "term"]
            if node.op in ("!=", "NOT IN") and any(parts and ordering_extension(parts.datatype) for parts in literals):
                same = " || ".join(f"sameTerm({self._of(node.args[0])}, {self._of(side)})" for side in node.args[1:])
                edits.append((node.start, node.end, f'(IF({same}, false, 1 < "an error"))'))
        return edits

    def _of(self, node: Node) -> str:
        return f"({edited(self._text, node)})"

    def _atoms_in(self, node: Expression, is_condition: bool, is_negated: bool, only_adds: bool) -> Iterator[_Atom]:
        if node.op in ("&&", "||", "!"):
            for argument in node.args:
                yield from self._atoms_in(argument, is_condition, is_negated != (node.op == "!"), only_adds)
        elif not (is_condition or node.op in _TESTS):
            for argument in node.args:
                yield from self._atoms_in(argument, False, False, False)
        else:
            aggregates = [part for part in node.walk() if part.op in AGGREGATES]
            inner = [argument for part in aggregates for argument in part.args]
            within = [atom for argument in inner for atom in self._atoms_in(argument, False, False, False)]
            doubts = tuple(dict.fromkeys(self._doubts(node, frozenset())))
            yield from [_Atom(node, doubts, is_negated, only_adds and not within)] if doubts else within

    def _doubts(self, node: Expression, seen: frozenset[str]) -> Iterator[_Doubt]:
        if node.op in AGGREGATES:
            yield from self._of_aggregate(node)
            return
        if node.op in _TESTS:
            for other in node.args[1:]:
                yield from self._of_zones(node.args[0], other)
                for a, b in ((node.args[0], other), (other, node.args[0])):
                    yield from self._of_numbers(a, b)
                    if a.op == "LANG" and b.op == "term" and own_text(b.value) != own_text(b.value).lower():
                        condition = f"LCASE({self._of(a)}) = LCASE({self._of(b)})"
                        yield _Doubt(condition, "the letter case of a language tag")
        if is_cast_to_text(node) or node.op == "SAMETERM":
            for number in (self._of(a) for a in node.args if any(map(computes_numbers, self._sources(a)))):
                yield _Doubt(f"isNumeric({number}) && DATATYPE({number}) != {_INTEGER}", "how a number is spelt")
        if node.op == "variable" and node.value not in seen and node.value in self._binds:
            definition = self._binds[node.value]
            if not (self._select.is_grouped and node.start > self._select.where.end):
                yield from self._doubts(definition, seen | {node.value}) if definition.op not in _TESTS else ()
        for argument in node.args:
            yield from self._doubts(argument, seen)

    def _of_aggregate(self, node: Expression) -> Iterator[_Doubt]:
        if node.op == "COUNT" or not node.args:
            return
        member = self._of(node.args[0])
        if node.op in ("SAMPLE", "GROUP_CONCAT"):
            yield _Doubt(f"COUNT(DISTINCT {member}) > 1", f"what {node.op} gives")
        triples = (element for element in self._select.where.elements if isinstance(element, Triple))
        if not any(node.args[0].value in (triple.subject.value, triple.object.value) for triple in triples):
            yield _Doubt(f"COUNT(*) > COUNT({member})", f"what {node.op} makes of an unbound value")

    def _of_zones(self, a: Expression, b: Expression) -> Iterator[_Doubt]:
        if not any(left != right for left in self._zones(a) for right in self._zones(b)):
            return
        left, right = self._of(a), self._of(b)
        zoned = {side: f'REGEX(STR({side}), "(Z|[+-][0-9][0-9]:[0-9][0-9])$")' for side in (left, right)}

        def at(side: str, zone: str) -> str:
            return f'IF({zoned[side]}, {side}, STRDT(CONCAT(STR({side}), "{zone}"), DATATYPE({side})))'

        overlap = f"{at(left, '+14:00')} <= {at(right, '-14:00')} && {at(right, '+14:00')} <= {at(left, '-14:00')}"
        is_moment = " || ".join(f"DATATYPE({left}) = <{XSD}{kind}>" for kind in _MOMENTS)
        differ = f"DATATYPE({left}) = DATATYPE({right}) && {zoned[left]} != {zoned[right]}"
        yield _Doubt(f"IF(({is_moment}) && {differ}, COALESCE({overlap}, true), false)", "the implicit time zone")

    def _zones(self, node: Expression) -> set[bool]:
        """If it may be a moment, whether with a zone, without one, or both."""
        if node.op == "term":
            value = ordered_value(node.value)
            return {bool(value.scale)} if value and value.family in _MOMENTS else set()
        if node.op == "variable":
            return set(self._traits.zones)
        if node.op in ("call", "STRDT"):
            is_moment = node.op == "STRDT" or node.value.removeprefix(XSD) in _MOMENTS
            return {True, False} if is_moment else set()
        passes_on = node.op in ("IF", "COALESCE", "MIN", "MAX", "SAMPLE", "+", "-")
        return {zone for argument in node.args for zone in self._zones(argument)} if passes_on else set()

    def _of_numbers(self, a: Expression, b: Expression) -> Iterator[_Doubt]:
        ours, other, operations = self._of(a), self._of(b), {source.op for source in self._sources(a)}
        size, kind = f"ABS({_DOUBLE}({ours}))", f"DATATYPE({ours})"
        if operations & {"/", "SUM", "AVG"}:
            is_near = (
                f"ABS({_DOUBLE}({ours}) - {_DOUBLE}({other})) <= IF({kind} = {_FLOAT}, 1e-5, 1e-12) * (1 + {size})"
            )
            is_inexact = f"{kind} != {_INTEGER} && ({kind} != {_DECIMAL} || {ours} != {other})"
            yield _Doubt(f"isNumeric({other}) && {is_near} && {is_inexact}", "the last digits of a computed number")
        is_large = self._traits.has_oversized_numbers and a.op == "variable"
        if "*" in operations or is_large or (a.op == "term" and is_oversized_number(a.value)):
            is_exact = f"({kind} = {_INTEGER} || {kind} = {_DECIMAL})"
            yield _Doubt(f"{is_exact} && {size} >= 1e18", "whether a number overflows")

    def _sources(self, node: Expression) -> list[Expression]:
        """All that goes into its value, through the variables that are computed."""
        found, seen, waiting = [], set(), [node]
        while waiting:
            found.append(part := waiting.pop())
            waiting += part.args if part.op not in ("COUNT", *_TESTS) else ()
            if part.op == "variable" and part.value not in seen:
                seen.add(part.value)
                waiting += self._definitions.get(part.value, ())
        return found


def _plain_filters(group: Group) -> Iterator[Expression]:
    for element in group.elements:
        if isinstance(element, Filter):
            yield element.expression
        elif isinstance(element, Group) and element.keyword in ("", "UNION"):
            yield from _plain_filters(element)
