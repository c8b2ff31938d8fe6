"""A small library, queries on it, and Oxigraph with planted faults to answer them."""

import contextlib
import json
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from rdflib import Graph

from tests.support.faulty_system import Faulty
from tests.support.hosting import Quiet, http_server

FAULTY = Path(__file__).with_name("faulty_system.py")
PREFIXES = (
    "PREFIX : <http://library/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> "
    "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
)
LIBRARY = (
    PREFIXES
    + ":Novel rdfs:subClassOf :Fiction . :Fiction rdfs:subClassOf :Book . :Atlas rdfs:subClassOf :Book .\n"
    + "".join(
        f':b{n} a :{("Novel", "Atlas")[n % 2]} ; :title "Title {n}" ; :pages {100 + 7 * n} ; :shelf :s{n % 4} ;'
        f' :lent "2024-03-01T{n:02}:00:00Z"^^xsd:dateTime {"; :reader :r" + str(n % 3) if n % 5 else ""} .\n'
        for n in range(20)
    )
)
NOON = '"2024-03-01T12:00:00Z"^^xsd:dateTime'
QUERIES = {
    "plain": "SELECT ?t { :b3 :title ?t }",
    "shelves": "SELECT DISTINCT ?s { ?b :shelf ?s ; :pages ?p FILTER(?p < 140) }",
    "readers": "SELECT (COUNT(DISTINCT ?r) AS ?n) { ?b a :Novel ; :reader ?r }",
    "morning": f"SELECT ?b {{ ?b a :Atlas ; :lent ?d ; :shelf :s1 FILTER(?d < {NOON}) }}",
    "both": f"SELECT DISTINCT ?s {{ ?b :lent ?d ; :shelf ?s FILTER(?d < {NOON} && ?b IN (:b1, :b5, :b10)) }}",
    "titles": "SELECT ?b ?t { ?b :title ?t OPTIONAL { ?b :reader ?r } }",
    "fiction": "SELECT ?b { ?b a/rdfs:subClassOf* :Fiction ; :shelf :s2 }",
    "thickest": "SELECT ?t { ?b :pages ?p ; :title ?t ; :shelf :s0 } ORDER BY DESC(?p)",
    "page": "SELECT ?t { { SELECT ?b { ?b :pages ?p } ORDER BY DESC(?p) LIMIT 3 } ?b :title ?t }",
    "unread": "SELECT ?b { ?b :shelf :s0 MINUS { ?b :reader ?r } }",
    "lenders": "SELECT ?b ?r { ?b :shelf :s0 OPTIONAL { ?b :reader ?r } }",
    "novels": "SELECT ?b ?t { ?b :shelf :s2 OPTIONAL { ?b :title ?t } MINUS { ?b :reader :r0 } }",
    "either": "SELECT ?b { ?b :shelf :s3 { ?b :reader :r0 } UNION { ?b :reader :r1 } }",
    "search": 'SELECT ?b { ?b :title ?t ; :pages ?p FILTER(?p > 100) FILTER(CONTAINS(?t, "19")) }',
}


def plant(facetmark, faults, *names):
    """The flags for a run of the faulty store on the named queries, or on all."""
    facetmark.write("faults", faults)
    facetmark.write("library.ttl", LIBRARY)
    for name in names or QUERIES:
        facetmark.write(f"queries/{name}.rq", PREFIXES + QUERIES[name])
    return ["--data", "library.ttl", "--workload", "queries", "--system", FAULTY]


def explained(facetmark, *arguments, **options):
    found = json.loads(facetmark("explain", "--json", *arguments, **options).stdout)
    assert found["format"] == 1
    return found


def cause_of(found, words):
    (cause,) = (cause for cause in found["causes"] if words in cause["summary"])
    return cause


@contextlib.contextmanager
def faulty_endpoint(folder):
    """The planted store over HTTP, holding the library. Yields its URL, and the form keys of each request."""
    data, store, asked = folder / "library.nt", Faulty(), []
    Graph().parse(data=LIBRARY, format="turtle").serialize(data, format="nt", encoding="utf-8")
    data.write_text(data.read_text().replace("+00:00", "Z"))
    store.load(data)

    class Handler(Quiet):
        def do_POST(self):
            form = parse_qs(self.body().decode() or urlsplit(self.path).query)
            asked.append([key for key in form if key != "key"])
            self.reply(200, store.answer(form["query"][0]).encode())

        do_GET = do_POST

    with http_server(Handler) as url:
        yield f"{url}/sparql", asked
