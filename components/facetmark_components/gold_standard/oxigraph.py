"""Oxigraph in this process, as the gold standard's SPARQL engine."""

import psutil
from pyoxigraph import QueryResultsFormat, QuerySolutions, RdfFormat, Store

from facetmark.rdf.answers import Answer, read_answer

# Oxigraph takes about 760 of these, and the engine the rest.
_BYTES_PER_TRIPLE = 1200


def oxigraph_room() -> int:
    """How many triples fit into this machine's memory."""
    return psutil.virtual_memory().total // _BYTES_PER_TRIPLE


class Oxigraph:
    def __init__(self) -> None:
        self._store = Store()

    def load(self, ntriples: bytes) -> None:
        self._store.load(ntriples, RdfFormat.N_TRIPLES, lenient=True)  # Normalising has checked every term.

    def select(self, sparql: str) -> Answer:
        solutions = self._store.query(sparql)
        assert isinstance(solutions, QuerySolutions), "tasks are SELECT queries"
        return read_answer(solutions.serialize(format=QueryResultsFormat.JSON) or b"")
