"""The next states that a path offers, for each of the clicks of Facete's choke points."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from pyoxigraph import NamedNode

from facetmark.facets.chance import Chance
from facetmark.facets.constraints import Constraint, Equals, Range, SubclassOf
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetValueCounts, MatchingValues, node_name
from facetmark.rdf.skolem import is_blank
from facetmark.rdf.terms import parse_term
from facetmark.rdf.vocabulary import SKOLEM, TYPE
from facetmark_components.task_generator.bounds import ascending, quantile
from facetmark_components.task_generator.explore.ground import Ground
from facetmark_components.task_generator.explore.paths import PathFinder, PathShape

_LONGEST_VALUE = 200

#: Next states, each with the click in a few words.
Offer = Iterator[tuple[FacetedQuery, str]]


class Offers:
    def __init__(self, ground: Ground, finder: PathFinder) -> None:
        self._ground, self._finder = ground, finder
        #: Set while looking for a scenario with choke point 5, which needs a general class first.
        self.prefers_general = False

    def present(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        yield state.exists(path), f"has {described(state, path)}"

    def value(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        if has(state, path, Equals):  # A second value would be an alternative, and widen.
            return
        counts = self.value_counts(state, path)
        usable = {t: n for t, n in counts.items() if len(t) <= _LONGEST_VALUE and not is_blank(t)}
        for term in islice(chance.by_weight(usable), 2):
            yield state.equals(path, parse_term(term)), f"value of {described(state, path)}"

    def of_class(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        if not has(state, path, Equals, SubclassOf):
            for name in islice(self.classes(state, path, chance), 3):
                yield self.with_class(state, path, name), f"class of {described(state, path.parent)}"

    def subclass(self, state: FacetedQuery, chance: Chance) -> Offer:
        for chosen in chance.shuffled(self.chosen_classes(state)):
            if isinstance(chosen, SubclassOf):
                above, others = chosen.terms[0][1:-1], tuple(c for c in state.constraints if c != chosen)
                names = self.classes(state, chosen.path, chance)
                for name in islice((n for n in names if n != above and above in self._ground.ancestors(n)), 4):
                    after = self.with_class(replace(state, constraints=others), chosen.path, name)
                    yield after, f"subclass of {described(state, chosen.path.parent)}"

    def interval(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        values = self.bounds(state, path)
        for _ in range(2 * (len(values) > 1)):
            width = chance.between(0.4, 0.8)
            start = chance.between(0, 1 - width)
            low, high = quantile(values, start), quantile(values, start + width)
            if low != high:
                yield state.between(path, low, high), f"range of {described(state, path)}"

    def two_intervals(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        for first, text in islice(self.interval(state, path, chance), 1):
            for other in self._finder.paths(first, PathShape(1, 2, ends=self._ground.rangeable), chance):
                if other.steps[-1].predicate != path.steps[-1].predicate:
                    for second, _ in islice(self.interval(first, other, chance), 1):
                        yield second, f"{text} and {described(state, other)}"

    def bound(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        values = [] if has(state, path, Range) else self.bounds(state, path)  # A second bound would close it.
        for is_lower in chance.shuffled((True, False)) if len(values) > 1 else ():
            share = chance.between(0.2, 0.6)
            if is_lower:
                yield state.at_least(path, quantile(values[1:], share)), f"least {described(state, path)}"
            else:
                yield state.at_most(path, quantile(values[:-1], 1 - share)), f"greatest {described(state, path)}"

    def switch(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Offer:
        """The path's last step only shows that the new results have facets."""
        target, old = path.parent, state.focus
        step = target.steps[-1]
        if old.steps and old.steps[-1] == step.inverse():
            # Straight back: to the nodes that we came from, not to others like them.
            yield state.exists(old).focus_on(old.parent), f"switch back to {node_name(state, old.parent)}"
        else:
            yield state.focus_on(target), f"switch to {described(state, target)}"

    def value_counts(self, state: FacetedQuery, path: FacetPath, most: int = 200) -> dict[str, float]:
        parent, step = path.parent, path.steps[-1]
        query = state.exists(state.focus).focus_on(parent)  # Counting at the parent needs no join.
        return self._ground.counts(FacetValueCounts(query, parent, backward=step.backward, facet=step.predicate), most)

    def classes(self, state: FacetedQuery, path: FacetPath, chance: Chance) -> Iterator[str]:
        """The classes at the path and those above them. Large ones are likelier, but do not crowd out the rest."""
        instances = Counter[str]()
        for term, count in self.value_counts(state, path, most=5000).items():
            for name in sorted(self._ground.ancestors(term[1:-1])) if term[0] == "<" else ():
                instances[name] += int(count)
        names = chance.by_weight({name: n**0.75 for name, n in instances.items() if not name.startswith(SKOLEM)})
        return iter(sorted(names, key=lambda name: name not in self._ground.general)) if self.prefers_general else names

    def with_class(self, state: FacetedQuery, path: FacetPath, name: str) -> FacetedQuery:
        """A class with nothing below it is a constant in the query, as a person would write it."""
        if name in self._ground.general:
            return state.in_class(path.parent, name)
        return state.equals(path, NamedNode(name))

    def bounds(self, state: FacetedQuery, path: FacetPath) -> list[str]:
        rows = self._ground.rows(MatchingValues(state.exists(state.focus).focus_on(path)))
        return ascending(rows, avoided=self._ground.schema.predicates[path.steps[-1].predicate].ambiguous)

    @staticmethod
    def chosen_classes(state: FacetedQuery) -> list[Equals | SubclassOf]:
        return [
            c for c in state.constraints if isinstance(c, Equals | SubclassOf) and c.path.steps[-1].predicate == TYPE
        ]


def has(state: FacetedQuery, path: FacetPath, *kinds: type[Constraint]) -> bool:
    return any(isinstance(constraint, kinds) and constraint.path == path for constraint in state.constraints)


def described(state: FacetedQuery, path: FacetPath) -> str:
    """The path in a few words, from the focus on if it continues that."""
    first = len(state.focus.steps) if path.starts_with(state.focus) else 0
    names = [node_name(state, FacetPath(path.steps[:end])) for end in range(first + 1, len(path.steps) + 1)]
    return "/".join(names) or "the results"
