"""Every answer that SPARQL permits is right, and no other. The answers here are worked out by hand."""

import pytest

from facetmark.rdf.respelling import respelt
from facetmark.rdf.vocabulary import XSD
from tests.support.judging import verdict
from tests.support.refereeing import ruling

# By size, a < b = c = d < e, where c's 2.0 ties with 2.
DATA = """
:a :size 1 ; :name "z"@en ; :mixed "z" ; :day "2020-01-01"^^xsd:date ; :likes :b, :e ; :tag "red", "dark red" .
:b :size 2 ; :name "y"@en ; :mixed 1 ; :day "2020-01-02"^^xsd:date ; :tag "red" ; :opt 3 ; :in :g .
:c :size 2.0 ; :likes :e ; :mixed 2 ; :in :g ; :name "a"@de-CH .
:d :size 2 ; :likes :b ; :in :h ; :opt 4 .
:e :size 3 .
:a :d 0.1e0 ; :f "0.1"^^xsd:float ; :cost 1.50 ; :big 5000000000 ; :at "2020-01-01T10:00:00"^^xsd:dateTime .
:b :d 0.2e0 ; :f "0.7"^^xsd:float ; :cost 2.25 ; :at "2020-01-09T10:00:00"^^xsd:dateTime .
:c :d -0.3e0 ; :f "1234.5677"^^xsd:float ; :cost 3.10 ; :at "2019-01-01T10:00:00"^^xsd:dateTime .
"""
NOON = '"2020-01-01T12:00:00Z"^^xsd:dateTime'


def typed(kind):
    return lambda lexical: f'"{lexical}"^^<{XSD}{kind}>'


decimal, double, single = typed("decimal"), typed("double"), typed("float")


def text(value):
    return f'"{value}"'


def check(query, right, wrong):
    solved, provenance = ruling(DATA, query)
    assert (provenance.status, solved.expected.unscored) == ("confirmed", None), provenance
    statuses = [verdict(solved, list(answer)).status for answer in (*right, *wrong)]
    assert statuses == ["correct"] * len(right) + ["wrong"] * len(wrong)


@pytest.mark.parametrize(
    ("query", "right", "wrong"),
    [
        ("SELECT ?x { ?x :size ?n } LIMIT 2", "ab ce ed", "a abc aa az"),
        ("SELECT ?x { ?x :size ?n } OFFSET 4", "a e", "ab z"),
        ("SELECT ?x { ?x :size ?n } ORDER BY ?n LIMIT 2", "ab ac ad", "bc ae ba"),
        ("SELECT ?x { ?x :size ?n } ORDER BY DESC(?n * 2) limit 2 offset 2", "bc db cd", "ab be"),
        ("SELECT ?x { ?x :size ?n } ORDER BY ?n DESC(?x) LIMIT 2", "ad ac", "ab da"),
        ("SELECT ?x { ?x :size ?n } ORDER BY ASC(?n) OFFSET 3", "be ce de", "bc ae eb"),
        ("SELECT ?x { ?x :size ?n } ORDER BY ?n LIMIT 9", "abcde adcbe", "abcd edcba bacde abced"),
        ("SELECT ?x { ?x :size ?n } ORDER BY DESC(?x)", "edcba", "abcde edcab"),
        ("SELECT ?x { ?x :size 2 } ORDER BY STR(?x) LIMIT 1 VALUES ?x { :d :b }", "b", "d"),
        ("SELECT DISTINCT ?x { ?x :likes/:size ?n } ORDER BY ?n LIMIT 2", "ad da", "ac aa cd"),
        ("SELECT ?x { ?x :likes/:size ?n } ORDER BY ?n", "adac daca", "aadc acda"),
        ("SELECT ?x { ?x :likes ?y } GROUP BY ?x ORDER BY DESC(COUNT(*)) LIMIT 2", "ac ad", "cd ca"),
        ("SELECT ?x { ?x :mixed ?m } ORDER BY ?m ?x LIMIT 1", "a b", "c"),
        ("SELECT ?x { ?x :mixed ?m } ORDER BY ?m", "abc bac bca", "cba acb"),
        ("SELECT ?x { ?x :name ?m } ORDER BY ?m", "cba bac bca", "abc cab"),
        ("SELECT ?x { ?x :size ?n OPTIONAL { ?x :day ?d } } ORDER BY ?d LIMIT 2", "cd ec de", "ac"),
        ("SELECT ?x { ?x :name ?m } ORDER BY LANG(?m) STR(?m) LIMIT 2", "cb", "ca bc"),
        ("SELECT REDUCED ?x { ?x :likes ?y }", "acd aacd", "aaacd ac accd"),
        ("SELECT ?x { { SELECT ?x { ?x :size ?n } ORDER BY DESC(?n) LIMIT 1 } ?x :size ?m }", "e", "a ee"),
        ("SELECT ?x { { SELECT ?x { ?x :size ?n } ORDER BY ?n LIMIT 2 } ?x :likes ?y }", "aa aac aad", "a aacd aab"),
        ("SELECT ?x { { SELECT ?x { ?x :opt ?n } LIMIT 1 } OPTIONAL { ?x :name ?m } } ORDER BY ?x", "b d", "bd a"),
        (f"SELECT ?x {{ ?x :at ?t FILTER(?t < {NOON} && ?x != :b) }}", "c ac", "a abc"),
        (f"SELECT ?x {{ ?x :at ?t FILTER(!(?t > {NOON}) && ?x != :b) }}", "c ac", "a bc"),
        ("SELECT ?x { ?x :name ?n FILTER(LANG(?n) = 'EN') }", "ab a", "c"),
    ],
)
def test_rows_may_be_chosen_and_ordered_in_every_valid_way_and_no_other(query, right, wrong):
    check(query, right.split(), wrong.split())


