"""The choke points of the click that leads from one state to the next."""

from collections.abc import Callable, Iterator

from facetmark.facets.constraints import (
    Aggregate,
    AnyOf,
    Constraint,
    Differs,
    Equals,
    Exists,
    Keyword,
    NoneOf,
    Range,
    SubclassOf,
)
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import TYPE
from facetmark.workload.chokepoints import KEYWORD, SWITCH, UNDO

_BY_KIND = {Aggregate: 15, AnyOf: 17, NoneOf: 18, Differs: 18, Keyword: KEYWORD}


def chokepoints(before: FacetedQuery, after: FacetedQuery, ancestors: Callable[[str], list[str]]) -> list[int]:
    """Taking a restriction back is an undo, however it is done."""
    if before.focus != after.focus:
        return [SWITCH]
    gone = [c for c in before.constraints if c not in after.constraints]
    added = [c for c in after.constraints if c not in before.constraints and not any(_unticks(old, c) for old in gone)]
    found = {number for constraint in added for number in _of(constraint, after)}
    for old, new in ((old, new) for old in gone for new in added if old.path == new.path):
        if (
            isinstance(old, SubclassOf)
            and isinstance(new, Equals | SubclassOf)
            and old.terms[0] in ancestors(new.terms[0])
        ):
            found = found - {4} | {5}
    return sorted(found) or [UNDO]


def _unticks(old: Constraint, new: Constraint) -> bool:
    return isinstance(old, Equals) and isinstance(new, Equals) and old.path == new.path and {*new.terms} < {*old.terms}


def _of(constraint: Constraint, state: FacetedQuery) -> Iterator[int]:
    steps = constraint.path.seen_from(state.focus).steps
    is_inverse = any(step.backward for step in steps)
    is_circle = len({step[:2] for step in steps}) > len({step.predicate for step in steps})
    yield from [16] * any(step.is_shortcut for step in steps) + [12] * is_circle
    if isinstance(constraint, Range):
        yield 14 if is_inverse else 7 if steps[1:] else 6
        yield from [8] * (sum(isinstance(c, Range) for c in state.constraints) > 1)
        yield from [9] * (not (constraint.low and constraint.high))
        return
    yield from [13] * is_inverse
    if type(constraint) in _BY_KIND:
        yield _BY_KIND[type(constraint)]
    elif isinstance(constraint, Exists):
        yield 2
    elif steps and steps[-1].predicate == TYPE:
        yield 4
    elif not is_inverse:
        yield 3 if steps[1:] else 1
