"""The path finder: walks the data at random, where the schema graph says that the goal is still in reach.

Paths are never listed, so their number does not matter. The schema graph is searched once for each goal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from facetmark.facets.chance import Chance
from facetmark.facets.paths import FacetPath, Step
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import TYPE
from facetmark_components.task_generator.explore.ground import Ground

FORWARD, EITHER = (False,), (False, True)

_BRANCHES, _QUESTIONS_PER_LENGTH, _PATHS_PER_LENGTH = 3, 12, 5
# People bound numbers and times, and seldom tick one. Where only those are viable, this changes nothing.
_TICKING_A_NUMBER = 0.1


@dataclass(frozen=True)
class PathShape:
    """A row of Table 2 of the paper. Lengths count the last step too. A direction is True for backward."""

    least: int
    desired: int
    #: Drawn from once the consumable directions, each used once, are gone.
    fallback: tuple[bool, ...] = FORWARD
    consumable: tuple[bool, ...] = ()
    least_backward: int = 0
    #: The predicates that the last step may have, forward. None allows any step but a type.
    ends: frozenset[str] | None = None


class PathFinder:
    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._steps = cache(self._viable_steps)

    def is_possible(self, shape: PathShape) -> bool:
        """Whether the schema graph has such a path. The data may still not."""
        return any(self._steps(shape, n, 0, shape.least_backward) for n in range(shape.least, shape.desired + 1))

    def paths(self, state: FacetedQuery, shape: PathShape, chance: Chance) -> Iterator[FacetPath]:
        """Paths from the focus that lead somewhere in this state: a few of the desired length, then shorter ones."""

        def walk(path: FacetPath, length: int, owed: int, questions: Iterator[int]) -> Iterator[FacetPath]:
            taken = len(path.steps) - len(state.focus.steps)
            if taken == length:
                yield path
            elif next(questions, None) is not None:
                for step in self._draw(state, path, self._steps(shape, length, taken, owed), chance):
                    longer = FacetPath((*path.steps, step))
                    if self._ground.is_affordable(state.exists(longer)):
                        yield from walk(longer, length, max(owed - step.backward, 0), questions)

        for length in range(shape.desired, shape.least - 1, -1):
            found = walk(state.focus, length, shape.least_backward, iter(range(_QUESTIONS_PER_LENGTH)))
            yield from islice(found, _PATHS_PER_LENGTH)

    def _draw(self, state: FacetedQuery, path: FacetPath, viable: frozenset[Step], chance: Chance) -> Iterator[Step]:
        """Each direction is as likely as the other. Within one, facets with few values come first more often."""
        for backward in chance.shuffled([way for way in EITHER if any(step.backward == way for step in viable)]):
            values = self._ground.facets(state, path, backward)
            weights = {
                step: count**-0.25 * (_TICKING_A_NUMBER if facet in self._ground.rangeable else 1)
                for facet, count in values.items()
                if (step := Step(facet, backward)) in viable
            }
            yield from islice(chance.by_weight(weights), _BRANCHES)

    def _viable_steps(self, shape: PathShape, length: int, taken: int, owed: int) -> frozenset[Step]:
        """The steps that can follow `taken` others in a path of that length that still owes backward steps."""
        predicates = self._ground.schema.predicates
        directions = shape.consumable[taken : taken + 1] or shape.fallback
        viable = set()
        for backward in directions:
            still_owed = max(owed - backward, 0)
            if taken + 1 < length:
                onward = self._steps(shape, length, taken + 1, still_owed)
                classes = {name for step in onward for name in self._classes(step, at_start=True)}
                steps = (Step(predicate, backward) for predicate in predicates if predicate != TYPE)
                viable |= {step for step in steps if not classes.isdisjoint(self._classes(step, at_start=False))}
            elif not still_owed and shape.ends is None:
                viable |= {Step(predicate, backward) for predicate in predicates if predicate != TYPE}
            elif not still_owed and not backward:
                viable |= {Step(predicate) for predicate in shape.ends or () if predicate in predicates}
        # A step starts at a resource. Going back from a literal would join things that only share a spelling.
        return frozenset(step for step in viable if self._classes(step, at_start=True))

    def _classes(self, step: Step, *, at_start: bool) -> list[str]:
        info = self._ground.schema.predicates[step.predicate]
        return info.subject_classes if at_start != step.backward else info.object_classes
