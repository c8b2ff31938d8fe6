"""Every expected figure is worked out by hand."""

import csv
import io
import math

import pytest

from facetmark import InputError
from facetmark_platform.results.boards import Run, make_board, open_board
from facetmark_platform.results.exports import board_csv, to_json
from facetmark_platform.results.regression import regressions
from facetmark_platform.results.store import ResultStore
from tests.support.documents import document


def runs(system, *times, **more):
    return [document(system, time, **more) for time in times]


def ranks(board):
    return [(standing.rank, standing.system) for standing in board.standings]


def test_a_wrong_answer_costs_the_timeout_and_a_failed_entry_stays_without_a_rank():
    crashed = document("crashed", 0.001, error="It died.")
    board = open_board("", [crashed, document("hasty", 0.001, wrong=[0]), document("steady", 0.5)])
    assert ranks(board) == [(1, "steady"), (2, "hasty"), (None, "crashed")]
    assert [standing.score.value for standing in board.standings[:2]] == pytest.approx([2, 4 / 10.003])
    assert board.standings[2].remarks == ["Failed in 1 of 1 runs: It died."]


def test_repetitions_give_an_interval_and_systems_that_cannot_be_told_apart_share_a_rank():
    board = open_board("", runs("a", 1, 0.5, 0.25) + runs("b", 1.1, 0.6, 0.5) + runs("c", 9, 9.1, 9.2))
    assert ranks(board) == [(1, "a"), (1, "b"), (3, "c")]
    factor = 2 ** (4.303 / math.sqrt(3))  # The rates 1, 2 and 4 have logarithms with a deviation of ln 2.
    assert board.standings[0].score.interval == pytest.approx((2 / factor, 2 * factor))


@pytest.mark.parametrize("ranking", ["correct_qps", "median_seconds"])
def test_tasks_combine_by_the_geometric_mean_of_ratios_to_the_best_of_the_track(ranking):
    times = {"a": (1, 4), "b": (9, 1), "aware": (0.01, 0.01), "half": (0.1,)}
    entries = [
        Run(name, task, document(name, time, data=task, track="facet-aware" if name == "aware" else "sparql"), None)
        for name, own in times.items()
        for task, time in zip("xy", own, strict=False)
    ]
    board = make_board("", ranking, ["x", "y"], entries)
    assert ranks(board) == [(1, "a"), (2, "b"), (None, "half"), (1, "aware")]
    assert [s.score and s.score.value for s in board.standings] == pytest.approx([1 / 2, 1 / 3, None, 1])


def test_a_score_of_zero_ranks_last():
    entries = [Run(name, "", document(name, 1, wrong), None) for name, wrong in (("none", range(4)), ("half", [0, 1]))]
    assert [(s.rank, s.score.value) for s in make_board("", "f1", [""], entries).standings] == [(1, 0.5), (2, 0)]


def test_other_data_limits_and_versions_stay_off_a_board_and_other_hardware_is_flagged(tmp_path):
    limited = document("a", 1)["settings"] | {"memory": 2**30}
    other = {"cpu": "Other", "cores": 8, "memory_bytes": 2**31}
    with ResultStore(tmp_path / "db") as store:
        old, *documents = document("a", 5, system_version="0"), *runs("a", 1, 1), document("=b", 2, hardware=other)
        for each in (old, *documents, document("c", 1, data="e"), document("d", 1, settings=limited)):
            store.add(each)
        store.add(document("private", 1), public=False)
        board = open_board(*store.on_board(old["board"]))
        assert len(store.boards(9)) == 3
    assert [(s.system, len(s.runs), s.remarks) for s in board.standings] == [
        ("a", 2, []),
        ("=b", 1, ["Other hardware: Other, 8 cores, 2 GiB."]),
    ]
    assert "differing hardware" in board.warnings[0]
    assert [(row["system"], row["score"]) for row in csv.DictReader(io.StringIO(board_csv(board)))] == [
        ("a", "1.0"),
        ("'=b", "0.5"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (runs("a", 1, 1.1, 0.9), runs("a", 2, 2.2, 1.8), "2.00 times as long"),
        (runs("a", 1, 2, 0.5), runs("a", 1.5, 3, 0.75), None),
        (runs("a", 1, 1, 1), runs("a", 1.1, 1.1, 1.1), None),
        (runs("a", 1), runs("b", 2), "2.00 times as long"),
        (runs("a", 1), runs("a", [1, 1, 1, 9]), None),
        (runs("a", 1, wrong=[0]), runs("a", 1, wrong=[0, 2]), "now fail: 2."),
        (runs("a", 1, wrong=[0]), runs("a", 1), None),
        (runs("a", 1), runs("a", 1, error="It died."), "It died."),
    ],
)
def test_a_regression_is_a_new_failure_or_a_slowdown_beyond_noise_and_tolerance(old, new, words):
    assert [words in found for found in regressions(old, new, 0.2)] == ([True] if words else [])


def test_the_command_fails_on_a_regression_and_refuses_runs_that_do_not_compare(facetmark):
    for name, time in (("old", 1), ("new", 2)):
        facetmark.write(name, to_json(runs("a", time)))
    assert "Regression of a" in facetmark("results", "compare", "old", "new", "--fail-on-regression", status=1).stdout
    with pytest.raises(InputError, match="differ in dataset"):
        regressions(runs("a", 1), runs("a", 1, data="e"), 0.2)