@pytest.mark.parametrize(
    ("query", "right", "wrong"),
    [
        (
            "SELECT (AVG(?c) AS ?v) { ?x :cost ?c }",
            [decimal("2.283333333333333")],
            [decimal("2.284"), decimal("2.28333")],
        ),
        ("SELECT (SUM(?c) AS ?v) { ?x :cost ?c }", [decimal("6.850")], [decimal("6.8500001"), None]),
        ("SELECT (SUM(?d) AS ?v) { ?x :d ?d }", [double("2.8e-17"), double("5.6e-17"), 0], [double("1e-12")]),
        ("SELECT (SUM(?d) * 1e6 AS ?v) { ?x :d ?d }", [double("5.6e-11"), 0], [double("1e-6")]),
        ("SELECT (AVG(?f) AS ?v) { ?x :f ?f }", [single("411.78925"), double("411.789235443")], [single("411.8")]),
        ("SELECT (MAX(?c) AS ?v) { ?x :cost ?c }", [decimal("3.1")], [decimal("3.1000000000000001")]),
        ("SELECT (SUM(?b) + 1 AS ?v) { ?x :big ?b }", [5000000001], [5000000002, double("5000000001.0000005")]),
        ("SELECT (?b * ?b AS ?v) { ?x :big ?b }", [25 * 10**18, None], [25 * 10**18 - 2**64, 25 * 10**18 + 1]),
        ("SELECT (STR(?c * 2) AS ?v) { :a :cost ?c }", [text(3), text("3.0"), text("3.00")], [text("3.1"), 3]),
        ("SELECT (CONCAT('€ ', STR(?c / 9)) AS ?v) { :a :cost ?c }", [text("€ 0.1666666666666667")], [text("€ 0.17")]),
        ("SELECT (STR(?n + 1) AS ?v) { :a :size ?n }", [text(2)], [text("2.0")]),
        ("SELECT ?v { :a :cost ?c BIND(?c / 9 AS ?w) BIND(?w * 2 AS ?v) }", [decimal("0.3333333333333334")], [0]),
        ("SELECT ?v { { SELECT (AVG(?c) AS ?v) { ?x :cost ?c } } }", [double("2.283333333333333")], [decimal("2.284")]),
        ("SELECT (ROUND(AVG(?c) * 100) / 100 AS ?v) { ?x :cost ?c }", [decimal("2.28")], [decimal("2.29")]),
        ("SELECT (IF(?c * 2 > 1, 'y', 'n') AS ?v) { :a :cost ?c }", [text("y")], [text("n")]),
        ("SELECT (SUM(?o) AS ?v) { ?x :in :g OPTIONAL { ?x :opt ?o } }", [3, None], [0, 4]),
        ("SELECT (IF(true, SUM(?o), 0) AS ?v) { ?x :in :g OPTIONAL { ?x :opt ?o } }", [3, None], [0]),
        ("SELECT (IF(SUM(?o), 1, 2) AS ?v) { ?x :in :g OPTIONAL { ?x :opt ?o } }", [1, None], [2]),
        ("SELECT (FLOOR(?d) AS ?v) { VALUES ?d { 1e30 } }", [double("1e30")], [double("2e30")]),
        ("SELECT (MAX(?o) AS ?v) { ?x :in :h OPTIONAL { ?x :opt ?o } }", [4], [None]),
        ("SELECT (COALESCE(MIN(?o), 0) AS ?v) { ?x :in :g OPTIONAL { ?x :opt ?o } }", [3, 0], [None, 4]),
        ("SELECT (MIN(?m) AS ?v) { ?x :mixed ?m }", [1, text("z")], [2]),
        ("SELECT (LANG(?m) AS ?v) { :c :name ?m }", [text("de-ch"), text("de-CH")], [text("de")]),
        ("SELECT ?v { { BIND(1 / 4 AS ?v) } UNION { :a :none ?v } }", [decimal("0.250")], [0]),
        ("SELECT (SAMPLE(?x) AS ?v) { ?x :in :g }", "bc", ["d", None]),
        ("SELECT (STR(SAMPLE(?x)) AS ?v) { ?x :in :g }", [text("a:b"), text("a:c")], ["b", text("a:d")]),
        ("SELECT ?v { :a :size ?n { SELECT (SAMPLE(?x) AS ?v) { ?x :in :g } } }", "bc", "d"),
        (
            "SELECT (GROUP_CONCAT(?t) AS ?v) { ?x :tag ?t }",
            [text("red red dark red"), text("dark red red red")],
            [text("red red red dark"), text("red dark red"), text(""), None],
        ),
        (
            "SELECT (GROUP_CONCAT(DISTINCT ?t; separator=', ') AS ?v) { ?x :tag ?t }",
            [text("red, dark red"), text("dark red, red")],
            [text("red dark red"), text("red, red, dark red")],
        ),
        ("SELECT (GROUP_CONCAT(?n) AS ?v) { ?x :name ?n ; :day [] }", [text("y z"), text("z y")], ['"y z"@de']),
        ("SELECT (GROUP_CONCAT(?t) AS ?v) { ?x :none ?t }", [text("")], [None, text(" ")]),
        ("SELECT (COUNT(*) AS ?v) { { SELECT ?x { ?x :size ?n } LIMIT 3 } }", [3], [5, 0]),
        ("SELECT ?x { ?x :cost ?c FILTER(sameTerm(?c, 1.50)) }", "a", "b"),
    ],
)
def test_a_cell_may_hold_what_is_left_to_the_store_and_nothing_else(query, right, wrong):
    check(query, [[cell] for cell in right], [[cell] for cell in wrong])


