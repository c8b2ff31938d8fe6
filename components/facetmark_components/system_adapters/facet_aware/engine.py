"""Facetmark's engine, building on the browsing states that it has seen."""

from pathlib import Path

from facetmark import Engine, FacetAdapter, __version__
from facetmark.facets.requests import Request
from facetmark.files import whole_lines
from facetmark.reuse import Reuse


class FacetEngine(FacetAdapter):
    version = __version__

    def __init__(self, reuse: bool, reuse_mib: int) -> None:
        self._memory = Reuse(reuse_mib << 20) if reuse else None

    def load(self, data: Path) -> None:
        self._engine = Engine(whole_lines(data, 1 << 19))
        self._engine.graph.all_facets(backward=False)
        if self._memory:
            self._engine.graph.memory = self._memory

    def answer_request(self, request: Request) -> bytes:
        return self._engine.answer_json(request)
