"""The choke point functions: each offers next states for one kind of click, or none."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pyoxigraph import NamedNode

from facetmark.chance import Chance, Weighted
from facetmark.facets.constraints import Constraint, Equals, Range, SubclassOf
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetValueCounts, MatchingValues, node_name
from facetmark.rdf.terms import parse_term
from facetmark.rdf.vocabulary import SKOLEM, TYPE
from facetmark_components.task_generator.bounds import ascending, quantile
from facetmark_components.task_generator.explore.ground import Ground
from facetmark_components.task_generator.explore.paths import EITHER, PathFinder, PathShape

UNDO, SWITCH = 10, 11

_LONGEST_VALUE = 200
_CANDIDATES = 4
# A click that leaves fewer results than this is taken only if no other is found: it would end the browsing.
_ROOM_TO_GO_ON = 20


class Click(NamedTuple):
    state: FacetedQuery
    chokepoint: int
    description: str


Offer = Iterator[tuple[FacetedQuery, str]]


class Chokepoints:
    """All but undo, which needs the stack and not the data."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._finder = ground, PathFinder(ground)
        types, numeric = frozenset({TYPE}), ground.rangeable
        typed = TYPE in ground.schema.predicates
        # Table 2. Choke points 3 and 7 need two steps and 12 a backward one, or they would be 1, 6 and 4.
        self._table: dict[int, tuple[PathShape, Callable[[FacetedQuery, FacetPath, Chance], Offer]]] = {
            1: (PathShape(1, 1), self._value),
            2: (PathShape(1, 3), self._present),
            3: (PathShape(2, 3), self._value),
            4: (PathShape(2, 2, ends=types), self._class),
            6: (PathShape(1, 1, ends=numeric), self._interval),
            7: (PathShape(2, 3, ends=numeric), self._interval),
            8: (PathShape(1, 2, ends=numeric), self._two_intervals),
            9: (PathShape(1, 3, ends=numeric), self._bound),
            11: (PathShape(2, 2, EITHER, ends=types if typed else None), self._switch),
            12: (PathShape(2, 3, EITHER, least_backward=1, ends=types), self._class),
            13: (PathShape(1, 2, EITHER, least_backward=1), self._value),
            14: (PathShape(2, 2, EITHER, consumable=(True,), ends=numeric), self._bound),
        }
        #: Set while looking for a scenario with choke point 5, which needs a general class first.
        self.prefers_general = False

    def obstacle(self, number: int) -> str | None:
        """Why the data cannot support the choke point, as far as its schema tells."""
        ground = self._ground
        if number in (4, 5, 12) and not ground.schema.classes:
            return "nothing in the data has a class"
        if number == 5 and all(ground.ancestors(name) == {name} for name in ground.schema.classes):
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
        if number == 5 and not self._chosen_classes(state):  # With no class to narrow, one is selected.
            number, offers = 4, self._class(state, state.focus.forward(TYPE), chance)
        elif number == 5:
            offers = self._subclass(state, chance)
        else:
            shape, offer = self._table[number]
            offers = (
                found for path in self._finder.paths(state, shape, chance) for found in offer(state, path, chance)
            )
        before = self._ground.size(state)
        sized = ((self._ground.size(after), after, text) for after, text in offers)
        fitting = (found for found in sized if found[0] and (found[0] < before or number == SWITCH))
        best = None
        for found in islice(fitting, _CANDIDATES):
            best = found if best is None or found[0] > best[0] else best
            if found[0] >= _ROOM_TO_GO_ON or self.prefers_general:
                break
        return best and Click(best[1], number, best[2])

    def _present(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        yield state.exists(path), f"has {_told(state, path)}"

    def _value(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        if _has(state, path, Equals):  # A second value would be an alternative, and widen.
            return
        counts = self._value_counts(state, path)
        usable = {t: n for t, n in counts.items() if len(t) <= _LONGEST_VALUE and not t.startswith(f"<{SKOLEM}")}
        for term in islice(_by_weight(usable, chance), 2):
            yield state.equals(path, parse_term(term)), f"value of {_told(state, path)}"

    def _class(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        if not _has(state, path, Equals, SubclassOf):
            for name in islice(self._classes(state, path, chance), 3):
                yield self._with_class(state, path, name), f"class of {_told(state, _parent(path))}"

    def _subclass(self, state: FacetedQuery, chance: Chance) -> Offer:
        for chosen in chance.shuffled(self._chosen_classes(state)):
            if isinstance(chosen, SubclassOf):
                above, others = chosen.terms[0][1:-1], tuple(c for c in state.constraints if c != chosen)
                names = self._classes(state, chosen.path, chance)
                for name in islice((n for n in names if n != above and above in self._ground.ancestors(n)), 4):
                    after = self._with_class(replace(state, constraints=others), chosen.path, name)
                    yield after, f"subclass of {_told(state, _parent(chosen.path))}"

    def _interval(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        values = self._bounds(state, path)
        for _ in range(2 * (len(values) > 1)):
            width = chance.between(0.4, 0.8)
            start = chance.between(0, 1 - width)
            low, high = quantile(values, start), quantile(values, start + width)
            if low != high:
                yield state.between(path, low, high), f"range of {_told(state, path)}"

    def _two_intervals(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        for first, text in islice(self._interval(state, path, chance), 1):
            for other in self._finder.paths(first, self._table[8][0], chance):
                if other.steps[-1].predicate != path.steps[-1].predicate:
                    for second, _ in islice(self._interval(first, other, chance), 1):
                        yield second, f"{text} and {_told(state, other)}"

    def _bound(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        values = [] if _has(state, path, Range) else self._bounds(state, path)  # A second bound would close it.
        for is_lower in chance.shuffled((True, False)) if len(values) > 1 else ():
            share = chance.between(0.2, 0.6)
            if is_lower:
                yield state.at_least(path, quantile(values[1:], share)), f"least {_told(state, path)}"
            else:
                yield state.at_most(path, quantile(values[:-1], 1 - share)), f"greatest {_told(state, path)}"

    def _switch(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        """The path's last step only shows that the new results have facets."""
        target, old = _parent(path), state.focus
        step = target.steps[-1]
        if old.steps and old.steps[-1] == step._replace(backward=not step.backward):
            # Straight back: to the nodes that we came from, not to others like them.
            yield state.exists(old).focus_on(_parent(old)), f"switch back to {node_name(state, _parent(old))}"
        else:
            yield state.focus_on(target), f"switch to {_told(state, target)}"

    def _value_counts(self, state: FacetedQuery, path: FacetPath, most: int = 200) -> dict[str, float]:
        parent, step = _parent(path), path.steps[-1]
        query = state.exists(state.focus).focus_on(parent)  # Counting at the parent needs no join.
        return self._ground.counts(FacetValueCounts(query, parent, backward=step.backward, facet=step.predicate), most)

    def _classes(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Iterator[str]:
        """The classes at the path and those above them. Large ones are likelier, but do not crowd out the rest."""
        instances = Counter[str]()
        for term, count in self._value_counts(state, path, most=5000).items():
            for name in sorted(self._ground.ancestors(term[1:-1])) if term[0] == "<" else ():
                instances[name] += int(count)
        names = _by_weight({name: n**0.75 for name, n in instances.items() if not name.startswith(SKOLEM)}, chance)
        return iter(sorted(names, key=lambda name: name not in self._ground.general)) if self.prefers_general else names

    def _with_class(self, state: FacetedQuery, path: FacetPath, name: str) -> FacetedQuery:
        """A class with nothing below it is a constant in the query, as a person would write it."""
        if name in self._ground.general:
            return state.in_class(_parent(path), name)
        return state.equals(path, NamedNode(name))

    def _bounds(self, state: FacetedQuery, path: FacetPath) -> list[str]:
        rows = self._ground.rows(MatchingValues(state.exists(state.focus).focus_on(path)))
        return ascending(rows, avoided=self._ground.schema.predicates[path.steps[-1].predicate].ambiguous)

    @staticmethod
    def _chosen_classes(state: FacetedQuery) -> list[Equals | SubclassOf]:
        return [
            c for c in state.constraints if isinstance(c, Equals | SubclassOf) and c.path.steps[-1].predicate == TYPE
        ]


def _by_weight(weights: dict[str, float], chance: Chance) -> Iterator[str]:
    """Drawn without replacement."""
    while weights:
        drawn = Weighted(list(weights), weights.values()).draw(chance)
        del weights[drawn]
        yield drawn


def _has(state: FacetedQuery, path: FacetPath, *kinds: type[Constraint]) -> bool:
    return any(isinstance(constraint, kinds) and constraint.path == path for constraint in state.constraints)


def _parent(path: FacetPath) -> FacetPath:
    return FacetPath(path.steps[:-1])


def _told(state: FacetedQuery, path: FacetPath) -> str:
    """The path in a few words, from the focus on if it continues that."""
    first = len(state.focus.steps) if path.steps[: len(state.focus.steps)] == state.focus.steps else 0
    names = [node_name(state, FacetPath(path.steps[:end])) for end in range(first + 1, len(path.steps) + 1)]
    return "/".join(names) or "the results"