def test_each_group_has_its_own_members():
    query = "SELECT ?g (SAMPLE(?x) AS ?one) (COUNT(*) AS ?n) { ?x :in ?g } GROUP BY ?g ORDER BY DESC(?n)"
    right = [[("g", one, 2), ("h", "d", 1)] for one in "bc"]
    check(query, right, [[("g", "d", 2), ("h", "b", 1)], right[0][::-1], right[0][:1]])


def test_a_row_that_fits_two_groups_leaves_the_other_its_only_one():
    check("SELECT (SAMPLE(?y) AS ?v) { ?x :likes ?y } GROUP BY ?x", ["bbe", "eeb", "ebb"], ["bbb", "eee", "be"])


def test_a_long_sum_is_respelt():
    assert respelt(f"ASK {{ ?x ?p 01 FILTER({'1 + ' * 1200}1) }}").startswith(f'ASK {{ ?x ?p "1"^^<{XSD}integer>')


def test_sums_that_differ_only_by_rounding_may_stand_either_way():
    query = """SELECT ?x { VALUES (?x ?v) { (:a 0.1e0) (:a 0.2e0) (:b 0.3e0) (:c 0.4e0) } }
        GROUP BY ?x ORDER BY SUM(?v) ?x"""
    check(query, ["abc", "bac"], ["acb"])


