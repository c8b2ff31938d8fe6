"""Answers requests from columns in memory, without SPARQL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from facetmark.engine.encoding import encode
from facetmark.engine.facets import facet_counts, facet_value_counts, value_counts
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, members
from facetmark.engine.joins import solutions
from facetmark.facets.backend import Backend
from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, Request, ValueCounts, variables
from facetmark.facets.selection import Selection, select_from
from facetmark.ontology.semantics import Files, Semantics, read_entailed, require_classical
from facetmark.rdf.answers import Answer
from facetmark.rdf.terms import own_text
from facetmark.rdf.view import View
from facetmark.rdf.vocabulary import XSD


class Engine(Backend):
    """Make one with `Engine.from_files`."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        """For the components, whose data is N-Triples that are already normalised."""
        self.graph = Graph(pieces)

    @classmethod
    def from_files(
        cls,
        *paths: str | os.PathLike[str],
        view: View | None = None,
        ontology: Files = (),
        semantics: Semantics = "active-domain",
    ) -> Engine:
        """Read and normalise RDF files, or folders of them. With an ontology, what it entails is added."""
        return cls(read_entailed(paths, view, ontology, semantics)[0])

    def answer(self, request: Request) -> Answer:
        """The rows that the request's SPARQL gives. Numbers, times and durations come in ascending order."""
        return self.sample(request, None)[0]

    def sample(self, request: Request, most: int | None) -> tuple[Answer, int]:
        """For preparatory requests: that many rows at even distances, and the size of the whole answer."""
        terms, counts = self.columns(request)
        total = len(terms[0]) if terms else 1
        places = slice(None) if most is None or total <= most else np.arange(most) * (total - 1) // max(most - 1, 1)
        columns = [self.graph.dictionary.texts(ids[places]) for ids in terms]
        if counts is not None:
            columns.append(list(map(_integer, counts[places].tolist())))
        return Answer(variables(request), tuple(columns), len(columns[0])), total

    def select(self, selection: Selection) -> Answer:
        """For the fluent API."""
        if not isinstance(selection.request, ValueCounts):
            return select_from(selection, self.answer)
        counts = self.value_counts(selection)
        return Answer(variables(selection.request), (list(counts), list(map(_integer, counts.values()))), len(counts))

    def predicates(self) -> list[str]:
        return self.graph.predicates

    def value_counts(self, selection: Selection) -> dict[str, int]:
        """For interfaces, which want the highest counts first. Only the rows of the slice become text."""
        graph, request = self.graph, selection.request
        assert isinstance(request, ValueCounts), "other requests have other columns"
        self._require_sound(request)
        values, counts = value_counts(
            graph, request, self.columns(selection.without)[0][0] if selection.without else None
        )
        if selection.fewer_than is not None:
            values, counts = values[counts < selection.fewer_than], counts[counts < selection.fewer_than]
        for word in selection.containing.words if selection.containing else ():
            assert selection.containing, "it has words"
            kept = members(values, graph.with_word(word, selection.containing.predicates), graph.dictionary.size)
            kept |= np.array([word in own_text(text).lower() for text in graph.dictionary.texts(values)], np.bool_)
            values, counts = values[kept], counts[kept]

        # One key for both columns: the count descends, and then the value ascends.
        keys = (-counts.astype(np.int64) << 32) | values
        end = len(keys) if selection.limit is None else selection.offset + selection.limit
        keys = np.sort(np.partition(keys, end)[:end] if end < len(keys) else keys)[selection.offset :]
        return dict(zip(graph.dictionary.texts(keys & 0xFFFFFFFF), (-(keys >> 32)).tolist(), strict=True))

    def columns(self, request: Request) -> tuple[list[Ids], Ids | None]:
        """The answer's columns of terms, and its column of counts if there is one."""
        self._require_sound(request)
        if isinstance(request, FacetCounts):
            facets, counts = facet_counts(self.graph, request)
            return [facets], counts
        if isinstance(request, FacetValueCounts):
            facets, values, counts = facet_value_counts(self.graph, request)
            return [facets, values], counts
        if isinstance(request, ValueCounts):
            values, counts = value_counts(self.graph, request)
            return [values], counts
        (ids,) = solutions(encode(self.graph, request.query), request.query.focus)
        return ([], np.array([len(ids)])) if isinstance(request, Count) else ([ids], None)

    def _require_sound(self, request: Request) -> None:
        if len(self.graph.made_up):
            require_classical(request)


@lru_cache(maxsize=4096)
def _integer(number: int) -> str:
    return f'"{number}"^^<{XSD}integer>'
