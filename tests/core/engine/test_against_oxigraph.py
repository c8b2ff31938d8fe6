from hypothesis import given

from facetmark import Engine, to_sparql
from facetmark.rdf.comparing import difference
from tests.support.oxigraph import select, store_of
from tests.support.strategies import graphs_and_requests


@given(graphs_and_requests())
def test_the_engine_and_the_compiled_query_agree(case):
    ntriples, requests = case
    engine, store = Engine([ntriples]), store_of(ntriples)
    for request in requests:
        sparql = to_sparql(request)
        ours, theirs = engine.answer(request), select(store, sparql)
        assert ours.variables == theirs.variables
        assert difference(theirs.rows, ours.rows, key=tuple) == ([], []), sparql
