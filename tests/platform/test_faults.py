"""Systems that misbehave, and components that die."""

import json
import signal
import time

import psutil
import pytest

from tests.support.command import HOW_MANY, ITEMS, SCRIPTED, fault, is_running, statuses, wait_for
from tests.support.services import free_port, rabbitmq


def test_each_kind_of_wrong_answer_is_scored_as_by_hand(facetmark):
    queries = [ITEMS, fault("drop"), fault("add"), fault("miscount 7", HOW_MANY), fault("garbage"), fault("raise")]
    (experiment,) = facetmark.run(*facetmark.shop(*queries, fault("sleep 2.5")), *SCRIPTED, "--timeout", 2)
    assert statuses(experiment) == ["correct", "wrong", "wrong", "wrong", "error", "error", "late"]
    retrieval, counts = experiment["kpis"]["retrieval"], experiment["kpis"]["counts"]
    assert (retrieval["precision"], retrieval["recall"]) == (15 / 16, 15 / 24)
    assert (counts["overall_error"], counts["overall_error_ratio"], counts["correct_qps"]) == (3, 0.75, 0.5)
    assert experiment["tasks"][5]["error"] == "ValueError: =no such function"
    assert experiment["restarts"] == 0


def assert_hang_is_abandoned(facetmark, *flags):
    queries = [ITEMS, fault("hang"), ITEMS, HOW_MANY]
    (experiment,) = facetmark.run(*facetmark.shop(*queries), *SCRIPTED, "--timeout", 1.5, "--grace", 0.2, *flags)
    assert statuses(experiment) == ["correct", "unanswered", "correct", "correct"]
    assert experiment["restarts"] == 1 and not any(task["overlapped"] for task in experiment["tasks"])


def test_a_query_that_hangs_does_not_spoil_the_next(facetmark):
    assert_hang_is_abandoned(facetmark)


def test_a_query_that_hangs_does_not_spoil_the_next_on_rabbitmq(facetmark, broker):
    assert_hang_is_abandoned(facetmark, "--broker", broker)


def test_a_restart_does_not_kill_another_users_query(facetmark):
    other = [fault("sleep 1.2") + "\n# scenario: other"] * 3
    flags = [*facetmark.shop(fault("wait"), *other), *SCRIPTED, "--timeout", 2, "--grace", 0.1, "--users", 2]
    assert statuses(*facetmark.run(*flags)) == ["unanswered", "correct", "correct", "correct"]


def test_one_systems_failure_does_not_stop_the_others(facetmark):
    flags = facetmark.shop(ITEMS, fault("crash"), ITEMS)
    facetmark.write(
        "full.py", "import facetmark\nclass Full(facetmark.Adapter):\n answer = None\n def load(s, d): 1 / 0"
    )
    absent = f"http://127.0.0.1:{free_port()}/query"
    others = ["--system", "full.py", "--system", absent, "--system", "oxigraph"]
    crashed, full, unreachable, sound = facetmark.run(*flags, *SCRIPTED, *others, status=1)
    assert "The system was ended by signal 11" in crashed["error"]
    assert (crashed["status"], statuses(crashed)) == ("failed", ["correct", "unanswered", "unanswered"])
    assert full["error"] == "The system failed: ZeroDivisionError: division by zero"
    assert "Connection refused" in unreachable["error"]
    assert (sound["status"], statuses(sound)) == ("finished", ["correct"] * 3)


@pytest.mark.parametrize(
    ("flag", "message"), [("--load-limit", "load limit of 4 s"), ("--time-limit", "time limit of 4 s")]
)
def test_loading_and_the_whole_run_have_time_limits(facetmark, flag, message):
    facetmark.write(
        "slow.py",
        "import facetmark, time\nclass S(facetmark.Adapter):\n answer = None\n def load(s, d): time.sleep(99)",
    )
    (experiment,) = facetmark.run(*facetmark.shop(), "--system", "slow.py", flag, 4, status=1)
    assert message in experiment["error"]


def start_and_get_stuck(facetmark, *flags):
    """A run whose first task is answered and journalled, and whose second never will be."""
    queries = facetmark.shop(fault("sleep 0.1"), fault("wait"), ITEMS)
    run = facetmark.start("run", "--json", *queries, *SCRIPTED, *flags)
    wait_for((facetmark.folder / "waiting").exists)
    return run, psutil.Process(run.pid).children(recursive=True)


def failed_experiment(facetmark, run, children, status=1):
    (experiment,) = json.loads(facetmark.finish(run, status, timeout=15).stdout)["experiments"]
    assert (experiment["status"], statuses(experiment)) == ("failed", ["correct", "unanswered", "unanswered"])
    assert json.loads(facetmark("results", "show", "last", "--json").stdout)["experiments"] == [experiment]
    assert not any(map(is_running, children))
    return experiment


@pytest.mark.parametrize(
    ("package", "name"),
    [("task_generator", "task generator"), ("evaluation", "evaluation module"), ("system_adapters", "system")],
)
def test_a_component_that_dies_fails_the_experiment_and_the_answers_are_kept(facetmark, package, name):
    run, children = start_and_get_stuck(facetmark)
    next(child for child in children if is_running(child) and child.cmdline()[-1].endswith(package)).kill()
    assert failed_experiment(facetmark, run, children)["error"].startswith(f"The {name} was killed")


@pytest.mark.parametrize(
    ("package", "name"), [("data_generator", "data generator"), ("gold_standard", "gold standard")]
)
def test_a_component_that_dies_while_preparing_is_named(facetmark, package, name):
    run = facetmark.start("run", "--json", "--triples", "300k")
    while "Generating data" not in run.stderr.readline():
        assert run.poll() is None
    next(child for child in psutil.Process(run.pid).children() if child.cmdline()[-1].endswith(package)).kill()
    (experiment,) = json.loads(facetmark.finish(run, 1, timeout=15).stdout)["experiments"]
    assert experiment["error"].startswith(f"The {name} was killed")
    assert experiment["kpis"]["total"]["correct_qps"] is None


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_answers_and_leaves_no_process(facetmark, ending):
    run, children = start_and_get_stuck(facetmark, "--system", "oxigraph")
    run.send_signal(ending)
    assert "interrupted" in failed_experiment(facetmark, run, children, 130)["error"]


def test_the_components_end_when_the_controller_is_killed(facetmark):
    run, children = start_and_get_stuck(facetmark)
    run.kill()
    run.communicate()
    assert wait_for(lambda: not any(map(is_running, children)), 10)


def test_faults_of_rabbitmq_are_not_blamed_on_the_system(facetmark):
    with rabbitmq("max_message_size = 2000000") as (url, server):
        (experiment,) = facetmark.run(*facetmark.shop(fault("pad 3000000")), *SCRIPTED, "--broker", url, status=1)
        assert "max_message_size" in experiment["error"] and not experiment["error"].startswith("The system failed")

        run, children = start_and_get_stuck(facetmark, "--broker", url)
        time.sleep(0.2)
        for process in psutil.Process(server.pid).children(recursive=True):
            process.kill()
        assert "Lost the broker" in failed_experiment(facetmark, run, children)["error"]
