"""Each fault that is planted in Oxigraph comes back as one cause, with a small case."""

import itertools
import json

import pytest
from rdflib import Graph

from tests.support.command import statuses
from tests.support.documents import lost_keys, stored_sample
from tests.support.faulty_system import LARGE, ROW_LIMIT
from tests.support.planting import FAULTY, cause_of, explained, plant

#: For each fault: words of its sentence, the tasks that it spoils, and the most triples that its case may have.
PLANTED = {
    "distinct": ("ignores DISTINCT", {"shelves", "readers", "both"}, 2),
    "zone": ("xsd:dateTime", {"morning", "both"}, 1),
    "limit": (f"a limit of {ROW_LIMIT} rows", {"titles"}, ROW_LIMIT + 1),
    "large": ("a path with *", {"fiction"}, 1.25 * LARGE),
    "descending": ("wrong order", {"thickest", "page"}, 2),
    "refusal": ("cannot plan a query", {"unread", "novels"}, 1),
    "optional": ("a query that has OPTIONAL.", {"lenders"}, 2),
    "nested": ("MINUS and OPTIONAL", {"novels"}, 2),
    "crash": ("UNION", {"either"}, 1),
}
# The shape of the second includes that of the first, and yet it is a fault of its own.
IN_CI = [("optional", "nested")]
ALL = [*itertools.combinations(PLANTED, 1), *itertools.combinations([*PLANTED][:4], 2)]
ALL += [("limit", "descending"), ("large", "refusal"), ("zone", "crash")]


def assert_exactly(found, faults):
    assert (len(found["causes"]), found["unexplained"], found["stopped"]) == (len(faults), [], None), found
    for words, tasks, most in map(PLANTED.get, faults):
        cause = cause_of(found, words)
        assert (set(cause["tasks"]), cause["confirmed"]) == (tasks, True)
        assert 0 < len(Graph().parse(data=cause["data"], format="turtle")) == cause["triples"] <= most


@pytest.mark.parametrize(
    "faults", [*IN_CI, *(pytest.param(each, marks=pytest.mark.thorough) for each in ALL)], ids="+".join
)
def test_planted_faults_come_back_exactly(facetmark, faults):
    facetmark.run(*plant(facetmark, " ".join(faults)))
    found = explained(facetmark)
    assert_exactly(found, faults)
    if "large" in faults:
        cause = cause_of(found, "needs much data")
        assert cause["triples"] > LARGE
    if "refusal" in faults:
        assert cause_of(found, "fails on a query that has MINUS")["kind"] == "error"


def test_two_faults_in_one_task_are_two_causes_whose_files_are_regression_tests(facetmark):
    shown = facetmark("run", *plant(facetmark, "distinct zone")).stdout
    assert "facetmark explain " in shown.splitlines()[-1]
    found = explained(facetmark, "-o", "cases")
    assert_exactly(found, ["distinct", "zone"])
    assert lost_keys(stored_sample("explanation.json"), found) == []

    for number, cause in enumerate(found["causes"], 1):
        folder = facetmark.folder / f"cases/cause-{number}"
        rows = Graph().parse(folder / "data.ttl").query((folder / "query.rq").read_text())
        assert len(rows) == len(cause["expected"]) and cause["expected"] != cause["received"]
        assert f"version {found['system_version']}" in (folder / "report.md").read_text()
        case = ["--data", folder / "data.ttl", "--workload", folder / "query.rq"]
        faulty, sound = facetmark.run(*case, "--system", FAULTY, "--system", "oxigraph")
        assert (statuses(faulty), statuses(sound)) == (["wrong"], ["correct"])

    (stored,) = json.loads(facetmark("results", "show", found["experiment"], "--json").stdout)["experiments"]
    assert [cause["summary"] for cause in stored["causes"]] == [cause["summary"] for cause in found["causes"]]
    assert "ignores DISTINCT" in facetmark("results", "show", found["experiment"]).stdout
    page = facetmark("results", "export", found["experiment"], "--format", "html").stdout
    assert "Cause 1, of 3 tasks" in page and "<small>cause " in page


def test_generated_tasks_are_shrunk_by_their_requests(facetmark):
    data = plant(facetmark, "distinct")[:2]
    (experiment,) = facetmark.run(*data, "--scenarios", "3", "--system", FAULTY, "--explain")
    (cause,) = experiment["causes"]
    assert "ignores DISTINCT" in cause["summary"] and cause["confirmed"] and cause["triples"] <= 5
    assert cause["tasks"] == experiment["kpis"]["failed_tasks"] and experiment["unexplained"] == []


@pytest.mark.thorough
def test_one_fault_of_order_is_one_cause_for_all_parts_of_a_portals_pages(facetmark):
    data = plant(facetmark, "descending")[:2]
    (experiment,) = facetmark.run(*data, "--workload", "portal", "--scenarios", "2", "--system", FAULTY, "--explain")
    (cause,) = experiment["causes"]
    assert "has DESC and ORDER BY" in cause["summary"] and cause["confirmed"] and cause["triples"] <= 5
    assert cause["tasks"] == experiment["kpis"]["failed_tasks"]


@pytest.mark.thorough
def test_a_fault_that_comes_and_goes_is_reported_as_that(facetmark):
    flags = plant(facetmark, "flaky", "titles", "plain")
    failed = next(e for e in facetmark.run(*flags, "--repeat", "12") if e["kpis"]["failed_tasks"])
    (cause,) = explained(facetmark, failed["id"])["causes"]
    assert "comes and goes" in cause["summary"] and (cause["tasks"], cause["confirmed"]) == (["titles"], False)


def test_the_condition_that_takes_the_time_is_named_when_asked(facetmark):
    facetmark.run(*plant(facetmark, "slow", "plain", "shelves", "readers", "morning", "search"))
    assert explained(facetmark)["causes"] == []
    cause = cause_of(explained(facetmark, "--slow"), '`FILTER(CONTAINS(?t, "19"))` costs')
    assert (cause["kind"], cause["tasks"], cause["confirmed"]) == ("slow", ["search"], True)
    assert "CONTAINS" not in cause["query_without"] and "100" in cause["query_without"]


@pytest.mark.thorough
def test_a_late_task_is_explained_unasked(facetmark):
    facetmark.run(*plant(facetmark, "slow", "plain", "search"), "--timeout", "1")
    found = explained(facetmark)
    assert (cause_of(found, "CONTAINS")["tasks"], found["unexplained"]) == (["search"], [])
