"""A dataset in columns: a dictionary, and each predicate's edges in both directions."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np
from pyoxigraph import QuerySolutions, RdfFormat, Store

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.edges import NO_EDGES, Edges
from facetmark.engine.ids import NO_IDS, Ids, distinct, firsts
from facetmark.engine.memory import Memory
from facetmark.engine.order import Order
from facetmark.engine.text import TextIndex
from facetmark.errors import InputError
from facetmark.facets.base import BasePattern
from facetmark.facets.paths import NEXT, REACHABLE
from facetmark.rdf.allocation import uncollected
from facetmark.rdf.values import canonical
from facetmark.rdf.vocabulary import MADE_UP, SUBCLASS_OF, TYPE


class AllFacets(NamedTuple):
    """Every predicate at once, so that counting costs the same for 2,000 of them as for 20."""

    #: From each node to the numbers of its pairs of facet and value.
    edges: Edges
    facets: Ids
    values: Ids
    #: Where the pairs of each predicate start, and where the last end.
    starts: list[int]


class Graph:
    @uncollected()
    def __init__(self, pieces: Iterable[bytes]) -> None:
        """Read normalised N-Triples, cut at line ends."""
        arrival: defaultdict[str, int] = defaultdict(count().__next__)
        pieces_read = [
            np.fromiter(map(arrival.__getitem__, terms), np.int32, len(terms)) for terms in map(_terms, pieces)
        ]
        self.dictionary = Dictionary(arrival)
        every = np.arange(self.dictionary.size, dtype=np.int32)
        by_arrival = np.empty_like(every)
        by_arrival[np.fromiter(map(arrival.pop, self.dictionary.texts(every)), np.int32, len(every))] = every
        subjects, predicates, objects = (
            np.concatenate([NO_IDS, *(by_arrival.take(ids[place::3]) for ids in pieces_read)]) for place in range(3)
        )
        del arrival, pieces_read
        self.subjects = distinct(subjects)

        order = predicates.argsort(kind="stable")
        starts = np.flatnonzero(firsts(predicates[order]))
        self.predicates = [text[1:-1] for text in self.dictionary.texts(predicates[order[starts]])]
        self.made_up = self.dictionary.starting_with(MADE_UP)
        self.memory, self.order = Memory(), Order(self.dictionary)
        self._texts: dict[str, TextIndex] = {}
        self._all_facets: dict[bool, AllFacets] = {}
        self._bases: dict[BasePattern, tuple[Ids, bool]] = {}
        self._edges: dict[tuple[str, bool], Edges] = {}
        for predicate, rows in zip(self.predicates, np.split(order, starts)[1:], strict=True):
            self._edges[predicate, False] = Edges(subjects[rows], objects[rows])
            self._edges[predicate, True] = Edges(objects[rows], subjects[rows])

    def edges(self, predicate: str, backward: bool) -> Edges:
        """For `next` and `reachable`, the single edges that they follow."""
        if predicate in (NEXT, REACHABLE):
            return self._untyped[backward]
        return self._edges.get((predicate, backward), NO_EDGES)

    def with_word(self, word: str, predicates: Iterable[str]) -> Ids:
        """The nodes that have a string with the word in it. A predicate's strings are indexed on first use."""
        found = [NO_IDS]
        for predicate in predicates:
            if len((back := self.edges(predicate, True)).sources):
                if predicate not in self._texts:
                    self._texts[predicate] = TextIndex(self.dictionary, back.sources)
                found.append(back.targets_of(self._texts[predicate].containing(word)))
        return distinct(np.concatenate(found))

    def all_facets(self, backward: bool) -> AllFacets:
        """Built on first use."""
        if backward not in self._all_facets:
            nodes, pairs, values = [NO_IDS], [NO_IDS], [NO_IDS]
            first = 0
            for predicate in self.predicates:
                inverse = self.edges(predicate, not backward)
                owners, targets = inverse.expand(inverse.sources)
                nodes.append(targets)
                pairs.append(owners + first)
                values.append(inverse.sources)
                first += len(inverse.sources)
            facets = self.dictionary.ids(f"<{name}>" for name in self.predicates).repeat([len(v) for v in values[1:]])
            edges = Edges(np.concatenate(nodes), np.concatenate(pairs))
            self._all_facets[backward] = AllFacets(
                edges, facets, np.concatenate(values), list(accumulate(map(len, values)))
            )
        return self._all_facets[backward]

    def subclasses(self, classes: Ids, upward: str = SUBCLASS_OF) -> Ids:
        """The classes and all below them. A hierarchy may have cycles."""
        if (known := self.memory.recall(key := (upward, classes.tobytes()))) is not None:
            return known
        down = self.edges(upward, backward=True)
        found = frontier = set(classes.tolist())
        while frontier:
            frontier = set(down.targets_of(np.array(list(frontier), np.int32)).tolist()) - found
            found |= frontier
        self.memory.keep(key, ids := np.array(sorted(found), np.int32))
        return ids

    def matching(self, base: BasePattern, *, all_known: bool) -> Ids:
        """The terms of a base pattern. With `all_known`, one that the data lacks would be lost, so it is refused."""
        if base not in self._bases:
            solutions = self._oxigraph.query(base.select)
            assert isinstance(solutions, QuerySolutions), "it is a SELECT query"
            texts = {canonical(str(solution[0])) for solution in solutions}
            ids = np.sort(self.dictionary.ids(texts))
            self._bases[base] = ids, len(ids) == len(texts)
        ids, is_complete = self._bases[base]
        if all_known and not is_complete:
            raise InputError(f"The base pattern makes up terms that are not in the data: {base.pattern}")
        return ids

    @cached_property
    def _untyped(self) -> tuple[Edges, Edges]:
        """Forward and backward, all edges but those of `rdf:type`."""
        parts = [self.edges(predicate, False).pairs() for predicate in self.predicates if predicate != TYPE]
        left, right = map(np.concatenate, zip((NO_IDS, NO_IDS), *parts, strict=True))
        return Edges(left, right), Edges(right, left)

    @cached_property
    def _oxigraph(self) -> Store:
        """A second copy of the data, made only when a base is given as SPARQL."""
        store = Store()
        for predicate in self.predicates:
            pairs = zip(*map(self.dictionary.texts, self.edges(predicate, False).pairs()), strict=True)
            store.load("".join(f"{s} <{predicate}> {o} .\n" for s, o in pairs), RdfFormat.N_TRIPLES, lenient=True)
        return store


def _terms(ntriples: bytes) -> list[str]:
    """Three for each line. A line's first two spaces and its last are made line ends, so that one split does it all."""
    text = np.frombuffer(ntriples, np.uint8).copy()
    blanks = np.flatnonzero(text <= ord(" "))
    ends = np.flatnonzero(text.take(blanks) == ord("\n"))
    before = np.append(-1, ends)[:-1]
    text[blanks.take(np.concatenate([before + 1, before + 2, ends - 1]))] = ord("\n")
    terms = str(text.data, "utf-8").split("\n")
    del terms[-1], terms[3::4]
    return terms
