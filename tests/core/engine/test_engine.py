"""Answers worked out by hand."""

import re

import pytest
from pyoxigraph import NamedNode

from facetmark import Count, Engine, FacetCounts, FacetedQuery, FacetPath, FacetValueCounts, MatchingValues
from facetmark.engine.dictionary import Dictionary
from facetmark.engine.results_json import IriCells
from facetmark.rdf.answers import read_answer

E = "http://e/"
FILMS = """
@prefix : <http://e/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:f1 a :Film ; :genre :scifi, :fantasy ; :year 1977 ; :cast :ann, :bob .
:f2 a :Film ; :genre :fantasy ; :year 1981.0 ; :cast :ann .
:f3 a :Film ; :genre :drama ; :year 1.99e3 ; :cast :cat .
:ann a :Star ; :age 30 ; :home :oslo .
:bob a :Extra ; :age 60 ; :home :rome .
:cat a :Crew ; :age 60 ; :home :oslo .
:Star rdfs:subClassOf :Actor . :Extra rdfs:subClassOf :Actor . :Actor rdfs:subClassOf :Person .
:Person rdfs:subClassOf :Actor .
"""
FILM = FacetedQuery(E + "Film")
GENRE, YEAR, CAST, AGE, HOME = (FacetPath().forward(E + name) for name in ("genre", "year", "cast", "age", "home"))
SCIFI, FANTASY, DRAMA, OSLO = (NamedNode(E + name) for name in ("scifi", "fantasy", "drama", "oslo"))


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "films.ttl"
    path.write_text(FILMS)
    engine = Engine.from_files(path)

    def short(term):
        return re.sub(r'^"|".*|^<.*[/#]|>', "", term)

    return lambda request: sorted(" ".join(map(short, row)) for row in engine.answer(request).rows)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (FILM.equals(GENRE, SCIFI).equals(GENRE, DRAMA), ["f1", "f3"]),
        (FILM.equals(GENRE, SCIFI).equals(FacetPath().forward(E + "genre", alias="also"), FANTASY), ["f1"]),
        (FILM.differs(GENRE, FANTASY), ["f1", "f3"]),
        (FILM.equals(YEAR, 1981), []),
        (FILM.between(YEAR, 1981, 1990), ["f2", "f3"]),
        (FILM.at_least(YEAR, 1981, strict=True), ["f3"]),
        (FILM.equals(CAST / HOME, OSLO).at_least(CAST / AGE, 50), ["f3"]),
        (FILM.in_class(CAST, E + "Person"), ["f1", "f2"]),
        (FILM.equals(GENRE, FANTASY).focus_on(CAST / HOME), ["oslo", "rome"]),
        (FacetedQuery().equals(FacetPath().backward(E + "cast") / GENRE, SCIFI), ["ann", "bob"]),
        (FacetedQuery().exists(FacetPath().backward(E + "genre")), []),
        (FILM.exists(FacetPath().forward(E + "unknown")), []),
    ],
    ids=[
        *("ticks are alternatives", "an alias is a node of its own", "differs needs some other value"),
        *("equals is about terms", "ranges are about values", "a strict bound", "one prefix is one node"),
        *("subclasses in a cycle", "focus", "backward", "the base is all subjects", "an unknown predicate"),
    ],
)
def test_matching_values_and_their_count(ask, query, expected):
    assert ask(MatchingValues(query)) == expected
    assert ask(Count(query)) == [str(len(expected))]


def test_a_facets_own_constraints_are_left_out_of_its_counts(ask):
    query = FILM.equals(GENRE, SCIFI).at_most(YEAR, 1985)
    assert ask(FacetCounts(query)) == ["cast 2", "genre 2", "type 1", "year 1"]
    assert ask(FacetValueCounts(query, facet=E + "genre")) == ["genre fantasy 2", "genre scifi 1"]


def test_the_focus_is_what_gets_counted(ask):
    # Oslo has ann (scifi, fantasy) and cat (drama). Rome has bob (scifi, fantasy).
    request = FacetValueCounts(FILM.focus_on(GENRE), CAST, facet=E + "home")
    assert ask(request) == ["home oslo 3", "home rome 2"]


def test_facets_can_point_at_a_node(ask):
    assert ask(FacetValueCounts(FacetedQuery(E + "Star"), backward=True)) == ["cast f1 1", "cast f2 1"]


@pytest.mark.parametrize("longest", ["é", "x" * 40])
def test_a_long_list_of_iris_is_written_from_padded_cells_unless_one_is_too_wide(longest):
    iris = sorted(f"<http://e/{name}>" for name in (*range(5000), longest))
    dictionary = Dictionary(iris)
    written = IriCells(dictionary).results_json("s", dictionary.ids(iris))
    assert (written and read_answer(bytes(written)).columns) == ((iris,) if longest == "é" else None)
