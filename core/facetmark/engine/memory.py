"""What the engine may remember between requests. By itself it remembers nothing."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from facetmark.engine.ids import Ids
from facetmark.facets.query import FacetedQuery

T = TypeVar("T")


class Memory:
    #: False spares the engine the work of making keys.
    is_on = False

    def recall(self, key: Hashable) -> Ids | None:
        return None

    def keep(self, key: Hashable, ids: Ids) -> None:
        """A key that is a query stands for its matching values."""

    def plan(self, key: Hashable, make: Callable[[], T]) -> T:
        """How a part of a query is to be evaluated."""
        return make()

    def superset(self, query: FacetedQuery, fewer_than: float) -> Ids | None:
        """An earlier result that is sure to hold all of the query's."""
        return None
