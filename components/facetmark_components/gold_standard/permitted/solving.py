"""Works a query out from its subqueries upwards, once for each choice that they leave."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, product
from typing import NamedTuple

from facetmark.rdf.answers import Answer
from facetmark.rdf.leeway import EXACT
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.query_tree import Binding, Edit, Filter, Group, Node, Select, Triple, Values, edited
from facetmark.rdf.terms import in_sparql
from facetmark.rdf.values import ordered_value
from facetmark.rdf.vocabulary import XSD
from facetmark.workload.tasks import Expected
from facetmark_components.gold_standard.permitted.asking import (
    Asker,
    Inner,
    LeftOpen,
    computes_numbers,
    fresh_names,
    variables_in,
    varying_in,
)
from facetmark_components.gold_standard.permitted.cells import Cell
from facetmark_components.gold_standard.permitted.doubts import Doubts
from facetmark_components.gold_standard.permitted.ordering import extensions_to_order
from facetmark_components.gold_standard.permitted.tables import Cells, Entry, Table, table_of
from facetmark_components.gold_standard.permitted.tracing import Tracer
from facetmark_components.gold_standard.traits import Traits

#: So many ways to fill the pages of subqueries are each worked out.
MOST_VERSIONS = 24
_MOST_ROWS_TO_SPARE = 100


class Permitted(NamedTuple):
    expected: Expected
    extensions: frozenset[str]


@dataclass(frozen=True)
class _StandIn:
    """What takes a subquery's place, if anything."""

    edit: Edit | None = None
    #: None where the subquery leaves nothing open, so that its rows only spare the referee some work.
    inner: Inner | None = None


def permitted(text: str, query: Select, traits: Traits, ask: Callable[[str], Answer]) -> Permitted:
    """Raises `LeftOpen` if the right answers cannot be listed."""
    solver = _Solver(text, query, traits, ask)
    try:
        readings = [table.expected(query.columns()) for table in solver.tables(query)]
    except RecursionError:
        raise LeftOpen("its expressions are nested too deeply, or defined by each other") from None
    first, *others = (each for n, each in enumerate(readings) if each not in readings[:n])
    if others and query.form == "ASK":
        raise LeftOpen("both true and false are permitted")
    if first.leeway and all(cell and cell.anything for cells in first.leeway for cell in cells):
        raise LeftOpen("every value in it is computed from one that is left to the store")
    return Permitted(first.model_copy(update={"otherwise": tuple(others)}), frozenset(solver.extensions))


