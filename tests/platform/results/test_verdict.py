"""A verdict says what the figures show, and no more."""

import pytest

from facetmark_platform.results import tables
from facetmark_platform.results.store import ResultStore
from facetmark_platform.web.rendering import report
from tests.support.documents import document, on_a_terminal

CAUSE = {"kind": "wrong", "tasks": ["0", "1"], "confirmed": True, "summary": "store loses rows of a path."}


def with_kind(kind, *arguments, **more):
    made = document("store", *arguments, **more)
    return document("store", *arguments, workload=made["workload"] | {"kind": kind}, **more)["verdict"]


@pytest.mark.parametrize(
    ("times", "wrong", "words"),
    [
        ([0.01] * 19 + [9], [], "store can drive browsing on 4 triples: every answer was right."),
        ([0.01] * 19 + [9], [], "The median click took 10.0 ms, and 95% took at most 10.0 ms."),
        ([0.01] * 18 + [9, 9], [], "can drive browsing on 4 triples, with some waits"),
        ([0.01] * 18 + [9, 9], [], "--slow` looks for what takes the time"),
        ([0.1, 0.2, 0.3], [], "the slowest of only 3 took 300 ms"),
        ([2, 2, 2], [], "is too slow to drive browsing on 4 triples, though every answer was right"),
        ([0.95] * 3, [], "within noise of the limit of 1 s"),
        ([0.1, 0.1, 9], [2], "only in part: it failed 1 of 3 tasks."),
        ([0.1, 0.1, 9], [2], "the slowest of only 2 took 100 ms"),
        ([0.1, 0.1, 0.1], [0, 1], "cannot drive browsing"),
        ([0.1, 0.1, 11], [0], "1 had a wrong answer and 1 passed the timeout of 10 s"),
        ([0.1], [0], "Next, `facetmark explain "),
    ],
)
def test_it_follows_from_the_times_and_the_failures(times, wrong, words):
    assert words in document("store", times, wrong)["verdict"]


def test_one_failure_on_every_page_is_no_browsing_though_most_tasks_are_right():
    text = document("store", [0.1] * 6, [0, 3], task=lambda n: {"step": n // 3, "part": f"part {n % 3}"})["verdict"]
    assert "cannot drive browsing on 4 triples: it failed 2 of 6 tasks, in 2 of 2 pages." in text
    assert "Failed answers included, the median page took 300 ms." in text
    assert 'All of them involve the part "part 0".' in text


@pytest.mark.parametrize(
    ("slow", "words"),
    [
        ([0.8, 0.9, 0.8, 0.7], 'The slowest kind of click is "property path" (choke point 2), at 800 ms.'),
        ([0.01, 0.5, 0.9, 0.5], "No kind of click is much slower than the others, beyond noise."),
    ],
)
def test_a_kind_of_click_is_called_slow_only_beyond_noise(slow, words):
    made = document("store", [0.2, 0.1, 0.2, 0.3, *slow], task=lambda n: {"chokepoints": [n // 4 + 1]})
    assert words in made["verdict"]


def test_what_it_says_of_the_slowest_kind_does_not_pass_over_the_clicks_that_failed():
    def timing_out(slow):
        times = [0.2, 0.1, 0.2, 0.3, *slow, 11]
        return document("store", times, task=lambda n: {"chokepoints": [n // 4 + 1]})["verdict"]

    assert "Among those that it got right, the slowest kind of click is" in timing_out([0.8, 0.9, 0.8, 0.7])
    assert "kind of click" not in timing_out([0.2, 0.1, 0.2, 0.3])


def test_the_timeout_that_an_error_is_charged_makes_no_part_the_costliest():
    def pages(**more):
        return document("store", [0.1, 0.9] * 3, [5], task=lambda n: {"step": n // 2, "part": "ab"[n % 2]}, **more)

    *tasks, last = pages()["tasks"]
    assert 'The costliest part of the pages is "b"' in pages()["verdict"]
    assert "costliest" not in pages(tasks=[*tasks, last | {"status": "error", "error": "No."}])["verdict"]


def test_the_tasks_that_an_interruption_cut_off_are_not_offered_for_explaining():
    made = document("store", [0.1, 11], error="The run was interrupted.", interrupted=True)
    text = on_a_terminal(tables.report([made]), 80)
    assert "count the tasks that it did not reach as failed" in text and "explain" not in text


def test_it_claims_nothing_of_a_run_that_failed_or_of_queries_that_are_no_clicks():
    text = document("store", 0.001, error="It died.\nA long log")["verdict"]
    assert "did not finish, so it does not tell whether" in text and "median" not in text and "log" not in text
    assert "browsing" not in with_kind("queries", 0.1) and "click" not in with_kind("queries", 0.1)


def test_answers_that_were_not_scored_are_not_called_right():
    made = document("store", 0.1)
    unscored = [task | {"unscored": "it is random"} for task in made["tasks"]]
    assert "but no answer could be scored" in document("store", 0.1, tasks=unscored)["verdict"]
    text = document("store", 0.1, tasks=made["tasks"][:1] + unscored[1:])["verdict"]
    assert "every scored answer was right. 3 tasks were timed but not scored." in text


def test_a_trait_is_named_only_if_it_sets_the_failures_apart():
    def failing(needing):
        return document("store", [0.1] * 6, [0, 1], task=lambda n: {"extensions": ["date-order"] * (n < needing)})

    assert "All of them involve the extension date-order" in failing(2)["verdict"]
    assert "involve" not in failing(6)["verdict"]


def test_an_error_that_most_failures_share_is_quoted():
    tasks = document("store", [0.1] * 5, [0, 1])["tasks"]
    tasks[:2] = [task | {"status": "error", "error": "isNUMERIC is not implemented\nA trace"} for task in tasks[:2]]
    text = document("store", [0.1] * 5, [0, 1], tasks=tasks)["verdict"]
    assert "Every failed task ended in an error. The error: isNUMERIC is not implemented. Next" in text


def test_causes_that_are_found_later_enter_the_stored_verdict(tmp_path):
    made = document("store", [0.1] * 9, [0, 1, 2])
    with ResultStore(tmp_path / "db") as store:
        store.add(made)
        store.amend(made["id"], {"causes": [CAUSE], "unexplained": ["2"]})
        (listed,) = store.newest(1)
    assert "Cause of 2 tasks: store loses rows of a path. No cause was found for 1 failed task." in listed["verdict"]
    assert "facetmark results show" in listed["verdict"]


def test_it_comes_first_and_eight_systems_fit_eighty_columns():
    every = [document(f"a-long-name-<{n}>", [0.01 * (n + 1)] * 14, wrong=range(n)) for n in range(8)]
    text = on_a_terminal(tables.report(every), 80)
    assert " ".join(text.split()).startswith(f"a-long-name-<0> {every[0]['verdict']}")
    assert [line for line in text.splitlines() if len(line) > 80 and "facetmark " not in line] == []
    assert all(f"`facetmark explain {made['id'][-6:]}`" in text for made in every[1:])
    assert text.count("failed tasks") > 1 and all(f"{n} of 14 " in text for n in range(8))
    page = report(every)
    assert page.index("a-long-name-&lt;7&gt; can") < page.index("<table") and "<7>" not in page
