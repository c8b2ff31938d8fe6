"""Relative time. Every expected figure is worked out by hand."""

from xml.etree import ElementTree

import pytest

from facetmark_platform.results.boards import Run, make_board, open_board
from facetmark_platform.results.contrast import contrasts
from facetmark_platform.results.store import ResultStore
from facetmark_platform.web.heat import heat_map
from facetmark_platform.web.scatter import right_against_time
from tests.support.documents import document

SVG = "{http://www.w3.org/2000/svg}"


def apart(board):
    keys = ("relative_time", "relative_time_tasks", "right_answers")
    return {entry["system"]: pytest.approx([entry[key] for key in keys]) for entry in board.document()["entries"]}


def two():
    """On the first three tasks the best times are 1, 1 and 1. The fourth is not counted."""
    return [document("steady", [1, 8, 1, 2]), document("hasty", [1, 1, 3.375, 0.001], wrong=[3])]


def test_it_is_the_geometric_mean_over_the_best_on_the_tasks_that_all_got_right(tmp_path):
    with ResultStore(tmp_path / "db") as store:
        for made in two():
            store.add(made)
        board = open_board(*store.on_board(made["board"]))
    assert apart(board) == {"steady": [2, 3, 1], "hasty": [1.5, 3, 0.75]}
    assert [standing.system for standing in board.standings] == ["steady", "hasty"]


@pytest.mark.parametrize(
    ("broken", "share"),
    [({"wrong": [0, 1, 2, 3]}, 0), ({"wrong": [0, 1, 2]}, 0.25), ({"wrong": [1, 2, 3]}, 0.25), ({"error": "Died."}, 1)],
)
def test_a_broken_entry_changes_nothing_for_the_rest(broken, share):
    board = open_board("", [*two(), document("broken", 0.001, **broken)])
    assert apart(board) == {"steady": [2, 3, 1], "hasty": [1.5, 3, 0.75], "broken": [None, None, share]}


def test_entries_that_fail_each_others_right_tasks_leave_a_set_all_the_same():
    board = open_board("", [document("a", [1] * 6), document("b", [2] * 6, [0, 1]), document("c", [4] * 6, [2, 3, 4])])
    assert apart(board)["c"] == [4, 1, 0.5]
    board = open_board(
        "", [document("a", [1] * 6), document("b", [2] * 6, [0, 1, 5]), document("c", [4] * 6, [2, 3, 4])]
    )
    assert apart(board)["a"] == [1, 3, 1]


def test_tracks_are_timed_apart_and_a_task_must_be_right_in_every_repetition():
    runs = [document("a", 1), document("a", 4, wrong=[0]), document("b", 1), document("c", 0.1, track="facet-aware")]
    assert apart(open_board("", runs)) == {"a": [2, 3, 7 / 8], "b": [1, 3, 1], "c": [1, 4, 1]}


def test_how_a_pages_time_falls_to_its_tasks_makes_no_difference():
    def on_pages(name, times, wrong=()):
        return document(name, times, wrong, task=lambda n: {"step": n // 3, "part": f"part {n % 3}"})

    board = open_board("", [on_pages("even", [1] * 6), on_pages("bursts", [1.999, 0.001, 9, 0.001, 2.999, 9], [2])])
    assert apart(board) == {"even": [1, 5, 1], "bursts": [2, 5, 5 / 6]}


def test_a_challenge_may_rank_by_it():
    other = [document("steady", 1, data="e"), document("hasty", 1.5, data="e")]
    runs = [Run(d["system"], task, d, None) for task, documents in (("x", two()), ("y", other)) for d in documents]
    single = make_board("", "relative_time", ["x"], [*runs[:2], Run("none", "x", document("none", 1, range(4)), None)])
    assert [(s.rank, s.system) for s in single.standings] == [(1, "hasty"), (2, "steady"), (None, "none")]
    both = make_board("", "relative_time", ["x", "y"], runs)
    assert [(s.system, s.score.value, s.speed.tasks) for s in both.standings] == [
        ("steady", pytest.approx(2**0.5), 7),
        ("hasty", pytest.approx(1.5), 7),
    ]


@pytest.mark.parametrize(
    ("a", "b", "is_noise"),
    [
        ([1], [2], False),
        ([1], [1.1], True),
        ([[1, 1, 1, 1]], [[0.5, 0.5, 8, 8]], True),
        ([1, 1.01, 0.99], [1.1, 1.11, 1.09], False),
        ([1, 2, 0.5], [2, 4, 1], True),
    ],
)
def test_a_difference_within_noise_is_called_so(a, b, is_noise):
    (text,) = contrasts([document(name, time) for name, times in (("a", a), ("b", b)) for time in times])
    assert ("within noise" in text, "a is faster" in text) == (is_noise, not is_noise)


def test_a_system_that_is_fastest_only_without_its_timeouts_is_not_just_called_fastest():
    (text,) = contrasts([document("a", [1, 1, 1, 11]), document("b", 2)])
    assert "a is faster" in text and text.endswith("These times leave out the tasks that passed the timeout: 1 for a.")


def test_other_data_is_not_compared_and_two_versions_are_told_apart():
    assert contrasts([document("a", 1), document("b", 2, data="e")]) == []
    assert "a 1 is faster: a 2 takes 3.00" in contrasts([document("a", 1), document("a", 3, system_version="2")])[0]


def test_in_the_heat_map_a_fault_neither_colours_the_time_nor_empties_the_row():
    rows = heat_map([[made] for made in two()]).rows
    assert [(cell.relative, cell.failed) for cell in rows[2]] == [(pytest.approx(8), 0), (1, 0)]
    assert [(cell.relative, cell.failed) for cell in rows[4]] == [(1, 0), (None, 1)]


def test_a_label_of_the_chart_stands_by_no_other_systems_point():
    times = {"fast": 0.002, "first-store": 0.017, "a-long-named-server": 0.026, "last": 0.035}
    chart = ElementTree.fromstring(right_against_time(open_board("", [document(*pair) for pair in times.items()])))
    points = [(float(circle.get("cx")), float(circle.get("cy"))) for circle in chart.iter(f"{SVG}circle")]
    labels = [text for text in chart.iter(f"{SVG}text") if text.text in times]
    for own, label in zip(points, labels, strict=True):
        length = 7 * len(label.text)
        left = float(label.get("x")) - length * {"start": 0, "middle": 0.5, "end": 1}[label.get("text-anchor")]
        beside = {(x, y) for x, y in points if left < x < left + length and abs(float(label.get("y")) - y) < 25}
        assert beside <= {own}


def test_the_chart_has_the_right_up_and_the_fast_left_and_a_point_for_each_system():
    board = open_board("<&", [*two(), document("<none>\x1b", 1, range(4))])
    chart = ElementTree.fromstring(right_against_time(board))
    hasty, steady, none = ((float(c.get("cx")), float(c.get("cy"))) for c in chart.iter(f"{SVG}circle"))
    assert hasty[0] < steady[0] < none[0] and steady[1] < hasty[1] < none[1]
    assert {"hasty", "steady", "<none>\ufffd (no time)"} <= set(chart.itertext())
    assert right_against_time(open_board("", [document("none", 1, range(4))])) is None
