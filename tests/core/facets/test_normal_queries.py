"""Our queries against the paper's construction taken literally: a variable and a filter for everything."""

import re

from hypothesis import given, settings

from facetmark import BasePattern, Count, FacetCounts, FacetPath, MatchingValues, to_sparql
from facetmark.facets.constraints import Compares, Differs, Equals, Range, SubclassOf, paths_of
from facetmark.rdf.vocabulary import SUBCLASS_OF, TYPE
from tests.support.oxigraph import select, store_of
from tests.support.strategies import graphs_and_requests


def literal_construction(request):
    """Definitions 9 to 13 and section 4.8, with the repeated patterns that they bring."""
    query, names = request.query, {}

    def var(path):
        return names.setdefault(path, f"?v_{len(names)}")

    def along(path):
        if not path.steps:
            return ""
        parent, step = FacetPath(path.steps[:-1]), path.steps[-1]
        ends = (var(path), var(parent)) if step.backward else (var(parent), var(path))
        return f"{along(parent)} {ends[0]} <{step.predicate}> {ends[1]} ."

    def condition(c):
        x = var(c.path)
        match c:
            case Equals() | Differs():
                return "!" * isinstance(c, Differs) + f"({' || '.join(f'sameTerm({x}, {t})' for t in c.terms)})"
            case SubclassOf():
                return " || ".join(f"sameTerm({x}, {t}) || EXISTS {{ {x} <{SUBCLASS_OF}>+ {t} }}" for t in c.terms)
            case Range():
                bounds = ((">", c.low), ("<", c.high))
                return " && ".join(f"{x} {sign}{'=' * (not b.strict)} {b.term}" for sign, b in bounds if b)
            case Compares(operator="=" | "!="):
                return f"{c.operator[:-1]}sameTerm({x}, {var(c.other)})"
            case Compares():
                return f"{x} {c.operator} {var(c.other)}"
        return f"BOUND({x})"

    def pattern(constraints):
        root = var(FacetPath())
        if isinstance(query.base, BasePattern):
            own = "?" + query.base.variable
            base = f"{{ SELECT ({own} AS {root}) {{ {query.base.pattern} FILTER(BOUND({own})) }} }}"
        else:
            base = f"{root} ?bp ?bo . " + (
                f"FILTER(?bp = <{TYPE}> && sameTerm(?bo, <{query.base}>))" if query.base else ""
            )
        parts = (f"{' '.join(map(along, paths_of(c)))} FILTER({condition(c)})" for c in constraints)
        return f"{base} {' '.join(parts)} {along(query.focus)}"

    focus = var(query.focus)
    if isinstance(request, MatchingValues | Count):
        head = f"DISTINCT {focus}" if isinstance(request, MatchingValues) else f"(COUNT(DISTINCT {focus}) AS ?c)"
        return f"SELECT {head} {{ {pattern(query.constraints)} }}"

    def affected(c):
        lasts = (p.steps[-1] for p in paths_of(c) if p.steps and p.steps[:-1] == request.path.steps)
        return {step.predicate for step in lasts if step.backward == request.backward}

    edge = along(request.path) + (
        f"?o ?p {var(request.path)} ." if request.backward else f"{var(request.path)} ?p ?o ."
    )
    facets = {facet for c in query.constraints for facet in affected(c)}
    branches = [
        f"{pattern([c for c in query.constraints if f not in affected(c)])} {edge} FILTER(?p = <{f}>)" for f in facets
    ]
    others = "".join(f" FILTER(?p != <{facet}>)" for facet in facets)
    branches.append(f"{pattern(query.constraints)} {edge}{others}")
    only = f"FILTER(?p = <{request.facet}>)" if request.facet else ""
    keys, counted = ("?p", "?o") if isinstance(request, FacetCounts) else ("?p ?o", focus)
    union = " UNION ".join(f"{{ {branch} }}" for branch in branches)
    return f"SELECT {keys} (COUNT(DISTINCT {counted}) AS ?c) {{ {union} {only} }} GROUP BY {keys}"


@settings(max_examples=100)
@given(graphs_and_requests(requests=3))
def test_the_normal_query_means_the_same_and_has_no_artefacts(case):
    ntriples, requests = case
    store = store_of(ntriples)
    for request in requests:
        normal = to_sparql(request)
        assert sorted(select(store, normal).rows) == sorted(select(store, literal_construction(request)).rows), normal
        for branch in normal.split("UNION"):
            patterns = [line.strip() for line in branch.splitlines() if line.endswith(" .")]
            assert len(patterns) == len(set(patterns))
        assert not re.search(r"^ *FILTER\((BOUND|true|\?\w+ = |\?facet NOT IN \(\))", normal, re.MULTILINE)
