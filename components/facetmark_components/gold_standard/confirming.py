"""Holds the engine's answers against SQL on all the data, and each task's SPARQL against the engine on a slice."""

import contextlib
import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TypeVar

from facetmark.engine.engine import Engine
from facetmark.errors import FacetmarkError
from facetmark.facets.base import BasePattern
from facetmark.facets.codec import request_from_json, request_to_json
from facetmark.facets.pages import PageRequest, ResultsPage
from facetmark.facets.requests import Count, Request
from facetmark.rdf.allocation import uncollected
from facetmark.rdf.answers import Row
from facetmark.rdf.comparing import difference
from facetmark.rdf.values import as_number, canonical, value_key
from facetmark.workload.tasks import Confirmation, GoldCheck, GoldInfo, GoldSampler, SolvedTask, Task
from facetmark_components.gold_standard.excerpt import Excerpt
from facetmark_components.gold_standard.faceted import solve
from facetmark_components.gold_standard.oxigraph import Oxigraph, memory
from facetmark_components.gold_standard.relational.database import Database
from facetmark_components.gold_standard.relational.evaluator import Evaluator
from facetmark_components.gold_standard.relational.staging import Staging, tabbed
from facetmark_components.gold_standard.slicing import Slicer

T = TypeVar("T")
OnProgress = Callable[[str, int, int], None]

_ROWS_SHOWN, _DEEPEST = 10, 100
# Answers and pieces of data take memory while they wait for SQL, a piece about as much as so many rows.
_MOST_WAITING_ROWS, _ROWS_PER_PIECE = 1_000_000, 10_000
# DuckDB needs Python's lock for a moment around each statement, and by default would wait 5 ms for it each time.
_SWITCH_SECONDS = 0.0003
#: Up to so many triples, Oxigraph is quick enough on all of them.
SMALL = 3000
# The engine needs more than half of the memory on the largest data that it can hold.
_SHARE_OF_MEMORY = 6


