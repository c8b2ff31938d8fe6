"""A set of lines that comes out sorted, and moves to disk when it grows."""

import heapq
import tempfile
from collections.abc import Iterator
from itertools import groupby
from typing import IO

from facetmark.errors import FacetmarkError

MOST_IN_MEMORY = 1_000_000


class SortedLines:
    def __init__(self) -> None:
        self.fresh: set[str] = set()
        self._runs: list[IO[str]] = []

    def settle(self) -> None:
        """Call it now and then while adding to `fresh`."""
        if len(self.fresh) < MOST_IN_MEMORY:
            return
        try:
            run = tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n")  # noqa: SIM115 - it is read later
            run.writelines(sorted(self.fresh))
            run.flush()
        except OSError as error:
            raise FacetmarkError(
                f"Sorting the data takes room in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR."
            ) from None
        self._runs.append(run)
        self.fresh.clear()

    def take(self, other: "SortedLines") -> None:
        self.fresh |= other.fresh
        self._runs += other._runs
        self.settle()

    def __iter__(self) -> Iterator[str]:
        if not self._runs:
            return iter(sorted(self.fresh))
        for run in self._runs:
            run.seek(0)
        return (line for line, _ in groupby(heapq.merge(sorted(self.fresh), *self._runs)))

    def __bool__(self) -> bool:
        return bool(self.fresh or self._runs)
