"""What earlier releases stored must open. The samples in `formats/` are never changed, only added to.

Damaged copies of them, and of messages, must be refused with an error of ours.
"""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pyoxigraph
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from facetmark import FacetIndex, FacetmarkError, load_query, to_sparql
from facetmark.browsing.trail import Trail
from facetmark.facets.codec import request_from_json
from facetmark.files.toml import TomlFile
from facetmark.rdf.answers import read_answer
from facetmark.wire import mocha
from facetmark.workload.file import read_tasks
from facetmark.workload.recording import read_recording
from facetmark_platform.home import Home
from facetmark_platform.remote.copies import with_copies
from facetmark_platform.results import tables
from facetmark_platform.results.baselines import read_results
from facetmark_platform.results.boards import open_board
from facetmark_platform.results.comparability import board_id
from facetmark_platform.results.regression import regressions
from facetmark_platform.service.challenges.definition import read_definition
from facetmark_platform.service.service import Service
from facetmark_platform.service.tokens import User
from facetmark_platform.settings.experiment_file import load_settings
from facetmark_platform.settings.explore_file import read_explore_file
from facetmark_platform.settings.model import Settings
from facetmark_platform.settings.plan import make_plan
from facetmark_platform.settings.portal_file import read_portal_file
from facetmark_platform.systems.catalogue import find_systems
from facetmark_platform.web.rendering import report
from tests.support.command import assert_perfect, statuses
from tests.support.documents import lost_keys, stored_sample
from tests.support.judging import results, verdict

V1, V2 = (Path(__file__).parent / "formats" / release for release in "12")
ADDRESS = (V1 / "address.txt").read_text().strip()


