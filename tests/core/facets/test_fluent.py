"""The examples of Stadler et al., over a file and over a real endpoint.

Figure 3, their graph, is missing from the text that we have. This one is rebuilt to fit Figure 4's counts.
"""

import re
from datetime import date

import pytest
import urllib3
from hypothesis import given, settings
from pyoxigraph import NamedNode

from facetmark import BasePattern, FacetedQuery, FacetmarkError, InputError, View, facets_of, load_query, save_query
from facetmark.rdf.vocabulary import GEO, TYPE, XSD
from tests.support.services import free_port, oxigraph_server
from tests.support.strategies import graphs_and_requests

E = "http://e/"
MOVIES = """@prefix : <http://e/> .
:StarWars a :Movie ; :genre :Scifi, :Fantasy ; :character :Chewbacca .
:Sinbad a :Movie ; :genre :Fantasy, :Adventure ; :character :Minoton .
:Chewbacca a :Character ; :portrayedBy :PeterMayhew .
:Minoton a :Character ; :portrayedBy :PeterMayhew .
:PeterMayhew a :Person .
:Scifi a :Genre . :Fantasy a :Genre . :Adventure a :Genre .
"""
PEOPLE = f"""@prefix : <http://e/> . @prefix geo: <{GEO}> . @prefix xsd: <{XSD}> .
:ann :born "1950-01-01"^^xsd:date ; :died "2020-01-01"^^xsd:date ; :size 170 ; :home [ geo:lat 59.9 ; geo:long 10.7 ] .
:bob :born "1990-01-01"^^xsd:date ; :died "1980-01-01"^^xsd:date ; :size 90.5 ; :home [ geo:lat 41.9 ; geo:long 12.5 ] .
:cat :born "2000-01-01"^^xsd:date ; :died "2000-01-01"^^xsd:date ; :size 1000 .
"""


def e(name):
    return NamedNode(E + name)


def short(question):
    return [" ".join(re.sub(r'^"|".*|^<.*[/#]|>', "", term) for term in row) for row in question.rows()]


