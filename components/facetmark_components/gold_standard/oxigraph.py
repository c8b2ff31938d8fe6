"""Oxigraph in this process, as the gold standard's SPARQL engine."""

import contextlib
from pathlib import Path

import psutil
from pyoxigraph import QueryResultsFormat, QuerySolutions, RdfFormat, Store

from facetmark.rdf.answers import Answer, read_answer

# Oxigraph takes about 760 of these, and the engine the rest.
_BYTES_PER_TRIPLE = 1200


def oxigraph_room() -> int:
    """How many triples fit into this machine's memory, or into the container's if that is less."""
    memory = psutil.virtual_memory().total
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):  # There is no such limit.
            memory = min(memory, int(Path("/sys/fs/cgroup", limit).read_text()))
    return memory // _BYTES_PER_TRIPLE


class Oxigraph:
    def __init__(self) -> None:
        self._store = Store()

    def load(self, ntriples: bytes) -> None:
        self._store.load(ntriples, RdfFormat.N_TRIPLES, lenient=True)  # Normalising has checked every term.

    def select(self, sparql: str) -> Answer:
        solutions = self._store.query(sparql)
        assert isinstance(solutions, QuerySolutions), "tasks are SELECT queries"
        return read_answer(solutions.serialize(format=QueryResultsFormat.JSON) or b"")