def test_the_database_opens_with_its_results_jobs_tokens_and_challenges(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript((V1 / "results.sql").read_text())
    service = Service(Home(tmp_path))
    assert [service.store.get("last")] == read_results(V1 / "results.json")
    assert service.store.newest(1)[0]["verdict"].startswith("oxigraph can drive browsing on 6 triples")
    assert "oxigraph" in report([service.store.get("last")])
    assert [token["name"] for token in service.tokens.listed()] == ["sample"] and len(service.jobs.waiting()) == 1
    assert service.challenges.describe("sample", User())["rounds"][0]["stage"] == "open"


def test_a_database_of_version_2_opens_with_its_causes_and_recipes(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.executescript((V2 / "results.sql").read_text())
    store = Service(Home(tmp_path)).store
    experiment = store.get("last")
    assert experiment["causes"][0]["tasks"] == ["kinds"] and "ignores DISTINCT" in report([experiment])
    assert store.recipe(experiment["id"])["settings"]["data"] == ["shop.ttl"]


def test_the_experiment_file_runs_its_manifest_on_its_workload_and_the_recording_opens(facetmark):
    shutil.copytree(V1, facetmark.folder / "v1")
    (experiment,) = facetmark.run("v1/experiment.toml")
    assert_perfect(experiment, 3)
    (then,) = json.loads((V1 / "results.json").read_text())["experiments"]
    assert lost_keys(then, experiment) == []
    assert [task.chokepoints for task in read_recording(V1 / "recording.json")] == [(1,)] * 3


def test_a_workload_of_version_2_scores_with_its_order_leeway_and_disputes(facetmark):
    flags = ["--data", V1 / "shop.ttl", "--workload", V2 / "workload.jsonl"]
    (experiment,) = facetmark.run(*flags)
    assert statuses(experiment) == ["correct"] * 5
    assert [task["id"] for task in experiment["tasks"] if task["gold"]["status"] != "confirmed"] == ["disputed"]
    (ordered,) = (solved for solved in read_tasks(flags[-1]) if solved.task.id == "ordered")
    assert verdict(ordered, ordered.expected.rows[::-1]).out_of_order


def test_a_workload_of_pages_scores_the_answers_to_its_texts_and_to_its_requests():
    store, tasks = pyoxigraph.Store(), list(read_tasks(V2 / "pages.jsonl"))
    store.load(path=V2 / "store.ttl")
    assert len(tasks) == 32 and all(solved.task.part for solved in tasks)
    for solved in tasks:
        for sparql in (solved.task.sparql, to_sparql(request_from_json(solved.task.request))):
            answer = store.query(sparql).serialize(format=pyoxigraph.QueryResultsFormat.JSON)
            assert verdict(solved, answer).status == "correct"


def test_results_with_pages_a_verdict_and_causes_open_as_a_baseline_and_keep_their_board():
    (experiment,) = read_results(V2 / "results.json")
    assert experiment["verdict"].startswith("faulty cannot drive browsing on 19 triples: it failed 5 of 16 tasks")
    assert "Slowest pages" in (page := report([experiment])) and "Cause 1, of 5 tasks" in page
    assert regressions([experiment], [experiment], 0.2) == [] and board_id(experiment) == experiment["board"]
    assert lost_keys(stored_sample("board.json"), open_board("", [experiment]).document()) == []


def test_a_saved_case_is_scored_by_its_stated_answer(facetmark):
    case = V2 / "cause-1"
    (experiment,) = facetmark.run("--data", case / "data.ttl", "--workload", case / "query.rq", "--referee-budget", 0)
    assert statuses(experiment) == ["correct"] and experiment["tasks"][0]["gold"]["status"] == "stated"


def test_the_copy_of_an_endpoint_is_used_without_asking_it_again(tmp_path):
    (copy,) = V2.glob("*.copy")
    shutil.copytree(copy, tmp_path / "cache" / copy.name)
    plan = with_copies(make_plan(Settings(data="http://127.0.0.1:9/sparql")), Home(tmp_path), print)
    assert [path.read_text() for path in plan.data] == [(copy / "data.ttl").read_text()]
    assert "from 2026-12-24 05:00 UTC" in plan.remarks[0] and "repeats" in plan.remarks[1]


def test_a_portal_file_opens():
    portal = read_portal_file(TomlFile(V2 / "portal.toml"))
    assert (portal.main_class, portal.language, portal.page_size) == ("http://shop/Item", "en", 2)
    assert [(str(facet.path), facet.name, facet.kind, facet.open) for facet in portal.facets] == [
        ("<http://shop/colour>", "colour", "values", True),
        ("<http://shop/price>", None, "histogram", False),
        ("^<http://shop/sells>/<http://shop/town>", None, "hierarchy", True),
    ]
    assert [(str(sort.path), sort.descending) for sort in portal.sorts] == [("<http://shop/price>", True)]


def test_files_with_the_keys_of_the_second_release_open():
    (system,) = find_systems(str(V2 / "system.toml"))
    assert system.environment.requirements == ("rdflib>=7", "lz4", "html5rdf")
    settings = load_settings(V2 / "experiment.toml", {})
    assert (settings.referee, settings.connections, settings.system[0].rate) == (["jena"], 2, 2)
    assert read_definition(V2 / "challenge.toml").ranking == "relative_time"
    assert load_query(V2 / "query.json").constraints[1].upward == "http://shop/partOf"


def test_the_query_the_address_and_the_configurations_open():
    assert load_query(V1 / "query.json") == load_query(V1 / "query.ttl") == Trail.at(None, ADDRESS).interface.query
    assert load_query(V1 / "query.json").constraints[0].terms == ('"red"',)
    assert read_definition(V1 / "challenge.toml").task[0].name == "shop"
    assert read_explore_file(V1 / "explore.toml").steps == (1, 1)
    assert FacetIndex.from_files(V1 / "shop.ttl", configuration=V1 / "index.toml").sizes["http://shop/Item"] == 2


@pytest.mark.parametrize(
    ("name", "reader", "key", "message"),
    [
        (
            "recording.json",
            read_recording,
            "chokepoints",
            r"line \d+: chokepoint: unknown key.*'chokepoints'",
        ),
        ("query.json", load_query, "terms", "unknown key 'term'. Did you mean 'terms'"),
        ("results.json", read_results, "correct_qps", "experiment 1 is incomplete.*correct_qps"),
    ],
)
def test_a_misspelt_key_is_named(tmp_path, name, reader, key, message):
    (tmp_path / name).write_text((V1 / name).read_text().replace(f'"{key}"', f'"{key[:-1]}"'))
    with pytest.raises(FacetmarkError, match=message):
        reader(tmp_path / name)


def test_a_baseline_that_has_lost_its_tasks_is_refused(tmp_path):
    document = json.loads((V1 / "results.json").read_text())
    document["experiments"][0]["tasks"] = []
    (tmp_path / "results.json").write_text(json.dumps(document))
    with pytest.raises(FacetmarkError, match="do not fit its tasks"):
        read_results(tmp_path / "results.json")


ODD = st.sampled_from([None, True, -1, 2**70, 1.5, "", "x", '"', "<", [], [[]], [None], {}, {"a": 1}])


@st.composite
def mutated(draw, value):
    """The JSON value with one part of it replaced or removed."""
    if not value or not isinstance(value, dict | list) or draw(st.integers(0, 5)) == 5:
        return draw(ODD)
    key, copy = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))), value.copy()
    if draw(st.integers(0, 5)) == 5:
        del copy[key]
    else:
        copy[key] = draw(mutated(value[key]))
    return copy


