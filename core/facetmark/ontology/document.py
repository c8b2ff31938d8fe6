"""Tells an ontology's axioms from the facts around them, and finds its way among their triples."""

from collections import defaultdict
from collections.abc import Iterable

from facetmark.ontology.rules import A, Atom
from facetmark.rdf.labels import local_name
from facetmark.rdf.skolem import is_blank
from facetmark.rdf.vocabulary import OWL, RDF, RDFS, SUBCLASS_OF, XSD

_SWRL = "http://www.w3.org/2003/11/swrl#"
_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "swrl": _SWRL}
_BUILT_IN = tuple(f"<{namespace}" for namespace in _PREFIXES.values())
#: Of the built-in vocabulary, what is said of things and not of classes or properties.
_FACTUAL = {
    *(f"rdfs:{name}" for name in ("label", "comment", "seeAlso", "isDefinedBy", "member")),
    *(f"rdf:{name}" for name in ("value", "subject", "predicate", "object", "Statement", "Bag", "Seq", "Alt", "List")),
    *(f"owl:{name}" for name in ("sameAs", "deprecated")),
    *("rdf:type", "rdf:first", "rdf:rest"),
}
_DEEPEST_SHOWN = 4


class Unsupported(Exception):
    """The axiom is outside the profiles. The message says what part is."""


def short(term: str) -> str:
    """A built-in term as `owl:Thing`, and any other as it is."""
    if term.startswith(_BUILT_IN):
        return next(
            f"{prefix}:{term[len(iri) + 1 : -1]}" for prefix, iri in _PREFIXES.items() if term.startswith(iri, 1)
        )
    return term


def is_built_in(term: str) -> bool:
    return term.startswith(_BUILT_IN)


def is_about_schema(term: str) -> bool:
    return is_built_in(term) and short(term) not in _FACTUAL and not short(term).startswith("rdf:_")


class Document:
    def __init__(self, triples: Iterable[Atom]) -> None:
        self.axioms: list[Atom] = []
        self._values: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        others, of_schema = [], dict[str, bool]()
        for atom in triples:
            key = atom[2] if atom[1] == A else atom[1]
            if key not in of_schema:
                of_schema[key] = is_about_schema(key)
            if of_schema[key] or (atom[1] == A and is_blank(key)):
                self.axioms.append(atom)
            else:
                others.append(atom)
            if of_schema[key] or key.startswith(RDF, 1):
                self._values[atom[0]][short(atom[1])].append(atom[2])

        # A list or an annotation belongs to the axiom that holds it.
        parts = {s for s, _, o in self.axioms if is_blank(s) and short(o) not in ("owl:Thing", "owl:NamedIndividual")}
        for _, _, value in self.axioms:
            while value not in parts and (rest := self.one(value, "rdf:rest")):
                parts.add(value)
                value = rest
        hierarchy = [
            (s, p, o)
            for s, p, o in self.axioms
            if p == f"<{SUBCLASS_OF}>" and not any(is_blank(term) or is_built_in(term) for term in (s, o))
        ]
        #: All that is browsed: what is said of things, and the hierarchy of named classes.
        self.facts = [atom for atom in others if atom[0] not in parts] + hierarchy

    def values(self, subject: str, name: str) -> list[str]:
        return self._values[subject].get(name, []) if subject in self._values else []

    def one(self, subject: str, *names: str) -> str | None:
        return next((value for name in names for value in self.values(subject, name)), None)

    def items(self, head: str) -> list[str]:
        found: dict[str, str] = {}
        while short(head) != "rdf:nil":
            first, rest = self.one(head, "rdf:first"), self.one(head, "rdf:rest")
            if first is None or rest is None or head in found:
                raise Unsupported("a list is malformed")
            found[head], head = first, rest
        return list(found.values())

    def spoken(self, *terms: str, depth: int = 0) -> str:
        """Terms for people, with what is known of each blank node."""

        def one(term: str) -> str:
            if not is_blank(term):
                return short(term) if is_built_in(term) or term[0] != "<" else ":" + local_name(term[1:-1])
            if depth == _DEEPEST_SHOWN or term not in self._values:
                return "[…]"
            if self.one(term, "rdf:first"):
                try:
                    return f"({self.spoken(*self.items(term), depth=depth + 1)})"
                except Unsupported:
                    return "(…)"
            pairs = [(name, values[0]) for name, values in self._values[term].items() if name.startswith("owl:")]
            shown = (
                f"{name} {self.spoken(value, depth=depth + 1)}" for name, value in pairs if "equivalent" not in name
            )
            return f"[{'; '.join(shown)}]"

        return " ".join(map(one, terms))
