"""The first phase: a dataset, and a workload with its gold answers."""

import tempfile
from pathlib import Path

from facetmark.files import open_utf8, write_whole
from facetmark.rdf.dataset import DatasetInfo
from facetmark.wire.messages import (
    DataLoaded,
    DatasetReady,
    DataWanted,
    Draw,
    OpenWorkload,
    PrepareDataset,
    SendData,
    TransportWorkload,
    WorkloadReady,
)
from facetmark_platform.controller.plan import Plan
from facetmark_platform.controller.session import deploy, new_id, supervised
from facetmark_platform.controller.supervisor import Observer, Supervisor
from facetmark_platform.home import Home


def prepare_dataset(supervisor: Supervisor, plan: Plan) -> DatasetInfo:
    supervisor.tell("data_generator", PrepareDataset(source=plan.data))
    return supervisor.expect(DatasetReady).dataset


def prepare_workload(supervisor: Supervisor, plan: Plan, dataset: DatasetInfo, *, source_terms: bool) -> WorkloadReady:
    order = OpenWorkload(
        source=plan.workload, dataset=dataset, check=plan.settings.gold_check, source_terms=source_terms
    )
    supervisor.tell("gold_standard", order)
    reply = supervisor.expect(WorkloadReady, DataWanted)
    if isinstance(reply, WorkloadReady):
        return reply
    supervisor.tell("data_generator", SendData(to="gold_standard"))
    if isinstance(plan.workload, TransportWorkload):
        supervisor.expect(DataLoaded)
        supervisor.tell("task_generator", Draw(source=plan.workload, dataset=dataset))
    return supervisor.expect(WorkloadReady)


def save_workload(plan: Plan, output: Path, home: Home, observer: Observer) -> WorkloadReady:
    """Prepare as an experiment would, and keep a copy of the workload."""
    # The output is opened first, so that a bad place is known before the long work.
    with write_whole(output) as copy, tempfile.TemporaryDirectory(prefix="facetmark-") as folder:
        deployment = deploy(new_id(), plan, None, home.cache, Path(folder), observer)
        with supervised(deployment, plan.settings.time_limit, observer) as supervisor:
            supervisor.start("data_generator", "gold_standard", "task_generator")
            ready = prepare_workload(supervisor, plan, prepare_dataset(supervisor, plan), source_terms=False)
        with open_utf8(ready.path) as stream:
            copy.writelines(stream)
    return ready