@st.composite
def damaged(draw, text):
    """One line of JSON is changed, or else some bytes are."""
    if draw(st.integers(0, 3)) == 3:
        start = draw(st.integers(0, len(text)))
        return text[:start] + draw(st.binary(max_size=4)) + text[start + draw(st.sampled_from([0, 1, 9, len(text)])) :]
    lines = text.splitlines() if text.startswith(b'{"') else [text]
    place = draw(st.integers(0, len(lines) - 1))
    lines[place] = json.dumps(draw(mutated(json.loads(lines[place])))).encode()
    return b"\n".join(lines)


def compare_with_the_sample(path):
    ours, theirs = read_results(V1 / "results.json"), read_results(path)
    list(tables.report(ours + theirs))
    with contextlib.suppress(FacetmarkError):  # They may differ in what they measured.
        regressions(ours, theirs, 0.2)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("workload.jsonl", lambda path: list(read_tasks(path))),
        ("recording.json", read_recording),
        ("query.json", load_query),
        ("results.json", compare_with_the_sample),
    ],
)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, name, reader, data):
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data.draw(damaged((V1 / name).read_bytes())))
    try:
        reader(path)
    except FacetmarkError as error:
        assert name in str(error)


@given(damaged(results([("a", 1), ('"x"@en', None)], ("s", "n"))))
@example(b"[" * 100_000)
def test_a_damaged_answer_is_unreadable_or_has_terms(payload):
    with contextlib.suppress(FacetmarkError):
        assert all(term is None or term[0] in '<"_' for row in read_answer(payload, ["s", "n"]).rows for term in row)


@given(mutated(json.loads((V1 / "workload.jsonl").read_text().splitlines()[-1])["task"]["request"]))
def test_a_damaged_request_is_refused_or_compiles(document):
    with contextlib.suppress(FacetmarkError):
        assert "SELECT" in to_sparql(request_from_json(document))


@given(st.binary(max_size=12), st.integers(0, 20))
def test_a_damaged_message_is_malformed_or_within_its_own_bytes(noise, cut):
    message = mocha.encode_task("t", "query", b"{}")[:cut] + noise
    for decode in (mocha.decode_task, mocha.decode_answer, lambda each: mocha.decode_command("t", each)):
        with contextlib.suppress(mocha.MalformedMessage):
            assert all(part in message for part in decode(message) or () if isinstance(part, bytes))
