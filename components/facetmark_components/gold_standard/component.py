"""The gold standard on the bus."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from facetmark.cache import cache_key
from facetmark.engine.engine import Engine
from facetmark.errors import InputError
from facetmark.wire.component import Component
from facetmark.wire.mailbox import control_queues
from facetmark.wire.messages import (
    Ask,
    Data,
    DataLoaded,
    DataSent,
    DataWanted,
    Drawn,
    DrawnWorkload,
    ExploreWorkload,
    Gold,
    ImportedWorkload,
    Message,
    OpenWorkload,
    ProbeWorkload,
    SavedWorkload,
    SendGold,
    WorkloadReady,
)
from facetmark.workload.file import read_header, read_workload, require_dataset, write_workload
from facetmark.workload.probe import probe_tasks
from facetmark.workload.tasks import Claim, GoldInfo, SolvedTask, Task, Workload
from facetmark_components.gold_standard import faceted, imported
from facetmark_components.gold_standard.claims import disputed
from facetmark_components.gold_standard.oxigraph import Oxigraph, oxigraph_room
from facetmark_components.gold_standard.source_terms import is_unfair

_PIECE = 1 << 19
_LARGEST_SLICE = 3_000_000


class GoldStandard(Component):
    role = "gold_standard"

    def handle(self, message: Message) -> Message | None:
        match message:
            case OpenWorkload():
                workload = self._open(message)
                return WorkloadReady(
                    workload=workload.info,
                    path=self._path,
                    tasks=[solved.task for solved in workload.tasks],
                    left_out=[solved.task.id for solved in workload.tasks if is_unfair(solved, message)],
                    largest_answer=max(solved.expected.size for solved in workload.tasks),
                )
            case SendGold():
                with self._path.open("rb") as stream:
                    while piece := stream.read(_PIECE):
                        self.mailbox.bus.await_room(control_queues(self.mailbox.session)["evaluation"])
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
        key = cache_key(Path(__file__).parents[1], order.model_dump_json(exclude={"source_terms", "reasoning"}))
        self._path = self.folder / f"{key}.jsonl"
        with contextlib.suppress(InputError):  # Not cached, or damaged.
            return read_workload(self._path)
        self.mailbox.send("controller", DataWanted())
        if isinstance(source, ProbeWorkload):
            return self._solve_imported(order, probe_tasks(order.dataset.triples), {})
        if isinstance(source, ImportedWorkload) and source.kind != "recording":
            return self._solve_imported(order, source.tasks, source.claims)
        return self._solve_faceted(order, source)

    def _solve_imported(self, order: OpenWorkload, tasks: list[Task], claims: dict[str, Claim]) -> Workload:
        oxigraph = Oxigraph()
        if order.dataset.triples > oxigraph_room():
            raise InputError(
                f"Only Oxigraph can answer your queries, and it has room for about {oxigraph_room():,} triples."
            )
        for piece in self._data():
            oxigraph.load(piece)
        solved: list[SolvedTask] = []
        for task in tasks:
            self.mailbox.progress("Computing gold answers", len(solved), len(tasks))
            solved.append(imported.solve(task, oxigraph))
        return write_workload(
            self._path,
            solved,
            order.dataset,
            kind=order.source.kind,
            seed=None,
            gold=GoldInfo(made_by="oxigraph", check="none", confirmed=0),
            disputed=disputed(solved, claims),
            warnings=() if isinstance(order.source, ProbeWorkload) else imported.warnings(solved),
        )

    def _solve_faceted(self, order: OpenWorkload, source: DrawnWorkload | ImportedWorkload) -> Workload:
        oxigraph, room, sliced = Oxigraph(), oxigraph_room(), list[bytes]()
        fits = order.dataset.triples <= room or order.check == "none"
        if not fits and order.check == "all":
            raise InputError(
                f"Oxigraph has room for about {room:,} triples here, so it cannot confirm every gold answer. "
                "Add --gold-check sample."
            )
        slice_size = min(room, _LARGEST_SLICE)

        def pieces() -> Iterator[bytes]:
            seen = 0
            for piece in self._data():
                if not fits and seen < slice_size:
                    sliced.append(piece)
                    seen += piece.count(b"\n")
                elif fits and order.check != "none":
                    oxigraph.load(piece)
                if entailment and entailment.entailed:
                    kept.append(piece)
                yield piece

        entailment, kept = order.dataset.entailment, list[bytes]()
        engine = Engine(pieces())
        told = Engine(faceted.first_lines(kept, entailment.told)) if entailment and kept else engine
        kept.clear()
        drawn = Drawn(tasks=source.tasks) if isinstance(source, ImportedWorkload) else self._have_drawn(engine, told)
        max_rows = source.settings.max_rows if isinstance(source, ExploreWorkload) else None
        solved = [found for task in drawn.tasks if (found := faceted.solve(task, engine, max_rows))]
        if all(found.task.warmup for found in solved):
            raise InputError(f"Every task has an answer of more than {max_rows:,} rows. Raise --max-rows.")
        checked, warnings = faceted.to_confirm(solved, order.check), drawn.warnings
        del engine, told
        if sliced:
            checked = faceted.on_slice(checked, sliced, oxigraph)
            warnings += (
                f"The data is too large for Oxigraph, so it confirmed no gold answer. It agrees with the engine on "
                f"{len(checked)} of the tasks over about the first {slice_size:,} triples.",
            )
        for done, task in enumerate(checked):
            self.mailbox.progress("Confirming gold answers", done, len(checked))
            faceted.confirm(task, oxigraph)
        return write_workload(
            self._path,
            solved,
            order.dataset,
            kind=source.kind,
            seed=getattr(source.settings if isinstance(source, ExploreWorkload) else source, "seed", None),
            gold=GoldInfo(made_by="engine", check=order.check if fits else "none", confirmed=len(checked) * fits),
            too_large=len(drawn.tasks) - len(solved),
            missing_chokepoints=drawn.missing_chokepoints,
            warnings=imported.warnings(solved) if isinstance(source, ImportedWorkload) else warnings,
        )

    def _have_drawn(self, engine: Engine, told: Engine) -> Drawn:
        """Answer the task generator's questions until it has its tasks."""
        self.mailbox.send("controller", DataLoaded())
        while not isinstance(message := self.expect(Message), Drawn):
            asked = told if isinstance(message, Ask) and message.told else engine
            self.mailbox.send("task_generator", faceted.reply(asked, message))
        return message

    def _data(self) -> Iterator[bytes]:
        while isinstance(message := self.expect(Data, DataSent), Data):
            yield message.blob
