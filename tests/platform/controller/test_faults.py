"""A table of faults. Each ends in bounded time, with right scores or its true cause, and leaves nothing running."""

import contextlib
import json
import signal
import subprocess
import sys
import time
from functools import partial

import httpx
import psutil
import pytest

from facetmark_platform.results.store import ResultStore
from facetmark_platform.runners.working_files import working_files
from tests.support.command import ITEMS, SCRIPTED, SHOP, fault, is_running, statuses, wait_for
from tests.support.documents import document
from tests.support.gateway import gateway
from tests.support.services import missing, rabbitmq, relay

PARTS = {
    "data_generator": "The data generator",
    "gold_standard": "The gold standard",
    "task_generator": "The task generator",
    "evaluation": "The evaluation module",
    "system_adapters": "The system",
}
#: The parts that are there in each phase. The others have finished.
PHASES = {
    "prepare": list(PARTS),
    "load": ["data_generator", "task_generator", "evaluation", "system_adapters"],
    "run": ["task_generator", "evaluation", "system_adapters"],
    "score": ["task_generator", "evaluation", "system_adapters"],
}
#: Each part and each phase is among these. `make test-all` tries every combination.
ALWAYS_TRIED = {
    ("data_generator", "prepare", signal.SIGKILL),
    ("gold_standard", "prepare", signal.SIGSTOP),
    ("task_generator", "load", signal.SIGSTOP),
    ("task_generator", "run", signal.SIGKILL),
    ("system_adapters", "run", signal.SIGKILL),
    ("evaluation", "score", signal.SIGKILL),
}
RIGHT, NONE = "correct", "unanswered"
SCORES = {"prepare": [], "load": [NONE] * 3, "run": [RIGHT, NONE, NONE], "score": [RIGHT] * 3}


class Trial:
    """A run in a home that already holds a result."""

    def __init__(self, facetmark, request):
        self.facetmark, self.fixture, self.stack = facetmark, request.getfixturevalue, contextlib.ExitStack()
        self.children, self.earlier = [], document("earlier", 1)
        with ResultStore(facetmark.home / "results.sqlite") as store:
            store.add(self.earlier)

    def start(self, *flags, queries=(ITEMS,) * 3, system=SCRIPTED):
        self.run = self.facetmark.start("run", "--json", *self.facetmark.shop(*queries), *system, *flags)

    def reach(self, phase, *flags):
        """Start, and return when the run is held in that phase."""
        if phase == "prepare":
            self.run = self.facetmark.start("run", "--json", "--triples", "5M", *flags)
            while "Generating data" not in self.run.stderr.readline():
                assert self.run.poll() is None
        else:
            self.facetmark.write(f"pause-{phase}", "")
            self.start(*flags, queries=(fault("sleep 0.1"), fault("wait") if phase == "run" else ITEMS, ITEMS))
            wait_for((self.facetmark.folder / "waiting").exists)
            wait_for(lambda: self.part("gold_standard") is None)
        self.children = psutil.Process(self.run.pid).children(recursive=True)

    def part(self, package):
        with contextlib.suppress(psutil.Error):
            living = filter(is_running, psutil.Process(self.run.pid).children())
            return next((child for child in living if "".join(child.cmdline()).endswith(package)), None)

    def result(self, error):
        status = 130 if error == "interrupted" else int(bool(error))
        (experiment,) = json.loads(self.facetmark.finish(self.run, status, timeout=90).stdout)["experiments"]
        with ResultStore(self.facetmark.home / "results.sqlite") as store:
            assert (store.whole(self.earlier["id"]), store.whole(experiment["id"])) == (self.earlier, experiment)
        assert wait_for(lambda: not any(map(is_running, self.children)), 5)
        home = self.facetmark.home
        assert [*home.glob("cache/.*"), *home.glob(f"experiments/{experiment['id']}/*/*")] == []
        return experiment


def signalled(package, phase, number, trial):
    trial.reach(phase)
    trial.part(package).send_signal(number)
    if phase == "score":
        time.sleep(1.5 * (number == signal.SIGSTOP))
        (trial.facetmark.folder / "pause-score").unlink()


