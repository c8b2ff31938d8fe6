"""Small random graphs and queries, over few enough terms that they meet."""

from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode

from facetmark import BasePattern, Count, FacetCounts, FacetedQuery, FacetPath, FacetValueCounts, MatchingValues
from facetmark.facets.constraints import term_text
from facetmark.rdf.vocabulary import SUBCLASS_OF, TYPE, XSD


def typed(kind, *lexicals):
    return [Literal(lexical, datatype=NamedNode(XSD + kind)) for lexical in lexicals]


NODES = [NamedNode(f"http://e/n{i}") for i in range(4)]
PREDICATES = ["http://e/p", "http://e/value", TYPE, SUBCLASS_OF]
BASES = [
    BasePattern("?item <http://e/p> ?p . OPTIONAL { ?p <http://e/value> ?value }", "value"),
    BasePattern("PREFIX e: <http://e/> ?p e:p/e:p ?item # to the end", "p"),
]
FAMILIES = [
    typed("integer", "1", "2", "-3", "16777217")
    + typed("int", "01")
    + typed("decimal", "1.0", "1.1")
    + typed("float", "1.1", "16777216", "INF")
    + typed("double", "1.1", "1", "-0", "0"),
    typed("dateTime", "2020-01-01T00:00:00Z", "2020-01-01T01:00:00+01:00", "2020-01-01T14:00:00.5Z")
    + typed("dateTime", "2020-01-01T00:00:00", "2020-01-01T14:00:00", "2020-01-03T00:00:00"),
    typed("date", "2020-01-01", "2020-01-02", "2020-01-01Z", "2020-01-02+12:00", "2020-01-01-12:00"),
    typed("time", "00:00:00", "10:00:00Z", "23:00:00-05:00", "24:00:00"),
    typed("duration", "PT60S", "P1M", "P28D", "P30D", "P32D", "-P1D", "P1M1D")
    + typed("dayTimeDuration", "PT1M")
    + typed("yearMonthDuration", "P1Y"),
]
# Their sums are exact in every type, so that no order of adding changes them.
AMOUNTS = typed("integer", "0", "1", "2", "-3") + typed("decimal", "1.5", "2") + typed("double", "0.5")
TEXTS = [Literal("Red Bus"), Literal("bus stop", language="en"), Literal('STOP "a"'), Literal("bus", datatype=NODES[0])]
UNORDERED = [
    *typed("double", "NaN"),
    *typed("integer", "one", "99999999999999999999"),
    *typed("boolean", "1"),
    Literal("1"),
    Literal("1", language="en"),
    Literal('a" . }\n\\u0022 \\'),
    Literal('"^^<b>\t', datatype=NamedNode("http://e/unit")),
]


@st.composite
def graphs_and_requests(draw, requests=6, extended=False):
    """N-Triples, and requests whose terms mostly occur in them. Each request may build on the one before."""
    ordered = st.sampled_from(AMOUNTS if extended else draw(st.sampled_from(FAMILIES)))
    nodes, predicates = st.sampled_from(NODES), st.sampled_from(PREDICATES[:2] * 2 + PREDICATES[2:])
    anything = st.sampled_from(UNORDERED + [term for family in FAMILIES for term in family])
    anything = st.sampled_from(UNORDERED[:2] + TEXTS) if extended else anything
    terms = st.one_of(nodes, nodes.map(lambda node: node), ordered, anything)
    triples = draw(st.lists(st.tuples(nodes, predicates, nodes), min_size=8, max_size=25))
    triples += draw(st.lists(st.tuples(nodes, predicates, terms), min_size=8, max_size=25))
    ntriples = "".join(sorted({f"{s} <{p}> {term_text(o)} .\n" for s, p, o in triples})).encode()

    @st.composite
    def paths(draw):
        path = FacetPath()
        for _ in range(draw(st.sampled_from([0, 1, 1, 1, 2, 2, 3]))):
            if extended and draw(st.integers(0, 7)) == 0:
                path = draw(st.sampled_from([path.next, path.reachable]))()
                continue
            step = draw(st.sampled_from([path.forward, path.forward, path.backward]))
            path = step(draw(predicates), alias=draw(st.sampled_from(["", "", "", "b"])))
        return path

    def further_click(state, path, depth):
        click, onward = draw(st.integers(0, 5 if depth < 2 else 3)), path.forward(draw(predicates))
        if click == 0:
            function = draw(st.sampled_from(["count", "min", "max", "sum", "avg"]))
            onward = path.backward(draw(predicates)) if draw(st.integers(0, 4)) == 0 else onward
            return state.aggregate(onward, function, draw(st.sampled_from(["<", "<=", "=", ">=", ">"])), draw(ordered))
        if click == 1:
            return state.keywords(path, draw(st.sampled_from(["bus", "STOP bus", "s", '"a'])), PREDICATES[:2])
        if click == 2:
            return state.lacks(onward, *draw(st.lists(terms, max_size=2)))
        if click == 3:
            return state.equals_all(onward, *draw(st.lists(nodes, min_size=1, max_size=2)))
        branches = [
            clicked(FacetedQuery(), paths(), draw(st.integers(1, 2)), depth + 1) for _ in range(draw(st.integers(1, 2)))
        ]
        return (state.any_of, state.none_of)[click - 4](path, *branches)

    def clicked(state, used, clicks, depth=0):
        for _ in range(clicks):
            path, click = draw(used), draw(st.sampled_from(range(16 if extended else 8)))
            if click >= 8:
                state = further_click(state, path.parent, depth)
            elif click == 0:
                state = state.exists(path)
            elif click in (1, 2):
                state = (state.equals, state.differs)[click - 1](path, *draw(st.lists(terms, min_size=1, max_size=3)))
            elif click == 3:
                state = state.in_class(path, *draw(st.lists(nodes, min_size=1, max_size=2)))
            elif click in (4, 5):
                state = (state.at_least, state.at_most)[click - 4](path, draw(ordered), strict=draw(st.booleans()))
            elif click == 6 and (other := draw(paths())) != path:
                # Oxigraph also holds <= true for any term with itself, so only the strict orders are drawn.
                state = state.compares(path, draw(st.sampled_from(["<", ">", "=", "!="])), other)
            else:
                state = state.between(path, draw(ordered), draw(ordered))
        return state

    states = []

    def query():
        used = st.sampled_from(draw(st.lists(paths(), min_size=1, max_size=3)))
        prefixes = used.flatmap(lambda p: st.integers(0, len(p.steps)).map(lambda n: FacetPath(p.steps[:n])))
        if extended and states and draw(st.booleans()):
            states.append(clicked(states[-1], used, draw(st.integers(0, 1))))
        else:
            state = FacetedQuery(draw(st.sampled_from([None, None, None, NODES[0].value, *BASES])))
            states.append(clicked(state, used, draw(st.integers(int(extended), 3 - extended))).focus_on(draw(prefixes)))
        return states[-1], prefixes

    def request():
        state, prefixes = query()
        kind = draw(st.sampled_from([MatchingValues, Count, FacetCounts, FacetValueCounts]))
        if kind in (MatchingValues, Count):
            return kind(state)
        return kind(state, draw(prefixes), backward=draw(st.booleans()), facet=draw(st.none() | predicates))

    return ntriples, [request() for _ in range(requests)]
