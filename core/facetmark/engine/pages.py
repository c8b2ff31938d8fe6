"""The parts of a portal's page, from the ids of its results."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from facetmark.engine.closure import reached_pairs
from facetmark.engine.graph import Graph
from facetmark.engine.ids import Ids, Mask, distinct, distinct_pairs, firsts, in_spans, members, tally, where
from facetmark.facets.constraints import Bound, Range
from facetmark.facets.pages import Column, Extent, Histogram, PageRequest, ResultsPage, TopValues
from facetmark.facets.paths import ROOT
from facetmark.rdf.answers import Row
from facetmark.rdf.terms import integer_text, literal_parts, literal_text, own_text


class Ranked(NamedTuple):
    rows: list[Row]
    #: For each row, its place in the order. The rows of one result or value share it.
    places: list[int]


def page_rows(graph: Graph, request: PageRequest, results: Ids) -> Ranked:
    match request:
        case ResultsPage():
            ids = _slice(graph, request, results)
            return _with_details(graph, ids, [(text,) for text in graph.dictionary.texts(ids)], request.details)
        case TopValues():
            ids, counts = _top_values(graph, request, results)
            rows: list[Row] = list(zip(graph.dictionary.texts(ids), map(integer_text, counts.tolist()), strict=True))
            return _with_details(graph, ids, rows, request.details)
        case Extent():
            return Ranked([_extent(graph, request.column, results)], [0])
        case Histogram():
            bins = zip(*(column.tolist() for column in _histogram(graph, request, results)), strict=True)
            rows = [(integer_text(number), integer_text(count)) for number, count in bins]
            return Ranked(rows, list(range(len(rows))))


def values_along(graph: Graph, ids: Ids, column: Column, *, every_way: bool = False) -> tuple[Ids, Ids]:
    """Positions in `ids`, ascending, and their values. With `every_way`, a pair comes once for each way to it."""
    owners: Ids = np.arange(len(ids))
    values = ids
    for number, step in enumerate(column.path.steps):
        edges = graph.edges(step.predicate, step.backward)
        rows, values = edges.expand(values)
        owners = owners.take(rows)
        if number and not every_way and not firsts(owners).all():
            owners, values = distinct_pairs(owners, values)
    kept = fits_column(graph, values, column)
    return where(owners, kept), where(values, kept)


def fits_column(graph: Graph, values: Ids, column: Column) -> Mask:
    """Marks the values that have the column's key and language."""
    kept = graph.order.has_key(values, column.key)
    if column.language:
        each = distinct(values)
        fits = [_has_language(text, column.language.lower()) for text in graph.dictionary.texts(each)]
        kept &= members(values, each.compress(fits), graph.dictionary.size)
    return kept


def with_ancestors(graph: Graph, owners: Ids, values: Ids, upward: str) -> tuple[Ids, Ids]:
    """The distinct pairs of an owner and a value, or anything above that value."""
    each = distinct(values)
    below, above = reached_pairs(graph.edges(upward, False), each)
    places = each.searchsorted(values)
    starts, ends = below.searchsorted(places), below.searchsorted(places, "right")
    sizes = ends - starts
    positions = (ends - sizes.cumsum()).repeat(sizes) + np.arange(sizes.sum())
    return distinct_pairs(np.append(owners, owners.repeat(sizes)), np.append(values, above.take(positions)))


def _has_language(term: str, language: str) -> bool:
    parts = literal_parts(term)
    return parts is not None and (not parts.language or f"{parts.language}-".startswith(f"{language}-"))


def _slice(graph: Graph, request: ResultsPage, results: Ids) -> Ids:
    keys = np.zeros(len(results), np.int64)
    if request.sort:
        owners, values = values_along(graph, results, request.sort)
        places = graph.order.places(values, request.sort.key).astype(np.int64) * (-1 if request.descending else 1)
        keys[:] = np.iinfo(np.int64).max
        np.minimum.at(keys, owners, places)
    end = request.offset + request.limit
    if request.sort and end < len(results):
        near = keys <= np.partition(keys, end)[end]
        results, keys = results.compress(near), keys.compress(near)
    return results.take(np.lexsort((graph.order.places(results, "value"), keys))[request.offset : end])


def _top_values(graph: Graph, request: TopValues, results: Ids) -> tuple[Ids, Ids]:
    values, counts = _counted(graph, request, results)
    if request.limit < len(values):
        near = counts >= np.partition(counts, -request.limit)[-request.limit]
        values, counts = values.compress(near), counts.compress(near)
    ties = graph.order.term_places(values) if request.column.key == "text" else graph.order.places(values, "value")
    top = np.lexsort((ties, -counts))[: request.limit]
    return values.take(top), counts.take(top)


def _counted(graph: Graph, request: TopValues, results: Ids) -> tuple[Ids, Ids]:
    """Each value, and how many results have it."""
    way = [graph.edges(step.predicate, step.backward) for step in request.column.path.steps]
    if not all(edges.functional for edges in way):
        owners, values = values_along(graph, results, request.column)
        return tally(with_ancestors(graph, owners, values, request.upward)[1] if request.upward else values)
    # A result has one value at most. So counts add up, and each step after the first takes only the distinct nodes.
    values, counts = tally(way[0].targets_of(results))
    for edges in way[1:]:
        owners, targets = edges.expand(values)
        values, counts = _summed(targets, counts.take(owners))
    kept = fits_column(graph, values, request.column)
    values, counts = where(values, kept), where(counts, kept)
    if not request.upward:
        return values, counts
    owners, above = with_ancestors(graph, np.arange(len(values)), values, request.upward)
    return _summed(above, counts.take(owners))


def _summed(ids: Ids, counts: Ids) -> tuple[Ids, Ids]:
    each = distinct(ids)
    return each, np.bincount(each.searchsorted(ids), counts, len(each)).astype(np.int32)


def _extent(graph: Graph, column: Column, results: Ids) -> Row:
    values = values_along(graph, results, column)[1]
    if not len(values):
        return None, None
    places = graph.order.places(values, column.key)
    ends = np.array([places.argmin(), places.argmax()])
    if column.is_period:
        return tuple(map(integer_text, places.take(ends).tolist()))
    texts = graph.dictionary.texts(values.take(ends))
    return tuple(literal_text(own_text(text)) for text in texts) if column.key == "text" else tuple(texts)


def _histogram(graph: Graph, request: Histogram, results: Ids) -> tuple[Ids, Ids]:
    owners, values = values_along(graph, results, request.column)
    bins = np.zeros(len(values), np.int32)
    for edge in request.edges:
        onward = Range(ROOT, Bound(edge, False), None)
        if onward.is_period:
            bins += members(values, graph.order.in_period(onward), graph.dictionary.size)
        else:
            bins += in_spans(values, graph.dictionary.spans(onward))
    return tally(distinct_pairs(bins, owners)[0])


def _with_details(graph: Graph, ids: Ids, starts: list[Row], details: tuple[Column, ...]) -> Ranked:
    cells: list[list[list[str | None]]] = [[[] for _ in details] for _ in starts]
    for number, detail in enumerate(details):
        owners, values = values_along(graph, ids, replace(detail, key="value"), every_way=True)
        for owner, text in zip(owners.tolist(), graph.dictionary.texts(values), strict=True):
            cells[owner][number].append(text)
    found = Ranked([], [])
    for place, (start, own) in enumerate(zip(starts, cells, strict=True)):
        for rest in product(*(texts or [None] for texts in own)):
            found.rows.append((*start, *rest))
            found.places.append(place)
    return found
