"""Translates axioms into rules, and lists those that are in neither OWL 2 RL nor guarded EL."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations, pairwise

from facetmark.ontology.classes import NOTHING_YET, Expressions, both
from facetmark.ontology.document import Document, Unsupported, short
from facetmark.ontology.rules import SAME_AS, A, Rule
from facetmark.rdf.skolem import is_blank

Translation = Callable[[], Iterator[Rule]]

#: These say nothing by themselves: declarations, annotations, and parts of expressions that an axiom holds.
_SILENT_TYPES = {
    *("rdf:Property", "rdfs:Class", "rdfs:Datatype", "rdfs:Resource", "owl:Class", "owl:Restriction", "owl:Thing"),
    *("owl:ObjectProperty", "owl:DatatypeProperty", "owl:AnnotationProperty", "owl:OntologyProperty", "owl:Ontology"),
    *("owl:NamedIndividual", "owl:Axiom", "owl:Annotation", "owl:DeprecatedClass", "owl:DeprecatedProperty"),
}
_SILENT_PREDICATES = {
    f"owl:{name}"
    for names in (
        "onProperty someValuesFrom allValuesFrom hasValue hasSelf onClass onDataRange onDatatype withRestrictions",
        "cardinality minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality",
        "maxQualifiedCardinality datatypeComplementOf members distinctMembers sourceIndividual assertionProperty",
        "targetIndividual targetValue annotatedSource annotatedProperty annotatedTarget versionInfo versionIRI",
        "priorVersion backwardCompatibleWith incompatibleWith",
    )
    for name in names.split()
}
_INCLUSIONS = {"owl:equivalentClass": "rdfs:subClassOf", "owl:equivalentProperty": "rdfs:subPropertyOf"}
_DEFINITIONS = ("owl:intersectionOf", "owl:unionOf", "owl:oneOf", "owl:complementOf")


def translate(document: Document) -> tuple[list[Rule], list[str]]:
    """The rules, and a line for each axiom, or direction of an equivalence, that gave none."""
    translator, rules, unsupported = _Translator(document), [], []
    for axiom in sorted(document.axioms):
        for translation in translator.halves(*axiom):
            try:
                found = list(translation())
            except (Unsupported, RecursionError) as error:
                reason = str(error) if isinstance(error, Unsupported) else "the expression contains itself"
                unsupported.append(f"{document.spoken(*axiom)}: {reason}")
            else:
                rules += [replace(rule, source=document.spoken(*axiom)) for rule in found]
    return rules + translator.expressions.helpers, list(dict.fromkeys(unsupported))


class _Translator:
    def __init__(self, document: Document) -> None:
        self._document, self.expressions = document, Expressions(document)

    def halves(self, subject: str, predicate: str, value: str) -> list[Translation]:
        """An equivalence is two inclusions, of which one may be in the profiles without the other."""
        name = short(predicate)
        if name in _INCLUSIONS or (name == "owl:inverseOf" and not is_blank(subject)):
            name = _INCLUSIONS.get(name, name)
            return [partial(self._rules, subject, name, value), partial(self._rules, value, name, subject)]
        if name in _DEFINITIONS and not is_blank(subject):
            return [partial(self._definition, subject, unfolded) for unfolded in (True, False)]
        if name in (*_SILENT_PREDICATES, *_DEFINITIONS, "owl:inverseOf") or name.startswith(("xsd:", "swrl:")):
            return []
        return [partial(self._typed, subject, value) if predicate == A else partial(self._rules, subject, name, value)]

    def _definition(self, name: str, on_the_left: bool) -> Iterator[Rule]:
        expressions = self.expressions
        body = expressions.bound(expressions.condition(name, "?x", unfolded=on_the_left), "?x")
        return expressions.conclusions(body, name, "?x", unfolded=not on_the_left)

    def _rules(self, subject: str, name: str, value: str) -> Iterator[Rule]:
        expressions, items = self.expressions, self._document.items
        edge, member = expressions.edge, expressions.member
        match name:
            case "rdfs:subClassOf":
                yield from expressions.conclusions(member(subject, "?x"), value, "?x")
            case "rdfs:domain":
                yield from expressions.conclusions(edge("?x", subject, "?y"), value, "?x")
            case "rdfs:range":
                yield from expressions.conclusions(replace(edge("?x", subject, "?y"), is_el=False), value, "?y")
            case "rdfs:subPropertyOf":
                if not short(value).startswith("owl:top"):
                    yield expressions.concluding(edge("?x", subject, "?y"), edge("?x", value, "?y"))
            case "owl:inverseOf":
                yield replace(expressions.concluding(edge("?x", subject, "?y"), edge("?y", value, "?x")), is_el=False)
            case "owl:propertyChainAxiom" if chain := items(value):
                nodes = [expressions.variable() for _ in range(len(chain) + 1)]
                links = (edge(start, prop, end) for prop, (start, end) in zip(chain, pairwise(nodes), strict=True))
                yield expressions.concluding(reduce(both, links), edge(nodes[0], subject, nodes[-1]))
            case "owl:hasKey" if keys := items(value):
                shared = (edge(node, key, f"?key{n}") for n, key in enumerate(keys) for node in ("?x", "?y"))
                yield expressions.equal(
                    reduce(both, (*shared, member(subject, "?x"), member(subject, "?y"))), "?x", "?y"
                )
            case "owl:disjointWith":
                yield both(member(subject, "?x"), member(value, "?x"))
            case "owl:propertyDisjointWith":
                yield both(edge("?x", subject, "?y"), edge("?x", value, "?y"))
            case "owl:differentFrom":
                yield Rule(((subject, SAME_AS, value),), None)
            case "owl:imports":
                raise Unsupported("nothing is fetched, so give that file with --ontology too")
            case _:
                raise Unsupported("it is in neither profile")

    def _typed(self, subject: str, kind: str) -> Iterator[Rule]:
        expressions, document, name = self.expressions, self._document, short(kind)

        def edge(start: str, end: str) -> Rule:
            return expressions.edge(start, subject, end)

        if is_blank(kind) or name == "owl:Nothing":
            yield from expressions.conclusions(NOTHING_YET, kind, subject)
            return
        match name:
            case "owl:TransitiveProperty":
                yield expressions.concluding(both(edge("?x", "?y"), edge("?y", "?z")), edge("?x", "?z"))
            case "owl:SymmetricProperty":
                yield replace(expressions.concluding(edge("?x", "?y"), edge("?y", "?x")), is_el=False)
            case "owl:FunctionalProperty":
                yield expressions.equal(both(edge("?x", "?y"), edge("?x", "?z")), "?y", "?z")
            case "owl:InverseFunctionalProperty":
                yield expressions.equal(both(edge("?y", "?x"), edge("?z", "?x")), "?y", "?z")
            case "owl:IrreflexiveProperty":
                yield replace(edge("?x", "?x"), is_el=False)
            case "owl:AsymmetricProperty":
                yield replace(both(edge("?x", "?y"), edge("?y", "?x")), is_el=False)
            case "owl:AllDisjointClasses" | "owl:AllDisjointProperties" | "owl:AllDifferent":
                pairing = {"owl:AllDisjointClasses": "owl:disjointWith", "owl:AllDifferent": "owl:differentFrom"}
                members = document.items(document.one(subject, "owl:members", "owl:distinctMembers") or "")
                for left, right in combinations(members, 2):
                    yield from self._rules(left, pairing.get(name, "owl:propertyDisjointWith"), right)
            case "owl:NegativePropertyAssertion":
                source, prop = (
                    document.one(subject, f"owl:{part}") for part in ("sourceIndividual", "assertionProperty")
                )
                target = document.one(subject, "owl:targetIndividual", "owl:targetValue")
                if not (source and prop and target):
                    raise Unsupported("it is incomplete")
                yield expressions.edge(source, prop, target)
            case _ if name not in _SILENT_TYPES and (name == "swrl:Imp" or not name.startswith("swrl:")):
                raise Unsupported("it is in neither profile")
