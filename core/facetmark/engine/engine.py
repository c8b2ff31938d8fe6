"""Answers requests from columns in memory, without SPARQL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from facetmark.engine.facets import facet_counts, facet_value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.semijoin import matches
from facetmark.engine.tree import Tree
from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, Request, variables
from facetmark.rdf.answers import Answer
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
        columns = self._columns(request)
        return Answer(variables(request), columns, len(columns[0]))

    def _columns(self, request: Request) -> tuple[list[str], ...]:
        graph = self._graph
        if isinstance(request, FacetCounts):
            counted = dict(facet_counts(graph, request))
            return [f"<{facet}>" for facet in counted], list(map(_integer, counted.values()))
        if isinstance(request, FacetValueCounts):
            facets: list[str] = []
            values: list[str] = []
            counts: list[str] = []
            for facet, ids, sizes in facet_value_counts(graph, request):
                facets += [f"<{facet}>"] * len(ids)
                values += graph.dictionary.texts(ids)
                counts += map(cache(_integer), sizes.tolist())
            return facets, values, counts
        tree = Tree(graph, request.query)
        ids = matches(tree, tree.node(request.query.focus.steps))
        return ([_integer(len(ids))] if isinstance(request, Count) else graph.dictionary.texts(ids),)


def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'
