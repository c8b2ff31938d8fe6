"""The endpoint adapter against a real `oxigraph serve`."""

import httpx
import pytest

from facetmark import FacetmarkError
from facetmark.rdf.answers import read_answer
from facetmark_components.system_adapters.endpoint.adapter import Endpoint
from facetmark_components.system_adapters.endpoint.credentials import Credentials
from facetmark_components.system_adapters.endpoint.routes import route_to
from facetmark_components.system_adapters.endpoint.virtuoso import with_xsd_spellings
from tests.support.gateway import PASSWORD, TOKEN, USER, gateway

TRIPLE = '<a:s> <a:p> "é & \\"more\\" + 100%"@fr .\n'
QUERY = "SELECT ?o { ?s ?p ?o FILTER(CONTAINS(?o, 'é &')) }"
AS_XML = {"Accept": "application/sparql-results+xml"}
ROWS = [('"é & \\"more\\" + 100%"@fr',)]


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data.nt").write_text(TRIPLE)
    return tmp_path / "data.nt"


@pytest.fixture
def loaded(endpoint, data):
    Endpoint(f"{endpoint}/query", load="graph-store", load_url=f"{endpoint}/store").load(data)
    return endpoint


@pytest.mark.parametrize(("protocol", "path"), [("graph-store", "store"), ("update", "update")])
@pytest.mark.parametrize("graph", [None, "http://e/g#1"])
def test_data_is_loaded_into_the_graph_that_is_queried(endpoint, data, protocol, path, graph):
    adapter = Endpoint(f"{endpoint}/query", load=protocol, load_url=f"{endpoint}/{path}", default_graph=graph)
    adapter.load(data)
    assert (read_answer(adapter.answer(QUERY)).rows, adapter.count_triples()) == (ROWS, 1)
    assert Endpoint(f"{endpoint}/query").count_triples() == (0 if graph else 1)


def test_an_endpoint_is_only_read_unless_loading_is_asked_for(endpoint, data):
    adapter = Endpoint(f"{endpoint}/query")
    adapter.load(data)
    assert adapter.count_triples() == 0


@pytest.mark.parametrize("method", ["get", "post"])
@pytest.mark.parametrize("results", ["json", "xml"])
def test_queries_share_one_connection(loaded, method, results):
    with gateway(loaded) as (url, seen):
        adapter = Endpoint(f"{url}/query", method=method, results=results)
        assert [read_answer(adapter.answer(QUERY)).rows for _ in range(3)] == [ROWS] * 3
    assert len({(verb, port) for verb, _, port, _ in seen}) == 1 and seen[0][0] == method.upper()


@pytest.mark.parametrize("auth", ["basic", "MD5", "SHA-256", "bearer"])
@pytest.mark.parametrize("method", ["get", "post"])
def test_credentials_are_settled_before_the_first_timed_query(loaded, monkeypatch, auth, method):
    for name, value in ({"TOKEN": TOKEN} if auth == "bearer" else {"USER": USER, "PASSWORD": PASSWORD}).items():
        monkeypatch.setenv(f"FACETMARK_ENDPOINT_{name}", value)
    with gateway(loaded, auth) as (url, seen):
        adapter = Endpoint(f"{url}/query", method=method)
        seen.clear()
        assert read_answer(adapter.answer(QUERY)).rows == ROWS
    assert [status for *_, status in seen] == [200]


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ({"auth": "basic"}, "refused access .HTTP 401.*FACETMARK_ENDPOINT_USER"),
        ({"canned": (200, b"<!DOCTYPE html><p>Welcome")}, "not a SPARQL endpoint: the answer is an HTML page"),
        ({"canned": (302, b""), "extra_headers": {"Location": "http://127.0.0.1:9/new"}}, "redirects to .*/new"),
        (
            {"canned": (500, f"<h1>Bad {TOKEN} and k3y</h1>".encode())},
            r"key=\*\*\* answered HTTP 500: Bad \*\*\* and \*\*\*",
        ),
    ],
)
def test_a_wrong_endpoint_is_explained_without_secrets(monkeypatch, setup, message):
    monkeypatch.setenv("FACETMARK_ENDPOINT_TOKEN", TOKEN)
    with gateway(None, **setup) as (url, _), pytest.raises(FacetmarkError, match=message):
        Endpoint(f"{url}/query?key=k3y")


@pytest.mark.parametrize(
    ("header", "warning"), [({"X-SPARQL-MaxRows": "10000"}, "at 10000 rows"), ({"X-SQL-State": "S1TAT"}, "time limit")]
)
def test_an_endpoint_that_says_it_cut_an_answer_is_reported(loaded, caplog, header, warning):
    with gateway(loaded, extra_headers=header) as (url, _):
        Endpoint(f"{url}/query").answer(QUERY)
    assert warning in caplog.text


def test_xml_results_that_break_off_between_two_rows_are_no_answer(loaded):
    whole = httpx.get(f"{loaded}/query", params={"query": QUERY}, headers=AS_XML, trust_env=False).content
    with (
        gateway(loaded, canned=(200, whole[: whole.index(b"</results>")])) as (url, _),
        pytest.raises(FacetmarkError, match="not whole XML"),
    ):
        Endpoint(f"{url}/query", results="xml")


@pytest.mark.parametrize(
    ("challenge", "scheme"),
    [('realm="r", nonce="n"', "Digest"), ('realm="r"', "Basic"), ('realm="r", nonce="n", qop="auth-int"', "Basic")],
)
def test_a_digest_challenge_that_cannot_be_met_gives_way_to_the_next(monkeypatch, challenge, scheme):
    monkeypatch.setenv("TEST_USER", USER)
    credentials = Credentials("TEST", "auto")
    assert credentials.learn([f"Digest {challenge}", 'Basic realm="r"'])
    assert credentials.headers("GET", "http://127.0.0.1/")["Authorization"].split()[0] == scheme


def test_a_proxy_that_is_no_url_is_named(monkeypatch):
    monkeypatch.setenv("http_proxy", "http://[")
    monkeypatch.setenv("no_proxy", "")
    with pytest.raises(FacetmarkError, match="HTTP_PROXY must be a URL"):
        route_to("http://127.0.0.1/", None, may_use_proxy=True)


@pytest.mark.parametrize(("sent", "meant"), [(b"14", b"P14M"), (b"-1.5e+02", b"-PT150S"), (b"1-2", b"1-2")])
def test_of_virtuosos_durations_only_numbers_are_respelt(sent, meant):
    results = b'{ "head": { "link": [] }, "datatype": "#duration", "value": "%b" }'
    assert with_xsd_spellings(results % sent) == results % meant
