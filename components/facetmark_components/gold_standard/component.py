"""The gold standard on the bus."""

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from facetmark.engine.engine import Engine
from facetmark.errors import InputError
from facetmark.files.cache import cache_key
from facetmark.files.reading import open_own, open_utf8
from facetmark.rdf.allocation import keep_freed_memory, leave_no_holes
from facetmark.wire.component import Component
from facetmark.wire.mailbox import control_queues
from facetmark.wire.messages import (
    Ask,
    Consult,
    Consulted,
    Data,
    DataLoaded,
    DataSent,
    DataWanted,
    Drawn,
    Gold,
    Message,
    OpenWorkload,
    SendGold,
    WorkloadReady,
)
from facetmark.wire.sources import DrawnWorkload, ExploreWorkload, ImportedWorkload, ProbeWorkload, SavedWorkload
from facetmark.workload.file import Opener, Stored, read_header, read_stored, require_dataset, write_workload
from facetmark.workload.probe import SLICE, probe_tasks
from facetmark.workload.tasks import GoldInfo, SolvedTask, Task
from facetmark_components.gold_standard import faceted, imported
from facetmark_components.gold_standard.claims import disputed
from facetmark_components.gold_standard.confirming import Confirmer
from facetmark_components.gold_standard.hearing import Hearing
from facetmark_components.gold_standard.oxigraph import oxigraph_room
from facetmark_components.gold_standard.referees import panel
from facetmark_components.gold_standard.source_terms import is_unfair
from facetmark_components.gold_standard.spool import Spool
from facetmark_components.gold_standard.traits import traits_of

_PIECE = 1 << 19


class _Noted(NamedTuple):
    """What is kept of a task once its gold answer, which may be huge, has gone by."""

    task: Task
    is_left_out: bool
    size: int


def _noted(stored: Stored, order: OpenWorkload) -> _Noted:
    solved = stored.solved() if order.source_terms else stored.outline  # Only then do the rows matter.
    return _Noted(solved.task, is_unfair(solved, order), solved.expected.size)