class _Solver:
    def __init__(self, text: str, query: Select, traits: Traits, ask: Callable[[str], Answer]) -> None:
        self._text, self._query = text, query
        self._variables = [token for token in QueryText(text).tokens if token.kind == "variable"]
        listed = (term.value for values in query.all_values() for term in values.terms)
        moments = (value for value in map(ordered_value, listed) if value and isinstance(value.scale, bool))
        self._traits = replace(traits, zones=traits.zones | {value.scale for value in moments})
        before, after = text[: query.start], text[query.end :]
        self._asker = Asker(text, lambda body: ask(before + body + after), fresh_names(text), varying_in(query, traits))
        self._stand_ins = cache(self._find_stand_ins)
        self.extensions: set[str] = set()

    def tables(self, select: Select) -> list[Table]:
        self._require_no_join_on_spelling(select)
        options = [self._stand_ins(select, subquery) for subquery in select.subqueries()]
        if math.prod(map(len, options)) > MOST_VERSIONS:
            raise LeftOpen("its subqueries leave too many choices of rows")
        doubts, found = Doubts(self._text, select, self._traits), []
        for chosen in product(*options):
            edits = [each.edit for each in chosen if each.edit]
            inner = [each.inner for each in chosen if each.inner]
            is_plain = select is self._query and not (inner or doubts.reasons)
            table = self._table(select, edits + doubts.decided(hold=False), inner, is_plain=is_plain)
            wider = self._table(select, edits + doubts.decided(hold=True), inner) if doubts.reasons else table
            if wider is not table and wider.expected(()) != table.expected(()):
                if not doubts.only_add:
                    raise LeftOpen(f"its answer depends on {' or '.join(doubts.reasons)}, which is left to the store")
                table = table.widened_to(wider)
            found.append(table)
            if strict := doubts.to_the_letter():
                found.append(self._table(select, edits + strict, inner))
        return found

    def _table(self, select: Select, edits: list[Edit], inner: list[Inner], *, is_plain: bool = False) -> Table:
        """A plain query means the same without the edits, so the answer that the referee gave to it may be enough."""
        whole = edited(self._text, select, () if is_plain else edits)
        if select.form == "ASK":
            return Table([Entry((Cell(self._asker.ask(whole).rows[0][0]),))])
        tracer = Tracer(self._asker, select, edits, inner)
        columns = [tracer.variable(name) for name in select.variables()]
        sorters = [tracer.reader(key) for key, _ in select.order]
        is_whole = is_plain and tracer.adds_nothing and select.form != "REDUCED"
        solutions = tracer.solutions(whole) if is_whole else None
        if solutions is None or select.offset or len(solutions) == select.limit:
            solutions = tracer.solutions()
        rows = [tuple(read(solution) for read in columns) for solution in solutions]
        keys = [tuple(read(solution).as_key() for read in sorters) for solution in solutions]
        self.extensions |= tracer.extensions | extensions_to_order({key.term for each in keys for key in each if key})
        return table_of(select, rows, keys)

    def _find_stand_ins(self, outer: Select, subquery: Select) -> list[_StandIn]:
        if not any(map(self._may_be_open, subquery.walk())):
            return [_StandIn()]
        tests = (node for node in outer.nodes() if node.pattern)
        if any(_spans(test, subquery.start) for test in tests):
            if any(select.is_cut for select in subquery.walk()):
                raise LeftOpen("stores differ on whether a LIMIT within EXISTS counts for each row or for all")
            return [_StandIn()]
        outside = {t.text[1:] for t in self._variables if _spans(outer, t.start) and not _spans(subquery, t.start)}
        counts_rows = any(n.op == "COUNT" and n.distinct and not n.args for n in outer.nodes())
        sees_all = counts_rows or (outer.projection is None and outer.form != "ASK")
        used = {name: i for i, name in enumerate(subquery.variables()) if sees_all or name in outside}
        advice = "Add a key to its ORDER BY that leaves no ties" if subquery.order else "Give it an ORDER BY"
        versions: list[list[Cells]] = []
        for table in self.tables(subquery):
            if (found := table.versions(list(used.values()), MOST_VERSIONS)) is None:
                cause = f"a subquery's LIMIT or OFFSET leaves over {MOST_VERSIONS} choices of rows. {advice}"
                raise LeftOpen(cause if table.choices else "it is left to the store which rows a subquery has")
            versions += [version for version in found if version not in versions]
        cells = [(name, cell) for rows in versions for row in rows for name, cell in zip(used, row, strict=True)]
        if len(versions) == 1 and all(cell.leeway == EXACT for _, cell in cells):
            is_short = subquery.is_cut and len(versions[0]) <= _MOST_ROWS_TO_SPARE
            rows = Inner(self._asker.fresh(), tuple(used), versions[0])
            return [_StandIn(self._stand_in(subquery, rows).edit if is_short else None)]
        chosen = {name for name, cell in cells if cell.as_key() is None}
        self._require_only_shown(outer, subquery, chosen)
        return [self._stand_in(subquery, Inner(self._asker.fresh(), tuple(used), rows)) for rows in versions]

    def _may_be_open(self, select: Select) -> bool:
        doubts = Doubts(self._text, select, self._traits)
        varies = any(map(self._asker.may_vary, select.nodes()))
        return select.is_cut or select.form == "REDUCED" or varies or bool(doubts.reasons or doubts.to_the_letter())

    def _stand_in(self, subquery: Select, inner: Inner) -> _StandIn:
        """A table for each set of bound variables, since not every engine joins UNDEF rightly."""

        def bound(number: int) -> list[str]:
            return [name for name, cell in zip(inner.variables, inner.rows[number], strict=True) if cell.term]

        def line(number: int) -> str:
            return f"({' '.join([str(number), *(in_sparql(cell.term) for cell in inner.rows[number] if cell.term)])})"

        tables = [
            f"{{ VALUES (?{' ?'.join([inner.number, *names])}) {{ {' '.join(map(line, numbers))} }} }}"
            for names, numbers in groupby(sorted(range(len(inner.rows)), key=bound), bound)
        ]
        text = " UNION ".join(tables) or f"VALUES ?{inner.number} {{ 0 }} FILTER(?{inner.number} > 0)"
        listed = " ?".join([inner.number, *inner.variables])
        return _StandIn((subquery.start, subquery.end, f"SELECT ?{listed} WHERE {{ {text} }}"), inner)

    def _require_only_shown(self, outer: Select, subquery: Select, chosen: set[str]) -> None:
        """A value that the store chooses may be shown, sorted by and computed with, but must not decide on rows."""
        binds = [element for element in outer.elements() if isinstance(element, Binding)]
        for _ in binds:
            chosen = chosen | {bind.name for bind in binds if not chosen.isdisjoint(variables_in(bind.expression))}
        deciding: list[Node] = [*outer.having, *outer.keys]
        deciding += [
            e for e in outer.elements() if isinstance(e, Triple | Filter | Values | Select) and e is not subquery
        ]
        deciding += [n for root in outer.own_expressions() for n in root.walk() if n.op == "COUNT" and n.distinct]
        for token in self._variables:
            is_outside = token.text[1:] in chosen and not _spans(subquery, token.start)
            if is_outside and any(_spans(node, token.start) for node in deciding):
                raise LeftOpen(f"its rows depend on {token.text}, whose value is left to the store")

    def _require_no_join_on_spelling(self, select: Select) -> None:
        """A pattern matches terms, and which term a computed decimal or double is depends on the store."""
        triples = [e for e in select.elements() if isinstance(e, Triple) and e.object.op == "variable"]
        unions = [e for e in select.elements() if isinstance(e, Group) and e.keyword == "UNION"]
        for group, bind in _binds_in(select.where):
            apart = [b for u in unions if _spans(u, bind.start) for b in u.elements if not _spans(b, bind.start)]
            matching = (triple for triple in triples if triple.object.value == bind.name)
            if computes_numbers(bind.expression) and any(not any(_spans(b, t.start) for b in apart) for t in matching):
                before = self._text[group.start : bind.end]
                test = f"isNumeric(?{bind.name}) && DATATYPE(?{bind.name}) != <{XSD}integer>"
                if self._asker.ask(f"SELECT ?{bind.name} {before} FILTER({test}) }} LIMIT 1").size:
                    raise LeftOpen(f"it matches ?{bind.name} as a term, and its spelling is left to the store")


def _binds_in(where: Group) -> Iterator[tuple[Group, Binding]]:
    for group in (where, *(element for element in where.walk() if isinstance(element, Group))):
        yield from ((group, element) for element in group.elements if isinstance(element, Binding))


def _spans(node: Node, position: int) -> bool:
    return node.start <= position < node.end
