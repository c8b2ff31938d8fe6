"""Derived and hidden predicates, which change the data as it is read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pyoxigraph import Literal, NamedNode, QuerySolutions, RdfFormat, Store

from facetmark.errors import InputError
from facetmark.rdf.patterns import standalone_pattern
from facetmark.rdf.terms import checked_iri
from facetmark.rdf.values import canonical


@dataclass(frozen=True)
class View:
    """`derive` gives for each new predicate a SPARQL pattern that binds ?s and ?o. `hide` lists predicates.

    Patterns see the data before anything is hidden, and what the patterns before them derived.
    """

    derive: Mapping[str, str] = field(default_factory=dict)
    hide: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.hide, str):
            raise InputError("`hide` takes a list of predicates.")
        patterns = {checked_iri(iri): standalone_pattern(text, "s", "o") for iri, text in self.derive.items()}
        object.__setattr__(self, "derive", patterns)
        object.__setattr__(self, "hide", tuple(map(checked_iri, self.hide)))


def apply_view(view: View, lines: set[str]) -> Iterator[str]:
    """Change the N-Triples lines in place. Yields a warning for each declaration that did nothing."""
    store = Store()
    if view.derive:
        store.load("".join(lines), RdfFormat.N_TRIPLES, lenient=True)
    for predicate, pattern in view.derive.items():
        solutions = store.query(f"SELECT DISTINCT ?s ?o {{ {pattern} }}")
        assert isinstance(solutions, QuerySolutions), "it is a SELECT query"
        derived = {
            f"{subject} <{predicate}> {canonical(str(value))} .\n"
            for subject, value in map(tuple, solutions)
            if isinstance(subject, NamedNode) and isinstance(value, NamedNode | Literal)
        }
        store.load("".join(derived), RdfFormat.N_TRIPLES)
        lines |= derived
        if not derived:
            yield f"The pattern for <{predicate}> derives no triple."
    for predicate in view.hide:
        hidden = {line for line in lines if line.startswith(f" <{predicate}> ", line.index(" "))}
        lines -= hidden
        if not hidden:
            yield f"The data has no predicate <{predicate}> to hide."
