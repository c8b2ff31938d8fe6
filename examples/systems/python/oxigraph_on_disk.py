"""A store behind a Python class:  facetmark run --system examples/systems/python/oxigraph_on_disk.py"""

import pyoxigraph

from facetmark import Adapter


class OxigraphOnDisk(Adapter):
    version = pyoxigraph.__version__

    def load(self, data):
        self.store = pyoxigraph.Store(data.parent / "rocksdb")
        self.store.bulk_load(path=data, format=pyoxigraph.RdfFormat.N_TRIPLES)
        self.store.optimize()

    def answer(self, query):
        return self.store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
