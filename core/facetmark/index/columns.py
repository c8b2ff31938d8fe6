"""One concept's table as a tree of columns. Its size is known before any row is made."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.edges import Edges
from facetmark.engine.graph import Graph
from facetmark.engine.ids import NO_IDS, Ids, distinct, distinct_pairs, firsts
from facetmark.facets.paths import ROOT, Step
from facetmark.index.configuration import Variable

MISSING = -1


class Column:
    def __init__(
        self, graph: Graph, members: Ids, variable: Variable | None = None, parent: Column | None = None
    ) -> None:
        self.variable, self.parent = variable or Variable(ROOT), parent
        self.name = "item"
        self.children: dict[Step, Column] = {}
        #: The terms that occur here, ascending, and what a cell holds for each: itself, or the least of its bucket.
        self.members = members
        self.cells = _bucketed(graph.dictionary, members, self.variable.buckets)
        self._graph = graph
        # Pairs of a place among the parent's members and a place among ours.
        self._owners = self._places = NO_IDS
        # For each member, how many rows it makes with all that lies below it. None stands for one each.
        self._weights: NDArray[np.float64] | None = None
        self._onward: dict[Step, bool] = {}

    def candidate(self, variable: Variable) -> Column:
        """A child that is not yet part of the table."""
        step = variable.path.steps[-1]
        owners, targets = self._graph.edges(step.predicate, step.backward).expand(self.members)
        child = Column(self._graph, distinct(targets), variable, self)
        places: Ids = child.members.searchsorted(targets)
        if variable.existential:
            owners, places = owners[firsts(owners)], places[firsts(owners)]
        elif variable.buckets:
            owners, places = distinct_pairs(owners, child.members.searchsorted(child.cells).take(places))
        child._owners, child._places = owners.astype(np.int32), places.astype(np.int32)
        return child

    def attach(self) -> None:
        assert self.parent, "the root is no child"
        self.parent.children[self.variable.path.steps[-1]] = self
        self._reweigh()

    def detach(self) -> None:
        assert self.parent, "the root is no child"
        del self.parent.children[self.variable.path.steps[-1]]
        self._reweigh()

    def walk(self) -> Iterator[Column]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def can_go(self, step: Step) -> bool:
        """Whether any member has the step at all, in the table or not."""
        if step not in self._onward:
            self._onward[step] = bool(self._graph.edges(step.predicate, step.backward).has(self.members).any())
        return self._onward[step]

    @property
    def rows(self) -> float:
        return float(len(self.members) if self._weights is None else self._weights.sum())

    @property
    def fan_out(self) -> float:
        """How many cells there are, on average, for a member of the parent that has any."""
        return len(self._owners) / max(int(firsts(self._owners).sum()), 1)

    def worst_branch(self) -> tuple[Column, float]:
        """The column below this one that multiplies the rows most, and by how much."""
        factors = {}
        for column in list(self.walk())[1:]:
            kept, rows = firsts(column._owners), self.rows
            pairs = column._owners, column._places
            column._owners, column._places = pairs[0][kept], pairs[1][kept]
            column._reweigh(always=True)
            factors[column] = rows / self.rows
            column._owners, column._places = pairs
            column._reweigh(always=True)
        return max(factors.items(), key=lambda item: item[1], default=(self, 1.0))

    def flatten(self) -> dict[Column, Ids]:
        """Every row, with `MISSING` for what is missing. The tree keeps only what queries need."""
        table: dict[Column, Ids] = {self: np.arange(len(self.members), dtype=np.int32)}
        for column in list(self.walk())[1:]:
            assert column.parent, "only the root has none"
            above = table[column.parent]
            rows, places = Edges(column._owners, column._places).expand(above)
            sizes = np.bincount(rows, minlength=len(above))
            repeats = np.maximum(sizes, 1)
            if len(above) and repeats.max() > 1:
                table = {other: cells.repeat(repeats) for other, cells in table.items()}
            table[column] = np.full(len(table[self]), MISSING, np.int32)
            table[column][(sizes > 0).repeat(repeats)] = places
            column._owners = column._places = NO_IDS
        for column, places in table.items():
            table[column] = np.append(column.cells, np.int32(MISSING)).take(places)
        return table

    def _multiplies(self) -> bool:
        return self._weights is not None or self.fan_out > 1

    def _reweigh(self, *, always: bool = False) -> None:
        column = self.parent if always or self._multiplies() else None
        while column:
            column._weights = None
            for child in filter(Column._multiplies, column.children.values()):
                below = None if child._weights is None else child._weights.take(child._places)
                sums = np.maximum(np.bincount(child._owners, below, len(column.members)), 1.0)
                column._weights = sums if column._weights is None else column._weights * sums
            column = column.parent


def _bucketed(dictionary: Dictionary, members: Ids, buckets: int) -> Ids:
    """Each kind of ordered value is cut into buckets of equally many values. Other terms stay as they are."""
    cells = members.copy() if buckets else members
    for _, span in dictionary.ordered_spans() if buckets else ():
        first, end = members.searchsorted(span)
        width = max(-((first - end) // buckets), 1)
        cells[first:end] = members[first + np.arange(end - first) // width * width]
    return cells