def test_a_sum_on_the_bound_of_having_may_be_there_or_not():
    query = """SELECT ?x { VALUES (?x ?v) { (:a 0.1e0) (:a 0.2e0) (:b 0.2e0) (:c 0.4e0) } }
        GROUP BY ?x HAVING(SUM(?v) > 0.3e0)"""
    check(query, ["c", "ac"], ["bc", "a"])


@pytest.mark.parametrize(("query", "truth"), [("ASK { :a :size 1 }", True), ("ask where { :a :size 2 }", False)])
def test_ask_has_one_right_boolean(query, truth):
    solved = ruling(DATA, query).solved
    payloads = (b'{"head": {}, "boolean": %s}' % word for word in (b"true", b"false", b'"true"'))
    assert [verdict(solved, each).status for each in payloads] == [
        *(("correct", "wrong") if truth else ("wrong", "correct")),
        "error",
    ]


def test_a_failure_by_order_alone_shows_the_first_pair_out_of_place():
    found = verdict(ruling(DATA, "SELECT ?x { ?x :size ?n } ORDER BY ?n").solved, list("abecd"))
    assert (found.status, found.missing, found.surplus) == ("wrong", 0, 0)
    assert found.out_of_order == {"positions": [3, 4], "rows": [("<a:e>",), ("<a:c>",)]}


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("SELECT ?x { ?x ?p ?o } ORDER BY RAND() LIMIT 1", "RAND"),
        ("SELECT * { { SELECT ?x ?o { ?x ?p ?o } LIMIT 3 } }", "Give it an ORDER BY"),
        ("SELECT ?n { { SELECT (SAMPLE(?x) AS ?y) { ?x :in :g } } ?y :size ?n }", "depend on ?y"),
        ("SELECT REDUCED (SAMPLE(?y) AS ?v) { ?x :likes ?y } GROUP BY ?x", "REDUCED merges"),
        ("SELECT (?b AS ?a) (?a AS ?b) { :a :size ?n }", "defined by each other"),
        ("SELECT (STRLEN(STR(SUM(?c))) AS ?n) { ?x :cost ?c }", "left to the store"),
        (f"SELECT (COUNT(*) AS ?n) {{ ?x :at ?t FILTER(?t > {NOON}) }}", "implicit time zone"),
        ("SELECT ?x { ?x :size ?n FILTER EXISTS { SELECT ?x { ?x :in ?g } LIMIT 1 } }", "within EXISTS"),
        ("SELECT ?x { :a :cost ?c BIND(?c + 0.5 AS ?n) ?x :size ?n }", "spelling"),
    ],
)
def test_what_cannot_be_listed_is_not_scored_and_says_why(query, reason):
    assert reason in ruling(DATA, query).solved.expected.unscored


@pytest.mark.parametrize("query", ["SELECT ?x { ?x :day ?d } ORDER BY ?d", "SELECT (MAX(?d) AS ?last) { ?x :day ?d }"])
def test_ordering_dates_is_tagged(query):
    assert ruling(DATA, query).solved.task.extensions == ("date-order",)


@pytest.mark.parametrize(
    ("query", "word"),
    [
        ("SELECT (DATATYPE(?d) AS ?v) { ?x :cost ?c BIND(?c AS ?d) }", "DATATYPE"),
        ("SELECT ?x { ?x :cost ?c FILTER(STR(?c) = '1.50') }", "STR"),
        ("SELECT (STR(?c) AS ?v) { VALUES ?c { 2.50 } }", "STR"),
        ("SELECT ?x { ?x :name ?n FILTER(LANG(?n) = 'en-GB') }", "LANG"),
        ("SELECT (STR(?n) AS ?v) { ?x :name ?n ; :cost ?c FILTER(LANG(?n) = 'en') }", ""),
    ],
)
def test_a_task_says_where_normalising_may_change_its_meaning(query, word):
    assert [note.split()[0] for note in ruling(DATA, query).provenance.notes] == [word] * bool(word)
