"""The navigation graph: which steps lead from which concepts to which."""

from collections import defaultdict
from collections.abc import Iterable

from facetmark.facets.paths import Step
from facetmark.facets.schema import UNTYPED, Schema
from facetmark.ontology.document import Document, is_built_in
from facetmark.rdf.skolem import is_blank
from facetmark.rdf.vocabulary import TYPE

Concepts = frozenset[str]


class Navigation:
    """A step that leads to no concept leads to literals. A class has the steps of the classes below it."""

    def __init__(self, schema: Schema, axioms: Document | None = None) -> None:
        """Where the ontology gives a predicate's domain or range, that stands in place of what the data shows."""
        self.schema = schema
        self._targets: dict[Step, Concepts] = {}
        self._steps: defaultdict[str, set[Step]] = defaultdict(set)
        self._below: defaultdict[str, set[str]] = defaultdict(set)
        for name in (*schema.classes, *schema.superclasses, UNTYPED):
            for above in schema.ancestors(name):
                self._below[above] |= {name, above}

        def declared(predicate: str, axiom: str) -> Concepts:
            terms = axioms.values(f"<{predicate}>", axiom) if axioms else []
            return self.with_subclasses(t[1:-1] for t in terms if not is_blank(t) and not is_built_in(t))

        for predicate, info in schema.predicates.items():
            subjects = declared(predicate, "rdfs:domain") or frozenset(info.subject_classes)
            objects = declared(predicate, "rdfs:range") or frozenset(info.object_classes)
            for step, sources, targets in (
                (Step(predicate), subjects, objects),
                (Step(predicate, True), objects, subjects),
            ):
                self._targets[step] = frozenset() if step == Step(TYPE) else targets
                for source in sources if step != Step(TYPE, True) else ():
                    self._steps[source].add(step)

    def with_subclasses(self, concepts: Iterable[str]) -> Concepts:
        return frozenset(below for name in concepts for below in self._below.get(name, (name,)))

    def steps(self, concepts: Concepts) -> dict[Step, Concepts]:
        """Forward steps come first, and among those the commonest."""
        found = set[Step]().union(*(self._steps.get(name, ()) for name in concepts))
        order = sorted(found, key=lambda step: (step.backward, -self.schema.predicates[step.predicate].triples, step))
        return {step: self._targets[step] for step in order}
