"""The short way for long lists of IRIs must never pass an answer that the usual reader fails."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetmark.rdf.answers import UnreadableAnswer, read_answer
from facetmark.rdf.dataset import DatasetInfo
from facetmark.workload.file import read_stored, write_workload
from facetmark.workload.tasks import Expected, GoldInfo, SolvedTask, Task
from facetmark_components.evaluation.listing import lists_exactly

IRIS = [f"http://example.org/é/{number}" for number in range(400)]


def stored(folder, rows, variables=("value",), **more):
    task = Task(id="1", scenario=1, step=1, kind="retrieval", sparql="")
    solved = SolvedTask(task=task, expected=Expected(variables=variables, rows=rows, **more))
    header = {"kind": "queries", "seed": None, "gold": GoldInfo(made_by="engine", check="none", confirmed=0)}
    write_workload(folder / "gold.zst", [solved], DatasetInfo(hash="", triples=0), lambda: header)
    (found,) = read_stored(folder / "gold.zst")
    assert found.solved() == solved
    return found


@pytest.fixture(scope="module")
def gold(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("gold"), [(f"<{iri}>",) for iri in IRIS])


def answer(iris, name="value", kind="uri", backward=False, **style):
    cells = ({"value": iri, "type": kind} if backward else {"type": kind, "value": iri} for iri in iris)
    document = {"head": {"vars": [name]}, "results": {"bindings": [{name: cell} for cell in cells]}}
    return json.dumps(document, ensure_ascii=False, **style).encode()


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"separators": (",", ":")}, {"backward": True}])
@pytest.mark.parametrize("order", [1, -1])
def test_a_right_list_is_known_in_any_layout_and_order(gold, style, order):
    assert gold.size == 400 and lists_exactly(answer(IRIS[::order], **style), gold)


def test_values_may_be_padded_to_one_width(gold):
    assert lists_exactly(answer(IRIS, separators=(",", ":")).replace(b'7"}', b'7"   }'), gold)


@pytest.mark.parametrize(
    "payload",
    [
        answer(IRIS[1:]),
        answer([*IRIS, IRIS[0]]),
        answer([IRIS[1], *IRIS[1:]]),
        answer([*IRIS[:200], "http://example.org/é/999", *IRIS[201:]]),
        answer(IRIS, kind="literal"),
        answer(IRIS, kind="bnode"),
        answer(IRIS, name="other"),
        answer(IRIS)[:-1],
        answer(IRIS)[:-1] + b', "error": "it broke off"}',
        answer(IRIS)[:-1] + b', "results": {"bindings": []}}',
        answer(IRIS).replace(b'"uri"', b'"urn"', 1),
        b'"urn"'.join(answer(IRIS).rsplit(b'"uri"', 1)),
        answer(IRIS).replace(b"}}, {", b"}  , "),
        answer(IRIS).replace(b"}}, {", b"}}, {}, {"),
        b"",
        answer(IRIS, separators=(",", ":")).replace(b'/7"', b'/7 "'),
        answer(IRIS, separators=(",", ":")).replace(b'"uri"', b'"u ri"'),
    ],
    ids=range(17),
)
def test_a_wrong_list_is_not_passed(gold, payload):
    assert not lists_exactly(payload, gold)


@given(st.data())
def test_a_change_of_a_few_bytes_is_passed_only_if_the_rows_stay(gold, data):
    payload = answer(IRIS, separators=data.draw(st.sampled_from([(",", ":"), (", ", ": ")])))
    place = data.draw(st.integers(0, 200) | st.integers(0, len(payload)) | st.integers(len(payload) - 99, len(payload)))
    new = data.draw(st.text('"{}[],: 1x\\', max_size=3)).encode()
    changed = payload[:place] + new + payload[place + data.draw(st.integers(0, 3)) :]
    try:
        is_right = Counter(read_answer(changed, ["value"]).rows) == Counter(gold.solved().expected.rows)
    except UnreadableAnswer:
        is_right = False
    assert is_right or not lists_exactly(changed, gold)


@pytest.mark.parametrize("odd", ['"<a>"', '"1"^^<http://e/t>', None])
def test_a_list_with_anything_but_iris_is_read_in_the_usual_way(tmp_path, odd):
    rows = [(f"<{iri}>",) for iri in IRIS]
    assert not stored(tmp_path, [*rows, (odd,), *rows]).iris
    assert not stored(tmp_path, [row * 2 for row in rows], ("a", "b")).iris
    assert not stored(tmp_path, rows, ranks=[(n,) for n in range(400)]).iris


def test_each_iri_must_come_as_often_as_in_the_gold(tmp_path):
    twice = stored(tmp_path, [(f"<{iri}>",) for iri in [*IRIS, IRIS[100]]])
    assert lists_exactly(answer([*IRIS, IRIS[100]]), twice) and not lists_exactly(answer([*IRIS, IRIS[101]]), twice)


def test_one_wrong_iri_is_seen_wherever_it_stands_in_a_long_list(tmp_path):
    iris = [f"http://example.org/{'long/' * 100}{number:03}" for number in range(200)]
    long = stored(tmp_path, [(f"<{iri}>",) for iri in iris])
    assert lists_exactly(answer(iris), long)
    for place, iri in enumerate(iris):
        for wrong in (f"x{iri[1:]}", f"{iri[:-1]}x"):
            assert not lists_exactly(answer([*iris[:place], wrong, *iris[place + 1 :]]), long)
