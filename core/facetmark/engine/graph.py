"""A dataset in columns: a dictionary, and each predicate's edges in both directions."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.edges import NO_EDGES, Edges
from facetmark.engine.ids import NO_IDS, Ids, distinct, firsts
from facetmark.rdf.vocabulary import SUBCLASS_OF


class Graph:
    def __init__(self, pieces: Iterable[bytes]) -> None:
        """Read normalised N-Triples, cut at line ends."""
        arrival: defaultdict[str, int] = defaultdict(count().__next__)
        columns = [NO_IDS]
        for piece in pieces:
            lines = piece.decode().split(" .\n")[:-1]
            terms = [term for line in lines for term in line.split(" ", 2)]
            columns.append(np.fromiter(map(arrival.__getitem__, terms), np.int32, len(terms)))
        self.dictionary = Dictionary(arrival)
        subjects, predicates, objects = self.dictionary.ids(arrival)[np.concatenate(columns)].reshape(-1, 3).T
        self.subjects = distinct(subjects)

        order = predicates.argsort(kind="stable")
        starts = np.flatnonzero(firsts(predicates[order]))
        self.predicates = [text[1:-1] for text in self.dictionary.texts(predicates[order[starts]])]
        self._edges: dict[tuple[str, bool], Edges] = {}
        for predicate, rows in zip(self.predicates, np.split(order, starts)[1:], strict=True):
            self._edges[predicate, False] = Edges(subjects[rows], objects[rows])
            self._edges[predicate, True] = Edges(objects[rows], subjects[rows])

    def edges(self, predicate: str, backward: bool) -> Edges:
        return self._edges.get((predicate, backward), NO_EDGES)

    def subclasses(self, classes: Ids) -> Ids:
        """The classes and all below them. A hierarchy may have cycles."""
        down = self.edges(SUBCLASS_OF, backward=True)
        found = frontier = set(classes.tolist())
        while frontier:
            frontier = set(down.targets_of(np.array(list(frontier), np.int32)).tolist()) - found
            found |= frontier
        return np.array(sorted(found), np.int32)
