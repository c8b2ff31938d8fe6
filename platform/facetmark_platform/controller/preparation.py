"""The first phase: a dataset, and a workload with its gold answers."""

import tempfile
from pathlib import Path

from facetmark.files.reading import open_own, plain_suffix
from facetmark.files.writing import require_writable, write_whole
from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.reading import FORMATS
from facetmark.wire.messages import (
    Consult,
    DataLoaded,
    DatasetReady,
    DataWanted,
    Draw,
    OpenWorkload,
    SendData,
    WorkloadReady,
)
from facetmark.wire.sources import DrawnWorkload
from facetmark.workload.facete import write_facete
from facetmark.workload.file import read_tasks
from facetmark_platform.controller.consulting import Consultations
from facetmark_platform.controller.session import deploy, new_id, supervised
from facetmark_platform.controller.supervisor import Observer, Supervisor
from facetmark_platform.home import Home
from facetmark_platform.remote.copies import with_copies
from facetmark_platform.settings.plan import Plan
from facetmark_platform.systems.system import System


def prepare_dataset(supervisor: Supervisor, plan: Plan) -> DatasetInfo:
    supervisor.tell("data_generator", plan.dataset_order)
    return supervisor.expect(DatasetReady).dataset


def prepare_workload(
    supervisor: Supervisor, plan: Plan, dataset: DatasetInfo, system: System | None, home: Home
) -> WorkloadReady:
    order = OpenWorkload(
        source=plan.workload,
        dataset=dataset,
        check=plan.settings.gold_check,
        source_terms=system is not None and not system.loads_data,
        reasoning=system is not None and system.reasoning,
        refereeing=plan.refereeing,
    )
    supervisor.tell("gold_standard", order)
    reply = supervisor.expect(WorkloadReady, DataWanted)
    if isinstance(reply, WorkloadReady):
        return reply
    supervisor.tell("data_generator", SendData(to="gold_standard"))
    if isinstance(plan.workload, DrawnWorkload):
        supervisor.expect(DataLoaded)
        supervisor.tell("task_generator", Draw(source=plan.workload, dataset=dataset))
    with Consultations(plan, home, supervisor.observer) as consultations:
        while isinstance(message := supervisor.expect(WorkloadReady, Consult), Consult):
            supervisor.tell("gold_standard", consultations.reply(message))
    assert isinstance(message, WorkloadReady), "nothing else was expected"
    return message


def prepared_workload(plan: Plan, home: Home, observer: Observer) -> WorkloadReady:
    """As an experiment would prepare it."""
    plan.require_referees()
    plan = with_copies(plan, home, observer.progress)
    with tempfile.TemporaryDirectory(prefix="facetmark-") as folder:
        deployment = deploy(new_id(), plan, None, home.cache, Path(folder), observer)
        with supervised(deployment, plan.settings.time_limit, observer) as supervisor:
            supervisor.start("data_generator", "gold_standard", "task_generator")
            return prepare_workload(supervisor, plan, prepare_dataset(supervisor, plan), None, home)


def save_workload(plan: Plan, output: Path, home: Home, observer: Observer) -> WorkloadReady:
    """In Facete's format if the name is an RDF file's."""
    require_writable(output)  # Before the long work.
    ready = prepared_workload(plan, home, observer)
    if plain_suffix(output) in FORMATS.keys() - {".json"}:
        write_facete(ready.workload, read_tasks(ready.path, open_own), output)
    else:
        with write_whole(output) as copy, open_own(ready.path) as stream:
            copy.writelines(stream)
    return ready
