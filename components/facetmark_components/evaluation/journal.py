"""Gold answers and outcomes on disk, so that a run can be scored whichever process died."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from facetmark.files.reading import open_own
from facetmark.wire.messages import Outcomes
from facetmark.wire.playing import Outcome
from facetmark.workload.file import Stored, read_header, read_stored
from facetmark.workload.tasks import GoldSampler, Provenance

_LENGTH = 8


class Entry(NamedTuple):
    outcome: Outcome
    #: Where its answer lies in the journal.
    start: int


class Journal:
    def __init__(self, folder: Path) -> None:
        self._gold = folder / "gold"
        self._outcomes = folder / "outcomes"

    def clear(self) -> None:
        """Start afresh. Under Compose the folder outlives a run."""
        self._gold.parent.mkdir(parents=True, exist_ok=True)
        self._gold.unlink(missing_ok=True)
        self.clear_outcomes()

    def clear_outcomes(self) -> None:
        self._outcomes.unlink(missing_ok=True)

    def add_gold(self, piece: bytes) -> None:
        with self._gold.open("ab") as stream:
            stream.write(piece)

    def add_outcomes(self, outcomes: Outcomes) -> None:
        head = outcomes.model_dump_json().encode()
        with self._outcomes.open("ab") as stream:
            stream.writelines((len(head).to_bytes(_LENGTH), head, outcomes.blob))

    def gold(self) -> Iterator[tuple[Stored, Provenance]]:
        info, sampler = read_header(self._gold, open_own), GoldSampler()
        return ((each, info.provenance_of(each.outline.task, sampler)) for each in read_stored(self._gold, open_own))

    def entries(self) -> dict[str, Entry]:
        """Each task's last outcome, which for a late answer is its second."""
        return {entry.outcome.task: entry for entry in self.every_entry()}

    def every_entry(self) -> Iterator[Entry]:
        """A record cut short is passed over."""
        if not self._outcomes.exists():
            return
        size = self._outcomes.stat().st_size
        with self._outcomes.open("rb") as stream:
            while (length := int.from_bytes(stream.read(_LENGTH))) and stream.tell() + length <= size:
                for outcome in Outcomes.model_validate_json(stream.read(length)).outcomes:
                    start = stream.tell()
                    if stream.seek(outcome.size, os.SEEK_CUR) <= size:
                        yield Entry(outcome, start)

    def answer(self, entry: Entry) -> bytes:
        with self._outcomes.open("rb") as stream:
            stream.seek(entry.start)
            return stream.read(entry.outcome.size)
