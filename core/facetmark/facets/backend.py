"""What the fluent API and interfaces need of whatever answers requests."""

from abc import ABC, abstractmethod

from facetmark.facets.selection import Selection
from facetmark.rdf.answers import Answer
from facetmark.rdf.values import as_number, canonical


class Backend(ABC):
    #: Whether answers may hold more than is right.
    approximate = False

    @abstractmethod
    def select(self, selection: Selection) -> Answer: ...

    @abstractmethod
    def predicates(self) -> list[str]:
        """All that the data uses."""

    def value_counts(self, selection: Selection) -> dict[str, int]:
        """The rows of a request for value counts, in their order."""
        rows = self.select(selection).rows
        return {canonical(term): int(as_number(count) or 0) for term, count in rows if term}
