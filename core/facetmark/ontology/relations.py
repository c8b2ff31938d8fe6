"""What an ontology says about the instances of a class, found by reasoning about one that has no other property."""

from typing import NamedTuple

from facetmark.ontology.document import is_built_in
from facetmark.ontology.entailment import Ontology
from facetmark.ontology.rules import A
from facetmark.rdf.vocabulary import MADE_UP, OWN

_INSTANCE, _VALUE = f"<{OWN}instance>", f"<{OWN}value>"


class Relation(NamedTuple):
    predicate: str
    #: A term in N-Triples syntax.
    target: str
    #: Whether the target stands for its instances, or with `rdf:type` for itself.
    is_class: bool


def class_relations(ontology: Ontology, name: str) -> list[Relation]:
    """Existential and universal ones. A range counts for the classes within the property's domain."""
    known = [(_INSTANCE, A, name)]
    known += ontology.follows(known)
    own = [(p, o) for s, p, o in known if s == _INSTANCE and p != A and not is_built_in(p)]
    found = {Relation(p[1:-1], o, False) for p, o in own if not o.startswith((f"<{MADE_UP}", _INSTANCE))}
    found |= {Relation(p[1:-1], kind, True) for p, o in own for s, q, kind in known if (s, q) == (o, A)}

    classes = {o for s, p, o in known if (s, p) == (_INSTANCE, A)}
    properties = {
        s for s, _, _ in ontology.document.axioms if not classes.isdisjoint(ontology.document.values(s, "rdfs:domain"))
    }
    for rule in ontology.rules:
        if not rule.is_el and any(p == A and o in classes for _, p, o in rule.body):
            properties |= {p for _, p, _ in rule.body if p != A}
    for prop in properties:
        facts = ontology.follows([(_INSTANCE, A, name), (_INSTANCE, prop, _VALUE)])
        found |= {Relation(prop[1:-1], o, True) for s, p, o in facts if (s, p) == (_VALUE, A)}
    return sorted(found)
