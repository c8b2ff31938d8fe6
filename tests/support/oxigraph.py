"""Oxigraph as the independent engine that tests take expected values from."""

from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from facetmark.facets.endpoint import SparqlBackend
from facetmark.rdf.answers import read_answer


def store_of(ntriples):
    store = Store()
    store.load(ntriples, RdfFormat.N_TRIPLES)
    return store


def select(store, sparql):
    return read_answer(store.query(sparql).serialize(format=QueryResultsFormat.JSON))


class OxigraphBackend(SparqlBackend):
    def __init__(self, store):
        self.store = store

    def query(self, sparql, columns):
        return read_answer(self.store.query(sparql).serialize(format=QueryResultsFormat.JSON), columns)
