"""Answers requests from columns in memory, without SPARQL."""

from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np

from facetmark.engine.columnar import Columnar, Columns
from facetmark.engine.encoding import matching_values
from facetmark.engine.facets import facet_counts, facet_value_counts, value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids
from facetmark.engine.memory import Memory
from facetmark.facets.pages import PageRequest
from facetmark.facets.requests import (
    Count,
    FacetCounts,
    MatchingValues,
    Request,
    ValueCounts,
)
from facetmark.facets.selection import Selection
from facetmark.ontology.semantics import require_classical


class Engine(Columnar):
    """Users get it wrapped, from `public.py`."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        """Of N-Triples that are already normalised."""
        self.graph = Graph(pieces)

    def remembering(self, memory: Memory) -> Self:
        """An engine on the same data, without a copy of it, that builds on its earlier answers."""
        other, graph = copy(self), copy(self.graph)
        other.graph, graph.memory = graph, memory
        return other

    def columns(self, request: Request) -> Columns:
        assert not isinstance(request, PageRequest), "a page is made from the matching values"
        self._require_sound(request)
        if isinstance(request, MatchingValues | Count):
            ids = matching_values(self.graph, request.query)
            return ([], np.array([len(ids)])) if isinstance(request, Count) else ([ids], None)
        memory = self.graph.memory
        if (known := memory.recall(request)) is not None:
            return list(known[:-1]), known[-1]
        found: tuple[Ids, ...]
        if isinstance(request, ValueCounts):
            found = value_counts(self.graph, request)
        else:
            found = (
                facet_counts(self.graph, request)
                if isinstance(request, FacetCounts)
                else facet_value_counts(self.graph, request)
            )
        if memory.is_on:
            memory.keep(request, np.array(found, np.int32))
        return list(found[:-1]), found[-1]

    def _all_value_counts(self, selection: Selection) -> tuple[Ids, Ids]:
        request = selection.request
        if selection.without and isinstance(request, ValueCounts):
            self._require_sound(request)
            values, counts = value_counts(self.graph, request, self.columns(selection.without)[0][0])
        else:
            values, counts = super()._all_value_counts(selection)
        kept = slice(None) if selection.fewer_than is None else counts < selection.fewer_than
        return values[kept], counts[kept]

    def _require_sound(self, request: Request) -> None:
        if len(self.graph.made_up):
            require_classical(request)