class GoldStandard(Component):
    role = "gold_standard"

    def handle(self, message: Message) -> Message | None:
        match message:
            case OpenWorkload():
                return self._open(message)
            case SendGold():
                with self._path.open("rb") as stream:
                    while piece := stream.read(_PIECE):
                        self.mailbox.bus.await_room(control_queues(self.mailbox.session)["evaluation"])
                        self.mailbox.send("evaluation", Gold(blob=piece, last=False))
                self.mailbox.send("evaluation", Gold(last=True))
        return None

    def _open(self, order: OpenWorkload) -> WorkloadReady:
        source = order.source
        if isinstance(source, SavedWorkload):
            self._path = source.path
            require_dataset(self._path, read_header(self._path), order.dataset)
            return self._survey(order, open_utf8)
        # The task generator's code decides the tasks, so the key covers every component's source.
        key = cache_key(Path(__file__).parents[1], order.model_dump_json(exclude={"source_terms", "reasoning"}))
        self._path = self.folder / f"{key}.jsonl.zst"
        with contextlib.suppress(InputError):  # Not cached, or damaged.
            return self._survey(order)
        self.mailbox.send("controller", DataWanted())
        if isinstance(source, ProbeWorkload):
            tasks = probe_tasks(order.dataset.triples)
            self._have_refereed(order, ImportedWorkload(tasks=tasks), {task.id: SLICE for task in tasks[:-1]})
        elif isinstance(source, ImportedWorkload) and source.kind != "recording":
            self._have_refereed(order, source, {})
        else:
            return self._solve_faceted(order, source)
        return self._survey(order)

    def _survey(self, order: OpenWorkload, opener: Opener = open_own) -> WorkloadReady:
        return self._ready([_noted(stored, order) for stored in read_stored(self._path, opener)])

    def _ready(self, noted: list[_Noted]) -> WorkloadReady:
        return WorkloadReady(
            workload=read_header(self._path, open_own),
            path=self._path,
            tasks=[each.task for each in noted],
            left_out=[each.task.id for each in noted if each.is_left_out],
            largest_answer=max((each.size for each in noted), default=0),
        )

    def _have_refereed(self, order: OpenWorkload, source: ImportedWorkload, unscored: dict[str, str]) -> None:
        assert order.refereeing is not None, "such a workload has referees"
        docket, dataset = imported.Docket(source.tasks, unscored), order.dataset
        if dataset.triples > oxigraph_room() and not (order.refereeing.named or source.stated):
            raise InputError(
                f"Oxigraph, the first referee of your queries, has room for about {oxigraph_room():,} triples here. "
                "Add a store that holds more, such as --referee virtuoso."
            )
        with Spool[bytes](self.folder) as data:
            traits = traits_of(data.adding(self._data(), keep=dataset.triples <= oxigraph_room()), dataset)

            def pieces(name: str) -> Iterator[bytes]:
                return data.read(partial(self.mailbox.progress, f"Loading the referee {name}"))

            first, *further = panel(order.refereeing, dataset, pieces, self._consult)
            hearing = Hearing(docket.cases, traits, order.refereeing.timeout, self.mailbox.progress)
            hearing.hold(first, further, order.refereeing.budget)
        rulings = docket.rulings(source.stated, dataset, traits)
        solved = [ruling.solved for ruling in rulings]
        confirmed = sum(ruling.provenance.status == "confirmed" for ruling in rulings)
        header = {
            "kind": order.source.kind,
            "seed": None,
            "gold": GoldInfo(
                made_by="referees", check="all" if confirmed == len(solved) else "none", confirmed=confirmed
            ),
            "disputed": disputed(solved, source.claims),
            "warnings": () if unscored else (*source.warnings, *imported.warnings(rulings)),
            "provenance": {ruling.solved.task.id: ruling.provenance for ruling in rulings},
        }
        write_workload(self._path, solved, dataset, lambda: header)

    def _consult(self, question: Consult) -> Consulted:
        self.mailbox.send("controller", question)
        return self.expect(Consulted)

    def _solve_faceted(self, order: OpenWorkload, source: DrawnWorkload | ImportedWorkload) -> WorkloadReady:
        confirmer, kept = Confirmer(order.check, self.folder), list[_Noted]()
        settings = source.settings if isinstance(source, ExploreWorkload) else source
        header: dict[str, Any] = {"kind": source.kind, "seed": getattr(settings, "seed", None)}
        max_rows = getattr(settings, "max_rows", None)

        def solved_tasks() -> Iterator[SolvedTask]:
            leave_no_holes()
            engine, told = faceted.engines(confirmer.watch(self._data()), order.dataset.entailment)
            keep_freed_memory()
            drawn = (
                Drawn(tasks=source.tasks) if isinstance(source, ImportedWorkload) else self._have_drawn(engine, told)
            )
            empty = []
            for task in self._with_progress(drawn.tasks):
                if solved := faceted.solve(task, engine, max_rows):
                    confirmer.show(solved, engine)
                    kept.append(_noted(Stored(solved), order))
                    empty += [solved] * (not solved.expected.rows)
                    yield solved
            if all(each.task.warmup for each in kept):
                raise InputError(f"Every task has an answer of more than {max_rows:,} rows. Raise --max-rows.")
            header.update(
                too_large=len(drawn.tasks) - len(kept),
                missing_chokepoints=drawn.missing_chokepoints,
                warnings=imported.without_results(empty) if isinstance(source, ImportedWorkload) else drawn.warnings,
            )

        def describe() -> dict[str, Any]:
            gold, confirmation = confirmer.conclude(self.mailbox.progress)
            return header | {"gold": gold, "confirmation": confirmation}

        with confirmer:
            write_workload(self._path, solved_tasks(), order.dataset, describe)
        return self._ready(kept)

    def _with_progress(self, tasks: list[Task]) -> Iterator[Task]:
        for done, task in enumerate(tasks):
            self.mailbox.progress("Computing gold answers", done, len(tasks))
            yield task

    def _have_drawn(self, engine: Engine, told: Engine) -> Drawn:
        """Answer the task generator's questions until it has its tasks."""
        self.mailbox.send("controller", DataLoaded())
        engine, told = faceted.remembering(engine), faceted.remembering(told)
        while not isinstance(message := self.expect(Message), Drawn):
            asked = told if isinstance(message, Ask) and message.told else engine
            self.mailbox.send("task_generator", faceted.reply(asked, message))
        return message

    def _data(self) -> Iterator[bytes]:
        while isinstance(message := self.expect(Data, DataSent), Data):
            yield message.blob
