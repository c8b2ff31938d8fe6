"""The example queries of Sherkhonov et al., on a graph made for them. Both backends must give the hand-made answer."""

import pytest

from facetmark import Engine, FacetedQuery, InputError, MatchingValues, facets_of, load_query, save_query, to_sparql
from facetmark.rdf.normalising import NormalisedData
from tests.support.graphs import ROOT, E, names, node, path, turtle
from tests.support.oxigraph import select, store_of

PHONES = """
:s7 a :Smartphone ; rdfs:label "Galaxy S7" ; :price 450, 550, 800 ; :hasPart :exynos, :snapdragon .
:i7 a :Smartphone ; rdfs:label "Pear 7"@en ; :price 400, 1000 ; :hasPart :a10 .
:p8 a :Smartphone ; rdfs:comment "A pear-shaped GALAXY" ; :price 600, 600.0 ; :hasPart :exynos .
:old a :Smartphone ; :hasPart :case .
:odd a :Smartphone ; :price 700, "on request" .
:exynos a :Processor ; :producedBy :samsung .
:snapdragon a :Processor ; :producedBy :qualcomm .
:a10 a :Processor ; :producedBy :tsmc .
:case :producedBy :samsung .
:samsung :withHQ :Suwon . :qualcomm :withHQ :SanDiego . :tsmc :withHQ :Hsinchu .
:Suwon :in :Korea . :Korea :capital :Seoul ; :inContinent :Asia . :Seoul :in :Korea .
:SanDiego :in :California . :California :in :USA . :USA :inContinent :NorthAmerica .
:Smartphone :inContinent :Nowhere .
"""
ALL, PHONE, PRICE, PART = FacetedQuery(), FacetedQuery(E + "Smartphone"), path("price"), path("hasPart")
PROCESSOR = PHONE.in_class(PART, E + "Processor")
AMERICAN = PROCESSOR.equals(path("hasPart/producedBy/+/inContinent"), node("NorthAmerica"))
CASES = {
    "Q1": (
        PROCESSOR.any_of(PART, *(ALL.equals(path("producedBy/withHQ"), node(city)) for city in ("Suwon", "SanDiego"))),
        "p8 s7",
    ),
    "Q2": (PHONE.between(PRICE, 500, 900), "odd p8 s7"),
    "Q3": (PHONE.aggregate(PRICE, "avg", ">=", 500), "i7 p8 s7"),
    "Q4": (AMERICAN.aggregate(PRICE, "max", ">=", 500).aggregate(PRICE, "max", "<=", 900), "s7"),
    "a conjunctive facet": (PHONE.equals_all(PART, node("exynos"), node("snapdragon")), "s7"),
    "the count of nothing is 0": (PHONE.aggregate(PRICE, "count", "<", 2), "old"),
    "the sum of nothing is 0": (PHONE.aggregate(PRICE, "sum", "<=", 1200), "old p8"),
    "the least of nothing is undefined": (PHONE.aggregate(PRICE, "min", "<", 9999), "i7 p8 s7"),
    "one edge": (PHONE.equals(path("./producedBy"), node("samsung")), "old p8 s7"),
    "at least one edge": (ALL.equals(path("+"), node("USA")), "California SanDiego qualcomm s7 snapdragon"),
    "a cycle": (ALL.equals(ROOT, node("Seoul")).focus_on(path("+")), "Asia Korea Seoul"),
    "types are not followed": (PHONE.equals(path("+/inContinent"), node("Nowhere")), ""),
    "keywords": (PHONE.keywords(ROOT, "galaxy PEAR"), "p8"),
    "no value": (PHONE.lacks(PRICE), "old"),
    "not this value": (PHONE.lacks(PART, node("exynos")), "i7 odd old"),
    "branches": (PHONE.any_of(ROOT, ALL.at_least(PRICE, 900), ALL.lacks(PART)), "i7 odd"),
}


@pytest.fixture(scope="module")
def phones(tmp_path_factory):
    return turtle(tmp_path_factory.mktemp("phones"), PHONES)


@pytest.mark.parametrize(("query", "expected"), CASES.values(), ids=CASES)
def test_the_engine_and_oxigraph_give_the_answer(phones, tmp_path, query, expected):
    ntriples, request = b"".join(NormalisedData([phones]).pieces()), MatchingValues(query)
    assert names(Engine([ntriples]).answer(request).rows) == expected.split()
    assert names(select(store_of(ntriples), to_sparql(request)).rows) == expected.split()
    for file in (tmp_path / "query.json", tmp_path / "query.ttl"):
        save_query(query, file)
        assert load_query(file) == query


def test_the_fluent_api_has_them_too(phones):
    root = facets_of(phones, query=PHONE)
    either = root.any_of(lambda n: n.forward(E + "price").aggregate("min", ">", 500), lambda n: n.keywords("pear 7"))
    assert names(either.values().rows()) == ["i7", "p8"]
    assert names(either.reachable().forward(E + "inContinent").lacks(node("Asia")).parent.parent.values().rows()) == [
        "i7",
        "p8",
    ]


def test_disjunctions_are_not_multiplied_out(phones):
    query = PHONE
    for number in range(60):
        query = query.any_of(ROOT, ALL.at_least(PRICE, 900 + number), ALL.at_most(PRICE, number))
    assert names(Engine.from_files(phones).answer(MatchingValues(query)).rows) == ["i7"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ALL.aggregate(PRICE, "mean", ">", 1), "no aggregate"),
        (lambda: ALL.aggregate(PRICE, "max", ">", "high"), "only with a number"),
        (lambda: ALL.aggregate(ROOT, "max", ">", 1), "the root has none"),
        (lambda: ALL.keywords(ROOT, "  "), "needs a word"),
        (lambda: ALL.any_of(ROOT), "at least one branch"),
    ],
)
def test_what_makes_no_sense_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
