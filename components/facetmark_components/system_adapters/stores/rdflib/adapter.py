"""rdflib's in-memory graph, in the adapter's own process."""

import threading
from pathlib import Path

import rdflib
from rdflib.plugins.sparql import prepareQuery

from facetmark.wire.adapter import Adapter


class Rdflib(Adapter):
    version = rdflib.__version__

    def load(self, data: Path) -> None:
        self._graph = rdflib.Graph()
        with data.open("rb") as stream:
            self._graph.parse(stream, format="nt")
        self._parser = threading.Lock()

    def answer(self, query: str) -> bytes:
        with self._parser:  # rdflib's SPARQL grammar is not safe to use from two threads at once.
            prepared = prepareQuery(query)
        return self._graph.query(prepared).serialize(format="json") or b""
