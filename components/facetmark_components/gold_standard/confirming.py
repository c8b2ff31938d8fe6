"""Holds the engine's answers against Oxigraph's, as far as Oxigraph has room for the data."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from facetmark.allocation import uncollected
from facetmark.engine.engine import Engine
from facetmark.errors import FacetmarkError, InputError
from facetmark.rdf.comparing import difference
from facetmark.workload.tasks import GoldCheck, GoldInfo, SolvedTask, Task
from facetmark_components.gold_standard.faceted import solve
from facetmark_components.gold_standard.oxigraph import Oxigraph

_SAMPLE_ONE_IN = 10
_ROWS_SHOWN = 10


class Confirmer:
    """It watches the data go by, is shown each answer, and then concludes.

    Of data that is too large it keeps the first `room` triples on disk. The sample is then put to both engines on that
    slice, which tests the engine but confirms no gold answer.
    """

    def __init__(self, check: GoldCheck, triples: int, room: int, folder: Path) -> None:
        self._check, self._room, self._folder = check, room, folder
        self._fits = triples <= room or check == "none"
        if not self._fits and check == "all":
            raise InputError(
                f"Oxigraph has room for about {room:,} triples here, so it cannot confirm every gold answer. "
                "Add --gold-check sample."
            )
        self._oxigraph = Oxigraph()
        self._shown = 0
        self._labels: set[tuple[str, int]] = set()
        self._taken: list[Task] = []
        self._piece_sizes: list[int] = []
        self._sliced = 0

    def watch(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        if not self._fits:
            self._slice = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115 - `conclude` closes it
        for piece in pieces:
            if self._fits and self._check != "none":
                self._oxigraph.load(piece)
            elif not self._fits and self._sliced < self._room:
                self._piece_sizes.append(self._slice.write(piece))
                self._sliced += piece.count(b"\n")
            yield piece

    def show(self, solved: SolvedTask) -> None:
        """A sample is every tenth task, and the first of each kind at each choke point."""
        labels = {(solved.task.kind, chokepoint) for chokepoint in solved.task.chokepoints}
        in_sample = self._shown % _SAMPLE_ONE_IN == 0 or not labels <= self._labels
        self._shown += 1
        self._labels |= labels
        if self._check == "all" or (self._check == "sample" and in_sample):
            self._taken.append(solved.task)
            if self._fits:
                confirm(solved, self._oxigraph)

    def conclude(self, on_progress: Callable[[str, int, int], None]) -> tuple[GoldInfo, tuple[str, ...]]:
        """What was confirmed, and warnings. The engine of the whole data should be gone, to leave room."""
        if self._fits:
            return GoldInfo(made_by="engine", check=self._check, confirmed=len(self._taken)), ()
        with self._slice:
            engine = Engine(self._slice_pieces(partial(on_progress, "Loading a slice into the engine")))
            for piece in self._slice_pieces(partial(on_progress, "Loading a slice into Oxigraph")):
                self._oxigraph.load(piece)
        with_rows = 0
        for done, task in enumerate(self._taken):
            on_progress("Checking the engine on the slice", done, len(self._taken))
            solved = solve(task, engine)
            assert solved is not None, "no answer is too large"
            confirm(solved, self._oxigraph)
            with_rows += bool(solved.expected.rows)
        return GoldInfo(made_by="engine", check="none", confirmed=0), (
            f"The data is too large for Oxigraph, so it confirmed no gold answer. On the first {self._sliced:,} "
            f"triples it agrees with the engine in all {len(self._taken)} sampled tasks, {with_rows} of which have "
            "rows there.",
        )

    def _slice_pieces(self, on_progress: Callable[[int, int], None]) -> Iterator[bytes]:
        self._slice.seek(0)
        for done, size in enumerate(self._piece_sizes):
            on_progress(done, len(self._piece_sizes))
            yield self._slice.read(size)


@uncollected()
def confirm(solved: SolvedTask, oxigraph: Oxigraph) -> None:
    """Fail unless Oxigraph's answer to the task's SPARQL has the same rows."""
    ours, theirs = solved.expected, oxigraph.select(solved.task.sparql)
    only_ours, only_theirs = difference(ours.rows, theirs.rows)
    if not only_ours and not only_theirs and ours.variables == theirs.variables:
        return
    lines = [
        f"The engine and Oxigraph disagree on task {solved.task.id}, so its gold answer cannot be trusted.",
        solved.task.sparql,
    ]
    for who, variables, rows in (
        ("the engine", ours.variables, only_ours),
        ("Oxigraph", theirs.variables, only_theirs),
    ):
        lines.append(f"Rows of ?{' ?'.join(variables)} that only {who} gives: {len(rows):,}")
        lines += ["  " + " ".join(map(str, row)) for row in rows[:_ROWS_SHOWN]]
    raise FacetmarkError("\n".join(lines))
