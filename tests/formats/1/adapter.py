import pyoxigraph

from facetmark import Adapter


class Sample(Adapter):
    def load(self, data):
        self.store = pyoxigraph.Store()
        self.store.load(path=data)

    def answer(self, query):
        return self.store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
