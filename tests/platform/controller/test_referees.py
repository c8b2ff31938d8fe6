"""Own queries through the command: referees, stated answers, and what the results say of the gold."""

import json
from pathlib import Path

import pytest

from facetmark_components.system_adapters.stores.rdflib.adapter import Rdflib
from tests.support.command import HOW_MANY, ITEMS, SCRIPTED, fault, installed, statuses
from tests.support.judging import results

CASES = Path(__file__).with_name("scoring_cases")
OXIGRAPHS_FAULTS = ["alt_dups", "avg_times_vat", "sum_ratio", "zero_div_decimal", "zero_path"]
# Oxigraph drops the repeats of an alternative path, and says 4.
TWICE = "SELECT (COUNT(*) AS ?n) { ?s <http://shop/price>|<http://shop/price> ?o }"
CROSS = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(9))


def origins(experiment):
    return [task["gold"]["status"] for task in experiment["tasks"]]


def test_jena_is_failed_on_nothing_and_as_a_referee_it_shows_oxigraphs_faults(facetmark):
    cases = ["--data", CASES / "data.ttl", "--workload", CASES / "queries.rq", "--system", installed("jena")]
    names = [line.split()[-1] for line in (CASES / "queries.rq").read_text().splitlines() if "SELECT" in line]
    (alone,) = facetmark.run(*cases)
    assert statuses(alone) == ["correct"] * 20
    assert {n for n, origin in zip(names, origins(alone), strict=True) if origin == "disputed"} >= {*OXIGRAPHS_FAULTS}

    jena, oxigraph = facetmark.run(*cases, "--system", "oxigraph", "--referee", "jena")
    assert (statuses(jena), origins(jena)) == (["correct"] * 20, ["confirmed"] * 20)
    wrong = {name: task for name, task in zip(names, oxigraph["tasks"], strict=True) if task["status"] != "correct"}
    assert list(wrong) == OXIGRAPHS_FAULTS and all(list(t["gold"]["dissent"]) == ["oxigraph"] for t in wrong.values())
    assert wrong["avg_times_vat"]["missing_sample"][0][0].startswith('"162.633333333333')
    assert jena["board"] == oxigraph["board"] != alone["board"]
    assert len(list(facetmark.home.glob("cache/*.jsonl.zst"))) == 2, "the referees' work is cached"
    assert "differ in tasks" in facetmark("results", "compare", alone["id"], jena["id"]).stdout


def test_a_dispute_shows_each_answer_and_a_file_beside_the_query_settles_it(facetmark):
    shop = facetmark.shop(ITEMS, TWICE)
    assert "Gold: 1 confirmed, 0 unconfirmed, 1 disputed (by oxigraph and rdflib)." in facetmark("run", *shop).stdout
    shown = facetmark("results", "show", "last", "--task", "q2").stdout
    assert all(text in shown for text in ("referee oxigraph", '"4"', "referee rdflib", '"8"', "--referee", ".srj"))
    assert "referee rdflib" in facetmark("results", "export", "last", "--format", "html").stdout

    facetmark.write("queries/q2.tsv", "?n\n8\n")
    oxigraph, rdflib = facetmark.run(*shop, "--system", "oxigraph", "--system", "rdflib")
    assert (statuses(oxigraph), statuses(rdflib)) == (["correct", "wrong"], ["correct", "correct"])
    gold = rdflib["tasks"][1]["gold"]
    assert (gold["status"], gold["by"], list(gold["dissent"])) == ("stated", ["q2.tsv", "rdflib"], ["oxigraph"])


def test_a_stated_answer_counts_against_every_referee(facetmark):
    shop = facetmark.shop(HOW_MANY)
    facetmark.write("queries/q1.srj", results([5], ("n",)))
    (experiment,) = facetmark.run(*shop)
    assert statuses(experiment) == ["wrong"] and "Every referee differs" in experiment["warnings"][0]


