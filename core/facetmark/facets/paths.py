"""Paths from a query's root along predicates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pyoxigraph import NamedNode

from facetmark.errors import InputError
from facetmark.rdf.terms import checked_iri
from facetmark.rdf.vocabulary import OWN

#: These stand in a step for one edge of any predicate but `rdf:type`, and for one or more such edges.
NEXT, REACHABLE = OWN + "next", OWN + "reachable"


LONGEST_PATH = 64


class Step(NamedTuple):
    predicate: str
    backward: bool = False
    alias: str = ""

    @property
    def is_shortcut(self) -> bool:
        return self.predicate in (NEXT, REACHABLE)

    def inverse(self) -> Step:
        return self._replace(backward=not self.backward)


@dataclass(frozen=True, order=True)
class FacetPath:
    """A way from the root to other nodes. `FacetPath()` is the root itself.

    Within a query, equal paths stand for the same node. A step with another alias reaches a node of its own.
    """

    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        if len(self.steps) > LONGEST_PATH:
            raise InputError(f"A path has at most {LONGEST_PATH} steps.")

    def forward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetPath:
        """On to the objects of the predicate."""
        return FacetPath((*self.steps, Step(checked_iri(predicate), False, alias)))

    def backward(self, predicate: str | NamedNode, *, alias: str = "") -> FacetPath:
        """On to the subjects of the predicate."""
        return FacetPath((*self.steps, Step(checked_iri(predicate), True, alias)))

    def next(self, *, alias: str = "") -> FacetPath:
        """On along one edge, of any predicate but `rdf:type`."""
        return self.forward(NEXT, alias=alias)

    def reachable(self, *, alias: str = "") -> FacetPath:
        """On along one or more edges, of any predicates but `rdf:type`."""
        return self.forward(REACHABLE, alias=alias)

    @property
    def parent(self) -> FacetPath:
        """Without the last step. The root is its own parent."""
        return FacetPath(self.steps[:-1])

    def starts_with(self, prefix: FacetPath) -> bool:
        return self.steps[: len(prefix.steps)] == prefix.steps

    def seen_from(self, start: FacetPath) -> FacetPath:
        """The way from another node of the same query to this one."""
        if self.starts_with(start):
            return FacetPath(self.steps[len(start.steps) :])
        return FacetPath((start.steps[-1].inverse(),)) / self.seen_from(start.parent)

    def __truediv__(self, rest: FacetPath) -> FacetPath:
        return FacetPath(self.steps + rest.steps)

    def __str__(self) -> str:
        return "/".join(f"{'^' * s.backward}<{s.predicate}>" for s in self.steps) or "the root"


ROOT = FacetPath()


def prefixes(*paths: FacetPath) -> list[FacetPath]:
    """The paths and all that lead to them, each after its parent."""
    return sorted({FacetPath(path.steps[:n]) for path in (ROOT, *paths) for n in range(len(path.steps) + 1)})
