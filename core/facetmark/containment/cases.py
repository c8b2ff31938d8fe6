"""A case: what is known of a graph, given that a query has a result in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from facetmark.containment.aggregates import Interval, Summary
from facetmark.containment.bounds import implies, opposite, value_of
from facetmark.facets.constraints import Aggregate, Bound, Differs, Equals, Range, SubclassOf, within
from facetmark.facets.paths import Step
from facetmark.facets.shapes import Edge, HasWord, IsSubject, Part, Shape
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import ordered_value

P = TypeVar("P")


class Arc(NamedTuple):
    subject: int
    predicate: str
    target: int


@dataclass
class Case:
    """Nodes are numbers, and 0 is the result. Nodes that must be the same term are one node."""

    facts: dict[int, list[Part]] = field(default_factory=lambda: {0: []})
    arcs: list[Arc] = field(default_factory=list)

    @classmethod
    def of(cls, shape: Shape) -> Case:
        return cls().given(0, shape)

    def given(self, node: int, shape: Shape) -> Case:
        """A copy in which the node also has the shape."""
        case = Case({number: list(parts) for number, parts in self.facts.items()}, list(self.arcs))
        case._assume(node, shape)
        case._merge()
        return case

    def stretched(self, arc: Arc, *predicates: str) -> Case:
        """A copy with a path in the arc's place."""
        case = self.given(0, Shape())
        case.arcs.remove(arc)
        nodes = [arc.subject, *(case._new() for _ in predicates[1:]), arc.target]
        case.arcs += [Arc(nodes[n], predicate, nodes[n + 1]) for n, predicate in enumerate(predicates)]
        return case

    def parts(self, node: int, kind: type[P]) -> list[P]:
        return [part for part in self.facts[node] if isinstance(part, kind)]

    def edges(self, node: int, backward: bool) -> Iterator[tuple[Arc, int]]:
        ends = ((arc, arc.target, arc.subject) if backward else (arc, arc.subject, arc.target) for arc in self.arcs)
        return ((arc, other) for arc, own, other in ends if own == node)

    def terms(self, node: int) -> list[str] | None:
        """The terms that the node may be, if they are listed."""
        listed = self.parts(node, Equals)
        return [t for t in listed[0].terms if self.allows(node, t)] if listed else None

    def allows(self, node: int, term: str) -> bool:
        return (term[0] == "<" or not self.is_resource(node)) and all(admits(part, term) for part in self.facts[node])

    def is_resource(self, node: int) -> bool:
        """Whether it is the subject of a triple, as no literal is."""
        return any(arc.subject == node for arc in self.arcs) or any(
            isinstance(part, IsSubject)
            or (isinstance(part, Aggregate) and not part.step.backward and not part.holds_without_values)
            for part in self.facts[node]
        )

    def bounds(self, node: int, side: int) -> list[Bound]:
        """The node's own lower or upper bounds, and those of an aggregate that it is a value of."""
        sets: list[Range | Aggregate] = [*self.parts(node, Range)]
        for backward in (False, True):
            for arc, other in self.edges(node, not backward):
                function, step = "min" if side == 1 else "max", Step(arc.predicate, backward)
                sets += [a for a in self.parts(other, Aggregate) if (a.step, a.function) == (step, function)]
        return [bound for part in sets if (bound := part.low if side == 1 else part.high)]

    def summary(self, node: int, step: Step) -> Summary:
        values = {other for arc, other in self.edges(node, step.backward) if arc.predicate == step.predicate}
        named = [terms for other in values if (terms := self.terms(other)) and len(terms) == 1]
        conditions = [part for part in self.parts(node, Aggregate) if part.step == step]
        return Summary(conditions, max(len(named), bool(values)), map(self._interval, values))

    def is_consistent(self) -> bool:
        """False is certain. True is not: negations and classes are not looked at."""
        return all(map(self._is_possible, self.facts))

    def _is_possible(self, node: int) -> bool:
        lows, highs = self.bounds(node, 1), self.bounds(node, -1)
        kinds = {value_of(bound).family for bound in lows + highs}
        kinds |= {"string"} if self.parts(node, HasWord) else set()
        kinds |= {"resource"} if self.is_resource(node) else set()
        return (
            len(kinds) <= 1
            and self.terms(node) != []
            and not any(implies(low, opposite(high), 1) for low in lows for high in highs)
            and all(self.summary(node, step).is_consistent for step in {a.step for a in self.parts(node, Aggregate)})
        )

    def _interval(self, node: int) -> Interval:
        ranges = [(part.low, part.high) for part in self.parts(node, Range) if part.family == "number"]
        if (terms := self.terms(node)) and not terms[1:] and (value := ordered_value(terms[0])):
            ranges += [(Bound(terms[0], False),) * 2] * (value.family == "number")
        interval = Interval()
        for low, high in ranges:
            interval &= Interval.of(low, high)
        return interval

    def _new(self) -> int:
        self.facts[number := max(self.facts) + 1] = []
        return number

    def _assume(self, node: int, shape: Shape) -> None:
        for part in shape.parts:
            if isinstance(part, Edge):
                other = self._new()
                ends = (other, node) if part.step.backward else (node, other)
                self.arcs.append(Arc(ends[0], part.step.predicate, ends[1]))
                self._assume(other, part.to)
            elif part not in self.facts[node]:
                self.facts[node].append(part)

    def _merge(self) -> None:
        owners: dict[str, int] = {}
        for node in [node for node in sorted(self.facts) if self.parts(node, Equals)]:
            terms = self.terms(node)
            if terms and not terms[1:] and (kept := owners.setdefault(terms[0], node)) != node:
                self.facts[kept] += [part for part in self.facts.pop(node) if part not in self.facts[kept]]
                renamed = (Arc(kept if s == node else s, p, kept if o == node else o) for s, p, o in self.arcs)
                self.arcs = list(dict.fromkeys(renamed))


def admits(part: Part, term: str) -> bool:
    """False if the term alone shows that the part fails."""
    match part:
        case Equals():
            return term in part.terms
        case Differs():
            return term not in part.terms
        case Range():
            return within(ordered_value(term), part.low, part.high)
        case HasWord():
            literal = literal_parts(term)
            return literal is not None and not literal.datatype and part.word in literal.lexical.lower()
        case SubclassOf() | IsSubject():
            return term[0] == "<"
    return True
