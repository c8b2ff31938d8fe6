"""What the choke point functions know of the data: its schema, and the gold standard's answers."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from facetmark.facets.paths import REACHABLE, FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import Count, FacetCounts, Request
from facetmark.facets.schema import Schema
from facetmark.rdf.answers import Row
from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.values import as_number
from facetmark_components.task_generator.walk import Ask

_SEARCH_ALLOWANCE = 5
_ORDERED = {"number", "dateTime", "date", "time", "duration"}


class Oracle(NamedTuple):
    ask: Ask
    schema: Callable[[], Schema]
    join_size: Callable[[FacetedQuery], float]
    #: Leaves out the entailed facts.
    ask_told: Ask


class Ground:
    def __init__(self, oracle: Oracle, dataset: DatasetInfo, max_join_size: int | None) -> None:
        self.schema = schema = oracle.schema()
        self.entailment, self._ask_told = dataset.entailment, oracle.ask_told
        self.ancestors = cache(schema.ancestors)
        self.max_join_size = max_join_size or max(100_000, dataset.triples)
        self._ask, self._join_size = cache(oracle.ask), cache(oracle.join_size)
        #: Where stores may rightly differ on an order, a range would make a right answer look wrong.
        self.rangeable = frozenset(
            predicate
            for predicate, info in schema.predicates.items()
            if predicate not in dataset.oversized_predicates
            and any(info.ranges.get(family, 0) > 1 for family in _ORDERED.difference(info.ambiguous))
        )
        #: Classes with a class below them.
        self.general = {above for below, names in schema.superclasses.items() for above in names if above != below}

    def rows(self, request: Request, most: int = 200) -> list[Row]:
        return self._ask(request, most).rows

    def counts(self, request: Request, most: int = 200) -> dict[str, float]:
        """The count in each row's last column, by the term before it."""
        return {row[-2] or "": _number(row[-1]) for row in self.rows(request, most)}

    def facets(self, query: FacetedQuery, path: FacetPath, backward: bool) -> dict[str, int]:
        """How many values each facet at the path has."""
        rows = self.rows(FacetCounts(query, path, backward=backward), most=len(self.schema.predicates))
        return {str(facet)[1:-1]: _number(count) for facet, count in rows}

    def size(self, query: FacetedQuery) -> int:
        return _number(self.rows(Count(query))[0][0])

    def told_size(self, query: FacetedQuery) -> int:
        return _number(self._ask_told(Count(query), 1).rows[0][0])

    def is_affordable(self, query: FacetedQuery) -> bool:
        """Whether a store can hope to answer it. A path through a hub and back squares the rows."""
        shape = FacetedQuery(focus=query.focus)
        for constraint in query.constraints:
            shape = shape.exists(constraint.path)
        # What a search for the reachable passes over, it need not hold.
        searches = any(step.predicate == REACHABLE for c in shape.constraints for step in c.path.steps)
        return self._join_size(shape) <= self.max_join_size * (_SEARCH_ALLOWANCE if searches else 1)


def _number(term: str | None) -> int:
    return int(as_number(term) or 0)
