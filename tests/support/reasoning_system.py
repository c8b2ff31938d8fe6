"""Oxigraph behind owlrl: a store that applies the ontology itself."""

import owlrl
import rdflib

from facetmark_components.system_adapters.stores.oxigraph.adapter import Oxigraph


class Reasoning(Oxigraph):
    def load(self, data):
        graph = rdflib.Graph().parse(data, format="nt")
        owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
        for triple in [triple for triple in graph if isinstance(triple[0], rdflib.Literal)]:
            graph.remove(triple)
        graph.serialize(data.with_name("closed.nt"), format="nt", encoding="utf-8")
        super().load(data.with_name("closed.nt"))