@pytest.fixture(scope="module", params=["file", "endpoint"])
def open_data(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    with oxigraph_server() as url:
        for name, turtle in {"movies": MOVIES, "people": PEOPLE}.items():
            (folder / f"{name}.ttl").write_text(turtle)
            urllib3.request("PUT", f"{url}/store?graph=a:{name}", body=turtle, headers={"Content-Type": "text/turtle"})
        if request.param == "file":
            yield lambda name, **more: facets_of(folder / f"{name}.ttl", **more)
        else:
            yield lambda name, **more: facets_of(f"{url}/query", default_graph=f"a:{name}", **more)


@pytest.fixture
def movies(open_data):
    return open_data("movies").forward(TYPE).equals(e("Movie")).parent


def test_figure_4a(movies):
    assert sorted(short(movies.facet_value_counts())) == [
        *("character Chewbacca 1", "character Minoton 1"),
        *("genre Adventure 1", "genre Fantasy 2", "genre Scifi 1"),
        *("type Character 2", "type Genre 3", "type Movie 2", "type Person 1"),
    ]


def test_figure_4b(movies):
    characters = movies.forward(e("genre")).as_focus().root.forward(e("character"))
    assert sorted(short(characters.facet_value_counts())) == ["portrayedBy PeterMayhew 3", "type Character 3"]
    assert characters.focus.count() == 3


def test_listing_1(open_data):
    movie = open_data("movies").forward(TYPE).equals(e("Character")).root.backward(e("character"))
    both = (
        movie.forward(e("genre"), alias="a")
        .equals(e("Scifi"))
        .parent.forward(e("genre"), alias="b")
        .equals(e("Fantasy"))
    )
    assert short(both.root.values()) == ["Chewbacca"]
    assert both.root.values().sparql.splitlines()[2:-1] == [
        "  ?characterOf <http://e/character> ?item .",
        "  ?characterOf <http://e/genre> <http://e/Scifi> .",
        "  ?characterOf <http://e/genre> <http://e/Fantasy> .",
        "  ?item a <http://e/Character> .",
    ]


def test_listings_2_and_3(movies):
    question = movies.facet_value_counts().random_order().limit(2)
    assert " ".join(question.sparql.split()[3:]) == (
        "SELECT ?facet ?value (COUNT(DISTINCT ?item) AS ?count) WHERE { "
        "{ ?item a ?value . BIND(rdf:type AS ?facet) } UNION "
        "{ ?item a <http://e/Movie> . ?item ?facet ?value . FILTER(?facet NOT IN (rdf:type)) } "
        "} GROUP BY ?facet ?value ORDER BY RAND() LIMIT 2"
    )
    rows = set(question.rows())
    assert len(rows) == 2 and rows < set(movies.facet_value_counts().rows())


def test_available_and_remaining_values(movies):
    genre = movies.forward(e("genre")).equals(e("Scifi"))
    assert short(genre.available_values().order_by()) == ["Adventure", "Fantasy", "Scifi"]
    assert short(genre.remaining_values().order_by()) == ["Adventure", "Fantasy"]
    assert (genre.count(), len(genre.unconstrained().remaining_values().rows())) == (1, 3)


def test_ordering_and_slicing(open_data, movies):
    assert short(movies.facet_counts().order_by("-count").offset(1).limit(5)) == ["genre 3", "character 2"]
    assert short(open_data("people").forward(e("size")).values().order_by("size")) == ["90.5", "170", "1000"]
    with pytest.raises(InputError, match="Did you mean 'count'"):
        movies.facet_counts().order_by("cuont")


@pytest.mark.parametrize(("operator", "names"), [(">", ["bob"]), ("<=", ["ann", "cat"]), ("=", ["cat"])])
def test_two_paths_are_compared(open_data, operator, names):
    people = open_data("people")
    assert sorted(short(people.forward(e("born")).compares(operator, people.forward(e("died"))).root.values())) == names


def test_a_bounding_box(open_data):
    home = open_data("people").forward(e("home")).within(south=50, west=0, north=59.9, east=20)
    assert short(home.root.values()) == ["ann"]


def test_a_base_given_as_sparql(open_data):
    base = BasePattern("PREFIX : <http://e/> ?who :size ?size FILTER(?size > 100)", "who")
    sizes = open_data("people", query=FacetedQuery(base)).forward(e("size"))
    assert short(sizes.values().order_by()) == ["170", "1000"]


def test_a_frame_has_python_values(open_data):
    frame = open_data("people").facet_value_counts(E + "born").order_by("value").limit(1).frame()
    assert frame.to_dict("records") == [{"facet": E + "born", "value": date(1950, 1, 1), "count": 1}]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("?s ?p ?o } DROP ALL { ", "closes a bracket"),
        ("SERVICE <http://127.0.0.1:9/> { ?s ?p ?o }", "uses SERVICE"),
        ("?s ?p trueSERVICE<a:nowhere> { ?s ?p ?o }", "uses SERVICE"),
        ("?s ?p ?o FILTER(RAND() < 0.5)", "same matches"),
        ("?x ?p ?o", "must bind .s"),
        ("?s ?p", "not valid SPARQL"),
        ("?s ?p '\udce9'", "not valid SPARQL"),
    ],
)
def test_a_bad_pattern_is_refused(pattern, message):
    with pytest.raises(InputError, match=message):
        BasePattern(pattern)


def test_an_endpoint_that_is_down_is_named_without_its_key():
    with pytest.raises(FacetmarkError, match=r"/query gave no answer: .*refused") as error:
        facets_of(f"http://127.0.0.1:{free_port()}/query?key=s3cret").count()
    assert "s3cret" not in str(error.value)


def test_a_view_derives_and_hides_predicates(tmp_path):
    (tmp_path / "people.ttl").write_text(PEOPLE)
    view = View(derive={E + "year": f"?s <{E}born> ?day BIND(YEAR(?day) AS ?o)"}, hide=[E + "born", E + "died"])
    people = facets_of(tmp_path / "people.ttl", view=view).forward(e("year")).at_least(1960).root
    assert short(people.facet_counts().order_by()) == ["home 1", "size 2", "year 3"]


@settings(max_examples=30)
@given(case=graphs_and_requests(requests=3))
@pytest.mark.parametrize("name", ["query.json", "query.ttl", "query.jsonld"])
def test_a_query_is_saved_and_loaded(tmp_path_factory, name, case):
    path = tmp_path_factory.mktemp("saved") / name
    for request in case[1]:
        save_query(request.query, path)
        assert load_query(path) == request.query


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": "facetmark-query", "version": 2}', "Upgrade"), ("{\n]", "line 2"), ("<a:s> <a:p> 1 .", "no faceted")],
)
def test_what_is_no_saved_query_is_refused(tmp_path, text, message):
    (tmp_path / "query").write_text(text)
    with pytest.raises(InputError, match=message):
        load_query(tmp_path / "query")
