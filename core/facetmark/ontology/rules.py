"""Datalog rules, and running them to their fixed point. Oxigraph does the joins."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pyoxigraph import QueryResultsFormat, QuerySolutions, RdfFormat, Store

from facetmark.rdf.answers import read_answer
from facetmark.rdf.terms import in_sparql
from facetmark.rdf.values import canonical
from facetmark.rdf.vocabulary import MADE_UP, OWL, TYPE

#: Terms in N-Triples syntax, or variables.
Atom = tuple[str, str, str]
A, SAME_AS = f"<{TYPE}>", f"<{OWL}sameAs>"
_ANY = ("?", "")


@dataclass(frozen=True)
class Rule:
    body: tuple[Atom, ...]
    #: None for a rule whose body must never hold.
    head: Atom | None
    #: Further conditions, as SPARQL expressions.
    tests: tuple[str, ...] = ()
    #: A made-up individual stands for many, so only rules of EL may see one: they look forward and conclude backward.
    is_el: bool = True
    #: The axiom, for people.
    source: str = ""

    def query(self) -> str:
        """Selects the bindings that give something new."""
        inner = sorted({term for s, _, o in self.body for term in (s, o) if term[0] == "?"})
        tests = [*self.tests, *(f'!STRSTARTS(STR({term}), "{MADE_UP}")' for term in inner if not self.is_el)]
        if self.head:
            tests += [f"isIRI({self.head[0]})", f"NOT EXISTS {{ {_pattern(self.head)} }}"]
        selected = [term for term in self.head or self.body[0] if term[0] == "?"]
        body = " ".join([*map(_pattern, self.body), *(f"FILTER({test})" for test in tests)])
        return f"SELECT DISTINCT {' '.join(dict.fromkeys(selected)) or '(1 AS ?holds)'} {{ {body} }}"


_EQUALITY = [
    Rule((("?x", SAME_AS, "?y"),), ("?y", SAME_AS, "?x"), is_el=False),
    Rule((("?x", SAME_AS, "?y"), ("?x", "?p", "?o")), ("?y", "?p", "?o"), ("isIRI(?x)",)),
    Rule((("?x", SAME_AS, "?y"), ("?s", "?p", "?x")), ("?s", "?p", "?y"), ("isIRI(?y)",)),
]


class Reasoner:
    """A rule runs only when there are new facts of a class or predicate that it reads."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self._readers: defaultdict[tuple[str, str], list[Rule]] = defaultdict(list)
        for rule in (*rules, *_EQUALITY):
            for key in {_key(atom) for atom in rule.body} if rule.head else ():
                self._readers[key].append(rule)

    def close(self, facts: Iterable[Atom]) -> tuple[list[Atom], Store]:
        """What follows from the facts and is not among them, and a store with both."""
        store, found = Store(), list[Atom]()
        waiting = dict.fromkeys(rule for rule in self._rules if rule.head and not rule.body)
        has_equality = False

        def add(triples: Iterable[Atom]) -> None:
            nonlocal has_equality
            keys, lines = set(), []
            for atom in triples:
                keys.add(_key(atom))
                lines.append(f"{atom[0]} {atom[1]} {atom[2]} .\n")
            store.load("".join(lines), RdfFormat.N_TRIPLES, lenient=True)
            has_equality |= (SAME_AS, "") in keys
            for key in sorted(keys | ({_ANY} if keys and has_equality else set())):
                waiting.update(dict.fromkeys(self._readers.get(key, ())))

        add(facts)
        while waiting:
            rule = next(iter(waiting))
            del waiting[rule]
            assert rule.head, "only rules that conclude something wait"
            new = list(_instances(store, rule, rule.head))
            found += new
            add(new)
        return found, store

    def contradictions(self, store: Store) -> Iterator[tuple[Rule, Atom]]:
        """Each rule that the facts break, with a fact that has a part in it."""
        for rule in self._rules:
            if rule.head is None and rule.body and (found := sorted(_instances(store, rule, rule.body[0]))):
                yield rule, found[0]


def _instances(store: Store, rule: Rule, atom: Atom) -> Iterator[Atom]:
    solutions = store.query(rule.query())
    assert isinstance(solutions, QuerySolutions), "it is a SELECT query"
    answer = read_answer(solutions.serialize(format=QueryResultsFormat.JSON) or b"")
    columns = dict(zip(answer.variables, answer.columns, strict=True))
    parts = (columns[term[1:]] if term[0] == "?" else [term] * answer.size for term in atom)
    for subject, predicate, value in zip(*parts, strict=True):
        assert subject and predicate and value, "the body binds every variable"
        yield subject, predicate, canonical(value) if value[0] == '"' else value


def _pattern(atom: Atom) -> str:
    return f"{atom[0]} {atom[1]} {in_sparql(atom[2])} ."


def _key(atom: Atom) -> tuple[str, str]:
    return _ANY if atom[1][0] == "?" else (atom[1], atom[2] if atom[1] == A else "")