class Confirmer(contextlib.ExitStack):
    """It watches the data go by, is shown each of the engine's answers, and then concludes."""

    def __init__(self, check: GoldCheck, folder: Path, small: int = SMALL) -> None:
        super().__init__()
        self._check, self._folder, self._small = check, folder, small
        self._sampler, self._triples = GoldSampler(), 0
        #: Each with whether it has results.
        self._taken: list[tuple[Task, bool]] = []
        self._slicer: Slicer | None = None
        self._pending: deque[tuple[Future[None], int]] = deque()

    def watch(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        if self._check == "none":
            yield from pieces
            return
        staged = self.enter_context(Staging(self._folder))
        self._db = self.enter_context(Database(self._folder, memory() // _SHARE_OF_MEMORY))
        self._evaluator = Evaluator(self._db, self._matching)
        self.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_SECONDS)
        self._thread = ThreadPoolExecutor(1)
        self.callback(self._thread.shutdown, cancel_futures=True)
        self.callback(self._db.interrupt)
        for piece in pieces:
            self._in_background(lambda ntriples: staged.add(tabbed(ntriples)), piece, _ROWS_PER_PIECE)
            self._catch_up(_MOST_WAITING_ROWS)
            self._triples += piece.count(b"\n")
            yield piece
        self._in_background(self._db.load, staged, 0)

    def show(self, solved: SolvedTask, engine: Engine) -> None:
        """Unless SQL gives the same answer, this or a later call fails."""
        task = solved.task
        if self._check == "none" or (self._check == "sample" and not self._sampler.picks(task)):
            return
        self._in_background(self._hold_against_sql, solved, len(solved.expected.rows))
        self._slicer = self._slicer or Slicer(engine)
        if self._triples > self._small:
            task = _less_deep(task)
            self._slicer.add(_request(task))
        self._taken.append((task, _has_results(solved)))
        self._catch_up(_MOST_WAITING_ROWS)

    def conclude(self, on_progress: OnProgress) -> tuple[GoldInfo, Confirmation | None]:
        """Fail unless Oxigraph's answer to each task's SPARQL is the engine's, on the slice."""
        gold = GoldInfo(made_by="engine", check=self._check, confirmed=len(self._taken))
        try:
            confirmation = self._check_queries(self._slicer.excerpt, on_progress) if self._slicer else None
        except FacetmarkError:
            self._catch_up()  # A fault of the engine's shows more plainly against SQL.
            raise
        self._catch_up()
        return gold, confirmation

    def _check_queries(self, excerpt: Excerpt, on_progress: OnProgress) -> Confirmation:
        if self._triples <= self._small:
            excerpt.everything()
        ntriples, oxigraph, empty = excerpt.ntriples(), Oxigraph(), []
        engine, triples = Engine([ntriples]), ntriples.count(b"\n")
        oxigraph.load(ntriples)
        for done, (task, has_results) in enumerate(self._taken):
            on_progress("Checking the queries", done, len(self._taken))
            solved = solve(task, engine)
            assert solved is not None, "no answer is too large"
            confirm(solved, oxigraph, f" on a slice of {triples:,} triples" * (triples < self._triples))
            empty += [task.id] * (has_results and not _has_results(solved))
        return Confirmation(by="duckdb", slice_triples=triples, empty_on_slice=tuple(empty))

    def _in_background(self, work: Callable[[T], None], argument: T, rows: int) -> None:
        """In order, beside the engine: DuckDB lets go of Python's lock."""
        self._pending.append((self._thread.submit(work, argument), rows))

    def _catch_up(self, rows_left: int = -1) -> None:
        pending = self._pending
        while pending and (pending[0][0].done() or sum(rows for _, rows in pending) > rows_left):
            pending.popleft()[0].result()

    @uncollected()
    def _hold_against_sql(self, solved: SolvedTask) -> None:
        _require_agreement(solved, self._evaluator.rows(_request(solved.task)), "the SQL evaluator")

    def _matching(self, base: BasePattern) -> list[str]:
        return [canonical(term) for (term,) in self._whole.select(base.select).rows if term]

    @cached_property
    def _whole(self) -> Oxigraph:
        oxigraph = Oxigraph()
        for piece in self._db.ntriples():
            oxigraph.load(piece)
        return oxigraph


@uncollected()
def confirm(solved: SolvedTask, oxigraph: Oxigraph, where: str = "") -> None:
    """Fail unless Oxigraph's answer to the task's SPARQL is the same."""
    theirs = oxigraph.select(solved.task.sparql)
    if theirs.variables != solved.expected.variables:
        columns = (f"?{' ?'.join(names)}" for names in (solved.expected.variables, theirs.variables))
        raise _disagreement(solved, "Oxigraph", where, ["The engine gives {}, and Oxigraph {}.".format(*columns)])
    _require_agreement(solved, theirs.rows, "Oxigraph", where)


def _require_agreement(solved: SolvedTask, theirs: Sequence[Row], other: str, where: str = "") -> None:
    ours, lines = solved.expected, []
    if any(sides := difference(ours.rows, theirs)):
        for who, rows in zip(("the engine", other), sides, strict=True):
            lines.append(f"Rows of ?{' ?'.join(ours.variables)} that only {who} gives: {len(rows):,}")
            lines += ["  " + " ".join(map(str, row)) for row in rows[:_ROWS_SHOWN]]
    elif isinstance(_request(solved.task), PageRequest):
        lines = _misplaced(solved, theirs, other)
    if lines:
        raise _disagreement(solved, other, where, lines)


def _misplaced(solved: SolvedTask, theirs: Sequence[Row], other: str) -> list[str]:
    """A page's order is that of its first column. The gold must give each term there a rank of its own."""
    ours = solved.expected
    ranked = sorted(zip(ours.ranks or [()] * len(ours.rows), ours.rows, strict=True), key=lambda pair: pair[0])
    places = ({row[0] for _, row in group} for _, group in groupby(ranked, lambda pair: pair[0]))
    their_places = (term for term, _ in groupby(row[0] for row in theirs))
    for place, (own, term) in enumerate(zip(places, their_places, strict=False), 1):
        if set(map(value_key, own)) != {value_key(term)}:
            return [f"In place {place:,}, the engine has {' and '.join(sorted(map(str, own)))}, and {other} {term}."]
    return []


def _disagreement(solved: SolvedTask, other: str, where: str, lines: list[str]) -> FacetmarkError:
    task = solved.task
    first = f"The engine and {other} disagree on task {task.id}{where}, so its gold answer cannot be trusted."
    return FacetmarkError("\n".join([first, task.sparql, *lines]))


def _less_deep(task: Task) -> Task:
    """The last page of a million results would need them all in the slice. So one number of its text is changed."""
    request = _request(task)
    if not isinstance(request, ResultsPage) or request.offset <= _DEEPEST:
        return task
    sparql = re.sub(rf"(?m)\bOFFSET {request.offset}$", f"OFFSET {_DEEPEST}", task.sparql)
    return task.model_copy(update={"sparql": sparql, "request": request_to_json(replace(request, offset=_DEEPEST))})


def _request(task: Task) -> Request:
    assert task.request is not None, "a drawn task has its request"
    return request_from_json(task.request)


def _has_results(solved: SolvedTask) -> bool:
    rows = solved.expected.rows
    return bool(rows and (as_number(rows[0][0]) if isinstance(_request(solved.task), Count) else any(rows[0])))
