"""The things that can be asked of a faceted query, and the variables of their answers."""

import re
import unicodedata
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from itertools import count

from facetmark.errors import InputError
from facetmark.facets.base import BasePattern
from facetmark.facets.pages import Column, Extent, Histogram, PageRequest, ResultsPage, TopValues
from facetmark.facets.paths import ROOT, FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.terms import checked_iri

FACET, VALUE, COUNT = "facet", "value", "count"

_ACCENTS = dict.fromkeys(range(0x300, 0x370))


@dataclass(frozen=True)
class MatchingValues:
    """The distinct nodes at the query's focus."""

    query: FacetedQuery


@dataclass(frozen=True)
class Count:
    """How many matching values there are."""

    query: FacetedQuery


@dataclass(frozen=True)
class FacetRequest:
    """About the facets that leave the nodes at `path`, or with `backward` enter them: all, or one `facet`."""

    query: FacetedQuery
    path: FacetPath = ROOT
    _: KW_ONLY
    backward: bool = False
    facet: str | None = None

    def __post_init__(self) -> None:
        if self.facet is not None:
            object.__setattr__(self, "facet", checked_iri(self.facet))
            if Step(self.facet).is_shortcut:
                raise InputError("A facet is one predicate, not `next` or `reachable`.")


@dataclass(frozen=True)
class FacetCounts(FacetRequest):
    """For each facet, how many distinct values it has, its own constraints left out."""


@dataclass(frozen=True)
class FacetValueCounts(FacetRequest):
    """For each facet and value, how many matching values have it, the facet's own constraints left out."""


@dataclass(frozen=True)
class ValueCounts:
    """For each node at `path`, how many matching values would be left if it were ticked there. For interfaces."""

    query: FacetedQuery
    path: FacetPath


Request = MatchingValues | Count | FacetCounts | FacetValueCounts | ValueCounts | PageRequest


def variables(request: Request) -> tuple[str, ...]:
    """The columns of the request's answer, which are the same whoever answers it."""
    if isinstance(request, MatchingValues):
        return (node_name(request.query, request.query.focus),)
    if isinstance(request, Count):
        return (COUNT,)
    if isinstance(request, ValueCounts):
        return (VALUE, COUNT)
    if isinstance(request, ResultsPage):
        return _with_details(request.query, variables(MatchingValues(request.query)), request.details)
    if isinstance(request, TopValues):
        return _with_details(request.query, (VALUE, COUNT), request.details)
    if isinstance(request, Extent | Histogram):
        return ("min", "max") if isinstance(request, Extent) else ("bin", COUNT)
    return (FACET, COUNT) if isinstance(request, FacetCounts) else (FACET, VALUE, COUNT)


def _with_details(query: FacetedQuery, names: tuple[str, ...], details: tuple[Column, ...]) -> tuple[str, ...]:
    for detail in details:
        name = node_name(query, detail.path)
        names += (next(each for n in count(1) if (each := name + str(n) * (n > 1)) not in names),)
    return names


def node_name(query: FacetedQuery, path: FacetPath) -> str:
    """What a person would call the node at the end of a path. Two nodes may get the same name."""
    base = query.base.variable if isinstance(query.base, BasePattern) else query.base
    return _name(*path.steps[-1][:2]) if path.steps else _name(base or "", False)


@lru_cache(maxsize=1024)
def _name(iri: str, is_backward: bool) -> str:
    words = re.findall(
        r"[A-Za-z][A-Za-z0-9]*", unicodedata.normalize("NFKD", re.split("[/#:]", iri)[-1]).translate(_ACCENTS)
    )
    word = "".join(part[0].upper() + part[1:] for part in words) or "item"
    name = word[0].lower() + word[1:] + "Of" * is_backward
    return "item" + name.title() if name in (FACET, VALUE, COUNT) else name
