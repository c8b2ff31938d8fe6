from collections import Counter
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetmark.rdf.vocabulary import XSD
from facetmark.workload.tasks import Choice
from tests.support.judging import TIMEOUT, gold, results, rows, verdict


def typed(lexical, kind):
    return f'"{lexical}"^^<{XSD}{kind}>'


def tally(found):
    return found.status, found.matched, found.missing, found.surplus


@pytest.mark.parametrize(
    ("expected", "received", "outcome"),
    [
        ("abc", "cab", ("correct", 3, 0, 0)),
        ("", "", ("correct", 0, 0, 0)),
        ("abc", "ad", ("wrong", 1, 2, 1)),
        ("ab", "aab", ("wrong", 2, 0, 1)),
        ("aab", "ab", ("wrong", 2, 1, 0)),
        ([23], [typed("23.0", "decimal")], ("correct", 1, 0, 0)),
        ([23], ['"23"'], ("wrong", 0, 1, 1)),
        ([typed("1.5", "float"), typed("1.5", "double")], [typed("1.5", "double")], ("wrong", 1, 1, 0)),
        (['"a"'], [typed("a", "string")], ("correct", 1, 0, 0)),
        (['"a"@en-gb'], ['"a"@en-GB'], ("correct", 1, 0, 0)),
        ([None], ['""'], ("wrong", 0, 1, 1)),
    ],
)
def test_rows_are_bags_of_values(expected, received, outcome):
    assert tally(verdict(gold(expected), list(received))) == outcome


def test_columns_match_by_name():
    solved = gold([("a", "b")], ("x", "y"))
    assert verdict(solved, results([("b", "c", "a")], ("y", "more", "x"))).status == "correct"
    assert tally(verdict(solved, results(["a"], ("x",)))) == ("wrong", 0, 1, 1)


def test_typed_literal_is_literal():
    assert verdict(gold([5]), results([5]).replace(b'"literal"', b'"typed-literal"')).status == "correct"


@pytest.mark.parametrize(
    "payload",
    [
        *(b"", b" \n", b"\xff", b"<html>", b"null", b"[]", b"[" * 5000, b'{"error": "no"}', b'{"boolean": true}'),
        results("ab")[:-3],
        results("ab", ("xxx",)),
        b'{"head": {"vars": ["x"]}, "results": {"bindings": [{"x": "a:a"}]}}',
        b'{"head": {"vars": ["x"]}, "results": {"bindings": [{"x": {"type": "literal", "value": 5}}]}}',
    ],
    ids=lambda payload: repr(payload[:20]),
)
def test_an_error_is_charged_the_timeout_and_misses_every_row(payload):
    found = verdict(gold("ab"), payload)
    assert (tally(found), found.charged_seconds, bool(found.error)) == (("error", 0, 2, 0), TIMEOUT, True)


def test_an_error_is_no_right_answer_to_a_query_without_results():
    assert verdict(gold(""), b"").status == "error"


def test_a_late_answer_is_charged_the_timeout_but_its_rows_count():
    found = verdict(gold("ab"), ["a"], seconds=10.5)
    assert (tally(found), found.seconds, found.charged_seconds) == (("late", 1, 1, 0), 10.5, TIMEOUT)
    assert verdict(gold("a"), ["a"], seconds=TIMEOUT).status == "correct"


def test_a_wrong_answer_keeps_a_sample_of_its_differences():
    found = verdict(gold(range(50)), ["z"])
    assert (found.missing, found.missing_sample, found.surplus_sample) == (50, rows(range(10)), rows("z"))


@pytest.mark.parametrize(
    ("received", "error"),
    [([40], 0), ([typed("40.0", "double")], 0), ([43], 3), ([], 40), (['"40"'], 40), ([None], 40), ([40, 40], 40)],
)
def test_a_count_is_off_by_its_distance_and_a_missing_one_is_zero(received, error):
    found = verdict(gold([40], counts=("x",)), received)
    assert (found.expected_count, found.count_error, found.status) == (40, error, "wrong" if error else "correct")


def test_counts_per_row_are_matched_by_their_other_columns():
    solved = gold([("a", 10), ("b", 5), ("c", 2)], ("value", "n"), counts=("n",))
    found = verdict(solved, [("b", 10), ("a", 9), ("d", 7)])
    assert (found.expected_count, found.count_error) == (17, 1 + 5 + 2 + 7)


def test_an_absurd_count_gives_a_finite_error():
    assert verdict(gold([0], counts=("x",)), [typed("9" * 400, "integer")]).count_error == 10**15


def test_a_computed_number_may_have_other_last_digits():
    solved = gold([typed("0.333333333333333333", "decimal")], rounded=("x",))
    assert verdict(solved, [typed("0.3333333333333333333333333333", "decimal")]).status == "correct"
    assert verdict(solved, [typed("0.3333", "decimal")]).status == "wrong"
    assert verdict(gold([12345678901], rounded=("x",)), [12345678902]).status == "wrong"


def test_an_unscored_task_can_still_be_late_or_an_error():
    solved = gold([], unscored="RAND")
    assert tally(verdict(solved, ["a"])) == ("correct", 0, 0, 0)
    assert (verdict(solved, ["a"], seconds=11).status, verdict(solved, b"").status) == ("late", "error")


def test_a_miscounted_row_of_an_open_choice_is_held_against_its_own_count():
    choice = Choice(take=1, rows=rows([("a", 5), ("b", 5)]))
    assert verdict(gold([], ("value", "n"), counts=("n",), choices=(choice,)), [("b", 6)]).count_error == 1


LETTERS = st.text("abcd", max_size=4)


@given(LETTERS, st.lists(st.tuples(LETTERS, st.integers(1, 3)), max_size=2), st.text("abcde", max_size=7))
def test_open_choices_are_scored_as_the_best_of_all_valid_answers(sure, pools, received):
    pools = [(pool, take) for pool, take in pools if take < len(pool)]
    valid = [Counter(sure) + Counter(sum(picks, ())) for picks in product(*(combinations(*pool) for pool in pools))]
    best = max((answer & Counter(received)).total() for answer in valid)
    found = verdict(gold(sure, choices=[Choice(take=take, rows=rows(pool)) for pool, take in pools]), list(received))
    assert (found.matched, found.missing, found.surplus) == (best, valid[0].total() - best, len(received) - best)