def test_a_referee_that_errs_hangs_or_dies_abstains_and_one_that_lies_is_outvoted(facetmark):
    shop = facetmark.shop(*map(fault, ("raise", "wait", "crash", "drop")), ITEMS)
    (experiment,) = facetmark.run(*shop, "--referee", SCRIPTED[1], "--referee-timeout", 2)
    assert (statuses(experiment), origins(experiment)) == (["correct"] * 5, ["confirmed"] * 5)
    erring, hanging, dying, lying, plain = (task["gold"] for task in experiment["tasks"])
    reasons = [gold["abstained"]["scripted_system"] for gold in (erring, hanging, dying)]
    assert "no such function" in reasons[0] and "in 2 s" in reasons[1] and "signal 11" in reasons[2]
    assert lying["dissent"]["scripted_system"]["rows"] == 3 and len(plain["by"]) == 3


def test_a_query_that_no_referee_can_finish_is_timed_and_the_rest_is_scored(facetmark):
    shop = facetmark.shop(f"SELECT (COUNT(*) AS ?n) {{ {CROSS} }}", ITEMS)
    (experiment,) = facetmark.run(*shop, "--referee-timeout", 1, "--timeout", 0.5, "--grace", 0.1)
    assert (origins(experiment), statuses(experiment)) == (["none", "confirmed"], ["unanswered", "correct"])
    assert "oxigraph: it gave no answer in 1 s" in experiment["warnings"][0]


def test_contestants_that_agree_against_an_unconfirmed_gold_are_pointed_out(facetmark):
    facetmark.write("rdflib_again.py", f"from {Rdflib.__module__} import Rdflib\nclass Again(Rdflib): pass")
    systems = ["--system", "rdflib", "--system", "rdflib_again.py"]
    shown = facetmark("run", *facetmark.shop(TWICE), *systems, "--referee-budget", 0).stdout
    assert "0 confirmed, 1 unconfirmed, 0 disputed" in shown and "--referee-budget" in shown
    assert "rdflib and rdflib_again agree with each other against the unconfirmed gold of q1" in shown


def test_a_saved_workload_keeps_its_order_and_how_its_gold_was_made(facetmark):
    ordered = "SELECT ?s { ?s <http://shop/price> ?p } ORDER BY ?p"
    shop = facetmark.shop(fault("reverse", ordered), TWICE, "ASK { ?s ?p 10 }")
    facetmark("generate", "workload", *shop, "-o", "saved.jsonl")
    assert json.loads((facetmark.folder / "saved.jsonl").read_text().splitlines()[0])["version"] == 2
    (experiment,) = facetmark.run("--data", "shop.ttl", "--workload", "saved.jsonl", *SCRIPTED)
    assert statuses(experiment) == ["wrong", "correct", "correct"]
    assert origins(experiment) == ["confirmed", "disputed", "confirmed"]
    assert "row 2 must come before row 1" in facetmark("results", "show", "last", "--task", "q1").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--referee", "jnea"], "Did you mean 'jena'"),
        (["--referee", "facet-engine"], "must answer SPARQL"),
        (["--referee", "rdflib", "--workload", "explore"], "is for your own queries"),
    ],
)
def test_what_cannot_referee_is_refused(facetmark, arguments, message):
    assert message in facetmark.refusal("run", *facetmark.shop(), *arguments)


@pytest.mark.thorough
def test_on_a_real_thesaurus_the_stores_fail_only_by_their_known_faults(facetmark, public_data):
    flags = ["--data", public_data / "unesco.ttl.gz", "--workload", Path(__file__).parents[3] / "examples/thesaurus"]
    systems = [word for name in ("oxigraph", "jena", "virtuoso", "maplib") for word in ("--system", installed(name))]
    experiments = facetmark.run(*flags, *systems, "--referee-budget", 400)
    assert origins(experiments[0]) == ["confirmed"] * 10
    failed = [experiment["kpis"]["failed_tasks"] for experiment in experiments]
    assert failed == [[], [], ["08-statistics", "10-index"], ["08-statistics", "09-exists"]]
