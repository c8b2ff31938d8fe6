"""The next states for choke points 15 to 20, which the `extended` workload adds."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice

from pyoxigraph import NamedNode

from facetmark.facets.chance import Chance
from facetmark.facets.constraints import Equals, Function, Keyword, SubclassOf
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import Count, MatchingValues
from facetmark.ontology.semantics import names_all_it_reads
from facetmark.rdf.labels import text_predicates
from facetmark.rdf.terms import literal_parts, parse_term
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import TYPE
from facetmark.workload.chokepoints import ENTAILED, KEYWORD
from facetmark_components.task_generator.explore.ground import Ground
from facetmark_components.task_generator.explore.offers import Offer, Offers, described, has
from facetmark_components.task_generator.explore.paths import EITHER, PathFinder, PathShape

_NUMERIC: tuple[Function, ...] = ("min", "max", "sum", "avg")
# Stores round sums and averages differently, so no result may lie this near to a bound.
_ROUNDING = Decimal("1e-5")


class FurtherOffers:
    def __init__(self, ground: Ground, finder: PathFinder, offers: Offers) -> None:
        self._ground, self._finder, self._offers = ground, finder, offers
        predicates = ground.schema.predicates
        self._numeric = frozenset(p for p in ground.rangeable if predicates[p].ranges.keys() == {"number"})
        self._texts = text_predicates(predicates)

    def obstacle(self, number: int) -> str | None:
        entailment = self._ground.entailment
        if number == 16 and not self._finder.is_possible(PathShape(2, 3)):
            return "the data has no path of two steps"
        if number == KEYWORD and not self._texts:
            return "no predicate gives labels or descriptions"
        if number == ENTAILED and not (entailment and entailment.entailed):
            return "no axiom entails a new fact; give an ontology with --ontology"
        return None

    def offer(self, number: int, state: FacetedQuery, chance: Chance) -> Offer:
        kinds = {
            15: (self._counted, self._summed),
            16: (self._reachable,),
            17: (self._either,),
            18: (self._lacking,),
            19: (self._keyword,),
            20: (self._entailed_class, self._entailed_value),
        }
        for kind in chance.shuffled(kinds[number]) if not self.obstacle(number) else ():
            for after, text in kind(state, chance):
                if number != ENTAILED or self._needs_entailment(after):
                    yield after, text

    def _counted(self, state: FacetedQuery, chance: Chance) -> Offer:
        for shape in chance.shuffled((PathShape(1, 1, EITHER), PathShape(2, 2, EITHER))):
            for path in self._finder.paths(state, shape, chance):
                if (sizes := self._sizes(state, path)) and sizes[-1] > 1:
                    limit = max(2, sizes[int(chance.between(0.3, 0.8) * len(sizes))])
                    operator = chance.pick((">=", "<"))
                    yield state.aggregate(path, "count", operator, limit), f"count of {described(state, path)}"

    def _summed(self, state: FacetedQuery, chance: Chance) -> Offer:
        for path in self._finder.paths(state, PathShape(1, 2, ends=self._numeric), chance) if self._numeric else ():
            values = [number for term in self._offers.bounds(state, path) if (number := as_number(term)) is not None]
            if len(values) < 2:
                continue
            function, operator = chance.pick(_NUMERIC), chance.pick((">=", "<="))
            place = int(chance.between(0.3, 0.7) * (len(values) - 1))
            limit = (values[place] + values[place + 1]) / 2
            if function == "sum":
                limit *= chance.pick(self._sizes(state, path))
            if Decimal("1e-9") < abs(limit) < Decimal("1e15"):
                states = [
                    state.aggregate(path, function, operator, round(limit * (1 + n * _ROUNDING), 15))
                    for n in (0, 1, -1)
                ]
                if len(set(map(self._ground.size, states))) == 1:
                    yield states[0], f"{function} of {described(state, path)}"

    def _reachable(self, state: FacetedQuery, chance: Chance) -> Offer:
        """A value some steps away, with a shortcut for all but its own predicate."""
        for path in self._finder.paths(state, PathShape(2, 3), chance):
            shortcuts = [state.focus.reachable()]
            if len(path.steps) == len(state.focus.steps) + 2:
                shortcuts.append(state.focus.next())
            for clicked, _ in self._offers.value(state, path, chance):
                for shortcut in shortcuts:
                    target = shortcut.forward(path.steps[-1].predicate)
                    is_new = not any(c.path.starts_with(shortcut) for c in state.constraints)
                    if is_new and self._ground.is_affordable(state.exists(target)):
                        after = state.equals(target, *map(parse_term, _ticked(clicked, path)))
                        yield after, f"value of {described(state, target)}"

    def _either(self, state: FacetedQuery, chance: Chance) -> Offer:
        """Two clicks on different facets, as alternatives."""
        clicks = [
            (PathShape(1, 2), self._offers.value),
            (PathShape(1, 2, ends=self._ground.rangeable), self._offers.interval),
        ]
        branches: dict[FacetPath, FacetedQuery] = {}
        for shape, offer in chance.shuffled(clicks * 2):
            for path in (path for path in self._finder.paths(state, shape, chance) if path not in branches):
                if found := next(offer(state, path, chance), None):
                    new = (c for c in found[0].constraints if c not in state.constraints)
                    branches[path] = FacetedQuery(
                        constraints=tuple(replace(c, path=c.path.seen_from(state.focus)) for c in new)
                    )
                    break
            paths = [path for path, branch in branches.items() if branch.constraints][-2:]
            if len(paths) == 2:
                text = " or ".join(described(state, path) for path in paths)
                yield state.any_of(state.focus, *(branches[path] for path in paths)), text

    def _lacking(self, state: FacetedQuery, chance: Chance) -> Offer:
        for path in self._finder.paths(state, PathShape(1, 1 + chance.below(2), EITHER), chance):
            onward = path.seen_from(state.focus)
            branches = [(FacetedQuery().exists(onward), "no")]
            for clicked, _ in islice(self._offers.value(state, path, chance), 1):
                branches.append(
                    (FacetedQuery().equals(onward, *map(parse_term, _ticked(clicked, path))), "not a value of")
                )
            for branch, words in chance.shuffled(branches):
                yield state.none_of(state.focus, branch), f"{words} {described(state, path)}"

    def _keyword(self, state: FacetedQuery, chance: Chance) -> Offer:
        for length in (1, 2, 3):
            for path in self._finder.paths(state, PathShape(length, length, ends=frozenset(self._texts)), chance):
                if has(state, path.parent, Keyword):
                    continue
                rows = self._ground.rows(MatchingValues(state.exists(state.focus).focus_on(path)))
                texts = (parts.lexical.lower() for (term,) in rows if term and (parts := literal_parts(term)))
                words = [word for text in texts for word in re.findall(r"[^\W\d_]{3,20}", text)[:20]]
                for word in chance.shuffled(words)[:3]:
                    yield state.keywords(path.parent, word, self._texts), f"keyword in {described(state, path.parent)}"

    def _entailed_class(self, state: FacetedQuery, chance: Chance) -> Offer:
        """Asked for by its name alone: no path over subclasses does the reasoner's work."""
        classes = {f"<{name}>" for name in self._ground.entailment.classes} if self._ground.entailment else set()
        for path in self._typed_paths(state, chance) if classes else ():
            if not has(state, path, Equals, SubclassOf):
                counts = self._offers.value_counts(state, path, most=5000)
                for term in islice(chance.by_weight({term: n for term, n in counts.items() if term in classes}), 3):
                    yield (
                        state.equals(path, NamedNode(term[1:-1])),
                        f"entailed class of {described(state, path.parent)}",
                    )

    def _entailed_value(self, state: FacetedQuery, chance: Chance) -> Offer:
        predicates = frozenset(self._ground.entailment.predicates if self._ground.entailment else ())
        for path in self._finder.paths(state, PathShape(1, 2, ends=predicates), chance) if predicates else ():
            for after, text in (*self._offers.value(state, path, chance), *self._offers.present(state, path, chance)):
                yield after, f"entailed: {text}"

    def _typed_paths(self, state: FacetedQuery, chance: Chance) -> Iterator[FacetPath]:
        yield state.focus.forward(TYPE, alias="entailed")
        for length in (2, 3):
            for _ in range(length):
                yield from self._finder.paths(state, PathShape(length, length, ends=frozenset({TYPE})), chance)

    def _needs_entailment(self, state: FacetedQuery) -> bool:
        return names_all_it_reads(Count(state)) and self._ground.told_size(state) != self._ground.size(state)

    def _sizes(self, state: FacetedQuery, path: FacetPath) -> list[int]:
        """How many values the nodes before the path's last step have, for a sample of them, ascending."""
        inverse = path / FacetPath((path.steps[-1].inverse(),))
        counts = self._offers.value_counts(FacetedQuery(state.base, constraints=state.constraints, focus=path), inverse)
        return sorted(map(int, counts.values()))


def _ticked(state: FacetedQuery, path: FacetPath) -> tuple[str, ...]:
    return next(c.terms for c in state.constraints if isinstance(c, Equals) and c.path == path)
