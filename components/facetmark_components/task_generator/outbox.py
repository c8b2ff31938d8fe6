"""Outcomes on their way to evaluation's journal."""

from time import monotonic
from typing import Any

from facetmark.wire.mailbox import Mailbox
from facetmark.wire.messages import Outcomes

# Outcomes go to the journal between two pages, once this much time or this many bytes have built up.
_BATCH_SECONDS, _BATCH_BYTES = 0.05, 1 << 18


class Outbox:
    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox
        self._batch: list[dict[str, Any]] = []
        self._answers: list[bytes] = []
        self._bytes = 0
        self.due = 0.0
        self.unacknowledged = 0

    @property
    def is_full(self) -> bool:
        return monotonic() >= self.due or self._bytes >= _BATCH_BYTES

    def add(self, payload: bytes, **outcome: Any) -> None:
        outcome["size"] = len(payload)
        self._batch.append(outcome)
        self._answers.append(payload)
        self._bytes += len(payload)

    def send(self) -> None:
        if self._batch:
            outcomes = Outcomes.model_validate({"outcomes": self._batch, "blob": b"".join(self._answers)})
            self._mailbox.send("evaluation", outcomes)
            self.unacknowledged += 1
            self._batch, self._answers, self._bytes = [], [], 0
        self.due = monotonic() + _BATCH_SECONDS
