"""What one bound says about another, under SPARQL's comparisons."""

from facetmark.facets.constraints import Bound
from facetmark.rdf.numbers import single
from facetmark.rdf.values import Value, compare, ordered_value


def value_of(bound: Bound) -> Value:
    value = ordered_value(bound.term)
    assert value is not None, "constraints check their bounds"
    return value


def implies(known: Bound, wanted: Bound, side: int) -> bool:
    """Whether all that meets one lower bound (side 1) or upper bound (side -1) meets the other."""
    ours, theirs = value_of(known), value_of(wanted)
    sign = compare(ours, theirs)
    is_no_looser = sign in (0, side) and ours.scale == theirs.scale and (known.strict or not wanted.strict)
    if ours.family == theirs.family == "number":
        # Against a float, both bounds are rounded, and two that are close become one.
        return is_no_looser or (single(float(ours.amount)) - single(float(theirs.amount))) * side > 0
    return is_no_looser or sign == side


def opposite(bound: Bound) -> Bound:
    """On the other side, it holds for just the numbers that fail this one."""
    return Bound(bound.term, not bound.strict)
