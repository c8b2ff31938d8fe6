"""A query that is parsed and printed again means what it meant."""

import tarfile
from collections import Counter

import pytest
from pyoxigraph import QueryBoolean, RdfFormat, Store

from facetmark.rdf.printing import printed
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.syntax import parse_query

NOT_OURS = ("GRAPH", "FROM", "CONSTRUCT", "SERVICE", "BASE")
CHANCE = ("RAND", "NOW", "UUID", "STRUUID", "BNODE", "SAMPLE", "GROUP_CONCAT")


def answer(store, query):
    results = store.query(query, base_iri="http://base/")
    if isinstance(results, QueryBoolean):
        return bool(results)
    names = results.variables
    return Counter(frozenset((name.value, str(row[name])) for name in names if row[name]) for row in results)


def test_every_query_of_the_w3c_suite_keeps_its_answer_on_the_data_of_its_folder(public_data):
    stores, queries = {}, []
    with tarfile.open(public_data / "w3c-sparql11.tar.gz") as archive:
        for member in archive:
            folder, _, name = member.name.rpartition("/")
            if name.endswith(".ttl") and name != "manifest.ttl":
                data = archive.extractfile(member).read()
                stores.setdefault(folder, Store()).load(data, RdfFormat.TURTLE, base_iri="http://base/", lenient=True)
            elif name.endswith(".rq"):
                queries.append((folder, archive.extractfile(member).read().decode()))
    compared = 0
    for folder, query in queries:
        text, store = QueryText(query), stores.get(folder, Store())
        try:
            before = None if text.find(*NOT_OURS, *CHANCE) else answer(store, query)
        except (SyntaxError, RuntimeError):  # The suite has negative tests.
            continue
        if before is not None:
            again = printed(parse_query(query), text.prefixes)
            assert answer(store, again) == before, query + again
            compared += 1
    assert compared > 150


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { <a://x/s> !<a://x/q>+ ?o }",
        "SELECT * { ?s !^<a://x/q>* <a://x/s> }",
        "BASE <a://x/> SELECT * { ?s <\\u0070> ?o }",
    ],
)
def test_a_repeated_negation_and_a_base_of_any_scheme_keep_their_answers(query):
    (store := Store()).load("<s> <p> <t> . <t> <p> <u> .", RdfFormat.TURTLE, base_iri="a://x/")
    assert answer(store, printed(parse_query(query), {})) == answer(store, query) != Counter()
