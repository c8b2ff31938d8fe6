"""Requests as JSON, for the bus and for workload files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from functools import reduce
from typing import Any

from facetmark.errors import InputError, describe, suggest
from facetmark.facets.base import BasePattern
from facetmark.facets.constraints import (
    Aggregate,
    AnyOf,
    Below,
    Compares,
    Constraint,
    Differs,
    Equals,
    Exists,
    Keyword,
    NoneOf,
    Range,
    SubclassOf,
)
from facetmark.facets.pages import Column, Extent, Histogram, PageRequest, ResultsPage, TopValues
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import (
    Count,
    FacetCounts,
    FacetRequest,
    FacetValueCounts,
    MatchingValues,
    Request,
)
from facetmark.rdf.terms import parse_term

Json = dict[str, Any]

_ASKS: dict[str, Any] = {
    "values": MatchingValues,
    "count": Count,
    "facet_counts": FacetCounts,
    "facet_value_counts": FacetValueCounts,
    "results_page": ResultsPage,
    "top_values": TopValues,
    "extent": Extent,
    "histogram": Histogram,
}

_KEYS = {"op", "path", "terms", "classes", "operator", "other", "low", "high"}
_KEYS |= {"function", "text", "predicates", "branches", "upward"}


def query_to_json(query: FacetedQuery) -> Json:
    base = query.base
    return {
        "base": asdict(base) if isinstance(base, BasePattern) else base and {"class": base},
        "where": [_constraint_to_json(constraint) for constraint in query.constraints],
        "focus": path_to_json(query.focus),
    }


def request_to_json(request: Request) -> Json:
    ask = next(name for name, kind in _ASKS.items() if isinstance(request, kind))
    document = {"ask": ask} | query_to_json(request.query)
    if isinstance(request, FacetRequest):
        document |= {"path": path_to_json(request.path), "backward": request.backward, "facet": request.facet}
    if isinstance(request, PageRequest):
        document |= {field.name: _field_to_json(getattr(request, field.name)) for field in fields(request)[1:]}
    return document


def query_from_json(document: Json) -> FacetedQuery:
    """Rebuilds the query through its own methods, so that every term and IRI is checked."""
    with _malformed():
        base = document["base"]
        base = base and (base["class"] if "class" in base else BasePattern(**base))
        query = FacetedQuery(base, focus=path_from_json(document["focus"]))
        for constraint in document["where"]:
            query = _apply(query, constraint)
        return query


def request_from_json(document: Json) -> Request:
    query = query_from_json(document)
    with _malformed():
        kind = _ASKS[document["ask"]]
        own: Json = {}
        if issubclass(kind, FacetRequest):
            path = path_from_json(document["path"])
            own = {"path": path, "backward": bool(document["backward"]), "facet": document["facet"]}
        elif issubclass(kind, PageRequest):
            own = {field.name: _field_from_json(document[field.name]) for field in fields(kind)[1:]}
        request: Request = kind(query, **own)
        return request


def _field_to_json(value: object) -> object:
    if isinstance(value, Column):
        return {"path": path_to_json(value.path), "key": value.key, "language": value.language}
    return list(map(_field_to_json, value)) if isinstance(value, tuple) else value


def _field_from_json(value: object) -> object:
    if isinstance(value, dict):
        return Column(path_from_json(value["path"]), value["key"], value["language"])
    return tuple(map(_field_from_json, value)) if isinstance(value, list) else value


@contextmanager
def _malformed() -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise InputError(f"The query is malformed: {error} is missing, misspelt or unknown.") from None
    except (TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(f"The query is malformed ({describe(error)}).") from None


def path_to_json(path: FacetPath) -> list[Json]:
    return [step._asdict() for step in path.steps]


def path_from_json(steps: list[Json]) -> FacetPath:
    path = ROOT
    for step in steps:
        if not isinstance(step["alias"], str):
            raise TypeError("an alias must be text")
        path = (path.backward if step["backward"] else path.forward)(step["predicate"], alias=step["alias"])
    return path


def _constraint_to_json(constraint: Constraint) -> Json:
    path = path_to_json(constraint.path)
    match constraint:
        case Exists():
            return {"op": "exists", "path": path}
        case Equals(terms=terms):
            return {"op": "equals", "path": path, "terms": list(terms)}
        case Differs(terms=terms):
            return {"op": "differs", "path": path, "terms": list(terms)}
        case SubclassOf(terms=terms):
            return {"op": "in_class", "path": path[:-1], "classes": [term[1:-1] for term in terms]}
        case Below(terms=terms, upward=upward):
            return {"op": "below", "path": path, "terms": list(terms), "upward": upward}
        case Compares(operator=operator, other=other):
            return {"op": "compares", "path": path, "operator": operator, "other": path_to_json(other)}
        case Range():
            return {"op": "range", "path": path, **_bounds(constraint)}
        case Aggregate(step=step, function=function):
            return {"op": "aggregate", "path": [*path, step._asdict()], "function": function, **_bounds(constraint)}
        case Keyword(words=words, predicates=predicates):
            return {"op": "keywords", "path": path, "text": " ".join(words), "predicates": list(predicates)}
        case AnyOf(branches=branches) | NoneOf(branches=branches):
            return {
                "op": "any_of" if isinstance(constraint, AnyOf) else "none_of",
                "path": path,
                "branches": [{"where": list(map(_constraint_to_json, branch))} for branch in branches],
            }


def _bounds(constraint: Range | Aggregate) -> Json:
    return {"low": constraint.low and constraint.low._asdict(), "high": constraint.high and constraint.high._asdict()}


def _apply(query: FacetedQuery, constraint: Json) -> FacetedQuery:
    if unknown := constraint.keys() - _KEYS:  # A bound is optional, so a misspelt one would be lost.
        raise InputError(f"The query has the unknown key {min(unknown)!r}.{suggest(min(unknown), _KEYS)}")
    path = path_from_json(constraint["path"])
    match constraint["op"]:
        case "exists":
            return query.exists(path)
        case "equals":
            return query.equals(path, *map(parse_term, constraint["terms"]))
        case "differs":
            return query.differs(path, *map(parse_term, constraint["terms"]))
        case "in_class":
            return query.in_class(path, *constraint["classes"])
        case "below":
            return query.below(path, constraint["upward"], *map(parse_term, constraint["terms"]))
        case "compares":
            return query.compares(path, constraint["operator"], path_from_json(constraint["other"]))
        case "range":
            if low := constraint.get("low"):
                query = query.at_least(path, parse_term(low["term"]), strict=bool(low["strict"]))
            if high := constraint.get("high"):
                query = query.at_most(path, parse_term(high["term"]), strict=bool(high["strict"]))
            return query
        case "aggregate":
            for side, sign in (("low", ">"), ("high", "<")):
                if bound := constraint.get(side):
                    operator = sign if bound["strict"] else sign + "="
                    query = query.aggregate(path, constraint["function"], operator, parse_term(bound["term"]))
            return query
        case "keywords":
            return query.keywords(path, constraint["text"], constraint["predicates"])
        case "any_of" | "none_of" as kind:
            branches = (reduce(_apply, branch["where"], FacetedQuery()) for branch in constraint["branches"])
            return (query.any_of if kind == "any_of" else query.none_of)(path, *branches)
    raise InputError(f"The query has the unknown constraint {constraint['op']!r}.")
