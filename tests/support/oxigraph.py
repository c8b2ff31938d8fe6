"""Oxigraph as the independent engine that tests take expected values from."""

from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from facetmark.rdf.answers import read_answer


def store_of(ntriples):
    store = Store()
    store.load(ntriples, RdfFormat.N_TRIPLES)
    return store


def select(store, sparql):
    return read_answer(store.query(sparql).serialize(format=QueryResultsFormat.JSON))
