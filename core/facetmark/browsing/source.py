"""What all the states of one browsing session share."""

from dataclasses import dataclass
from functools import cached_property

from facetmark.browsing.facet_graph import FacetGraph
from facetmark.errors import FacetmarkError
from facetmark.facets.backend import Backend
from facetmark.ontology.entailment import Ontology
from facetmark.rdf.labels import USUAL_TEXTS, text_predicates


@dataclass(eq=False)
class Source:
    backend: Backend
    ontology: Ontology | None = None

    @cached_property
    def graph(self) -> FacetGraph:
        return FacetGraph(self.backend, self.ontology)

    @cached_property
    def texts(self) -> list[str]:
        """The predicates of labels and descriptions."""
        try:
            return text_predicates(self.backend.predicates()) or list(USUAL_TEXTS[:1])
        except FacetmarkError:  # A large endpoint may refuse to list its predicates.
            return text_predicates(USUAL_TEXTS)
