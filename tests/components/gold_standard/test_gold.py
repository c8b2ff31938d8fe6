import pytest

from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.vocabulary import SKOLEM, XSD
from facetmark.workload.tasks import Task
from facetmark_components.gold_standard import imported
from facetmark_components.gold_standard.oxigraph import Oxigraph
from facetmark_components.gold_standard.source_terms import depends_on_normalising
from tests.support.judging import gold, term, verdict

# a < b = c = d < e, where c's 2.0 ties with 2.
SIZES = {"a": term(1), "b": term(2), "c": f'"2"^^<{XSD}decimal>', "d": term(2), "e": term(3)}
OTHERS = f"""<a:a> <a:name> "z"@en .\n<a:b> <a:name> "y"@en .\n<a:a> <a:mixed> "z" .\n<a:b> <a:mixed> {term(1)} .
<a:a> <a:day> "2020-01-01"^^<{XSD}date> .\n<a:b> <a:day> "2020-01-02"^^<{XSD}date> .
<a:a> <a:likes> <a:b> .\n<a:a> <a:likes> <a:e> .\n<a:c> <a:likes> <a:e> .\n<a:d> <a:likes> <a:b> .\n"""


def oxigraph_of(ntriples):
    oxigraph = Oxigraph()
    oxigraph.load(ntriples.encode())
    return oxigraph


def solve(sparql):
    data = "".join(f"<a:{name}> <a:size> {size} .\n" for name, size in SIZES.items()) + OTHERS
    return imported.solve(Task(id="q", scenario=1, step=1, kind="retrieval", sparql=sparql), oxigraph_of(data))


@pytest.mark.parametrize(
    ("query", "right", "wrong"),
    [
        ("SELECT ?x { ?x <a:size> ?n } LIMIT 2", "ab ce de", "a abc aa az"),
        ("SELECT ?x { ?x <a:size> ?n } OFFSET 4", "a e", "ab z"),
        ("SELECT ?x { ?x <a:size> ?n } ORDER BY ?n LIMIT 2", "ab ac ad", "bc ae"),
        ("SELECT ?x { ?x <a:size> ?n } ORDER BY DESC(?n * 2) limit 2 offset 2", "bc bd cd", "ab be"),
        ("SELECT ?x { ?x <a:size> ?n } ORDER BY ?n DESC(?x) LIMIT 2", "ad", "ab ac"),
        ("SELECT ?x { ?x <a:size> ?n } ORDER BY ASC(?n) OFFSET 3", "be ce de", "bc ae"),
        ("SELECT ?x { ?x <a:size> ?n } ORDER BY ?n LIMIT 9", "abcde", "abcd"),
        ("SELECT * { ?x <a:size> 2 } ORDER BY STR(?x) LIMIT 1 VALUES ?x { <a:d> <a:b> }", "b", "d"),
        ("SELECT DISTINCT ?x { ?x <a:likes>/<a:size> ?n } ORDER BY ?n LIMIT 2", "ad", "ac aa cd"),
        ("SELECT ?x { ?x <a:likes> ?y } GROUP BY ?x ORDER BY DESC(COUNT(*)) LIMIT 2", "ac ad", "cd"),
        ("SELECT ?x { ?x <a:mixed> ?m } ORDER BY ?m ?x LIMIT 1", "a b", "c"),
        ("SELECT ?x { ?x <a:name> ?m } ORDER BY ?m LIMIT 1", "b", "a"),
        ("SELECT ?x { ?x <a:size> ?n OPTIONAL { ?x <a:day> ?d } } ORDER BY ?d LIMIT 2", "cd ce de", "ac"),
    ],
)
def test_a_limit_accepts_every_valid_choice_and_no_other(query, right, wrong):
    solved = solve(query)
    assert {verdict(solved, list(answer)).status for answer in right.split()} == {"correct"}
    assert {verdict(solved, list(answer)).status for answer in wrong.split()} == {"wrong"}


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("SELECT ?x { ?x ?p ?o } ORDER BY RAND() LIMIT 1", "RAND"),
        ("SELECT (SAMPLE(?x) AS ?y) { ?x ?p ?o }", "SAMPLE"),
        ("SELECT (GROUP_CONCAT(STR(?x)) AS ?y) { ?x ?p ?o }", "GROUP_CONCAT"),
        ("SELECT REDUCED ?x { ?x ?p ?o }", "REDUCED"),
        ("SELECT * { { SELECT ?x { ?x ?p ?o } LIMIT 1 } }", "subquery"),
    ],
)
def test_other_open_queries_are_not_scored_and_say_so(query, reason):
    (warning,) = imported.warnings([solve(query)])
    assert "q is timed but not scored" in warning and reason in warning


@pytest.mark.parametrize(
    "query", ["SELECT ?x { ?x <a:day> ?d } ORDER BY ?d LIMIT 1", "SELECT (MAX(?d) AS ?last) { ?x <a:day> ?d }"]
)
def test_ordering_dates_is_tagged(query):
    assert solve(query).task.extensions == ("date-order",)


def test_only_computed_columns_are_rounded():
    query = "SELECT (?mean + 1 AS ?more) ?most { { SELECT (AVG(?n) AS ?mean) (MAX(?n) AS ?most) { ?x <a:size> ?n } } }"
    assert solve(query).expected.rounded == ("more",)


@pytest.mark.parametrize(
    ("sparql", "answer", "affected"),
    [
        ("SELECT ?x { ?x <a:clean> 1 }", "a", False),
        ("SELECT ?x { ?x <a:clean> 1 }", [f"<{SKOLEM}0>"], True),
        ("SELECT ?x { ?x <a:clean> ?y FILTER(isBlank(?y)) }", "", True),
        ("SELECT ?x { ?x <a:respelt> ?y FILTER(?y > 1.5) }", "a", False),
        ("PREFIX a: <a:> SELECT ?x { ?x a:respelt 1.5 }", "a", True),
        ("SELECT ?x { ?x <a:respelt> ?y FILTER(STR(?y) = '1.5') }", "a", True),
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
