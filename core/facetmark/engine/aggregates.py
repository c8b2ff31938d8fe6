"""Aggregate conditions, for all nodes at once."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.edges import Edges
from facetmark.engine.ids import Mask, in_spans
from facetmark.facets.constraints import Aggregate, Bound, Range, within
from facetmark.rdf.numbers import single
from facetmark.rdf.values import Value, ordered_value

# Wider than a 32-bit float's rounding. A result this near to a bound is worked out again, exactly.
_DOUBT = 1e-6


def meeting(dictionary: Dictionary, edges: Edges, aggregate: Aggregate) -> Mask:
    """Marks those of the edges' sources that meet the condition."""
    if not len(edges.sources):
        return np.zeros(0, np.bool_)
    sizes = edges.sums(None)
    if aggregate.function == "count":
        counts, places = np.unique(sizes, return_inverse=True)
        values = (Value("number", "exact", int(count)) for count in counts)
        return np.array([within(value, aggregate.low, aggregate.high) for value in values]).take(places)

    amounts = dictionary.amounts(edges.targets)
    kept = edges.all_targets(~np.isnan(amounts))
    for bound, side in ((aggregate.low, 1), (aggregate.high, -1)):
        if bound and aggregate.function in ("min", "max"):
            kept &= _extreme(dictionary, edges, aggregate, bound, side)
        elif bound:
            kept &= _total(dictionary, edges, amounts, sizes if aggregate.function == "avg" else None, bound, side)
    return kept


def _extreme(dictionary: Dictionary, edges: Edges, aggregate: Aggregate, bound: Bound, side: int) -> Mask:
    """The least value is above a bound if all are, and below it if any is."""
    half = Range(aggregate.path, bound, None) if side == 1 else Range(aggregate.path, None, bound)
    inside = in_spans(edges.targets, dictionary.spans(half))
    return edges.all_targets(inside) if (aggregate.function == "min") == (side == 1) else ~edges.all_targets(~inside)


def _total(
    dictionary: Dictionary,
    edges: Edges,
    amounts: NDArray[np.float64],
    sizes: NDArray[np.float64] | None,
    bound: Bound,
    side: int,
) -> Mask:
    limit = ordered_value(bound.term)
    assert limit is not None, "an aggregate checks its bounds"
    with np.errstate(invalid="ignore", over="ignore"):
        results, scale = (edges.totals(column) / (1 if sizes is None else sizes) for column in (amounts, abs(amounts)))
        distance = (results - float(limit.amount)) * side
        kept: Mask = distance > 0
        doubtful = np.flatnonzero(np.isfinite(scale) & (abs(distance) <= _DOUBT * scale))
    for place in doubtful.tolist():
        terms = dictionary.texts(edges.targets_of(edges.sources[place : place + 1]))
        result = _exactly(
            [value for term in terms if (value := ordered_value(term))], 1 if sizes is None else len(terms)
        )
        kept[place] = within(result, *((bound, None) if side == 1 else (None, bound)))
    return kept


def _exactly(values: list[Value], divisor: int) -> Value:
    """The true result, rounded once to the widest type among the values."""
    result, scales = sum(Fraction(value.amount) for value in values) / Fraction(divisor), {v.scale for v in values}
    if "double" in scales:
        return Value("number", "double", float(result))
    return Value("number", "float", single(float(result))) if "float" in scales else Value("number", "exact", result)
