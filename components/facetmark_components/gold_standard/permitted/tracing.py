"""Asks a referee for the rows of one SELECT before they are sorted and cut, with all that goes into their cells."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from facetmark.rdf.answers import Answer
from facetmark.rdf.query_tree import AGGREGATES, Binding, Edit, Expression, Node, Select, edited
from facetmark.rdf.respelling import is_cast_to_text
from facetmark_components.gold_standard.permitted.aggregates import aggregated, estimated
from facetmark_components.gold_standard.permitted.asking import Asker, Inner, LeftOpen
from facetmark_components.gold_standard.permitted.cells import Cell, applied, either, language_of, text_of
from facetmark_components.gold_standard.permitted.ordering import extensions_to_order

Solution = Mapping[str, str | None]
#: Gives a cell of a solution.
Reader = Callable[[Solution], Cell]

_MOST_MEMBERS = 1_000_000


class Tracer:
    """Ask for a `reader` of each expression first, and then for the `solutions`."""

    def __init__(self, asker: Asker, select: Select, edits: Sequence[Edit], inner: Sequence[Inner]) -> None:
        self._asker, self._select, self._edits, self._inner = asker, select, list(edits), inner
        self._binds = [e for e in select.where.walk(visible=True) if isinstance(e, Binding)]
        self._aliases = {b.name: b.expression for b in select.projection or () if b.computes}
        self._keys = {key.name or asker.fresh(): key for key in select.keys}
        #: The further columns of the query, and of that which lists the members of its groups.
        self._columns: dict[str, str] = {}
        self._members: dict[str, str] | None = None
        self._groups: dict[tuple[str | None, ...], list[Solution]] | None = None
        self._readers: dict[str, Reader] = {}
        self.extensions: set[str] = set()

    def reader(self, node: Expression) -> Reader:
        return self._trace(node, self._columns, None)

    def variable(self, name: str) -> Reader:
        return self.reader(Expression(0, 0, "variable", value=name))

    @property
    def adds_nothing(self) -> bool:
        return self._columns.keys() <= set(self._select.variables())

    def solutions(self, whole: str | None = None) -> list[Solution]:
        """Given the `whole` query, that is asked."""
        select, text = self._select, self._asker.text
        where = edited(text, select.where, self._edits)
        keys = {name: self._column(name, self._text(key.expression), key.computes) for name, key in self._keys.items()}
        if self._members is not None:
            listed = " ".join((keys | self._members).values()) or "*"
            members = _solutions(self._asker.ask(f"SELECT {listed} WHERE {where} LIMIT {_MOST_MEMBERS + 1}"))
            if len(members) <= _MOST_MEMBERS:
                self._groups = defaultdict(list)
                for member in members:
                    self._groups[tuple(map(member.get, keys))].append(member)
            self._columns |= {name: f"?{name}" for name in keys if name not in self._columns}
        if not self._columns or (select.is_grouped and not keys):  # What made it one group may not be shown.
            self._shown("COUNT(*)" if select.is_grouped else "1", self._columns, None)
        clauses = [f"SELECT {' '.join(self._columns.values())} WHERE {where}"]
        clauses += ["GROUP BY " + " ".join(keys.values())] * bool(keys)
        clauses += ["HAVING " + " ".join(map(self._text, select.having))] * bool(select.having)
        clauses += [edited(text, select.values)] if select.values else []
        return _solutions(self._asker.ask(whole or "\n".join(clauses)))

    def _member_columns(self) -> dict[str, str]:
        if self._members is None:
            self._members = {}
        return self._members

    def _text(self, node: Node, *, inline: bool = False) -> str:
        """In brackets. No aggregate may stand beside a name that the same SELECT gives, so that is written out."""
        edits = self._edits
        if inline and isinstance(node, Expression):
            named = [
                part for part in _outside_aggregates(node) if part.op == "variable" and part.value in self._aliases
            ]
            edits = edits + [(p.start, p.end, self._text(self._aliases[p.value], inline=True)) for p in named]
        return f"({edited(self._asker.text, node, edits)})"

    def _column(self, name: str, text: str, computes: bool) -> str:
        return f"({text} AS ?{name})" if computes else f"?{name}"

    def _definitions(self, name: str, *, in_pattern: bool) -> list[Expression]:
        if not in_pattern and name in self._aliases:
            return [self._aliases[name]]
        key = self._keys.get(name)
        return [key.expression] if key and key.computes else [b.expression for b in self._binds if b.name == name]

    def _varies(self, node: Expression, *, in_pattern: bool, seen: frozenset[str] = frozenset()) -> bool:
        if node.op != "variable":
            arguments = (self._varies(argument, in_pattern=in_pattern, seen=seen) for argument in node.args)
            return node.op != "COUNT" and (self._asker.may_vary(node) or any(arguments))
        definitions = [] if node.value in seen else self._definitions(node.value, in_pattern=in_pattern)
        return any(node.value in inner.variables for inner in self._inner) or any(
            self._varies(each, in_pattern=in_pattern, seen=seen | {node.value}) for each in definitions
        )

    def _trace(self, node: Expression, columns: dict[str, str], bind: Binding | None) -> Reader:
        """`columns` are those of the query that shows the node. Within a BIND, it is bound right behind that."""
        if node.op == "term":
            constant = Cell(_with_lower_tag(node.value))
            return lambda _: constant
        in_pattern = bind is not None or columns is not self._columns
        if node.op == "variable":
            return self._variable(node, columns, bind, in_pattern=in_pattern)
        name = self._shown(self._text(node, inline=not in_pattern), columns, bind)
        if not self._varies(node, in_pattern=in_pattern):
            return lambda solution: Cell(solution.get(name))
        if node.op in AGGREGATES:
            return self._aggregate(node, name)
        arguments = [self._trace(argument, columns, bind) for argument in node.args]
        if is_cast_to_text(node) and arguments:
            is_stored = not self._varies(node.args[0], in_pattern=in_pattern)
            return lambda solution: text_of(arguments[0](solution), is_stored=is_stored)
        if node.op == "LANG":
            return lambda solution: language_of(arguments[0](solution), solution.get(name))
        operation = node.value if node.op == "call" else node.op
        return lambda solution: applied(operation, [read(solution) for read in arguments], solution.get(name))

    def _shown(self, text: str, columns: dict[str, str], bind: Binding | None) -> str:
        """The name of a new column that holds the expression."""
        name = self._asker.fresh()
        columns[name] = self._column(name, text, bind is None)
        if bind:
            self._edits.append((bind.end, bind.end, f" BIND({text} AS ?{name})"))
        return name

    def _variable(self, node: Expression, columns: dict[str, str], bind: Binding | None, *, in_pattern: bool) -> Reader:
        name = node.value
        if not in_pattern and name in self._aliases:
            if name not in self._readers:
                self._readers[name] = lambda _: Cell(None)  # Should it name itself.
                self._readers[name] = self._aliased(name)
            return self._readers[name]
        is_key = not in_pattern and self._select.is_grouped
        key = self._keys.get(name) if bind is None else None
        if bind:
            shown = self._shown(f"?{name}", columns, bind)
        else:
            shown = name
            if not (in_pattern and key):  # The members' query has the keys anyway.
                columns[name] = f"?{name}"
        if not self._varies(node, in_pattern=True) or (is_key and key is None):
            return lambda solution: Cell(solution.get(shown))
        if is_key:
            assert key is not None, "other variables are exact"
            return self._key(self._trace(key.expression, self._member_columns(), None), name)
        if key and key.computes:
            return self._trace(key.expression, columns, None)
        return self._of_pattern_variable(name, shown, columns, bind)

    def _aliased(self, name: str) -> Reader:
        expression = self._aliases[name]
        if self._varies(expression, in_pattern=False):
            return self.reader(expression)
        self._columns[name] = self._column(name, self._text(expression, inline=True), True)
        return lambda solution: Cell(solution.get(name))

    def _of_pattern_variable(self, name: str, shown: str, columns: dict[str, str], within: Binding | None) -> Reader:
        """Several branches may bind it, so each leaves a mark in the rows that it makes."""
        binds = [b for b in self._binds if b.name == name and (within is None or b.end <= within.start)]
        sources = [(self._shown("1", columns, b), self._trace(b.expression, columns, b)) for b in binds]
        for inner in (inner for inner in self._inner if name in inner.variables):
            columns[inner.number] = f"?{inner.number}"
            sources.append((inner.number, _from_inner(inner, name)))

        def read(solution: Solution) -> Cell:
            found = (source(solution) for mark, source in sources if solution.get(mark))
            return next((cell for cell in found if cell != Cell(None)), Cell(solution.get(shown)))

        return read

    def _group(self, solution: Solution) -> list[Solution] | None:
        return None if self._groups is None else self._groups.get(tuple(map(solution.get, self._keys)), [])

    def _key(self, member: Reader, name: str) -> Reader:
        def read(solution: Solution) -> Cell:
            group = self._group(solution)
            cell = either(map(member, group)) if group else Cell(solution.get(name))
            if cell.is_choice:
                raise LeftOpen(f"it groups by ?{name}, whose value is left to the store")
            return cell

        return read

    def _aggregate(self, node: Expression, name: str) -> Reader:
        member = self._trace(node.args[0], self._member_columns(), None)

        def read(solution: Solution) -> Cell:
            if (group := self._group(solution)) is None:
                return estimated(node, solution.get(name))
            members = list(map(member, group))
            if node.op in ("MIN", "MAX"):
                self.extensions |= extensions_to_order({cell.term for cell in members})
            return aggregated(node, members, solution.get(name))

        return read


def _from_inner(inner: Inner, name: str) -> Reader:
    column = inner.variables.index(name)
    return lambda solution: inner.rows[int(str(solution[inner.number]).split('"')[1])][column]


def _outside_aggregates(node: Expression) -> Iterable[Expression]:
    yield node
    for argument in node.args if node.op not in AGGREGATES else ():
        yield from _outside_aggregates(argument)


def _with_lower_tag(term: str) -> str:
    text, quote, tag = term.rpartition('"@') if not term.endswith((">", '"')) else (term, "", "")
    return text + quote + tag.lower()


def _solutions(answer: Answer) -> list[Solution]:
    return [dict(zip(answer.variables, row, strict=True)) for row in answer.rows]
