"""Answers requests from columns in memory, without SPARQL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from facetmark.engine.facets import facet_counts, facet_value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids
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
        return self.sample(request, None)[0]

    def sample(self, request: Request, most: int | None) -> tuple[Answer, int]:
        """For preparatory requests: that many rows at even distances, and the size of the whole answer."""
        terms, counts = self._columns(request)
        total = len(terms[0]) if terms else 1
        places = slice(None) if most is None or total <= most else np.arange(most) * (total - 1) // max(most - 1, 1)
        columns = [self.graph.dictionary.texts(ids[places]) for ids in terms]
        if counts is not None:
            columns.append(list(map(_integer, counts[places].tolist())))
        return Answer(variables(request), tuple(columns), len(columns[0])), total

    def select(self, selection: Selection) -> Answer:
        """For the fluent API."""
        return select_from(selection, self.answer)

    def _columns(self, request: Request) -> tuple[list[Ids], Ids | None]:
        """The columns of terms, and the column of counts if there is one."""
        if isinstance(request, FacetCounts):
            facets, counts = facet_counts(self.graph, request)
            return [facets], counts
        if isinstance(request, FacetValueCounts):
            facets, values, counts = facet_value_counts(self.graph, request)
            return [facets, values], counts
        (ids,) = solutions(Tree(self.graph, request.query), request.query.focus)
        return ([], np.array([len(ids)])) if isinstance(request, Count) else ([ids], None)


@lru_cache(maxsize=4096)
def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'
