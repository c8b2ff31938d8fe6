import pytest

from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.vocabulary import SKOLEM, XSD
from facetmark_components.gold_standard.source_terms import depends_on_normalising
from tests.support.judging import gold


@pytest.mark.parametrize(
    ("sparql", "answer", "affected"),
    [
        ("SELECT ?x { ?x <a:clean> 1 }", "a", False),
        ("SELECT ?x { ?x <a:clean> 1 }", [f"<{SKOLEM}0>"], True),
        ("SELECT ?x { ?x <a:clean> ?y FILTER(isBlank(?y)) }", "", True),
        ("SELECT ?x { ?x <a:respelt> ?y FILTER(?y > 1.5) }", "a", False),
        ("PREFIX a: <a:> SELECT ?x { ?x a:respelt 1.5 }", "a", True),
        ("SELECT ?x { ?x <a:respelt> ?y FILTER(STR(?y) = '1.5') }", "a", True),
        (f"SELECT (<{XSD}date>(?y) AS ?x) {{ ?s <a:respelt> ?y }}", "a", True),
        ("SELECT (GROUP_CONCAT(?y) AS ?x) { ?s <a:respelt> ?y }", "a", True),
        ("SELECT (STR(?s) AS ?x) { ?s <a:clean> 1 }", [f'"{SKOLEM}0"'], True),
        ("SELECT ?x { ?x <a:clean> 'colour'@en-gb }", "a", True),
        ("SELECT ?x { ?x <a:clean> 'colour'@en }", "a", False),
        ("SELECT DISTINCT ?x { ?s <a:merged> ?x }", [7], True),
        ("SELECT DISTINCT ?x { <a:s> ?p ?x }", [7], True),
        ("SELECT DISTINCT ?x { <a:s> !<a:clean> ?x }", [7], True),
    ],
)
def test_tasks_that_normalising_affects_are_known(sparql, answer, affected):
    dataset = DatasetInfo(
        hash="",
        triples=1,
        blank_nodes=1,
        rewritten_predicates=("a:respelt", "a:merged"),
        merged_predicates=("a:merged",),
    )
    solved = gold(answer)
    solved = solved.model_copy(update={"task": solved.task.model_copy(update={"sparql": sparql})})
    assert depends_on_normalising(solved, dataset) == affected