def of_a_part(package, phase, number):
    words = "was killed" if number == signal.SIGKILL else "was frozen"
    is_done = phase == "score" and package != "evaluation"
    error = None if is_done else f"{PARTS[package]} {words}"
    name = f"{package} {words} in {phase}"
    marks = () if (package, phase, number) in ALWAYS_TRIED else pytest.mark.thorough
    return pytest.param(partial(signalled, package, phase, number), error, SCORES[phase], id=name, marks=marks)


def interrupted(number, trial):
    trial.reach("run", "--system", "oxigraph")
    trial.run.send_signal(number)


def store_frozen(trial):
    trial.reach("run")
    trial.part("system_adapters").children()[0].suspend()


def adapter(body, *flags):
    def start(trial):
        trial.facetmark.write(
            "own.py", f"import facetmark, os, time\nclass S(facetmark.Adapter):\n answer = load = None\n {body}"
        )
        trial.start(*flags, system=["--system", "own.py"])

    return start


def never_reads_its_data(trial):
    """It says that it is ready, and then sleeps."""
    body = "def __init__(s): facetmark.wire.mocha.decode_data = lambda _: time.sleep(99)"
    adapter(body, "--load-limit", 4)(trial)


def connection_dropped(trial):
    url, cut = trial.stack.enter_context(relay(trial.fixture("broker")))
    trial.reach("run", "--broker", url)
    time.sleep(0.2)
    cut()


def beyond_the_heartbeat(trial):
    trial.start("--broker", trial.fixture("broker") + "?heartbeat=2", queries=(ITEMS, fault("spin 7"), ITEMS))


def faulty_endpoint(trial):
    endpoint = trial.fixture("endpoint")
    httpx.post(f"{endpoint}/store?default", content=SHOP, headers={"Content-Type": "text/turtle"}, trust_env=False)
    url, _ = trial.stack.enter_context(gateway(endpoint))
    trial.start(queries=[*map(fault, ENDPOINT_FAULTS), ITEMS], system=["--system", f"{url}/query"])


def cache_cut_short(trial):
    trial.start()
    trial.result(None)
    for file in (trial.facetmark.home / "cache").iterdir():
        if file.suffix != ".json":
            file.write_bytes(file.read_bytes()[:-20])
    trial.start()


def two_runs_in_one_home(trial):
    trial.start()
    first = trial.run
    trial.start()
    second, trial.run = trial.run, first
    assert statuses(trial.result(None)) == [RIGHT] * 3
    trial.run = second


ENDPOINT_FAULTS = {
    "reset": "gave no answer",
    "html": "an HTML page",
    "half": "not whole JSON",
    "cut": "gave no answer",
    "redirect": "redirects to /elsewhere",
}
FAULTS = [
    *(
        of_a_part(package, phase, number)
        for phase, packages in PHASES.items()
        for package in packages
        for number in (signal.SIGKILL, signal.SIGSTOP)
    ),
    pytest.param(
        store_frozen, "The system exited with status 1: its process was frozen", SCORES["run"], id="store frozen"
    ),
    pytest.param(partial(interrupted, signal.SIGINT), "interrupted", SCORES["run"], id="Ctrl-C"),
    pytest.param(partial(interrupted, signal.SIGTERM), "interrupted", SCORES["run"], id="terminated"),
    pytest.param(
        adapter("def __init__(s): os._exit(7)"), "The system exited with status 7", None, id="dies before it is ready"
    ),
    pytest.param(
        adapter("def __init__(s): time.sleep(99)", "--load-limit", 1),
        "The system was not ready in 1 s",
        SCORES["load"],
        id="never ready",
    ),
    pytest.param(never_reads_its_data, "The system did not load the data within", SCORES["load"], id="never reads"),
    pytest.param(
        adapter("def load(s, d): time.sleep(99)", "--time-limit", 4), "time limit of 4 s", None, id="time limit"
    ),
    pytest.param(connection_dropped, "Lost the broker", SCORES["run"], id="rabbit drops a connection"),
    pytest.param(beyond_the_heartbeat, None, [RIGHT] * 3, id="a query outlasts rabbit's heartbeat"),
    pytest.param(faulty_endpoint, None, ["error"] * 5 + [RIGHT], id="faulty endpoint"),
    pytest.param(cache_cut_short, None, [RIGHT] * 3, id="cache cut short"),
    pytest.param(two_runs_in_one_home, None, [RIGHT] * 3, id="two runs"),
]


