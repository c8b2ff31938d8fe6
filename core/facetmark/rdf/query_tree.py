"""A user's query as a tree. Each node knows where it stands in the text, so that the text can be edited there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from facetmark.rdf.answers import ASK

AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
COMPARISONS = ("=", "!=", "<", ">", "<=", ">=")
ARITHMETIC = ("+", "-", "*", "/")

#: Where a piece of the text starts and ends, and what takes its place.
Edit = tuple[int, int, str]


@dataclass(frozen=True, eq=False)
class Node:
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Expression(Node):
    """Also a term of a triple pattern, or a property path."""

    #: `variable`, `term`, `blank`, an operator, a keyword in upper case, or `call` for a function named by an IRI.
    op: str
    args: tuple[Expression, ...] = ()
    #: A variable's name, a term in N-Triples syntax, a blank node's label, a function's IRI, or a separator.
    value: str = ""
    distinct: bool = False
    #: Of EXISTS and NOT EXISTS.
    pattern: Group | None = None

    def walk(self) -> Iterator[Expression]:
        """Itself and all below it, without what stands in the pattern of an EXISTS."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.args)


@dataclass(frozen=True, eq=False)
class Triple(Node):
    subject: Expression
    path: Expression
    object: Expression


@dataclass(frozen=True, eq=False)
class Binding(Node):
    """A BIND, a projected column or a key of GROUP BY. Only a key may lack a name."""

    expression: Expression
    name: str

    @property
    def computes(self) -> bool:
        return (self.expression.op, self.expression.value) != ("variable", self.name)


@dataclass(frozen=True, eq=False)
class Filter(Node):
    expression: Expression


@dataclass(frozen=True, eq=False)
class Values(Node):
    names: tuple[str, ...]
    #: None is UNDEF.
    rows: tuple[tuple[Expression | None, ...], ...]

    @property
    def terms(self) -> list[Expression]:
        return [term for row in self.rows for term in row if term]


@dataclass(frozen=True, eq=False)
class Group(Node):
    """It spans its braces. The elements of a UNION are its branches."""

    #: OPTIONAL, MINUS, UNION, LATERAL, or nothing.
    keyword: str
    elements: tuple[Element, ...]

    def walk(self, *, visible: bool = False) -> Iterator[Element]:
        """All that it holds, down to subqueries but not into them. `visible` is what can bind a variable outside."""
        for element in self.elements:
            if isinstance(element, Group) and visible and element.keyword == "MINUS":
                continue
            yield element
            if isinstance(element, Group):
                yield from element.walk(visible=visible)
            elif isinstance(element, Filter | Binding) and not visible:
                yield from _patterns_within([element.expression])

    def variables(self) -> set[str]:
        """Those in scope."""
        names: set[str] = set()
        for element in self.walk(visible=True):
            match element:
                case Triple():
                    names |= {t.value for t in (element.subject, element.path, element.object) if t.op == "variable"}
                case Binding():
                    names.add(element.name)
                case Values():
                    names.update(element.names)
                case Select():
                    names.update(element.variables())
        return names


@dataclass(frozen=True, eq=False)
class Select(Node):
    """A query or a subquery, from its keyword to its last modifier."""

    #: ASK, SELECT, DISTINCT or REDUCED.
    form: str
    #: None for `*` and for ASK.
    projection: tuple[Binding, ...] | None
    where: Group
    keys: tuple[Binding, ...]
    having: tuple[Expression, ...]
    #: Each key, and whether it descends.
    order: tuple[tuple[Expression, bool], ...]
    offset: int
    limit: int | None
    values: Values | None

    def variables(self) -> tuple[str, ...]:
        if self.projection is not None:
            return tuple(column.name for column in self.projection)
        return tuple(sorted(self.where.variables().union(self.values.names if self.values else ())))

    def columns(self) -> tuple[str, ...]:
        """Of its answer."""
        return (ASK,) if self.form == "ASK" else self.variables()

    def own_expressions(self) -> list[Expression]:
        """Those outside its WHERE clause."""
        columns = [binding.expression for binding in (*(self.projection or ()), *self.keys)]
        return [*columns, *self.having, *(key for key, _ in self.order)]

    def elements(self) -> list[Element]:
        """Of all its patterns, down to subqueries but not into them."""
        return [*self.where.walk(), *_patterns_within(self.own_expressions()), *filter(None, [self.values])]

    def expressions(self) -> list[Expression]:
        """Its own, and those of its filters and BINDs."""
        return self.own_expressions() + [e.expression for e in self.elements() if isinstance(e, Filter | Binding)]

    def nodes(self) -> list[Expression]:
        """Its expressions, and all their parts."""
        return [node for root in self.expressions() for node in root.walk()]

    def all_nodes(self) -> list[Expression]:
        """Those of its subqueries too."""
        return [node for select in self.walk() for node in select.nodes()]

    def all_definitions(self) -> list[Binding]:
        """The columns, keys and BINDs that compute something, in its subqueries too."""
        parts = (part for each in self.walk() for part in (*(each.projection or ()), *each.keys, *each.elements()))
        return [part for part in parts if isinstance(part, Binding) and part.computes]

    def all_values(self) -> list[Values]:
        return [element for select in self.walk() for element in select.elements() if isinstance(element, Values)]

    def subqueries(self) -> list[Select]:
        return [element for element in self.elements() if isinstance(element, Select)]

    def walk(self) -> Iterator[Select]:
        yield self
        for subquery in self.subqueries():
            yield from subquery.walk()

    @property
    def is_grouped(self) -> bool:
        return bool(self.keys) or any(node.op in AGGREGATES for root in self.own_expressions() for node in root.walk())

    @property
    def is_cut(self) -> bool:
        return bool(self.offset) or self.limit is not None


Element = Triple | Binding | Filter | Values | Group | Select


def edited(text: str, span: Node, edits: Iterable[Edit] = ()) -> str:
    """The node's text. Of edits that lie within each other, the outer one counts."""
    pieces, position = [], span.start
    for start, end, replacement in sorted(edits, key=lambda edit: (edit[0], edit[0] < edit[1], -edit[1])):
        if position <= start and end <= span.end:
            pieces += [text[position:start], replacement]
            position = end
    return "".join(pieces) + text[position : span.end]


def _patterns_within(expressions: Iterable[Expression]) -> Iterator[Element]:
    for root in expressions:
        for node in root.walk():
            if node.pattern:
                yield from node.pattern.walk()
