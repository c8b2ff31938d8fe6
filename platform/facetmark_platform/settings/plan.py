"""Works out the data and the workload that the settings ask for, before any process starts."""

from dataclasses import dataclass, replace
from pathlib import Path

from facetmark.errors import InputError
from facetmark.rdf.finding import find_files
from facetmark.rdf.view import View
from facetmark.wire.messages import PrepareDataset, Role
from facetmark.wire.sources import (
    ExploreWorkload,
    NamedReferee,
    Refereeing,
    SavedWorkload,
    TransportSettings,
    WorkloadSource,
)
from facetmark.workload.chokepoints import ENTAILED
from facetmark.workload.file import read_header
from facetmark.workload.tasks import Task
from facetmark_platform.settings.declaring import entries, flag
from facetmark_platform.settings.model import GENERATOR_KEYS, SETTINGS, Settings
from facetmark_platform.settings.systems import resolve_referees, resolve_remote_data, resolve_systems
from facetmark_platform.settings.values import EndpointSettings
from facetmark_platform.settings.workloads import resolve_workload
from facetmark_platform.systems.catalogue import require_fit, require_runner
from facetmark_platform.systems.system import System

_REFEREED = ("queries", "facete")
_LEAST_REFEREE_TIMEOUT = 10


@dataclass(frozen=True)
class Plan:
    settings: Settings
    data: TransportSettings | list[Path]
    workload: WorkloadSource
    #: Those that the user names.
    referees: tuple[System, ...] = ()
    #: The data that is a URL, until `with_copies` has added its files to `data`; and what is to be said of those.
    remote: tuple[EndpointSettings, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def dataset_order(self) -> PrepareDataset:
        assert not self.remote, "URLs are copied first"
        settings = self.settings
        view = View(settings.derive, settings.hide)
        options = settings.model_dump(include={"skip_bad_lines", "generators"})
        return PrepareDataset(source=self.data, view=view, ontology=self.ontology, contexts=self.contexts, **options)

    @property
    def contexts(self) -> dict[str, Path]:
        return {address: self.settings.reachable(path) for address, path in self.settings.context.items()}

    @property
    def ontology(self) -> list[Path] | None:
        """None if nothing is to be entailed. With no files, the data's own axioms are."""
        workload = self.workload
        entails = isinstance(workload, ExploreWorkload) and ENTAILED in workload.settings.chokepoints
        entails |= isinstance(workload, SavedWorkload) and read_header(workload.path).dataset.entailment is not None
        return list(map(self.settings.reachable, self.settings.ontology)) or ([] if entails else None)

    @property
    def has_requests(self) -> bool:
        """Whether the tasks are faceted requests, and not only SPARQL."""
        kind = read_header(self.workload.path).kind if isinstance(self.workload, SavedWorkload) else self.workload.kind
        return kind not in ("queries", "facete", "probe")

    @property
    def refereeing(self) -> Refereeing | None:
        settings = self.settings
        if self.workload.kind == "probe":  # Its one scored query is ours, and may take long.
            return Refereeing(timeout=settings.time_limit)
        if self.workload.kind not in _REFEREED:
            return None
        named = (NamedReferee(name=s.name, identity=s.identity(), source_terms=not s.loads_data) for s in self.referees)
        timeout = settings.referee_timeout or max(settings.timeout, _LEAST_REFEREE_TIMEOUT)
        return Refereeing(named=tuple(named), timeout=timeout, budget=settings.referee_budget)

    def require_referees(self) -> None:
        """Refuse those that cannot be started on this machine."""
        for referee in self.referees:
            require_runner(referee, "local" if referee.is_endpoint else self.settings.runner)

    def inputs(self) -> dict[Role, list[Path]]:
        """The user's files that each component reads."""
        saved = [self.workload.path] if isinstance(self.workload, SavedWorkload) else []
        data = list(self.data) if isinstance(self.data, list) else []
        found: dict[Role, list[Path]] = {"data_generator": data, "gold_standard": saved}
        for key, setting in SETTINGS.items():
            if role := setting.about.read_by:
                found.setdefault(role, []).extend(map(self.settings.reachable, entries(getattr(self.settings, key))))
        return found

    def chosen(self, tasks: list[Task]) -> list[Task]:
        """The tasks to play. A saved workload or a benchmark file may hold more scenarios than were asked for."""
        if self.workload.kind not in ("saved", "facete", "recording"):
            return tasks
        kept = []
        for key, warmup in (("warmup", True), ("scenarios", False)):
            wanted: int | None = getattr(self.settings, key)
            numbers = sorted({task.scenario for task in tasks if task.warmup == warmup})
            if wanted is not None and wanted > len(numbers):
                raise InputError(
                    f"{flag(key)} {wanted}: {self.settings.workload} holds only {len(numbers)} such scenarios. "
                    f"Generate a workload with {flag(key)} {wanted}."
                )
            kept += [task for task in tasks if task.warmup == warmup and task.scenario in numbers[:wanted]]
        return kept


def plan_run(settings: Settings) -> tuple[Plan, list[System]]:
    """Refuses all that can be refused without knowing the machine that will run it."""
    systems, plan = resolve_systems(settings), make_plan(settings)
    for system in systems:
        require_fit(system, settings.runner)
        if system.track != "sparql" and not plan.has_requests:
            raise InputError(
                f"{system.name} is facet-aware: it answers faceted requests, and {settings.workload} is plain SPARQL. "
                "Use transport, explore, extended, portal or a recording."
            )
    return plan, systems


def make_plan(settings: Settings) -> Plan:
    plan = _data_and_workload(settings)
    for key in ("referee", "referee_timeout", "referee_budget"):
        if getattr(settings, key) not in (None, []) and plan.workload.kind not in _REFEREED:
            why = "keeps the gold that it was saved with" if plan.workload.kind == "saved" else "has gold of our making"
            raise InputError(f"{flag(key)} is for your own queries. This workload {why}.")
    return replace(plan, referees=resolve_referees(settings))


def _data_and_workload(settings: Settings) -> Plan:
    generating = [key for key in GENERATOR_KEYS if key in settings.model_fields_set]
    if settings.data and generating:
        raise InputError(f"{flag(generating[0])} is for generated data, and --data reads yours. Give only one.")
    if View(settings.derive, settings.hide) != View() and not settings.data:
        raise InputError("--derive and --hide change data as it is read. Give it with --data.")
    files, remote = [path for path in settings.data if isinstance(path, Path)], resolve_remote_data(settings)
    find_files(files + settings.ontology, settings.context.values())
    workload = resolve_workload(settings)
    if settings.data:
        return Plan(settings, list(map(settings.reachable, files)), workload, remote=remote)
    if not isinstance(workload, SavedWorkload):
        return Plan(settings, transport_settings(settings), workload)
    own = read_header(workload.path).dataset.generator
    if own is None and not generating:
        raise InputError(f"{workload.path}: was made for data from files. Give them with --data.")
    given = settings.model_dump(include=set(TransportSettings.model_fields), exclude_unset=own is not None)
    return Plan(settings, TransportSettings(**((own or {}) | given)), workload)


def transport_settings(settings: Settings) -> TransportSettings:
    return TransportSettings(**settings.model_dump(include=set(TransportSettings.model_fields)))
