import owlrl
import pytest
import rdflib

from facetmark import Engine, FacetedQuery, FacetValueCounts, InputError, MatchingValues, interface_of
from facetmark.ontology.entailment import Entailed
from facetmark.rdf.normalising import NormalisedData
from tests.support.graphs import ROOT, E, names, node, path, short, turtle

# Example 1 of Arenas et al. Its rule (1) says that a Russian president has a child who graduated.
FACTS = """
:vp a :President, :Russian ; :child :yp ; :grad :sp . :bc a :President ; :child :cc ; :grad :g .
:yp a :Person . :cc a :Person ; :grad :s . :sp a :Univ . :s a :Univ . :g a :Univ .
"""
RULE = """
[ owl:intersectionOf (:President :Russian) ] rdfs:subClassOf [ owl:onProperty :child ; owl:someValuesFrom
    [ owl:intersectionOf (:Person [ owl:onProperty :grad ; owl:someValuesFrom :Univ ]) ] ] .
:President rdfs:subClassOf [ owl:onProperty :grad ; owl:someValuesFrom :Univ ] , owl:Thing .
"""
EXAMPLE_4 = FacetedQuery(E + "President").equals(path("grad"), node("sp"), node("g")).exists(path("child/grad"))


@pytest.fixture
def presidents(tmp_path):
    files = turtle(tmp_path, FACTS), turtle(tmp_path, RULE, "rule.ttl")
    return lambda opening=Engine.from_files, **options: opening(files[0], ontology=files[1], **options)


def test_example_4_has_one_president_in_the_active_domain_and_two_classically(presidents):
    assert names(presidents().answer(MatchingValues(EXAMPLE_4)).rows) == ["bc"]
    assert names(presidents(semantics="classical").answer(MatchingValues(EXAMPLE_4)).rows) == ["bc", "vp"]


def test_made_up_individuals_are_neither_answers_nor_values(presidents):
    engine = presidents(semantics="classical")
    assert names(engine.answer(MatchingValues(EXAMPLE_4.focus_on(path("child")))).rows) == ["cc"]
    assert names(engine.answer(MatchingValues(FacetedQuery(E + "Univ"))).rows) == ["g", "s", "sp"]
    assert names(engine.answer(FacetValueCounts(FacetedQuery(E + "Russian"))).rows) == [
        *("child yp 1", "grad sp 1", "type President 1", "type Russian 1")
    ]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (FacetedQuery().exists(path("grad/^grad")), "an inverse step"),
        (FacetedQuery().any_of(ROOT, FacetedQuery().lacks(path("grad"))), "negation"),
        (FacetedQuery().aggregate(path("child"), "count", ">", 1), "an aggregate"),
        (FacetedQuery().compares(path("grad"), "=", path("child/grad")), "a comparison"),
    ],
)
def test_classical_semantics_is_refused_where_skolemisation_is_unsound(presidents, query, cause):
    with pytest.raises(InputError, match=cause):
        presidents(semantics="classical").answer(MatchingValues(query))


def test_example_5_the_facet_graph(presidents):
    graph = presidents(interface_of, semantics="classical").graph

    def edges(relations):
        return {(short(f"<{predicate}>"), short(target)) for predicate, target, _ in relations}

    assert {("child", "cc"), ("type", "President")} <= edges(graph.of_item(E + "bc"))
    assert ("grad", "Univ") in edges(graph.of_item(E + "vp"))
    assert edges(graph.of_class(E + "President")) == {("grad", "Univ")}


RL = [
    ":A rdfs:subClassOf :B . :B owl:equivalentClass :C . :p rdfs:domain :D ; rdfs:range :R ; rdfs:subPropertyOf :q .",
    ":p a owl:TransitiveProperty . :q a owl:SymmetricProperty ; owl:equivalentProperty :r . :s owl:inverseOf :p .",
    ":r owl:propertyChainAxiom (:p :p :q) .",
    ":q a owl:FunctionalProperty .",
    ":q a owl:InverseFunctionalProperty .",
    ":A owl:hasKey (:k) .",
    ":x owl:sameAs :w .",
    ":C owl:equivalentClass [ owl:intersectionOf (:A :B) ] . :w a :C . [ owl:unionOf (:A :B) ] rdfs:subClassOf :U .",
    "[ owl:onProperty :p ; owl:someValuesFrom :B ] rdfs:subClassOf :C . [ owl:oneOf (:x :z) ] rdfs:subClassOf :D .",
    ":A rdfs:subClassOf [ owl:onProperty :p ; owl:allValuesFrom :C ], [ owl:onProperty :r ; owl:hasValue :w ] .",
    ":C owl:equivalentClass [ owl:onProperty :k ; owl:hasValue 1 ] . :w a :C .",
    ':A rdfs:subClassOf [ owl:onProperty :q ; owl:maxCardinality "1"^^xsd:nonNegativeInteger ] .',
]


@pytest.mark.parametrize("axioms", RL)
def test_owl_2_rl_entails_what_owlrl_does(tmp_path, axioms):
    file = turtle(tmp_path, ":x a :A ; :p :y ; :q :z, :w ; :k 1 . :y a :A, :B ; :p :z ; :k 1 . :z :q :w . " + axioms)
    entailed = Entailed(NormalisedData([file]).pieces())
    ours, theirs = rdflib.Graph().parse(data=b"".join(entailed.pieces()), format="nt"), rdflib.Graph().parse(file)
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(theirs)

    def facts(graph):
        items = {rdflib.URIRef(E + name) for name in "xyzw"}
        return {
            (s, p, o)
            for s, p, o in graph
            if s in items and (p.startswith(E) or o.startswith(E)) and (p, o) != (rdflib.OWL.sameAs, s)
        }

    assert facts(ours) == facts(theirs) and entailed.info(0).entailed > 0
    assert entailed.warnings == []
    assert not [triple for triple in ours if rdflib.OWL.Thing in triple or rdflib.RDFS.domain in triple]


def test_axioms_outside_the_profiles_and_contradictions_are_listed(tmp_path):
    axioms = """:A rdfs:subClassOf [ owl:unionOf (:B :C) ], :D . :p a owl:ReflexiveProperty . :D owl:disjointWith :E .
        <http://e/> owl:imports <http://e/other> ."""
    with pytest.warns(UserWarning) as caught:
        engine = Engine.from_files(turtle(tmp_path, ":x a :A, :E ."), ontology=turtle(tmp_path, axioms, "o.ttl"))
    contradiction, unsupported = (str(warning.message) for warning in caught)
    assert "contradicts the axiom :D owl:disjointWith :E" in contradiction
    assert "not applied: 3" in unsupported
    assert all(word in unsupported for word in ("owl:unionOf", "owl:ReflexiveProperty", "owl:imports"))
    assert names(engine.answer(MatchingValues(FacetedQuery(E + "D"))).rows) == ["x"]
