"""Takes an adapter's answers and warnings, in any of the forms that it may give them."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import orjson

from facetmark.facets.codec import path_from_json, query_from_json, request_from_json
from facetmark.facets.constraints import Bound, Constraint, Equals, Range
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import Count, MatchingValues, Request
from facetmark.rdf.answers import Answer, write_answer
from facetmark.wire.adapter import Adapter, FacetAdapter
from facetmark.wire.bus import Bytes


def results_of(adapter: Adapter, query: str, request: bytes) -> Bytes:
    results = _by_request(adapter, request) if request else adapter.answer(query)
    if isinstance(results, str):
        results = results.encode()
    elif not isinstance(results, Bytes):
        raise TypeError(f"answer() must return JSON as bytes or str, not {type(results).__name__}")
    return results


def _by_request(adapter: Adapter, request: bytes) -> Bytes | str:
    if not isinstance(adapter, FacetAdapter):
        raise TypeError("the adapter of a facet-aware system must be a facetmark.FacetAdapter")
    answer = adapter.answer_request(read_request(request))
    return write_answer(answer.variables, answer.rows) if isinstance(answer, Answer) else answer


def read_request(request: bytes) -> Request:
    """Of one that we wrote. A click changes one constraint, and the others need not be checked again."""
    document = orjson.loads(request)
    constraints = tuple(c for each in document.pop("where") for c in _constraints(orjson.dumps(each)))
    bare = _without_constraints(orjson.dumps(document))
    query = FacetedQuery(bare.query.base, constraints=constraints, focus=bare.query.focus)
    return type(bare)(query) if isinstance(bare, MatchingValues | Count) else replace(bare, query=query)


@lru_cache(maxsize=1024)
def _constraints(constraint: bytes) -> tuple[Constraint, ...]:
    document = orjson.loads(constraint)
    # The commonest are taken as they are. Spelling their terms again would take longer than answering.
    if document["op"] == "range":
        low, high = (document.get(side) and Bound(**document[side]) for side in ("low", "high"))
        return (Range(path_from_json(document["path"]), low, high),)
    if document["op"] == "equals":
        return (Equals(path_from_json(document["path"]), tuple(document["terms"])),)
    return query_from_json({"base": None, "focus": [], "where": [document]}).constraints


@lru_cache(maxsize=1024)
def _without_constraints(request: bytes) -> Request:
    return request_from_json(orjson.loads(request) | {"where": []})


class Forwarder(logging.Handler):
    """Passes each of the adapter's warnings on, once."""

    def __init__(self, forward: Callable[[str], None]) -> None:
        super().__init__()
        self._forward = forward
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._seen:
            self._seen.add(text)
            self._forward(text)
