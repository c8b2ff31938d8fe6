"""Answers requests from columns in memory, without SPARQL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from facetmark.engine.facets import facet_counts, facet_value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.joins import solutions
from facetmark.engine.tree import Tree
from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, Request, variables
from facetmark.facets.selection import Selection, select_from
from facetmark.rdf.answers import Answer
from facetmark.rdf.normalising import NormalisedData
from facetmark.rdf.view import View
from facetmark.rdf.vocabulary import XSD


class Engine:
    """Make one with `Engine.from_files`."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        """For the components, whose data is N-Triples that are already normalised."""
        self.graph = Graph(pieces)

    @classmethod
    def from_files(cls, *paths: str | os.PathLike[str], view: View | None = None) -> Engine:
        """Read and normalise RDF files, or folders of them."""
        return cls(NormalisedData(map(Path, paths), view=view).pieces())

    def answer(self, request: Request) -> Answer:
        """The rows that the request's SPARQL gives. Numbers, times and durations come in ascending order."""
        columns = self._columns(request)
        return Answer(variables(request), columns, len(columns[0]))

    def select(self, selection: Selection) -> Answer:
        """For the fluent API."""
        return select_from(selection, self.answer)

    def _columns(self, request: Request) -> tuple[list[str], ...]:
        graph = self.graph
        if isinstance(request, FacetCounts):
            counted = dict(facet_counts(graph, request))
            return [f"<{facet}>" for facet in counted], list(map(_integer, counted.values()))
        if isinstance(request, FacetValueCounts):
            facets: list[str] = []
            values: list[str] = []
            counts: list[str] = []
            integer = cache(_integer)
            for facet, ids, sizes in facet_value_counts(graph, request):
                facets += [f"<{facet}>"] * len(ids)
                values += graph.dictionary.texts(ids)
                counts += map(integer, sizes.tolist())
            return facets, values, counts
        (ids,) = solutions(Tree(graph, request.query), request.query.focus)
        return ([_integer(len(ids))] if isinstance(request, Count) else graph.dictionary.texts(ids),)


def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'
