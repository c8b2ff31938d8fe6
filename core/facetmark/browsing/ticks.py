"""A facet's ticked values, and the request for those that could be ticked."""

from dataclasses import replace

from facetmark.facets.constraints import Constraint, Equals
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import EACH, FacetedQuery
from facetmark.facets.requests import ValueCounts
from facetmark.facets.selection import Selection
from facetmark.rdf.terms import parse_term

BY_COUNT = (("count", True), ("value", False))


def ticks(query: FacetedQuery, path: FacetPath) -> list[str]:
    return sorted({term for constraint in query.constraints for term in _ticked_by(constraint, path)})


def ticking(query: FacetedQuery, path: FacetPath, terms: list[str], *, conjunctive: bool) -> FacetedQuery:
    """With just these terms ticked."""
    query = replace(query, constraints=tuple(c for c in query.constraints if not _ticked_by(c, path)))
    tick = query.equals_all if conjunctive else query.equals
    return tick(path, *map(parse_term, terms)) if terms else query


def offer(query: FacetedQuery, path: FacetPath, *, conjunctive: bool) -> Selection:
    """Asks for the values that could be ticked, the commonest first."""
    if conjunctive:
        request = ValueCounts(query, path.parent / FacetPath((path.steps[-1]._replace(alias=EACH),)))
    else:
        request = ValueCounts(ticking(query, path, [], conjunctive=False), path)
    return Selection(request, order=BY_COUNT)


def _ticked_by(constraint: Constraint, path: FacetPath) -> tuple[str, ...]:
    own = constraint.path
    is_beside = bool(own.steps and path.steps) and (own.parent, own.steps[-1][:2]) == (path.parent, path.steps[-1][:2])
    is_tick = own == path or (is_beside and own.steps[-1].alias.startswith(EACH))
    return constraint.terms if is_tick and isinstance(constraint, Equals) else ()
