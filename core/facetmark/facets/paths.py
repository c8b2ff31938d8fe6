"""Paths from a query's root along predicates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pyoxigraph import NamedNode

from facetmark.rdf.terms import checked_iri


class Step(NamedTuple):
    predicate: str
    backward: bool = False
    alias: str = ""


@dataclass(frozen=True, order=True)
class FacetPath:
    """A way from the root to other nodes. `FacetPath()` is the root itself.

    Within a query, equal paths stand for the same node. A step with another alias reaches a node of its own.
    """

    steps: tuple[Step, ...] = ()

    def forward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetPath:
        """On to the objects of the predicate."""
        return FacetPath((*self.steps, Step(checked_iri(predicate), False, alias)))

    def backward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetPath:
        """On to the subjects of the predicate."""
        return FacetPath((*self.steps, Step(checked_iri(predicate), True, alias)))

    def __truediv__(self, rest: FacetPath) -> FacetPath:
        return FacetPath(self.steps + rest.steps)

    def __str__(self) -> str:
        return "/".join(f"{'^' * s.backward}<{s.predicate}>" for s in self.steps) or "the root"


ROOT = FacetPath()
