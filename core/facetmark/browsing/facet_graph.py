"""The facet graph (Arenas et al., Definition 3): what each constant or class can be related to, and by what."""

from pyoxigraph import NamedNode

from facetmark.facets.backend import Backend
from facetmark.facets.paths import ROOT
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetValueCounts, MatchingValues
from facetmark.facets.selection import Selection
from facetmark.ontology.entailment import Ontology
from facetmark.ontology.relations import Relation, class_relations
from facetmark.rdf.terms import checked_iri
from facetmark.rdf.vocabulary import TYPE


class FacetGraph:
    """Edges are worked out when they are asked for. Each is justified by a fact or a rule that is entailed."""

    def __init__(self, backend: Backend, ontology: Ontology | None) -> None:
        self._backend, self._ontology = backend, ontology

    def of_item(self, iri: str | NamedNode) -> list[Relation]:
        """To its classes, to its values, and to the classes in which it has a value."""
        item = FacetedQuery().equals(ROOT, NamedNode(checked_iri(iri)))
        rows = self._backend.select(Selection(FacetValueCounts(item))).rows
        edges = {Relation(facet[1:-1], value, facet == f"<{TYPE}>") for facet, value, _ in rows if facet and value}
        predicates = self._backend.predicates() if self._ontology else {edge.predicate for edge in edges}
        for predicate in set(predicates) - {TYPE}:
            classes = MatchingValues(item.focus_on(ROOT.forward(predicate).forward(TYPE)))
            edges |= {
                Relation(predicate, name, True) for (name,) in self._backend.select(Selection(classes)).rows if name
            }
        return sorted(edges)

    def of_class(self, iri: str | NamedNode) -> list[Relation]:
        """To the constants and classes that the ontology says its instances must, or may only, be related to."""
        return class_relations(self._ontology, f"<{checked_iri(iri)}>") if self._ontology else []
