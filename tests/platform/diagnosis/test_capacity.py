"""Capacity on stores whose true capacity is known."""

import json
import signal
from xml.etree import ElementTree

import pytest

from tests.support.command import wait_for
from tests.support.documents import lost_keys, stored_sample
from tests.support.pages import clockwork, page_workload

QUICK = ["--think", 0.1, "--duration", 0.5]


def capacity(facetmark, *flags, **options):
    return json.loads(facetmark("capacity", "--json", *flags, **options).stdout)["systems"]


def test_one_lock_carries_as_many_users_as_their_pages_fit_into_the_limit(facetmark):
    """Without think time, a page waits for one of every user: 3 x 0.25 s is within a second, and 4 x 0.25 s is not."""
    flags = page_workload(facetmark, [[{"count": 0.1, "results": 0.15}] * 4] * 16)
    flags += clockwork(facetmark, "lock", safe=False, most=1, log="log")
    (found,) = capacity(facetmark, *flags, "--think", 0, "--duration", 1.2, "--plot", "plot.svg")
    assert (found["users"], found["limit"]) == (3, "page_time")
    assert [level["users"] for level in found["levels"]] == [1, 2, 3, 4]
    assert lost_keys(stored_sample("capacity.json")["systems"][0], found) == []
    asked = (facetmark.folder / "log").read_text().splitlines()
    assert asked.count('"load"') == 1 and len(set(asked)) == len(asked)
    assert "lock" in "".join(ElementTree.parse(facetmark.folder / "plot.svg").getroot().itertext())


@pytest.mark.thorough
def test_one_stall_among_many_quick_pages_is_not_overlooked(facetmark):
    flags = [*page_workload(facetmark, [[{"count": 0}]]), *clockwork(facetmark, "stalls", stall=1.5, stall_after=5)]
    (found,) = capacity(facetmark, *flags, "--think", 0.02, "--within", 0.5, "--duration", 3)
    assert (found["users"], found["limit"]) == (0, "page_time")
    assert found["levels"][0]["pages"] > 20


def test_a_wrong_answer_is_an_error_and_steps_count_as_pages(facetmark):
    flags = page_workload(facetmark, [[{"-a": 0, "-b": 0}, {"-a": 0, "-b": "wrong"}]])
    text = facetmark("capacity", *flags, *clockwork(facetmark, "store", safe=True, most=1), *QUICK).stdout
    assert "store: 0 users. With 1 user, " in text and "Task 1.2 -b got a wrong answer." in text


def test_an_adapter_gets_one_thread_for_each_user_who_is_there(facetmark):
    flags = page_workload(facetmark, [[dict.fromkeys(("count", "results", "facet a", "facet b"), 0.05)]])
    (found,) = capacity(facetmark, *flags, *clockwork(facetmark, "two", most=2), *QUICK, "--within", 9)
    assert (found["users"], found["limit"]) == (2, "errors")
    assert "too many calls" in found["reason"]


def test_an_endpoint_is_not_touched_without_max_users(facetmark):
    assert "--max-users" in facetmark.refusal("capacity", "--system", "http://127.0.0.1:9/sparql")


@pytest.mark.thorough
def test_an_endpoint_gets_no_more_than_max_users(facetmark, endpoint):
    flags = ["--triples", "2k", "--system", f"{endpoint}/query", "--endpoint-load", "graph-store", "--within", 30]
    (found,) = capacity(facetmark, *flags, "--endpoint-load-url", f"{endpoint}/store", *QUICK, "--max-users", 3)
    assert (found["users"], found["limit"], [level["users"] for level in found["levels"]]) == (
        3,
        "max_users",
        [1, 2, 3],
    )


def test_ctrl_c_keeps_what_was_found(facetmark):
    flags = [
        *page_workload(facetmark, [[{"count": 0}]]),
        *clockwork(facetmark, "store", safe=True),
        "--system",
        "rdflib",
    ]
    process = facetmark.start("capacity", "--json", *flags, *QUICK, "--within", 30)
    wait_for(lambda: "Users: 2" in process.stderr.readline())
    process.send_signal(signal.SIGINT)
    (found,) = json.loads(facetmark.finish(process, 130).stdout)["systems"]
    assert found["limit"] == "interrupted" and found["users"] >= 1
