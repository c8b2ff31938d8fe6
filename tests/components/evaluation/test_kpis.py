import json

import pytest

from facetmark_components.evaluation.kpis import kpis
from tests.support.judging import gold, verdict


def labels(number, scenario, *chokepoints, **more):
    return {"id": str(number), "scenario": scenario, "step": number, "chokepoints": chokepoints, **more}


@pytest.fixture(scope="module")
def example():
    """The worked example of docs/scoring.md, with a timeout of 10 s."""
    return kpis(
        [
            verdict(gold("abcd", task=labels(1, 1, 1)), list("abcd"), 0.05),
            verdict(gold("abcd", task=labels(2, 1, 1, 7, extensions=["duration-order"])), list("abcz"), 0.45),
            verdict(gold("ab", task=labels(3, 2, 7)), list("ab"), 12),
            verdict(gold("ab", task=labels(4, 2, 10)), b"", None),
            verdict(gold([40], counts=("x",), task=labels(5, 3, 2)), [40], 1.5),
            verdict(gold([10], counts=("x",), task=labels(6, 4, 7)), [15], 2),
        ]
    )


def test_retrieval_sums_rows_over_tasks(example):
    found = example["retrieval"]
    assert (found["tasks"], found["precision"], found["recall"]) == (4, 9 / 10, 9 / 12)
    assert found["f1"] == pytest.approx(2 * 0.9 * 0.75 / (0.9 + 0.75))


def test_count_errors(example):
    keys = ("overall_error", "average_error", "overall_error_ratio", "average_error_ratio")
    assert [example["counts"][key] for key in keys] == [5, 2.5, 0.1, 0.25]


def test_qps_charges_timeouts_and_correct_qps_every_failure(example):
    assert example["total"]["qps"] == pytest.approx(6 / 24)
    assert example["total"]["correct_qps"] == pytest.approx(6 / 41.55)
    assert (example["counts"]["qps"], example["counts"]["correct_qps"]) == (2 / 3.5, 2 / 11.5)


def test_latency(example):
    keys = ("median_seconds", "p95_seconds", "max_seconds", "within_100ms", "within_1s", "within_10s")
    assert [example["total"][key] for key in keys] == [1.75, 10, 10, 1 / 6, 2 / 6, 4 / 6]


def test_each_choke_point_has_its_own_tasks(example):
    assert list(example["chokepoints"]) == ["1", "2", "7", "10"]
    seven = example["chokepoints"]["7"]
    assert (seven["total"]["tasks"], seven["retrieval"]["recall"], seven["counts"]["overall_error"]) == (3, 5 / 6, 5)
    assert example["chokepoints"]["2"]["retrieval"]["f1"] is None


def test_failures_are_listed(example):
    lists = [example[f"failed_{what}"] for what in ("tasks", "scenarios", "chokepoints")]
    assert lists == [["2", "3", "4", "6"], [1, 2, 4], [1, 7, 10]]


def test_everything_is_also_given_without_extensions(example):
    standard = example["without_extensions"]
    assert (standard["total"]["tasks"], standard["retrieval"]["precision"]) == (5, 1)
    assert standard["failed_chokepoints"] == [7, 10]


@pytest.mark.parametrize(
    ("expected", "received", "scores"), [("", "", (1, 1, 1)), ("a", "", (0, 0, 0)), ("", "a", (0, 1, 0))]
)
def test_empty_answers(expected, received, scores):
    found = kpis([verdict(gold(expected), list(received))])["retrieval"]
    assert (found["precision"], found["recall"], found["f1"]) == scores


def test_ratios_of_a_count_of_zero_divide_by_one():
    found = kpis([verdict(gold([0], counts=("x",)), [3])])["counts"]
    assert (found["overall_error_ratio"], found["average_error_ratio"]) == (3, 3)


def test_no_tasks_give_null_and_never_nan():
    found = json.loads(json.dumps(kpis([]), allow_nan=False))
    assert {value for group in ("total", "retrieval", "counts") for value in found[group].values()} == {0, None}


def test_an_unscored_task_has_a_time_and_no_score():
    found = kpis([verdict(gold([], unscored="RAND"), ["a"], 0.5)])["retrieval"]
    assert (found["qps"], found["f1"], found["unscored"]) == (2, None, 1)


def test_a_step_takes_as_long_as_its_tasks_together():
    assert kpis([verdict(gold("a"), ["a"], 0.06)] * 2)["total"]["within_100ms"] == 0


def test_p95_is_the_nearest_rank():
    found = kpis([verdict(gold("a"), ["a"], n / 100) for n in range(1, 41)])
    assert found["total"]["p95_seconds"] == 0.38
