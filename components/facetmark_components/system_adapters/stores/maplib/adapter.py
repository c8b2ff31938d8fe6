"""maplib, in memory and in the adapter's own process."""

import threading
from importlib import metadata
from pathlib import Path

from maplib import Model

from facetmark.wire.adapter import Adapter


class Maplib(Adapter):
    version = metadata.version("maplib")

    def load(self, data: Path) -> None:
        self._model = Model()
        self._model.read(str(data), format="ntriples", parallel=True)
        self._lock = threading.Lock()

    def answer(self, query: str) -> str:
        with self._lock:  # A model takes one query at a time.
            return str(self._model.query(query, return_json=True))
