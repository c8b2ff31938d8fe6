import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal

from facetmark.rdf.terms import literal_parts, literal_text, parse_term
from facetmark.rdf.values import canonical, compare, is_ill_typed, is_oversized_number, ordered_value, value_key
from facetmark.rdf.vocabulary import XSD
from tests.support.oxigraph import select, store_of


def term(text):
    """`23.0 decimal` is that typed literal. Anything else is N-Triples already."""
    lexical, _, kind = text.rpartition(" ")
    return f'"{lexical}"^^<{XSD}{kind}>' if lexical else text


@pytest.mark.parametrize(
    ("given_as", "expected"),
    [
        ("+007 int", "7 integer"),
        ("-0 nonPositiveInteger", "0 integer"),
        ("01.500 decimal", "1.5 decimal"),
        ("100.0 decimal", "100 decimal"),
        ("1.0E2 double", "100 double"),
        ("1.10000002 float", "1.1 float"),
        ("1e99 float", "INF float"),
        ("1 boolean", "true boolean"),
        ("2020-01-01T00:30:00.500+01:00 dateTime", "2019-12-31T23:30:00.5Z dateTime"),
        ("2020-02-28T24:00:00 dateTime", "2020-02-29T00:00:00 dateTime"),
        ("0001-01-01T00:00:00+01:00 dateTimeStamp", "0000-12-31T23:00:00Z dateTime"),
        ("2020-01-01-00:00 date", "2020-01-01Z date"),
        ("2020-01-01+02:00 date", "2020-01-01+02:00 date"),
        ("PT3661.50S duration", "PT1H1M1.5S duration"),
        ("-P14MT24H duration", "-P1Y2M1D duration"),
        ("P1DT duration", "P1D duration"),
        ("PT.5S duration", "PT0.5S duration"),
        ("PT1.S duration", "PT1S duration"),
        ("P0Y yearMonthDuration", "P0M yearMonthDuration"),
    ],
)
def test_a_valid_literal_has_one_spelling(given_as, expected):
    assert canonical(term(given_as)) == term(expected)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 integer",
        "1_0 integer",
        "\u0661 integer",
        "1e3 decimal",
        "2021-02-30 date",
        "P duration",
        "P1Y dayTimeDuration",
    ],
)
def test_an_ill_typed_literal_is_kept_and_has_no_order(text):
    assert is_ill_typed(term(text))
    assert canonical(term(text)) == term(text)
    assert ordered_value(term(text)) is None


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("23.0 decimal", "23 integer"),
        ("2.3E1 double", "23 byte"),
        ("0.1 double", "0.1 decimal"),
        ("1.5 float", "1.5 double"),
        ("NaN double", "NaN float"),
        ("2020-01-01T01:00:00+01:00 dateTime", "2020-01-01T00:00:00.000Z dateTime"),
        ("PT60S duration", "PT1M dayTimeDuration"),
        ("P1Y duration", "P12M yearMonthDuration"),
        ("1 boolean", "true boolean"),
    ],
)
def test_equal_values_are_the_same_in_answers(left, right):
    assert value_key(term(left)) == value_key(term(right))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ('"23"', "23 integer"),
        ('"a"@en', '"a"'),
        ('"a"@en', '"a"@en-gb'),
        ('"A"', '"a"'),
        ("<http://e/a>", '"http://e/a"'),
        ("<http://e/%41>", "<http://e/A>"),
        ("1 boolean", "1 integer"),
        ("60.0 duration", "PT60S duration"),
        ("P1M duration", "P30D duration"),
        ("2020-01-01T00:00:00 dateTime", "2020-01-01T00:00:00Z dateTime"),
        ("2020-01-01 date", "2020-01-01T00:00:00 dateTime"),
        ("9007199254740993 integer", "9007199254740992 integer"),
        (f"1{'0' * 5000}1 integer", f"1{'0' * 5000}2 integer"),
    ],
    ids=lambda text: text[:30],
)
def test_nothing_else_is_blurred(left, right):
    assert value_key(term(left)) != value_key(term(right))


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [  # The examples of XML Schema Part 2, sections 3.2.6.2 and 3.2.7.4.
        ("P1Y duration", "P364D duration", 1),
        ("P1Y duration", "P365D duration", None),
        ("P1Y duration", "P367D duration", -1),
        ("P5M duration", "P149D duration", 1),
        ("P5M duration", "P153D duration", None),
        ("2000-01-15T12:00:00 dateTime", "2000-01-16T12:00:00Z dateTime", -1),
        ("2000-01-16T00:00:00 dateTime", "2000-01-16T12:00:00Z dateTime", None),
    ],
)
def test_partial_orders_follow_xsd(left, right, expected):
    assert compare(ordered_value(term(left)), ordered_value(term(right))) == expected


@pytest.mark.parametrize(
    "text",
    [
        *("9223372036854775807 integer", "9223372036854775808 integer", "-9223372036854775808 integer"),
        *("0.000000000000000001 decimal", "0.0000000000000000001 decimal", "1.0000000000000000000000 decimal"),
        *("170141183460469231731 decimal", "170141183460469231732 decimal"),
    ],
)
def test_oversized_numbers_are_those_that_oxigraph_cannot_compare(text):
    (row,) = select(store_of(b""), f"SELECT ({term(text)} > 0 AS ?x) {{}}").rows
    assert is_oversized_number(term(text)) == (row == (None,))


SPELLINGS = st.one_of(
    st.tuples(st.from_regex(r"[+-]?[0-9]{1,3}", fullmatch=True), st.sampled_from(["integer", "byte", "decimal"])),
    st.tuples(st.from_regex(r"-?[0-9]{0,2}\.[05]{1,3}", fullmatch=True), st.just("decimal")),
    st.tuples(st.floats().map(repr), st.just("double")),
    st.tuples(st.floats(-1000, 1000).map(lambda x: f"{x:.3e}"), st.just("float")),
    st.tuples(
        st.from_regex(
            r"-?[0-2][0-9]{2}[1-9]-0[1-3]-[0-3][019]T[0-2][034]:00:00(\.[05]0?)?(Z|[+-]0[01]:00)?", fullmatch=True
        ),
        st.just("dateTime"),
    ),
    st.tuples(
        st.from_regex(r"-?P([01]Y)?(1?[02]M)?([01]D)?(T(24H)?(60M)?(6?0(\.50)?S)?)?", fullmatch=True),
        st.sampled_from(["duration", "dayTimeDuration", "yearMonthDuration"]),
    ),
)


@given(SPELLINGS)
def test_oxigraph_gives_a_canonical_literal_back_unchanged(spelling):
    text = canonical(literal_text(spelling[0], XSD + spelling[1]))
    store = store_of(f"<a:s> <a:p> {text} .".encode())
    assert select(store, "SELECT ?o { ?s ?p ?o }").rows == [(text,)]
    assert value_key(text) == value_key(literal_text(spelling[0], XSD + spelling[1]))


@given(st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from('"\\u\n\x7f\ufffe')))
def test_text_is_spelt_as_oxigraph_spells_it(lexical):
    text = literal_text(lexical)
    assert text == str(Literal(lexical))
    assert literal_parts(text).lexical == parse_term(text).value == lexical