@pytest.fixture
def trial(facetmark, request):
    made = Trial(facetmark, request)
    with made.stack:
        yield made


@pytest.mark.parametrize(("cause", "error", "scores"), FAULTS)
def test_fault(trial, cause, error, scores):
    cause(trial)
    experiment = trial.result(error)
    assert error is None or error in experiment["error"]
    assert scores is None or statuses(experiment) == scores
    if cause is faulty_endpoint:
        assert all(
            words in task["error"] for words, task in zip(ENDPOINT_FAULTS.values(), experiment["tasks"], strict=False)
        )


@pytest.mark.thorough
def test_an_answer_longer_than_the_broker_carries_arrives_in_pieces(trial):
    with rabbitmq("max_message_size = 2000000") as (url, _):
        trial.start("--broker", url, queries=[fault("pad 5000000"), fault("pad 40000000"), ITEMS])
        experiment = trial.result(None)
    assert statuses(experiment) == ["correct", "error", "correct"] and not experiment["warnings"]
    assert "no right answer has over" in experiment["tasks"][1]["error"]


@pytest.mark.thorough
def test_a_broker_that_refuses_a_message_raises_its_alarm_or_goes_down_takes_the_blame(trial):
    with rabbitmq("max_message_size = 500000") as (url, server):
        trial.start("--broker", url, queries=[fault("pad 3000000")])
        error = trial.result("failed")["error"]
        assert "max_message_size" in error and not error.startswith("The system failed")

        server.control("set_vm_memory_high_watermark", "0")
        trial.start("--broker", url + "?blocked_connection_timeout=1")
        assert "short of memory or disk" in trial.result("failed")["error"]
        server.control("set_vm_memory_high_watermark", "0.4")

        trial.reach("run", "--broker", url)
        time.sleep(0.2)
        server.control("eval", "rabbit:stop(), rabbit:start().")
        experiment = trial.result("failed")
        assert "Lost the broker" in experiment["error"] and statuses(experiment) == SCORES["run"]


def test_when_the_controller_is_killed_its_components_end_and_the_next_experiment_removes_its_files(trial):
    trial.reach("run")
    (folder,) = (trial.facetmark.home / "experiments").iterdir()
    with working_files(folder.with_name("meanwhile")):
        assert (folder / "system" / "data.nt").exists()
    trial.run.kill()
    trial.run.communicate()
    assert wait_for(lambda: not any(map(is_running, trial.children)), 10)
    with working_files(folder.with_name("next")):
        assert {path.suffix for path in folder.iterdir()} == {".log"}


def test_a_controller_that_is_killed_while_storing_stores_nothing_and_loses_nothing(trial):
    script = """
import json, os, pathlib, sys
from facetmark_platform.results.store import ResultStore
def tasks(listed):
    yield from listed * 2000
    os.kill(os.getpid(), 9)
document = json.load(sys.stdin)
ResultStore(pathlib.Path(sys.argv[1])).add(document | {"tasks": tasks(document["tasks"])})"""
    database = trial.facetmark.home / "results.sqlite"
    killed = subprocess.run([sys.executable, "-c", script, database], input=json.dumps(document("half", 1)), text=True)
    with ResultStore(database) as store:
        assert (killed.returncode, store.get("last"), len(store.newest(9))) == (-9, trial.earlier, 1)


@pytest.mark.parametrize(
    ("size", "triples"), [("1m", "1M"), ("2m", "20k")], ids=["for the data", "for the system's copy"]
)
def test_a_full_disk_is_named_and_is_not_the_systems_fault(facetmark, request, size, triples):
    facetmark.home.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={size}", "small", facetmark.home], capture_output=True
    ).returncode:
        missing("The right to mount a small disk", "run the tests as root")
    request.addfinalizer(lambda: subprocess.run(["umount", "--lazy", facetmark.home], check=True))
    trial = Trial(facetmark, request)
    done = facetmark("run", "--json", "--triples", triples, "--scenarios", 1, status=1)
    (experiment,) = json.loads(done.stdout)["experiments"]
    assert "No space left" in experiment["error"] and not experiment["error"].startswith("The system")
    with ResultStore(facetmark.home / "results.sqlite") as store:
        assert store.whole(trial.earlier["id"]) == trial.earlier
