"""What a user may click on a page. They choose from what the page shows, and never narrow it to next to nothing."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from facetmark.browsing.transitions import chokepoints
from facetmark.facets.chance import Chance
from facetmark.facets.constraints import Below, Bound, Constraint, Equals, Keyword, Range
from facetmark.facets.pages import ResultsPage, TopValues
from facetmark.facets.paths import ROOT
from facetmark.facets.requests import Count, Request
from facetmark.rdf.answers import Row
from facetmark.rdf.labels import plain_name
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import MADE_UP, SKOLEM
from facetmark.workload.chokepoints import PAGING, SORTING, SUBCLASS, UNDO
from facetmark.workload.portal import Facet
from facetmark_components.task_generator.portal.page import SEARCH, Page
from facetmark_components.task_generator.walk import Ask

_TRIES, _ENOUGH_RESULTS, _MOST_TICKS, _UNFOLDED = 4, 5, 3, 100
# Stores differ in how they fold the case of a dotted I and of a final sigma.
_WORD = re.compile(r"[^\W\d_\u0130\u03a3\u03c2\u03c3]+")


class Click(NamedTuple):
    page: Page
    chokepoints: tuple[int, ...]
    description: str


Clicks = Iterator[Click]


class Clicker:
    """Each method offers clicks of one kind, the likeliest first."""

    def __init__(self, ask: Ask) -> None:
        self._rows: Callable[[Request], list[Row]] = lru_cache(maxsize=4096)(lambda request: ask(request, 1).rows)

    def count(self, page: Page) -> int:
        return int(as_number(self._rows(Count(page.query()))[0][0]) or 0)

    def choose(self, page: Page, chance: Chance, facets: list[Facet] | None = None) -> Clicks:
        """Ticks a value or sets a range, mostly in a facet that is not in use yet."""
        for facet in facets or sorted(
            page.open_facets, key=lambda facet: chance.random() + 0.3 * bool(page.selection(facet.name))
        ):
            offers = (self._ranges if facet.is_range else self._ticks)(page, facet, chance)
            yield from self._worthwhile(page, offers)

    def search(self, page: Page, chance: Chance) -> Clicks:
        if page.layout.search and not page.selection(SEARCH):
            yield from self._worthwhile(page, self._words(page, chance))

    def clear(self, page: Page, chance: Chance) -> Clicks:
        """Takes one selection back. Taking back the only one would be going back to the start."""
        for name, old in chance.shuffled(page.selections):
            if isinstance(old, Equals) and old.terms[1:]:
                gone = chance.pick(old.terms)
                after = page.selecting(name, replace(old, terms=tuple(term for term in old.terms if term != gone)))
                yield Click(after, (UNDO,), f"untick {name}: {plain_name(gone)}")
            elif page.selections[1:]:
                yield Click(page.selecting(name, None), (UNDO,), f"clear {name or 'the search'}")

    def turn(self, page: Page, chance: Chance) -> Clicks:
        """Mostly to the next page, and sometimes to the last."""
        size, count = page.layout.page_size, self.count(page)
        last = (count - min(2, size)) // size  # Not one with a single result on it.
        if page.number < last:
            number = last if chance.random() < 0.2 else page.number + 1
            yield Click(replace(page, number=number), (PAGING,), f"turn to page {number + 1:,}")

    def resort(self, page: Page, chance: Chance) -> Clicks:
        every = (sort.model_copy(update={"descending": way}) for sort in page.layout.sorts for way in (False, True))
        for sort in chance.shuffled(sort for sort in every if sort != page.sort):
            words = f"sort by {sort.name}" + ", descending" * sort.descending
            yield Click(replace(page, sort=sort, number=0), (SORTING,), words)

    def _worthwhile(self, page: Page, offers: Clicks) -> Clicks:
        count = self.count(page)
        enough = min(_ENOUGH_RESULTS, max(2, self.count(replace(page, selections=())) // 20))
        for _, click in zip(range(_TRIES), offers, strict=False):
            if enough <= self.count(click.page) != count:
                yield click

    def _ticks(self, page: Page, facet: Facet, chance: Chance) -> Clicks:
        old, path = page.selection(facet.name), page.own_path(facet.column.path, facet.name)
        ticked = old.terms if isinstance(old, Equals | Below) else ()
        request = page.facet(facet)
        assert isinstance(request, TopValues), "it is no range"
        everything = self.count(page.selecting(facet.name, None))
        if facet.upward and ticked:  # The tree unfolds below what is ticked.
            below = self._rows(replace(request, query=page.query(), limit=_UNFOLDED))
            rows = [row for row in below if row[-1] in ticked]
        else:
            rows = self._rows(request) if len(ticked) < _MOST_TICKS else []
        counts = {str(row[0]): int(as_number(row[1]) or 0) for row in rows}
        labels = {row[0]: row[2] for row in rows if len(facet.details) > bool(facet.upward)}
        terms = [term for term, count in counts.items() if term not in ticked and 1 < count < everything]
        named = [term for term in terms if not term.startswith((f"<{SKOLEM}", f"<{MADE_UP}"))]
        for term in sorted(named, key=lambda term: -counts[term] * chance.random()):
            new = Below(path, (term,), facet.upward) if facet.upward else Equals(path, tuple(sorted((*ticked, term))))
            click = _selecting(page, facet.name, new, f"tick {facet.name}: {plain_name(labels.get(term) or term)}")
            yield click._replace(chokepoints=(SUBCLASS,)) if facet.upward and ticked else click

    def _ranges(self, page: Page, facet: Facet, chance: Chance) -> Clicks:
        """The first drag moves one handle or both. Later ones move one handle inwards."""
        old, stops, path = page.selection(facet.name), facet.stops, page.own_path(facet.column.path, facet.name)
        low, high = (old.low, old.high) if isinstance(old, Range) else (None, None)
        first, last = stops.index(low.term) if low else 0, stops.index(high.term) if high else len(stops) - 1
        while first < last:
            reach, sides = (last - first + 1) // 2, chance.pick(["low", "high", *["low high"] * 2 * (not old)])
            ends = sorted((first + 1 + chance.below(reach), last - 1 - chance.below(reach)))
            new = Range(
                path,
                Bound(stops[ends[0]], False) if "low" in sides else low,
                Bound(stops[ends[1]], False) if "high" in sides else high,
            )
            words = (f"{word} {plain_name(b.term)}" for word, b in (("from", new.low), ("to", new.high)) if b)
            yield _selecting(page, facet.name, new, f"set {facet.name} {' '.join(words)}")

    def _words(self, page: Page, chance: Chance) -> Clicks:
        """From the texts of some results, those first that several of them have."""
        columns, size = page.layout.search, 100
        offset = chance.below(max(self.count(page) - size, 1))
        rows = self._rows(ResultsPage(page.query(), offset=offset, limit=size, details=columns[:1]))
        owners: dict[str, set[str | None]] = {}
        for result, text in sorted(rows, key=str):
            parts = literal_parts(text or "")
            for word in _WORD.findall(parts.lexical) if parts and not parts.datatype else ():
                if 4 <= len(word) <= 20 or (len(word) > 1 and word.lower() == word.upper()):
                    owners.setdefault(word.lower(), set()).add(result)
        start = columns[0].path.parent
        path = page.own_path(columns[0].path, SEARCH).parent if start != ROOT else ROOT
        predicates = tuple(sorted({column.path.steps[-1].predicate for column in columns}))
        for word in sorted(owners, key=lambda word: -min(len(owners[word]), _ENOUGH_RESULTS) * chance.random()):
            yield _selecting(page, SEARCH, Keyword(path, (word,), predicates), f"search for “{word}”")


def _selecting(page: Page, name: str, constraint: Constraint, description: str) -> Click:
    after = page.selecting(name, constraint)
    return Click(after, tuple(chokepoints(page.query(), after.query(), lambda _: [])), description)
