import csv
import io
import json
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyoxigraph import RdfFormat, Store

from facetmark import InputError
from facetmark.rdf.values import as_number
from facetmark_platform.results import database, read_only
from facetmark_platform.results.store import ResultStore
from tests.support.command import HOW_MANY, ITEMS, SCRIPTED, Command, fault
from tests.support.oxigraph import select


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A home with one faulty and one sound experiment."""
    command = Command(tmp_path_factory.mktemp("results"))
    flags = command.shop(
        f"# chokepoints: 1\n{ITEMS}", f"# chokepoints: 7\n{fault('add')}", fault("miscount 7", HOW_MANY)
    )
    command.write("queries/=1+1.rq", ITEMS)
    return command, *command.run(*flags, *SCRIPTED, "--system", "oxigraph")


def test_the_list_has_the_newest_first(stored):
    command, faulty, sound = stored
    text = command("results", "list").stdout
    assert text.index(sound["id"][-6:]) < text.index(faulty["id"][-6:])


def test_an_empty_home_lists_nothing_and_stays_empty(facetmark):
    assert "no results" in facetmark("results", "list").stderr
    assert not facetmark.home.exists()


def test_an_experiment_shows_what_it_ran_on_and_what_failed(stored):
    command, faulty, _ = stored
    text = command("results", "show", faulty["id"][-6:]).stdout
    for expected in (
        faulty["dataset"]["hash"][:16],
        faulty["hardware"]["cpu"],
        "(by oxigraph and rdflib)",
        "2 of 4",
        "q2",
        "wrong",
    ):
        assert expected in text


def test_a_task_shows_its_query_and_its_diff_as_plain_text(stored):
    command, faulty, _ = stored
    text = command("results", "show", faulty["id"], "--task", "q2").stdout
    assert fault("add") in text and "+ <http://shop/[bold]\ufffd[2Jextra>" in text
    assert "has no task 'q22'" in command.refusal("results", "show", faulty["id"], "--task", "q22")


def test_a_comparison_ranks_by_correct_qps_and_shows_each_choke_point(stored):
    command, faulty, sound = stored
    text = command("results", "compare", faulty["id"], sound["id"]).stdout
    assert text.index("oxigraph") < text.index("scripted_system")
    assert "(1 failed)" in next(line for line in text.splitlines() if "range over a path" in line)
    assert "do not compare" not in text


def test_experiments_under_other_conditions_are_flagged(facetmark):
    ids = [facetmark.run(*facetmark.shop(), "--timeout", seconds)[0]["id"] for seconds in (5, 6)]
    assert "differ in timeout" in facetmark("results", "compare", *ids).stdout


def test_json_is_exported_as_the_run_printed_it(stored):
    command, *experiments = stored
    command("results", "export", *(experiment["id"] for experiment in experiments), "-o", "out.json")
    assert json.loads((command.folder / "out.json").read_text()) == {"format": 1, "experiments": experiments}


def test_csv_has_a_row_per_task_and_no_formula(stored):
    command, faulty, _ = stored
    rows = list(csv.DictReader(io.StringIO(command("results", "export", faulty["id"], "--format", "csv").stdout)))
    assert [(row["id"], row["status"], row["count_error"]) for row in rows] == [
        ("'=1+1", "correct", ""),
        ("q1", "correct", ""),
        ("q2", "wrong", ""),
        ("q3", "wrong", "3"),
    ]
    assert rows[2]["sparql"] == faulty["tasks"][2]["sparql"]


def test_csv_has_the_kpis_of_each_choke_point(stored):
    command, faulty, _ = stored
    text = command("results", "export", faulty["id"], "--format", "csv", "--kpis").stdout
    rows = {(row["chokepoint"], row["group"]): row for row in csv.DictReader(io.StringIO(text))}
    assert (rows["7", "retrieval"]["precision"], rows["all", "counts"]["overall_error"]) == ("0.8", "3")


def test_rdf_has_hobbits_properties(stored):
    command, faulty, _ = stored
    store = Store()
    store.load(command("results", "export", faulty["id"], "--format", "ttl").stdout, RdfFormat.TURTLE)
    rows = select(store, "SELECT ?p ?o { ?e a <http://w3id.org/hobbit/vocab#Experiment> ; ?p ?o }").rows
    found = {p.removeprefix("<http://w3id.org/bench#")[:-1]: o for p, o in rows}
    numbers = ("precision_total", "precision_choke_point7", "recall_choke_point1", "count_overall_error_ratio")
    assert [float(as_number(found[name])) for name in numbers] == [12 / 13, 0.8, 1, 0.75]
    assert {"fmeasure_total", "query_per_second_score_total", "count_per_second_score", "timeoutOn"} <= set(found)


def test_writers_can_share_a_new_database(stored, tmp_path):
    def add(number):
        with ResultStore(tmp_path / "db") as store:
            store.add(stored[1] | {"id": f"e{number}"})

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(add, range(8)))
    with ResultStore(tmp_path / "db") as store:
        assert len(store.newest(99)) == 8
        with pytest.raises(InputError, match="fits several"):
            store.get("e")


def test_a_file_that_another_writer_has_only_just_made_is_not_read_only(tmp_path, monkeypatch):
    def access_and_then_make(file, mode, access=os.access):
        is_allowed = access(file, mode)
        file.touch()
        return is_allowed

    monkeypatch.setattr(os, "access", access_and_then_make)
    assert read_only.is_writable(tmp_path / "db")


def test_a_later_migration_keeps_the_results_and_locks_out_this_release(stored, tmp_path, monkeypatch):
    with ResultStore(tmp_path / "db") as store:
        store.add(stored[1])
    with monkeypatch.context() as later:
        later.setattr(database, "MIGRATIONS", (*database.MIGRATIONS, ("CREATE TABLE more (x)",)))
        with ResultStore(tmp_path / "db") as store:
            assert store.get("last") == stored[1]
    with pytest.raises(InputError, match="Upgrade Facetmark"):
        ResultStore(tmp_path / "db")
    assert sqlite3.connect(tmp_path / "db").execute("PRAGMA journal_mode").fetchone() == ("wal",)
