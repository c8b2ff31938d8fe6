"""Answers requests from columns in memory, without SPARQL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path

from facetmark.engine.facets import facet_counts, facet_value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.semijoin import matches
from facetmark.engine.tree import Tree
from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, Request, variables
from facetmark.rdf.answers import Answer, Row
from facetmark.rdf.normalising import NormalisedData
from facetmark.rdf.vocabulary import XSD


class Engine:
    """Make one with `Engine.from_files`."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        """For the components, whose data is N-Triples that are already normalised."""
        self._graph = Graph(pieces)

    @classmethod
    def from_files(cls, *paths: str | os.PathLike[str]) -> Engine:
        """Read and normalise RDF files, or folders of them."""
        return cls(NormalisedData(map(Path, paths)).pieces())

    def answer(self, request: Request) -> Answer:
        """The rows that the request's SPARQL gives. Numbers, times and durations come in ascending order."""
        graph = self._graph
        rows: list[Row] = []
        if isinstance(request, FacetCounts):
            rows += [(f"<{facet}>", _integer(count)) for facet, count in facet_counts(graph, request)]
        elif isinstance(request, FacetValueCounts):
            for facet, values, counts in facet_value_counts(graph, request):
                rows += zip(repeat(f"<{facet}>"), graph.dictionary.texts(values), map(_integer, counts.tolist()))
        else:
            tree = Tree(graph, request.query)
            ids = matches(tree, tree.node(request.query.focus.steps))
            rows += [(_integer(len(ids)),)] if isinstance(request, Count) else zip(graph.dictionary.texts(ids))
        return Answer(variables(request), rows)


def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'
