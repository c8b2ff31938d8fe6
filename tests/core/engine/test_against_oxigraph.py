from hypothesis import given

from facetmark import Engine, FacetCounts, FacetPath, FacetValueCounts, MatchingValues, to_sparql
from facetmark.facets.codec import request_from_json
from facetmark.rdf.comparing import difference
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
        assert difference(theirs.rows, ours.rows, key=tuple) == ([], []), sparql


def test_they_agree_where_the_engine_switches_to_its_methods_for_large_data():
    data = Transport(triples=60_000, seed=3)
    store = store_of(data.ntriples)
    for task in data.draw(scenarios=10).tasks[::3]:
        query = request_from_json(task.request).query
        path = FacetPath(query.constraints[0].path.steps[:1]) if query.constraints else query.focus
        for request in (MatchingValues(query), FacetCounts(query), FacetValueCounts(query, path)):
            sparql = to_sparql(request)
            assert sorted(data.engine.answer(request).rows) == sorted(select(store, sparql).rows), sparql
