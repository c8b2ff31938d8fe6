"""Every state is worked out by hand, and holds over files and over a real endpoint."""

import pytest
import urllib3

from facetmark import interface_of
from tests.support.graphs import E, names, node, path, short, turtle

FILMS = """
:f1 a :Film ; :title "Star Voyage" ; :genre :scifi, :drama ; :by :ann ; :sound true .
:f2 a :Film ; :title "Star Child" ; :genre :scifi ; :by :bob ; :sound true .
:f3 a :Short ; rdfs:comment "About a voyage" ; :genre :drama, :comedy ; :sound true .
:ann :home :oslo . :bob :home :rome . :Short rdfs:subClassOf :Film .
"""
GENRE, BY = path("genre"), path("by")


@pytest.fixture(params=["files", "endpoint"])
def start(request, tmp_path):
    file = turtle(tmp_path, FILMS)
    if request.param == "files":
        return interface_of(file)
    url = request.getfixturevalue("endpoint")
    urllib3.request("POST", f"{url}/store?default", body=file.read_bytes(), headers={"Content-Type": "text/turtle"})
    return interface_of(f"{url}/query")


def results(state):
    return " ".join(names(state.results().rows()))


def shown(facets):
    return {short(f"<{facet.path.steps[-1].predicate}>"): facet for facet in facets}


def offered(state, name, **options):
    return {short(term): count for term, count in shown(state.facets(**options))[name].values.items()}


def test_an_interface_starts_from_keywords_or_a_class(start):
    assert [results(start.search(text)) for text in ("VOYAGE", "star voy", "none")] == ["f1 f3", "f1", ""]
    assert results(start.of_class(E + "Film")) == "f1 f2 f3"


def test_ticking_unticking_and_undoing(start):
    both = start.of_class(E + "Film").tick(GENRE, node("scifi")).tick(GENRE, node("drama"))
    assert [results(both), results(both.undo()), results(both.untick(GENRE, node("scifi")))] == [
        *("f1 f2 f3", "f1 f2", "f1 f3")
    ]
    every = both.combine(GENRE, conjunctive=True)
    assert [results(every), results(every.untick(GENRE, node("drama")))] == ["f1", "f1 f2"]
    assert results(both.tick(BY)) == "f1 f2" and both.tick(BY).untick(BY).query == both.query


def test_nesting_and_refocusing(start):
    nested = start.of_class(E + "Film").nest(BY)
    (home,) = shown(nested.facets())["by"].nested
    assert (home.path, list(map(short, home.values))) == (path("by/home"), ["oslo", "rome"])
    northern = nested.tick(home.path, node("oslo"))
    assert [results(northern), results(northern.refocus(BY))] == ["f1", "ann"]


def test_minimising_removes_what_leads_nowhere_or_changes_nothing(start):
    films = start.of_class(E + "Film")
    assert offered(films, "genre") == {"drama": 2, "scifi": 2, "comedy": 1}
    assert (offered(films, "sound"), offered(films, "sound", minimal=False)) == ({}, {"true": 3})
    assert (shown(films.facets())["by"].any, shown(films.facets())["sound"].any) == (2, None)
    # As an alternative to drama, comedy adds no film. Together with scifi it leaves none.
    assert offered(films.tick(GENRE, node("drama")), "genre") == {"scifi": 2}
    scifi = films.combine(GENRE, conjunctive=True).tick(GENRE, node("scifi"))
    assert (offered(scifi, "genre"), offered(scifi, "genre", minimal=False)) == (
        {"drama": 1},
        {"drama": 1, "comedy": 0},
    )
