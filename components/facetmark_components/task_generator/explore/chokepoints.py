"""The choke point functions: each offers next states for one kind of click, or none."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from facetmark.facets.chance import Chance
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.vocabulary import TYPE
from facetmark.workload.chokepoints import HOBBITS, SUBCLASS, SWITCH
from facetmark_components.task_generator.explore.further import FurtherOffers
from facetmark_components.task_generator.explore.ground import Ground
from facetmark_components.task_generator.explore.offers import Offer, Offers
from facetmark_components.task_generator.explore.paths import EITHER, PathFinder, PathShape

_CANDIDATES = 4
# A click that leaves fewer results than this is taken only if no other is found: it would end the browsing.
_ROOM_TO_GO_ON = 20


class Click(NamedTuple):
    state: FacetedQuery
    chokepoint: int
    description: str


class Chokepoints:
    """All but undo, which needs the stack and not the data."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._finder = ground, PathFinder(ground)
        self.offers = offers = Offers(ground, self._finder)
        self._further = FurtherOffers(ground, self._finder, offers)
        types, numeric = frozenset({TYPE}), ground.rangeable
        typed = TYPE in ground.schema.predicates
        # Table 2. Choke points 3 and 7 need two steps and 12 a backward one, or they would be 1, 6 and 4.
        self._table: dict[int, tuple[PathShape, Callable[[FacetedQuery, FacetPath, Chance], Offer]]] = {
            1: (PathShape(1, 1), offers.value),
            2: (PathShape(1, 3), offers.present),
            3: (PathShape(2, 3), offers.value),
            4: (PathShape(2, 2, ends=types), offers.of_class),
            6: (PathShape(1, 1, ends=numeric), offers.interval),
            7: (PathShape(2, 3, ends=numeric), offers.interval),
            8: (PathShape(1, 2, ends=numeric), offers.two_intervals),
            9: (PathShape(1, 3, ends=numeric), offers.bound),
            11: (PathShape(2, 2, EITHER, ends=types if typed else None), offers.switch),
            12: (PathShape(2, 3, EITHER, least_backward=1, ends=types), offers.of_class),
            13: (PathShape(1, 2, EITHER, least_backward=1), offers.value),
            14: (PathShape(2, 2, EITHER, consumable=(True,), ends=numeric), offers.bound),
        }

    def obstacle(self, number: int) -> str | None:
        """Why the data cannot support the choke point, as far as its schema tells."""
        ground = self._ground
        if number not in HOBBITS:
            return self._further.obstacle(number)
        if number in (4, 5, 12) and not ground.schema.classes:
            return "nothing in the data has a class"
        if number == SUBCLASS and all(ground.ancestors(name) == {name} for name in ground.schema.classes):
            return "no class with instances is a subclass of another"
        if number in (6, 7, 8, 9, 14) and not ground.rangeable:
            return "no predicate has numbers, times or durations that a range can use"
        if number == 8 and len(ground.rangeable) < 2:
            return "only one predicate has numbers, times or durations that a range can use"
        if number in self._table and number != 4 and not self._finder.is_possible(self._table[number][0]):
            return "the data has no path of the shape that it needs"
        return None

    def apply(self, number: int, state: FacetedQuery, chance: Chance) -> Click | None:
        """The next state has results. Unless the click switches the focus, it has fewer than before."""
        offers = self.offers
        if number not in HOBBITS:
            states = self._further.offer(number, state, chance)
        elif number == SUBCLASS and not offers.chosen_classes(state):  # With no class to narrow, one is selected.
            number, states = 4, offers.of_class(state, state.focus.forward(TYPE), chance)
        elif number == SUBCLASS:
            states = offers.subclass(state, chance)
        else:
            shape, offer = self._table[number]
            states = (
                found for path in self._finder.paths(state, shape, chance) for found in offer(state, path, chance)
            )

        before = self._ground.size(state)
        sized = ((self._ground.size(after), after, text) for after, text in states)
        fitting = (found for found in sized if found[0] and (found[0] < before or number == SWITCH))
        best = None
        for found in islice(fitting, _CANDIDATES):
            best = found if best is None or found[0] > best[0] else best
            if found[0] >= _ROOM_TO_GO_ON or offers.prefers_general:
                break
        return best and Click(best[1], number, best[2])
