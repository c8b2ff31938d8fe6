"""Works out the data and the workload that the settings ask for, before any process starts."""

from dataclasses import dataclass
from pathlib import Path

from facetmark.errors import InputError, suggest
from facetmark.rdf.reading import find_files
from facetmark.wire.messages import (
    ImportedWorkload,
    Role,
    SavedWorkload,
    TransportSettings,
    TransportWorkload,
    WorkloadSource,
)
from facetmark.workload.file import looks_like_workload, read_header
from facetmark.workload.imported import import_queries
from facetmark.workload.tasks import Task
from facetmark_platform.controller.settings import GENERATOR_KEYS, WORKLOAD_KINDS, Settings, flag

_TRANSPORT_SCENARIOS = 11


@dataclass(frozen=True)
class Plan:
    settings: Settings
    data: TransportSettings | list[Path]
    workload: WorkloadSource

    def inputs(self) -> dict[Role, list[Path]]:
        """The user's files that each component reads."""
        return {
            "data_generator": self.data if isinstance(self.data, list) else [],
            "gold_standard": [self.workload.path] if isinstance(self.workload, SavedWorkload) else [],
        }

    def chosen(self, tasks: list[Task]) -> list[Task]:
        """The tasks to play. A saved workload may hold more scenarios than were asked for."""
        if not isinstance(self.workload, SavedWorkload):
            return tasks
        kept = []
        for key, warmup in (("warmup", True), ("scenarios", False)):
            wanted: int | None = getattr(self.settings, key)
            numbers = sorted({task.scenario for task in tasks if task.warmup == warmup})
            if wanted is not None and wanted > len(numbers):
                raise InputError(
                    f"{flag(key)} {wanted}: {self.workload.path} holds only {len(numbers)} such scenarios. "
                    f"Generate a workload with {flag(key)} {wanted}."
                )
            kept += [task for task in tasks if task.warmup == warmup and task.scenario in numbers[:wanted]]
        return kept


def make_plan(settings: Settings) -> Plan:
    generating = [key for key in GENERATOR_KEYS if key in settings.model_fields_set]
    if settings.data and generating:
        raise InputError(f"{flag(generating[0])} is for generated data, and --data reads yours. Give only one.")
    find_files(settings.data)
    workload = _workload(settings)
    if settings.data:
        return Plan(settings, [_reachable(path, settings) for path in settings.data], workload)
    if not isinstance(workload, SavedWorkload):
        return Plan(settings, transport_settings(settings), workload)
    own = read_header(workload.path).dataset.generator
    if own is None and not generating:
        raise InputError(f"{workload.path}: was made for data from files. Give them with --data.")
    given = settings.model_dump(include=set(TransportSettings.model_fields), exclude_unset=own is not None)
    return Plan(settings, TransportSettings(**((own or {}) | given)), workload)


def transport_settings(settings: Settings) -> TransportSettings:
    return TransportSettings(**settings.model_dump(include=set(TransportSettings.model_fields)))


def _reachable(path: Path, settings: Settings) -> Path:
    """A container finds the user's file mounted under its full name."""
    return path.resolve() if settings.runner == "docker" else path


def _workload(settings: Settings) -> WorkloadSource:
    name = settings.workload
    if name is None and settings.data:
        raise InputError(
            "--data needs a --workload: a folder or file of your own SELECT queries, a saved workload, "
            "or `transport` for data from `facetmark generate data`."
        )
    if name is None or name in WORKLOAD_KINDS:
        scenarios = settings.scenarios or _TRANSPORT_SCENARIOS
        return TransportWorkload(seed=settings.seed, scenarios=scenarios, warmup=settings.warmup or 0)
    path = Path(name)
    if not path.exists():
        raise InputError(
            f"{path}: no such file or folder, and no kind of workload ({', '.join(WORKLOAD_KINDS)})."
            + suggest(path.name, WORKLOAD_KINDS)
        )
    if looks_like_workload(path):
        return SavedWorkload(path=_reachable(path, settings))
    return ImportedWorkload(tasks=import_queries(path, scenarios=settings.scenarios, warmup=settings.warmup or 0))
