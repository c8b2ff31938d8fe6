"""Systems that answer wrongly, hang or crash."""

import pytest

from tests.support.command import HOW_MANY, ITEMS, SCRIPTED, fault, statuses
from tests.support.services import free_port


def test_each_kind_of_wrong_answer_is_scored_as_by_hand(facetmark):
    queries = [ITEMS, fault("drop"), fault("add"), fault("miscount 7", HOW_MANY), fault("garbage"), fault("raise")]
    (experiment,) = facetmark.run(*facetmark.shop(*queries, fault("sleep 2.5")), *SCRIPTED, "--timeout", 2)
    assert statuses(experiment) == ["correct", "wrong", "wrong", "wrong", "error", "error", "late"]
    retrieval, counts = experiment["kpis"]["retrieval"], experiment["kpis"]["counts"]
    assert (retrieval["precision"], retrieval["recall"]) == (15 / 16, 15 / 24)
    assert (counts["overall_error"], counts["overall_error_ratio"], counts["correct_qps"]) == (3, 0.75, 0.5)
    assert experiment["tasks"][5]["error"] == "ValueError: =no such function"
    assert experiment["restarts"] == 0


@pytest.mark.thorough
def test_an_answer_of_gigabytes_fails_only_its_task(facetmark):
    (experiment,) = facetmark.run(*facetmark.shop(fault("overflow"), ITEMS), *SCRIPTED)
    assert statuses(experiment) == ["error", "correct"] and "2,147,483,648 bytes" in experiment["tasks"][0]["error"]


def assert_hang_is_abandoned(facetmark, *flags):
    queries = [ITEMS, fault("hang"), ITEMS, HOW_MANY]
    (experiment,) = facetmark.run(*facetmark.shop(*queries), *SCRIPTED, "--timeout", 1.5, "--grace", 0.2, *flags)
    assert statuses(experiment) == ["correct", "unanswered", "correct", "correct"]
    assert experiment["restarts"] == 1 and not any(task["overlapped"] for task in experiment["tasks"])


def test_a_query_that_hangs_does_not_spoil_the_next(facetmark):
    assert_hang_is_abandoned(facetmark)


def test_a_query_that_hangs_does_not_spoil_the_next_on_rabbitmq(facetmark, broker):
    assert_hang_is_abandoned(facetmark, "--broker", broker)


@pytest.mark.thorough
def test_a_restart_does_not_kill_another_users_query(facetmark):
    other = [fault("sleep 1.2") + "\n# scenario: other"] * 3
    flags = [*facetmark.shop(fault("wait"), *other), *SCRIPTED, "--timeout", 2, "--grace", 0.1, "--users", 2]
    assert statuses(*facetmark.run(*flags)) == ["unanswered", "correct", "correct", "correct"]


@pytest.mark.thorough
def test_one_systems_failure_does_not_stop_the_others(facetmark):
    flags = facetmark.shop(ITEMS, fault("crash"), ITEMS)
    facetmark.write(
        "full.py", "import facetmark\nclass Full(facetmark.Adapter):\n answer = None\n def load(s, d): 1 / 0"
    )
    absent = f"http://127.0.0.1:{free_port()}/query"
    others = ["--system", "full.py", "--system", absent, "--system", "oxigraph"]
    crashed, full, unreachable, sound = facetmark.run(*flags, *SCRIPTED, *others, "--max-crashes", 0, status=1)
    assert crashed["error"].startswith("The system failed: it crashed once: its process was ended by signal 11")
    assert (crashed["status"], statuses(crashed)) == ("failed", ["correct", "error", "unanswered"])
    assert full["error"] == "The system failed: ZeroDivisionError: division by zero"
    assert "Connection refused" in unreachable["error"]
    assert (sound["status"], statuses(sound)) == ("finished", ["correct"] * 3)
