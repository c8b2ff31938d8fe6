"""Gold answers and outcomes on disk, so that a run can be scored whichever process died."""

from collections.abc import Iterator
from pathlib import Path

from facetmark.wire import mailbox
from facetmark.wire.messages import Outcome, Outcomes
from facetmark.workload.file import read_workload
from facetmark.workload.tasks import Workload

_LENGTH = 8


class Journal:
    def __init__(self, folder: Path) -> None:
        self._gold = folder / "gold"
        self._outcomes = folder / "outcomes"

    def clear(self) -> None:
        """Start afresh. Under Compose the folder outlives a run."""
        self._gold.parent.mkdir(parents=True, exist_ok=True)
        self._gold.unlink(missing_ok=True)
        self._outcomes.unlink(missing_ok=True)

    def add_gold(self, piece: bytes) -> None:
        with self._gold.open("ab") as stream:
            stream.write(piece)

    def add_outcomes(self, outcomes: Outcomes) -> None:
        record = mailbox.encode(outcomes)
        with self._outcomes.open("ab") as stream:
            stream.write(len(record).to_bytes(_LENGTH))
            stream.write(record)

    def workload(self) -> Workload:
        return read_workload(self._gold)

    def outcomes(self) -> Iterator[tuple[Outcome, bytes]]:
        """Each outcome with its answer. A last record that was cut short is passed over."""
        if not self._outcomes.exists():
            return
        with self._outcomes.open("rb") as stream:
            while length := int.from_bytes(stream.read(_LENGTH)):
                record = stream.read(length)
                if len(record) < length:
                    return
                batch, start = mailbox.decode(record), 0
                assert isinstance(batch, Outcomes), "the journal holds nothing else"
                for outcome in batch.outcomes:
                    yield outcome, batch.blob[start : start + outcome.size]
                    start += outcome.size
