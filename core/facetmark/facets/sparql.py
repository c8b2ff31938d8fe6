"""Compiles a request to one plain SPARQL 1.1 query. No other code writes queries for the query model."""

import re
from collections import defaultdict
from dataclasses import replace

from facetmark.facets.base import BasePattern
from facetmark.facets.constraints import Compares, Constraint, Differs, Equals, Exists, Range, SubclassOf, paths_of
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import (
    Count,
    FacetCounts,
    FacetRequest,
    MatchingValues,
    Request,
    node_name,
)
from facetmark.facets.selection import Selection
from facetmark.rdf.terms import is_typed
from facetmark.rdf.vocabulary import PREFIXES, SUBCLASS_OF, TYPE

_NAMESPACES = {namespace: prefix for prefix, namespace in PREFIXES.items()}
_PREFIXABLE = re.compile(r"(.*#)([A-Za-z][A-Za-z0-9]*)")
_LIKE_A_CODE_POINT = re.compile(r"\\\\([uU])?")


def to_sparql(request: Request) -> str:
    """The query whose result is the request's answer, on data with canonical literals."""
    return selection_sparql(Selection(request))


def selection_sparql(selection: Selection) -> str:
    request = selection.request
    writer = _Writer(request.query)
    focus = writer.variable(request.query.focus)
    ending = []
    if isinstance(request, MatchingValues):
        select, body = f"DISTINCT {focus}", writer.pattern(request.query)
        if selection.without:
            chosen = _braced(writer.pattern(selection.without.query))
            body += ["MINUS {", f"  SELECT DISTINCT {focus}", *("  " + line for line in chosen), "}"]
    elif isinstance(request, Count):
        select, body = f"(COUNT(DISTINCT {focus}) AS ?count)", writer.pattern(request.query)
    else:
        keys, counted = ("?facet", "?value") if isinstance(request, FacetCounts) else ("?facet ?value", focus)
        select, body = f"{keys} (COUNT(DISTINCT {counted}) AS ?count)", writer.facet_pattern(request)
        ending.append(f"GROUP BY {keys}")
    if selection.order != ():
        order = [f"DESC(?{name})" if descending else f"?{name}" for name, descending in selection.order or ()]
        ending.append(f"ORDER BY {' '.join(order) or 'RAND()'}")
    ending += [f"LIMIT {selection.limit}"] * (selection.limit is not None)
    ending += [f"OFFSET {selection.offset}"] * bool(selection.offset)
    prologue = "".join(f"PREFIX {prefix}: <{PREFIXES[prefix]}>\n" for prefix in sorted(writer.prefixes))
    return f"{prologue}SELECT {select}\nWHERE " + "\n".join([*_braced(body), *ending])


def required_extensions(request: Request) -> tuple[str, ...]:
    """The orderings that the request's query relies on and SPARQL 1.1 does not define."""
    families = {c.family for c in request.query.constraints if isinstance(c, Range)}
    return tuple(f"{family}-order" for family in sorted(families - {"number", "dateTime"}))


def _conditions(query: FacetedQuery) -> defaultdict[FacetPath, list[Constraint]]:
    """What each node must meet beyond existing. Ticked values make a filter on excluded ones needless."""
    conditions: defaultdict[FacetPath, list[Constraint]] = defaultdict(list)
    for constraint in query.constraints:
        if not isinstance(constraint, Exists | Compares):
            conditions[constraint.path].append(constraint)
    for path, own in conditions.items():
        match own:  # Constraints are sorted by the name of their kind.
            case [Differs(terms=excluded), Equals(terms=ticked), *rest] if not set(ticked) <= set(excluded):
                own[:] = [Equals(path, tuple(term for term in ticked if term not in excluded)), *rest]
    return conditions


def _braced(lines: list[str]) -> list[str]:
    return ["{", *("  " + line for line in lines), "}"]


