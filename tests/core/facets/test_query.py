from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import rdflib
from hypothesis import given, settings
from pyoxigraph import Literal, NamedNode

import facetmark
from facetmark import FacetedQuery, FacetPath, InputError, MatchingValues, to_sparql
from facetmark.facets.codec import request_from_json, request_to_json
from facetmark.facets.constraints import term_text
from facetmark.facets.sparql.queries import required_extensions
from facetmark.rdf.vocabulary import XSD
from tests.support.oxigraph import select, store_of
from tests.support.strategies import graphs_and_requests

ALL = FacetedQuery()
P, Q = FacetPath().forward("http://e/p"), FacetPath().forward("http://e/q")


def test_every_public_name_exists():
    assert [getattr(facetmark, name).__name__ for name in facetmark.__all__] == facetmark.__all__


def test_the_order_of_clicks_does_not_matter():
    assert ALL.equals(P, 1).exists(Q).equals(P, 2) == ALL.exists(Q).equals(P, 2, 1)


def test_a_second_bound_completes_a_range_and_a_move_replaces_it():
    assert ALL.at_least(P, 1).at_most(P, 5) == ALL.between(P, 1, 5)
    assert ALL.between(P, 1, 5).at_least(P, 2) == ALL.between(P, 7, 9).between(P, 2, 5)


def test_choosing_a_class_replaces_the_class():
    assert ALL.in_class(P, "http://e/A").in_class(P, "http://e/B") == ALL.in_class(P, "http://e/B")


def test_dropping_a_path_drops_what_continues_it():
    assert ALL.exists(P).equals(P / Q, 1).exists(Q).without(P) == ALL.exists(Q)


@pytest.mark.parametrize(
    ("value", "lexical", "kind"),
    [
        (True, "true", "boolean"),
        (Decimal("1.50"), "1.5", "decimal"),
        (2.0, "2", "double"),
        (timedelta(minutes=90), "PT1H30M", "duration"),
        (datetime(2020, 1, 2, tzinfo=UTC), "2020-01-02T00:00:00Z", "dateTime"),
        (Literal("01", datatype=NamedNode(XSD + "int")), "1", "integer"),
    ],
)
def test_python_values_become_canonical_literals(value, lexical, kind):
    assert term_text(value) == f'"{lexical}"^^<{XSD}{kind}>'


@pytest.mark.parametrize(
    ("click", "message"),
    [
        (lambda: P.forward("http://e/p> . ?x ?y <z"), "not an absolute IRI"),
        (lambda: FacetedQuery("Item"), "not an absolute IRI"),
        (lambda: ALL.at_least(P, "ten"), "cannot bound a range"),
        (lambda: ALL.at_least(P, 10**20), "cannot bound a range"),
        (lambda: ALL.between(P, 1, timedelta(1)), "same kind"),
        (lambda: ALL.equals(P), "at least one value"),
    ],
)
def test_a_meaningless_click_is_refused(click, message):
    with pytest.raises(InputError, match=message):
        click()


def test_the_sparql_reads_as_a_person_would_write_it():
    maker = FacetPath().forward("http://e/maker")
    query = FacetedQuery("http://e/Car").equals(maker.forward("http://e/name"), "Tatra").at_most(P, 5, strict=True)
    assert to_sparql(MatchingValues(query)).splitlines() == [
        f"PREFIX xsd: <{XSD}>",
        "SELECT DISTINCT ?car",
        "WHERE {",
        "  ?car a <http://e/Car> .",
        "  ?car <http://e/maker> ?maker .",
        '  ?maker <http://e/name> "Tatra" .',
        "  ?car <http://e/p> ?p .",
        '  FILTER(?p < "5"^^xsd:integer)',
        "}",
    ]


@pytest.mark.parametrize("text", ['" } #', "\\u0022 . ?s ?p ?o", "\\\\U00000022", "line\nbreak\\"])
def test_text_stays_text_for_two_parsers(text):
    ntriples = f'<a:yes> <http://e/p> {Literal(text)} .\n<a:no> <http://e/p> "" .\n'
    sparql = to_sparql(MatchingValues(ALL.equals(P, text)))
    assert select(store_of(ntriples), sparql).rows == [("<a:yes>",)]
    graph = rdflib.Graph().add((rdflib.URIRef("a:yes"), rdflib.URIRef("http://e/p"), rdflib.Literal(text)))
    assert [str(row[0]) for row in graph.query(sparql)] == ["a:yes"]


def test_orderings_beyond_sparql_are_named():
    query = ALL.at_least(P, timedelta(1)).at_most(Q, datetime(2020, 1, 1).date()).at_most(P / Q, datetime(2020, 1, 1))
    assert required_extensions(MatchingValues(query)) == ("date-order", "duration-order")


@settings(max_examples=40)
@given(graphs_and_requests())
def test_a_request_survives_json(case):
    for request in case[1]:
        assert request_from_json(request_to_json(request)) == request
