"""The gold standard on the bus."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from facetmark.cache import cache_key
from facetmark.engine.engine import Engine
from facetmark.errors import InputError
from facetmark.facets.codec import request_from_json
from facetmark.wire.component import Component
from facetmark.wire.messages import (
    Ask,
    Data,
    DataLoaded,
    DataSent,
    DataWanted,
    Drawn,
    Gold,
    ImportedWorkload,
    Message,
    OpenWorkload,
    SavedWorkload,
    SendGold,
    TransportWorkload,
    WorkloadReady,
)
from facetmark.workload.file import read_header, read_workload, require_dataset, write_workload
from facetmark.workload.tasks import GoldInfo, SolvedTask, Workload
from facetmark_components.gold_standard import faceted, imported
from facetmark_components.gold_standard.oxigraph import Oxigraph
from facetmark_components.gold_standard.source_terms import depends_on_normalising

_PIECE = 1 << 19


class GoldStandard(Component):
    role = "gold_standard"

    def handle(self, message: Message) -> Message | None:
        match message:
            case OpenWorkload():
                workload = self._open(message)
                affected = (t for t in workload.tasks if depends_on_normalising(t, message.dataset))
                return WorkloadReady(
                    workload=workload.info,
                    path=self._path,
                    tasks=[solved.task for solved in workload.tasks],
                    left_out=[solved.task.id for solved in affected] if message.source_terms else [],
                    largest_answer=max(solved.expected.size for solved in workload.tasks),
                )
            case SendGold():
                with self._path.open("rb") as stream:
                    while piece := stream.read(_PIECE):
                        self.mailbox.send("evaluation", Gold(blob=piece, last=False))
                self.mailbox.send("evaluation", Gold(last=True))
        return None

    def _open(self, order: OpenWorkload) -> Workload:
        source = order.source
        if isinstance(source, SavedWorkload):
            self._path = source.path
            require_dataset(self._path, read_header(self._path), order.dataset)
            return read_workload(self._path)
        # The task generator's code decides the tasks, so the key covers every component's source.
        key = cache_key(Path(__file__).parents[1], order.model_dump_json(exclude={"source_terms"}))
        self._path = self.folder / f"{key}.jsonl"
        with contextlib.suppress(InputError):  # Not cached, or damaged.
            return read_workload(self._path)
        self.mailbox.send("controller", DataWanted())
        if isinstance(source, ImportedWorkload):
            return self._solve_imported(order, source)
        return self._solve_drawn(order, source)

    def _solve_imported(self, order: OpenWorkload, source: ImportedWorkload) -> Workload:
        oxigraph = Oxigraph()
        for piece in self._data():
            oxigraph.load(piece)
        solved: list[SolvedTask] = []
        for task in source.tasks:
            self.mailbox.progress("Computing gold answers", len(solved), len(source.tasks))
            solved.append(imported.solve(task, oxigraph))
        gold = GoldInfo(made_by="oxigraph", check="none", confirmed=0)
        warnings = imported.warnings(solved)
        return write_workload(
            self._path, solved, order.dataset, kind="queries", seed=None, gold=gold, warnings=warnings
        )

    def _solve_drawn(self, order: OpenWorkload, source: TransportWorkload) -> Workload:
        oxigraph = Oxigraph()

        def pieces() -> Iterator[bytes]:
            for piece in self._data():
                if order.check != "none":
                    oxigraph.load(piece)
                yield piece

        engine = Engine(pieces())
        self.mailbox.send("controller", DataLoaded())
        while isinstance(message := self.expect(Message), Ask):
            self.mailbox.send("task_generator", faceted.tell(engine, request_from_json(message.request), message.most))
        assert isinstance(message, Drawn), "the task generator asks, and then hands over its tasks"

        solved = [faceted.solve(task, engine) for task in message.tasks]
        checked = faceted.to_confirm(solved, order.check)
        for done, task in enumerate(checked):
            self.mailbox.progress("Confirming gold answers", done, len(checked))
            faceted.confirm(task, oxigraph)
        gold = GoldInfo(made_by="engine", check=order.check, confirmed=len(checked))
        return write_workload(
            self._path,
            solved,
            order.dataset,
            kind="transport",
            seed=source.seed,
            gold=gold,
            warnings=message.warnings,
        )

    def _data(self) -> Iterator[bytes]:
        while isinstance(message := self.expect(Data, DataSent), Data):
            yield message.blob
