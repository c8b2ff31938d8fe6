"""The dataset analyser. Its work is one pass over the triples, times the types per item."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from facetmark.engine.closure import reached_pairs
from facetmark.engine.edges import Edges
from facetmark.engine.encoding import encode
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, distinct
from facetmark.engine.tree import Node
from facetmark.facets.query import FacetedQuery
from facetmark.facets.schema import UNTYPED, PredicateInfo, Schema
from facetmark.rdf.vocabulary import SUBCLASS_OF, TYPE

_SAMPLE = 20


def analyse(graph: Graph) -> Schema:
    dictionary, types = graph.dictionary, graph.edges(TYPE, False)

    def iris(ids: Ids) -> list[str]:
        """A literal in the place of a class is none."""
        return [text[1:-1] for text in dictionary.texts(ids) if text[0] == "<"]

    def classes_of(ids: Ids) -> list[str]:
        return iris(distinct(types.targets_of(ids))) + [UNTYPED] * (not types.has(ids).all())

    predicates = {}
    for predicate in graph.predicates:
        forward, objects = graph.edges(predicate, False), graph.edges(predicate, True).sources
        first, end = objects.searchsorted(dictionary.iri_span)
        ranges, scales = Counter({"resource": int(end - first)}), Counter[str]()
        for family, (start, stop) in dictionary.ordered_spans():
            if size := int(np.ptp(objects.searchsorted((start, stop)))):
                ranges[family] += size
                scales[family] += 1
        ranges["other"] = len(objects) - ranges.total()
        predicates[predicate] = PredicateInfo(
            triples=len(forward.targets),
            subject_classes=classes_of(forward.sources),
            object_classes=classes_of(objects[first:end]),
            ranges=+ranges,
            ambiguous=[family for family, count in scales.items() if count > 1 and family != "number"],
        )
    instances = Counter(dictionary.texts(types.targets))
    above = graph.edges(SUBCLASS_OF, False)
    superclasses = {
        text[1:-1]: iris(above.targets_of(above.sources[place : place + 1]))
        for place, text in enumerate(dictionary.texts(above.sources))
    }
    classes = {text[1:-1]: count for text, count in sorted(instances.items()) if text[0] == "<"}
    return Schema(predicates=predicates, classes=classes, superclasses=superclasses)


def join_size(graph: Graph, query: FacetedQuery) -> float:
    """A bound on the rows that a store may hold midway, whatever order it joins the query's edges in.

    It counts the solutions of the paths alone, since a store may apply any condition last.
    """
    largest = 0.0

    def solutions_per_id(node: Node, parent: Node | None) -> NDArray[np.float64] | None:
        nonlocal largest
        weights = None
        for link in node.links:
            if link.to is not parent and len(link.out.sources):
                below = solutions_per_id(link.to, node)
                weights = np.ones(graph.dictionary.size) if weights is None else weights
                weights[link.out.sources] *= _closure_rows(link.out, below) if link.repeats else link.out.sums(below)
                largest = max(largest, float(weights[link.out.sources].sum()))
        return weights

    solutions_per_id(encode(graph, query).node(()), None)
    return largest


def _closure_rows(edges: Edges, weights: NDArray[np.float64] | None) -> float:
    """The rows for a source of one or more edges, on average over a sample."""
    sample = edges.sources[:: max(1, len(edges.sources) // _SAMPLE)]
    targets = reached_pairs(edges, sample)[1]
    return float(len(targets) if weights is None else weights.take(targets).sum()) / len(sample)
