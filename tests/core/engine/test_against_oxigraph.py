import json
from dataclasses import replace
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from facetmark import FacetCounts, FacetPath, FacetValueCounts, MatchingValues, to_sparql
from facetmark.browsing.reuse import Reuse
from facetmark.engine import semijoin
from facetmark.engine.engine import Engine
from facetmark.facets.codec import request_from_json, request_to_json
from facetmark.facets.paths import prefixes
from facetmark.rdf.answers import read_answer
from facetmark.rdf.comparing import difference
from facetmark.rdf.vocabulary import TYPE
from facetmark_components.system_adapters.calling import read_request
from tests.support.oxigraph import select, store_of
from tests.support.strategies import graphs_and_requests
from tests.support.transport import Transport


@given(graphs_and_requests())
def test_the_engine_and_the_compiled_query_agree(case):
    ntriples, requests = case
    engine, store = Engine([ntriples]), store_of(ntriples)
    for request in requests:
        sparql = to_sparql(request)
        ours, theirs = engine.answer(request), select(store, sparql)
        assert ours.variables == theirs.variables
        assert read_answer(engine.answer_json(request)) == ours
        assert difference(theirs.rows, ours.rows, key=tuple) == ([], []), sparql


@given(graphs_and_requests(extended=True), st.sampled_from([5000, 1 << 20]))
def test_they_agree_on_extended_queries_with_reuse_on_and_off(case, most_bytes):
    ntriples, requests = case
    engine, reusing, store = Engine([ntriples]), Engine([ntriples]), store_of(ntriples)
    reusing.graph.memory = memory = Reuse(most_bytes, worth_a_test=0)
    for request in (*requests, requests[0]):  # The last is an undo.
        sparql = to_sparql(request)
        ours = engine.answer(request)
        assert difference(select(store, sparql).rows, ours.rows, key=tuple) == ([], []), sparql
        assert sorted(reusing.answer(request).rows) == sorted(ours.rows), sparql
        assert request_from_json(request_to_json(request)) == request
        assert read_request(json.dumps(request_to_json(request)).encode()) == request
    focus = request.query.focus
    for path in (focus.forward("http://e/p"), focus.backward("http://e/p"), focus.next(), focus.reachable()):
        having = MatchingValues(request.query.exists(path))
        reusing.answer(MatchingValues(request.query))
        assert reusing.answer(having) == engine.answer(having)
    assert memory.bytes <= most_bytes


@given(graphs_and_requests(extended=True), st.sampled_from([0, 1000]))
def test_they_agree_where_the_branches_of_a_class_are_planned_once(case, few):
    ntriples, requests = case
    subjects = {line.split()[0] for line in ntriples.splitlines()}
    ntriples += b"".join(b"%s <%s> <http://e/All> .\n" % (subject, TYPE.encode()) for subject in sorted(subjects))
    engine, store = Engine([ntriples]), store_of(ntriples)
    engine.graph.memory = Reuse(worth_a_test=0)
    with patch.object(semijoin, "_FEW", few):
        for request in requests:
            query = replace(request.query, base="http://e/All")
            for focus in prefixes(query.focus, *(constraint.path for constraint in query.constraints)):
                asked = MatchingValues(query.focus_on(focus))
                assert sorted(engine.answer(asked).rows) == sorted(select(store, to_sparql(asked)).rows)


def test_they_agree_where_the_engine_switches_to_its_methods_for_large_data():
    data = Transport(triples=60_000, seed=3)
    store = store_of(data.ntriples)
    for task in data.draw(scenarios=10).tasks[::3]:
        query = request_from_json(task.request).query
        path = FacetPath(query.constraints[0].path.steps[:1]) if query.constraints else query.focus
        for request in (MatchingValues(query), FacetCounts(query), FacetValueCounts(query, path)):
            sparql = to_sparql(request)
            ours = read_answer(data.engine.answer_json(request))
            assert sorted(ours.rows) == sorted(select(store, sparql).rows), sparql
