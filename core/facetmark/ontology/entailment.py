"""Materialises what an ontology entails about a dataset."""

from collections.abc import Iterable, Iterator
from itertools import chain

from facetmark.ontology.axioms import translate
from facetmark.ontology.classes import HELPER, THING
from facetmark.ontology.document import Document, is_about_schema
from facetmark.ontology.rules import SAME_AS, A, Atom, Reasoner
from facetmark.rdf.dataset import EntailmentInfo
from facetmark.rdf.vocabulary import MADE_UP

_LINES_PER_PIECE = 20_000
_MOST_LISTED = 50


class Ontology:
    """The axioms and facts of normalised N-Triples, which may hold both in any mix."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self.document = Document(_atoms(pieces))
        self.rules, self.unsupported = translate(self.document)
        self._reasoner = Reasoner(self.rules)
        self._needs_things = any(THING in atom for rule in self.rules for atom in rule.body)
        self._made_up = {t for rule in self.rules for t in rule.head or () if t.startswith(MADE_UP, 1)}

    def follows(self, facts: list[Atom], warnings: list[str] | None = None) -> list[Atom]:
        """The new facts, sorted, those about made-up individuals included. Contradictions go to `warnings`."""
        things = set[str]()
        if self._needs_things:
            things = {t for s, p, o in facts if not is_about_schema(p) for t in ((s,) if p == A else (s, o))}
        every = ((thing, A, THING) for thing in things | (self._made_up if things else set()) if thing[0] == "<")
        found, store = self._reasoner.close(chain(facts, every))
        if warnings is not None:
            for rule, fact in self._reasoner.contradictions(store):
                warnings.append(f"The data contradicts the axiom {rule.source}, as in {self.document.spoken(*fact)}.")
        return sorted((s, p, o) for s, p, o in found if not o.startswith(HELPER) and (p, s) != (SAME_AS, o))

    @property
    def is_mixed(self) -> bool:
        """Whether made-up individuals meet rules that must not see them. A range is given to them directly."""
        return bool(self._made_up) and any(
            r.head and not r.is_el and " rdfs:range " not in r.source for r in self.rules
        )


class Entailed:
    def __init__(self, pieces: Iterable[bytes]) -> None:
        self.ontology = ontology = Ontology(pieces)
        self.warnings: list[str] = []
        self._told = sorted(ontology.document.facts)
        self._named: list[Atom] = []
        self._about_made_up: list[Atom] = []
        for atom in ontology.follows(self._told, self.warnings):
            is_named = not (atom[0].startswith(MADE_UP, 1) or atom[2].startswith(MADE_UP, 1))
            (self._named if is_named else self._about_made_up).append(atom)

        del self.warnings[_MOST_LISTED:]
        if unsupported := ontology.unsupported:
            listed = "".join(f"\n  {line}" for line in unsupported[:_MOST_LISTED])
            listed += "\n  …" * (len(unsupported) > _MOST_LISTED)
            self.warnings.append(f"Axioms outside OWL 2 RL and guarded EL, not applied: {len(unsupported):,}.{listed}")
        if ontology.is_mixed:
            self.warnings.append(
                "The ontology has existential restrictions and axioms outside EL. The latter are applied to named "
                "individuals only, so all that is entailed is true, but some facts may be missing."
            )

    def pieces(self, *, made_up: bool = False) -> Iterator[bytes]:
        """N-Triples: the told facts, and then in pieces of their own the entailed ones."""
        for atoms in (self._told, self._named, self._about_made_up if made_up else []):
            for start in range(0, len(atoms), _LINES_PER_PIECE):
                yield "".join(f"{s} {p} {o} .\n" for s, p, o in atoms[start : start + _LINES_PER_PIECE]).encode()

    def info(self, source_triples: int) -> EntailmentInfo:
        return EntailmentInfo(
            source_triples=source_triples,
            told=len(self._told),
            entailed=len(self._named),
            classes=tuple(sorted({o[1:-1] for _, p, o in self._named if p == A and o[0] == "<"})),
            predicates=tuple(sorted({p[1:-1] for _, p, _ in self._named if p != A})),
            unsupported=tuple(self.ontology.unsupported),
        )


def _atoms(pieces: Iterable[bytes]) -> Iterator[Atom]:
    for piece in pieces:
        for line in piece.decode().split(" .\n")[:-1]:
            subject, predicate, value = line.split(" ", 2)
            yield subject, predicate, value
