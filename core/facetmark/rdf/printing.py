"""Writes a query's tree as text, with only the prefixes that it uses."""

import re
from collections.abc import Mapping

from facetmark.rdf.query_tree import Binding, Element, Expression, Filter, Group, Select, Triple, Values
from facetmark.rdf.terms import in_sparql, is_typed
from facetmark.rdf.vocabulary import TYPE, XSD

_LOCAL_NAME = re.compile(r"[A-Za-z0-9_](?:[A-Za-z0-9_-]*)")
_BARE = re.compile(
    rf'"([0-9]+)"\^\^<{XSD}integer>|"([0-9]+\.[0-9]+)"\^\^<{XSD}decimal>|"(true|false)"\^\^<{XSD}boolean>'
)
_WIDEST = 100


def printed(query: Select, prefixes: Mapping[str, str]) -> str:
    printer = Printer(prefixes)
    body = "\n".join(printer.select(query))
    return "".join(f"PREFIX {name}: <{prefixes[name]}>\n" for name in sorted(printer.used)) + body


class Printer:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefixes = prefixes
        self._blanks: dict[str, str] = {}
        self.used: set[str] = set()

    def select(self, select: Select) -> list[str]:
        columns = "*" if select.projection is None else " ".join(map(self._binding, select.projection))
        head = {"ASK": "ASK", "SELECT": f"SELECT {columns}"}.get(select.form, f"SELECT {select.form} {columns}")
        keys = (f"DESC({self.expression(key)})" if down else self._constraint(key) for key, down in select.order)
        ending = {
            "GROUP BY": " ".join(map(self._binding, select.keys)),
            "HAVING": " ".join(f"({self.expression(condition)})" for condition in select.having),
            "ORDER BY": " ".join(keys),
            "LIMIT": "" if select.limit is None else str(select.limit),
            "OFFSET": str(select.offset or ""),
        }
        modifiers = " ".join(f"{keyword} {text}" for keyword, text in ending.items() if text)
        values = self.element(select.values) if select.values else []
        return [*self._braced(f"{head} WHERE ", select.where), *filter(None, [modifiers]), *values]

    def element(self, element: Element) -> list[str]:
        match element:
            case Triple():
                return [f"{self.term(element.subject)} {self.path(element.path)} {self.term(element.object)} ."]
            case Filter(expression=Expression(pattern=Group() as pattern, op=op)):
                return self._braced(f"FILTER {op} ", pattern)
            case Filter():
                return [f"FILTER({self.expression(element.expression)})"]
            case Binding():
                return [f"BIND({self.expression(element.expression)} AS ?{element.name})"]
            case Values():
                form = "{}" if len(element.names) == 1 else "({})"
                rows = (form.format(" ".join(self.term(t) if t else "UNDEF" for t in row)) for row in element.rows)
                return [f"VALUES {form.format(' '.join(f'?{name}' for name in element.names))} {{ {' '.join(rows)} }}"]
            case Select():
                return self.select(element)
            case Group(keyword="UNION"):
                return [line for branch in element.elements for line in ("UNION", *self.element(branch))][1:]
        return self._braced(f"{element.keyword} ".lstrip(), element)

    def expression(self, node: Expression) -> str:
        if node.op in ("variable", "term", "blank"):
            return self.term(node)
        if node.pattern:
            return " ".join(line.strip() for line in self._braced(f"{node.op} ", node.pattern))
        if node.op in ("IN", "NOT IN"):
            return f"{self._operand(node.args[0])} {node.op} ({', '.join(map(self.expression, node.args[1:]))})"
        if not node.op[0].isalpha():
            operands = list(map(self._operand, node.args))
            return f" {node.op} ".join(operands) if operands[1:] else node.op + operands[0]
        arguments = ", ".join(map(self.expression, node.args)) or "*" * (node.op == "COUNT")
        inside = "DISTINCT " * node.distinct + arguments
        if node.op == "GROUP_CONCAT" and node.value != '" "':
            inside += f"; separator={in_sparql(node.value)}"
        return f"{self._iri(node.value) if node.op == 'call' else node.op}({inside})"

    def path(self, node: Expression, *, is_inner: bool = False) -> str:
        if node.op in ("variable", "term"):
            return "a" if node.value == f"<{TYPE}>" else self.term(node)
        if node.op in ("|", "/"):
            text = node.op.join(self.path(step, is_inner=step.op in ("|", "/")) for step in node.args)
        else:
            step = self.path(node.args[0], is_inner=True)
            text = node.op + step if node.op in ("^", "!") else step + node.op
        return f"({text})" if is_inner else text

    def term(self, node: Expression) -> str:
        if node.op == "blank":  # A label could not stand in two groups, and a variable can.
            return self._blanks.setdefault(node.value, f"?_blank{len(self._blanks)}")
        if node.op == "variable":
            return f"?{node.value}"
        if node.value[0] == "<":
            return self._iri(node.value[1:-1])
        if bare := _BARE.fullmatch(node.value):
            return bare[1] or bare[2] or bare[3]
        quoted, _, datatype = in_sparql(node.value).rpartition("^^")
        return f"{quoted}^^{self._iri(datatype[1:-1])}" if is_typed(node.value) else in_sparql(node.value)

    def _iri(self, iri: str) -> str:
        for name, namespace in self._prefixes.items():
            if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace)):
                self.used.add(name)
                return f"{name}:{iri[len(namespace) :]}"
        return f"<{iri}>"

    def _operand(self, node: Expression) -> str:
        is_compound = node.op in ("IN", "NOT IN") or not node.op[0].isalpha()
        return f"({self.expression(node)})" if is_compound else self.expression(node)

    def _constraint(self, node: Expression) -> str:
        return self.term(node) if node.op == "variable" else f"({self.expression(node)})"

    def _binding(self, binding: Binding) -> str:
        if binding.name and binding.computes:
            return f"({self.expression(binding.expression)} AS ?{binding.name})"
        return self._constraint(binding.expression)

    def _braced(self, start: str, group: Group) -> list[str]:
        lines = [line for element in group.elements for line in self.element(element)]
        if len(single := f"{start}{{ {' '.join(line.strip() for line in lines)} }}") <= _WIDEST:
            return [single]
        return [start + "{", *(f"  {line}" for line in lines), "}"]
