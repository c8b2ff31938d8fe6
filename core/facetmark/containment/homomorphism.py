"""The polynomial test: whether a shape maps into a case. A yes is always right.

Where it fails for want of knowledge, it notes which distinction would tell, so that the case can be split there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from facetmark.containment.aggregates import Interval
from facetmark.containment.bounds import implies, opposite, value_of
from facetmark.containment.cases import Arc, Case, admits
from facetmark.facets.constraints import Aggregate, Bound, Differs, Equals, Range, SubclassOf
from facetmark.facets.paths import NEXT, REACHABLE, ROOT, Step
from facetmark.facets.shapes import Edge, Either, HasWord, IsSubject, Linked, Not, Part, Shape
from facetmark.rdf.vocabulary import SUBCLASS_OF, TYPE

#: Makes cases that together cover the one at hand. The likeliest to hold a counter-example comes first.
Split = Callable[[], list[Case]]


@lru_cache(maxsize=4096)
def is_contained(narrow: Shape, wide: Shape) -> bool:
    return Mapping(Case.of(narrow)).proves(wide)


class Mapping:
    def __init__(self, case: Case) -> None:
        self.splits: list[Split] = []
        self._case = case
        self._known: dict[tuple[int, Shape], bool] = {}

    def proves(self, shape: Shape) -> bool:
        """Whether the case's result has the shape, or the case cannot be."""
        case = self._case
        return (
            not case.is_consistent()
            or self.holds(0, shape)
            or any(self.holds(node, part.shape) for node in case.facts for part in case.parts(node, Not))
        )

    def holds(self, node: int, shape: Shape) -> bool:
        if (node, shape) not in self._known:
            self._known[node, shape] = False  # A class may lie below itself.
            self._known[node, shape] = all(self._meets(node, part) for part in shape.parts)
        return self._known[node, shape]

    def _meets(self, node: int, part: Part) -> bool:
        case = self._case
        if part in case.facts[node] and not _is_linked(part):
            return True
        if self._follows(node, part):
            return True
        alternatives = case.parts(node, Either)
        return any(all(is_contained(branch, Shape((part,))) for branch in either.branches) for either in alternatives)

    def _follows(self, node: int, part: Part) -> bool:
        case, terms = self._case, self._case.terms(node)
        if terms is not None and isinstance(part, Equals | Differs | Range | HasWord):
            return all(admits(part, term) for term in terms)
        match part:
            case Edge():
                return any(self.holds(other, part.to) for other in self._ends(node, part.step)) or self._has_value(
                    node, part
                )
            case Either():
                return any(self.holds(node, branch) for branch in part.branches)
            case Not(shape=shape):
                if any(is_contained(shape, known.shape) for known in case.parts(node, Not)):
                    return True
                if not (having := case.given(node, shape)).is_consistent():
                    return True
                if not self.holds(node, shape):
                    self.splits.append(lambda: [having, case.given(node, Shape((part,)))])
            case Equals() | Differs():
                possible = tuple(term for term in part.terms if case.allows(node, term))
                if possible:
                    sides: list[Part] = [Equals(ROOT, possible), Differs(ROOT, possible)]
                    self._split(node, *(sides if isinstance(part, Differs) else sides[::-1]))
                return not possible and isinstance(part, Differs)
            case Range():
                return all(
                    self._is_bounded(node, bound, side) for bound, side in ((part.low, 1), (part.high, -1)) if bound
                )
            case SubclassOf():
                listed = [known.terms for known in case.parts(node, SubclassOf)] + ([tuple(terms)] if terms else [])
                above = self._ends(node, Step(SUBCLASS_OF))
                return any({*names} <= {*part.terms} for names in listed) or any(
                    self.holds(n, Shape((part,))) for n in above
                )
            case HasWord():
                return any(part.word in known.word for known in case.parts(node, HasWord))
            case IsSubject():
                return case.is_resource(node)
            case Aggregate():
                return self._sums_up(node, part)
        return False

    def _ends(self, node: int, step: Step) -> Iterator[int]:
        def follows(arc: Arc) -> bool:
            if step.predicate == NEXT and arc.predicate == REACHABLE:
                lengths = [(NEXT,), (NEXT, NEXT), (NEXT, REACHABLE, NEXT)]
                self.splits.append(lambda: [self._case.stretched(arc, *path) for path in lengths])
                return False
            return arc.predicate != TYPE if step.is_shortcut else arc.predicate == step.predicate

        frontier, seen = [node], set[int]()
        for start in frontier:
            for arc, other in self._case.edges(start, step.backward):
                if follows(arc) and other not in seen:
                    seen.add(other)
                    frontier += [other] * (step.predicate == REACHABLE)
                    yield other

    def _has_value(self, node: int, edge: Edge) -> bool:
        """Whether an aggregate shows that there is such an edge. Its least and its greatest value are values."""
        if not edge.to.parts and edge.step.predicate == NEXT:
            return self.holds(node, Shape((replace(edge, step=edge.step._replace(predicate=REACHABLE)),)))
        for known in self._case.parts(node, Aggregate):
            fits = known.step == edge.step or (
                edge.step.is_shortcut and known.step.backward == edge.step.backward and known.step.predicate != TYPE
            )
            if fits and (summary := self._case.summary(node, known.step)).has_values:
                if not edge.to.parts:
                    return True
                match edge.to.parts:
                    case (Range(low=low, high=high) as wanted,) if wanted.family == "number" and summary.is_numeric:
                        if any(summary.intervals[name].is_within(Interval.of(low, high)) for name in ("min", "max")):
                            return True
        return False

    def _is_bounded(self, node: int, wanted: Bound, side: int) -> bool:
        own, others = (self._case.bounds(node, way) for way in (side, -side))
        if any(implies(known, wanted, side) for known in own):
            return True
        is_number = {value_of(bound).family for bound in (wanted, *own, *others)} == {"number"} and bool(own + others)
        if is_number and not any(implies(known, opposite(wanted), -side) for known in others):
            self._split(node, Range(ROOT, *(None, opposite(wanted))[::side]), Range(ROOT, *(wanted, None)[::side]))
        return False

    def _sums_up(self, node: int, wanted: Aggregate) -> bool:
        summary = self._case.summary(node, wanted.step)
        for bound, side in ((wanted.low, 1), (wanted.high, -1)):
            if bound is None:
                continue
            meeting, failing = (
                Aggregate(ROOT, wanted.step, wanted.function, *pair[::side])
                for pair in ((bound, None), (None, opposite(bound)))
            )
            if not summary.implies(meeting):
                if summary.is_defined(wanted.function) and not summary.implies(failing):
                    self._split(node, failing, meeting)
                return False
        return True

    def _split(self, node: int, *parts: Part) -> None:
        self.splits.append(lambda: [self._case.given(node, Shape((part,))) for part in parts])


def _is_linked(part: Part) -> bool:
    """Two comparisons of paths look alike in a shape, whatever they compare."""
    match part:
        case Edge(to=shape) | Not(shape=shape):
            return any(map(_is_linked, shape.parts))
        case Either():
            return any(_is_linked(inner) for branch in part.branches for inner in branch.parts)
    return isinstance(part, Linked)