class _Writer:
    """Writes the patterns of one query, remembering the variables and prefixes that it hands out."""

    def __init__(self, query: FacetedQuery) -> None:
        self.prefixes: set[str] = set()
        self._query = query
        self._taken = {"facet", "value", "count"}
        self._variables: dict[FacetPath, str] = {}

    def variable(self, path: FacetPath) -> str:
        if path not in self._variables:
            self._variables[path] = self._fresh(node_name(self._query, path))
        return self._variables[path]

    def pattern(self, query: FacetedQuery, source: FacetPath | None = None, *, leaves: bool = False) -> list[str]:
        """The query's graph pattern. The caller adds an edge at `source`, which `leaves` it or enters it."""
        named = {query.focus} if source is None else {query.focus, source}
        if isinstance(query.base, BasePattern):
            named.add(ROOT)
        comparisons = [c for c in query.constraints if isinstance(c, Compares)]
        named.update(*map(paths_of, comparisons))
        conditions = _conditions(query)
        ends = named | {constraint.path for constraint in query.constraints}
        paths = sorted({FacetPath(end.steps[:n]) for end in ends for n in range(len(end.steps) + 1)})
        parents = {FacetPath(path.steps[:-1]) for path in paths[1:]}

        nodes = {}
        for path in paths:
            match conditions[path]:
                case [Equals(terms=(term,))] if path not in named and (path not in parents or term[0] == "<"):
                    nodes[path] = self._term(term)
                    conditions[path].clear()
                case _:
                    nodes[path] = self.variable(path)

        lines = []
        is_subject = (leaves and source == ROOT) or any(not path.steps[0].backward for path in paths[1:])
        if isinstance(query.base, BasePattern):
            own = "?" + query.base.variable
            renamed = f"SELECT ({own} AS {nodes[ROOT]}) WHERE {{ {query.base.select} }}"
            lines.append(f"{{ {query.base.select if own == nodes[ROOT] else renamed} }}")
        elif query.base is not None:
            lines.append(f"{nodes[ROOT]} a {self._iri(query.base)} .")
        elif not is_subject:
            lines.append(f"{nodes[ROOT]} {self._fresh('anyPredicate')} {self._fresh('anyObject')} .")
        filters = []
        for path in paths:
            if path.steps:
                step, parent = path.steps[-1], nodes[FacetPath(path.steps[:-1])]
                lines.append(_triple(parent, self._predicate(step.predicate), nodes[path], step.backward))
            for condition in conditions[path]:
                lines += self._joins(nodes[path], condition)
                filters += self._filters(nodes[path], condition)
        for comparison in comparisons:
            left, right = nodes[comparison.path], nodes[comparison.other]
            test = {"=": "sameTerm({}, {})", "!=": "!sameTerm({}, {})"}.get(comparison.operator)
            filters.append(f"FILTER({test.format(left, right) if test else f'{left} {comparison.operator} {right}'})")
        return list(dict.fromkeys(lines)) + filters

    def facet_pattern(self, request: FacetRequest) -> list[str]:
        """Binds ?facet and ?value: a branch for each facet with constraints, and one for all others."""
        query, source = request.query, self.variable(request.path)
        own = defaultdict(list)
        for constraint in query.constraints:
            for steps in (path.steps for path in paths_of(constraint)):
                if steps and steps[:-1] == request.path.steps and steps[-1].backward == request.backward:
                    own[steps[-1].predicate].append(constraint)

        def branch(facet: str | None) -> list[str]:
            kept = tuple(c for c in query.constraints if facet is None or c not in own.get(facet, ()))
            lines = self.pattern(replace(query, constraints=kept), request.path, leaves=not request.backward)
            edge = _triple(source, self._predicate(facet) if facet else "?facet", "?value", request.backward)
            if facet:
                return [*lines, edge, f"BIND({self._iri(facet)} AS ?facet)"]
            others = [f"FILTER(?facet NOT IN ({', '.join(map(self._iri, own))}))"] if own else []
            return [*lines, edge, *others]

        if request.facet or not own:
            return branch(request.facet)
        return [line for facet in own for line in (*_braced(branch(facet)), "UNION")] + _braced(branch(None))

    def _joins(self, node: str, condition: Constraint) -> list[str]:
        if isinstance(condition, Equals):
            return [self._values(node, condition.terms)]
        if not isinstance(condition, SubclassOf):
            return []
        if len(condition.terms) == 1:
            return [f"{node} {self._iri(SUBCLASS_OF)}* {self._term(condition.terms[0])} ."]
        chosen = self._fresh("class")
        return [self._values(chosen, condition.terms), f"{node} {self._iri(SUBCLASS_OF)}* {chosen} ."]

    def _filters(self, node: str, condition: Constraint) -> list[str]:
        if isinstance(condition, Differs):
            # Between literals != compares values, and may fail. Only between IRIs is it about terms.
            tests = [
                f"{node} != {self._term(t)}" if t[0] == "<" else f"!sameTerm({node}, {self._term(t)})"
                for t in condition.terms
            ]
        elif isinstance(condition, Range):
            bounds = ((">", condition.low), ("<", condition.high))
            tests = [f"{node} {sign}{'' if b.strict else '='} {self._term(b.term)}" for sign, b in bounds if b]
        else:
            return []
        return [f"FILTER({' && '.join(tests)})"]

    def _values(self, node: str, terms: tuple[str, ...]) -> str:
        return f"VALUES {node} {{ {' '.join(map(self._term, terms))} }}"

    def _fresh(self, name: str) -> str:
        candidate, number = name, 1
        while candidate in self._taken:
            number += 1
            candidate = f"{name}{number}"
        self._taken.add(candidate)
        return "?" + candidate

    def _predicate(self, iri: str) -> str:
        return "a" if iri == TYPE else self._iri(iri)

    def _iri(self, iri: str) -> str:
        match = _PREFIXABLE.fullmatch(iri)
        if match is None or match[1] not in _NAMESPACES:
            return f"<{iri}>"
        self.prefixes.add(_NAMESPACES[match[1]])
        return f"{_NAMESPACES[match[1]]}:{match[2]}"

    def _term(self, text: str) -> str:
        if text[0] == "<":
            return self._iri(text[1:-1])
        # SPARQL expands \u before it parses, even after an escaped backslash. So spell that u as a code.
        text = _LIKE_A_CODE_POINT.sub(lambda m: "\\\\" + (f"\\U{ord(m[1]):08X}" if m[1] else ""), text)
        if not is_typed(text):
            return text
        quoted, _, datatype = text.rpartition("^^")
        return f"{quoted}^^{self._iri(datatype[1:-1])}"


def _triple(source: str, predicate: str, target: str, backward: bool) -> str:
    return f"{target} {predicate} {source} ." if backward else f"{source} {predicate} {target} ."
