"""A browsing session as one value: the steps so far, and what is unfolded. It fits into an address."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import orjson

from facetmark.browsing.interface import Interface
from facetmark.browsing.source import Source
from facetmark.browsing.transitions import chokepoints
from facetmark.browsing.wording import constraint_words, path_words
from facetmark.errors import InputError
from facetmark.facets.codec import Json, query_from_json, query_to_json
from facetmark.facets.paths import ROOT, FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.workload.chokepoints import UNDO
from facetmark.workload.recording import RecordedStep

MOST_STEPS = 200
_VERSION, _LARGEST = 1, 1 << 21


@dataclass(frozen=True)
class Trail:
    source: Source = field(repr=False)
    #: The state after each click, or None for an undo.
    steps: tuple[Json | None, ...] = ()
    nested: frozenset[FacetPath] = frozenset()
    conjunctive: frozenset[FacetPath] = frozenset()
    #: The facets that were opened or closed by hand.
    folds: tuple[tuple[FacetPath, bool], ...] = ()

    @cached_property
    def interface(self) -> Interface:
        stack = self._stack(len(self.steps))
        return Interface(self.source, _query(stack[-1] if stack else None), self.nested, self.conjunctive)

    @property
    def can_undo(self) -> bool:
        return bool(self._stack(len(self.steps)))

    def then(self, after: Interface) -> Trail:
        steps = self.steps + (query_to_json(after.query),) * (after.query != self.interface.query)
        if len(steps) > MOST_STEPS:  # The oldest are forgotten, in such a way that no undo lacks its state.
            steps = tuple(replace(self, steps=steps)._stack(len(steps))[-MOST_STEPS // 2 :])
        return replace(self, steps=steps, nested=after.nested, conjunctive=after.conjunctive)

    def undo(self) -> Trail:
        return replace(self, steps=(*self.steps, None)) if self.can_undo else self

    def fold(self, path: FacetPath, *, is_open: bool) -> Trail:
        return replace(self, folds=tuple((dict(self.folds) | {path: is_open}).items())[-MOST_STEPS:])

    def recording(self) -> Iterator[RecordedStep]:
        before = FacetedQuery()
        for number, step in enumerate(self.steps, 1):
            after = _query(next(reversed(self._stack(number)), None))
            labels = chokepoints(before, after, self.source.ancestors) if step else [UNDO]
            words = _click_words(before, after) if step else "undo"
            yield RecordedStep(description=words, chokepoints=labels, query=query_to_json(after))
            before = after

    def address(self) -> str:
        paths = [sorted(map(path_text, paths)) for paths in (self.nested, self.conjunctive)]
        document = [_VERSION, self.steps, *paths, [(path_text(path), is_open) for path, is_open in self.folds]]
        return base64.urlsafe_b64encode(zlib.compress(orjson.dumps(document))).decode().rstrip("=")

    @classmethod
    def at(cls, source: Source, address: str) -> Trail:
        try:
            text = zlib.decompressobj().decompress(base64.urlsafe_b64decode(address + "=="), _LARGEST)
            version, steps, nested, conjunctive, folds = orjson.loads(text)
            if version != _VERSION or any(step and "pattern" in (step["base"] or ()) for step in steps):
                raise ValueError
            paths = (frozenset(map(path_of, texts)) for texts in (nested, conjunctive))
            trail = cls(source, tuple(steps), next(paths), next(paths), tuple((path_of(t), bool(b)) for t, b in folds))
            trail.interface  # noqa: B018 - reading it checks the query
        except (ValueError, TypeError, KeyError, zlib.error):
            raise InputError("This address holds no browsing state. Was it cut short?") from None
        return trail

    def _stack(self, steps: int) -> list[Json]:
        stack: list[Json] = []
        for step in self.steps[:steps]:
            stack = [*stack, step] if step else stack[:-1]
        return stack


def path_text(path: FacetPath) -> str:
    return orjson.dumps(list(map(tuple, path.steps))).decode()


def path_of(text: str) -> FacetPath:
    path = ROOT
    try:
        steps: Any = orjson.loads(text)
        for predicate, backward, alias in steps:
            path = (path.backward if backward else path.forward)(predicate, alias=str(alias))
    except (ValueError, TypeError):
        raise InputError("The link names no facet.") from None
    return path


def _query(step: Json | None) -> FacetedQuery:
    return query_from_json(step) if step else FacetedQuery()


def _click_words(before: FacetedQuery, after: FacetedQuery) -> str:
    if before.focus != after.focus:
        return f"switch to {path_words(after.focus, before.focus)}"
    added = [constraint_words(c, after.focus) for c in after.constraints if c not in before.constraints]
    gone = [f"drop {constraint_words(c, after.focus)}" for c in before.constraints if c not in after.constraints]
    return "; ".join(added or gone)[:200]
