import json
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetmark import InputError
from facetmark.workload.queries import parsing
from tests.support.queries import A, B, logged, read, texts


def test_a_folder_gives_what_can_be_taken_and_lists_the_rest(tmp_path):
    files = {
        "q1.rq": A,
        "q1.txt": A,
        "q1.tsv": f"?a\n'{A}'",
        "q2.rq": "ASK { ?s ?p ?o }",
        "q3.txt": B,
        "more/q4.rq": "\nCONSTRUCT WHERE { ?s ?p ?o }",
        "q5.rq": "WITH <a:g> DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }",
        "q6.txt": "SELCT * { ?s ?p ?o }",
        "q7.rq": "ASK {\n?s ?p 'é' }".encode("cp1252"),
        "q8.rq": "",
        "README.txt": "Select any of these { ?maybe }.",
        "notes.txt": "To do",
        "results.yaml": f"- sparql: {A}",
    }
    workload = read(tmp_path, files)
    assert (list(texts(workload)), list(workload.stated)) == (["q1", "q1.txt", "q2", "q3"], ["q1", "q1.txt"])
    starts = [
        "Queries left out: 5 (unreadable: 2, not supported: 1, update: 1, not valid SPARQL: 1).",
        "Left out more/q4.rq, line 2: CONSTRUCT is refused",
        "Left out q5.rq, line 1: WITH is refused",
        "Left out q6.txt, line 1: not valid SPARQL",
        "Left out q7.rq, line 2: byte 0xE9",
        "Left out q8.rq: holds no query.",
        "Files in the folder that are not read as queries: 2 (notes.txt, results.yaml).",
    ]
    assert [warning[: len(start)] for warning, start in zip(workload.warnings, starts, strict=True)] == starts


def test_a_folder_without_sparql_files_may_hold_any_format(tmp_path):
    workload = read(
        tmp_path, {"a.txt": A, "a.tsv": "?a\n", "b.tsv": f"one\t{A}", "c.yaml": f"- {{id: one, query: '{B}'}}"}
    )
    assert (texts(workload), list(workload.stated)) == ({"a": A, "one": A, "one#2": B}, ["a"])


def test_a_script_or_a_readme_that_quotes_queries_gives_none(tmp_path):
    workload = read(tmp_path, {"a.txt": A, "run.py": f'ask(1, "{B}", 2)', "README": f"| a | {B} |"})
    assert texts(workload) == {"a": A} and workload.warnings[0].endswith("1 (run.py).")


def test_with_no_query_left_each_reason_is_in_the_error(tmp_path):
    with pytest.raises(InputError, match=r"(?s)none of its queries can be taken.*a\.rq, line 1: DROP.*b\.rq, line 1"):
        read(tmp_path, {"a.rq": "DROP ALL", "b.rq": "SELECT"})
    with pytest.raises(InputError, match="no query in a format that is known"):
        read(tmp_path, "Dear reader, hello.")


def test_a_facete_task_is_left_out_like_any_other(tmp_path):
    text = f'@prefix : <http://example.org/> .\n:a\t:taskPayload\t"{A}"\t. :b :taskPayload "DROP ALL" .'
    workload = read(tmp_path, text)
    assert texts(workload) == {"a": A} and workload.warnings[0].startswith("Left out q, task b, line 1: DROP")


@pytest.mark.parametrize(
    ("pattern", "placeholder"),
    [
        ("?s %%var1%% ?o", "%%var1%%"),
        ("?s undeclared:p %Feature1%", "%Feature1%"),
        ("?s ?p ?o FILTER(?o > %x%)", "%x%"),
        ("?s ?p <http://e/%from%>", "%from%"),
        ("?s ?p :%v1%", "%v1%"),
        ("?s ?p ${value}", "${value}"),
    ],
)
def test_a_template_is_told_apart_from_a_syntax_error(tmp_path, pattern, placeholder):
    with pytest.raises(InputError) as caught:
        read(tmp_path, f"PREFIX : <a:> SELECT * {{\n{pattern} }}")
    assert f"line 2: is a template, with the placeholder {placeholder}." in str(caught.value)


def test_percent_signs_of_other_kinds_make_no_template(tmp_path):
    query = "SELECT * { <a:%C3%A9tat%20x> ?p 'a %b% c' } # %name%"
    assert read(tmp_path, query).warnings == ()
    with pytest.raises(InputError, match="not valid SPARQL"):
        read(tmp_path, query.replace("?p", ""))
    (warning,) = read(tmp_path, "SELECT * { ?s ?p ?o FILTER regex(?o, '%word1%') }").warnings
    assert warning == "q may be a template: it has the string %word1%, and runs as it is."


@pytest.mark.parametrize(
    "pattern", ["SERVICE <{}>", "SERVICESILENT<{}>", "?s ?p trueSERVICE<{}>", "SERVICE:x", "#\rSERVICE <{}>"]
)
def test_a_service_is_never_called_however_it_is_spelt(tmp_path, pattern):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/"
        query = f"PREFIX : <{url}> ASK {{ {pattern.format(url)} {{ ?s ?p ?o }} }}"
        facete = f"@prefix : <http://example.org/> . :a :taskPayload {json.dumps(query)} ."
        for text in (json.dumps([{"query": query}]), logged("::1", query), facete):
            with pytest.raises(InputError, match="SERVICE is refused"):
                read(tmp_path, text)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_query_of_many_patterns_is_checked_without_being_planned(tmp_path):
    patterns = " ".join(f"?s <a:p{number}> ?o{number} ." for number in range(1500))
    assert len(read(tmp_path, f"SELECT ?s {{ {patterns} }}").tasks) == 1


def test_a_query_that_would_hang_the_parser_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(parsing, "_MOST_SECONDS", 0.3)
    nested = "ASK { FILTER(" + "REPLACE(" * 40 + "?o" + ", 'a', 'b')" * 40 + ") }"
    workload = read(tmp_path, {"a.rq": A, "b.rq": nested})
    assert texts(workload) == {"a": A} and "too much for Oxigraph's parser" in workload.warnings[0]


def test_a_flawed_tag_beside_a_syntax_error_is_a_syntax_error(tmp_path):
    with pytest.raises(InputError, match="not valid SPARQL"):
        read(tmp_path, "ASK { ?s ?p 'a'@toolongforatag FILTER(STRLANG()) }")


SAMPLES = [
    f"PREFIX : <a:>\n### a\n{A}\nLIMIT 1\n###\n# chokepoints: 1\nASK {{ ?a :p/^:q* [ :r 1 ] FILTER(?a < 2) }}",
    f'name,query\na,"{A}"\nb,{B}\n',
    f"queries:\n- name: &n a\n  query: |\n    {A}\n- {{id: *n, sparql: '{B}'}}",
    json.dumps({"queries": [{"name": "a", "query": A}]}),
    logged("::1", A) + logged("192.0.2.1", B),
]
PIECES = [*"\n\t\"'{}[]()#%&*,:;<>\\-!é\0", "###", "\\ud800", "%ff", "\\x", "SELECT", ""]


@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 250), st.integers(0, 5), st.sampled_from(PIECES)), max_size=4),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, text, edits):
    for position, length, piece in edits:
        start = position % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    try:
        workload = read(tmp_path_factory.getbasetemp(), text)
    except InputError:
        return
    assert workload.model_dump_json()
