"""The dataset's shape, as Oxigraph sees it."""

import hashlib
from collections import Counter

import pytest

from facetmark import InputError
from facetmark.rdf.normalising import NormalisedData
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import PREFIXES
from facetmark.wire.messages import PrepareDataset
from facetmark_components.data_generator.datasets import prepare
from tests.support.oxigraph import select, store_of
from tests.support.transport import Transport

PROLOGUE = "".join(f"PREFIX {prefix}: <{namespace}> " for prefix, namespace in PREFIXES.items())


def asking(**settings):
    store = store_of(Transport(**settings).ntriples)
    return lambda query: [
        [as_number(t) if as_number(t) is not None else t for t in row] for row in select(store, PROLOGUE + query).rows
    ]


@pytest.fixture(scope="module")
def ask():
    return asking(triples=200_000, seed=5)


def test_the_same_seed_gives_the_same_bytes_in_another_process(facetmark):
    facetmark("generate", "data", "--triples", "20k", "--seed", 7, "-o", "data.nt")
    written = hashlib.sha256((facetmark.folder / "data.nt").read_bytes()).digest()
    assert written == hashlib.sha256(Transport(triples=20_000, seed=7).ntriples).digest()
    assert written != hashlib.sha256(Transport(triples=20_000, seed=8).ntriples).digest()


@pytest.mark.parametrize("triples", [1000, 1234, 20_000, 77_777])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_size_is_within_five_percent(triples, seed):
    assert len(store_of(Transport(triples=triples, seed=seed).ntriples)) == pytest.approx(triples, rel=0.05)


def test_the_data_is_already_normalised(tmp_path):
    dataset = prepare(PrepareDataset(source=Transport(triples=20_000, seed=1).settings), tmp_path, lambda *_: None)
    reread = NormalisedData([dataset.path]).info()
    assert (reread.hash, reread.triples, reread.rewritten_predicates) == (dataset.info.hash, dataset.info.triples, ())


def test_a_cached_dataset_is_used_unless_it_is_cut_short(tmp_path):
    settings, labels = Transport(triples=2000, seed=1).settings, []
    first = prepare(PrepareDataset(source=settings), tmp_path, lambda *_: None)
    whole = first.path.read_bytes()
    assert prepare(PrepareDataset(source=settings), tmp_path, lambda *news: labels.append(news)) == first and not labels
    first.path.write_bytes(whole[:1000])
    assert prepare(PrepareDataset(source=settings), tmp_path, lambda *_: None).path.read_bytes() == whole


def test_the_settings_are_obeyed():
    ask = asking(triples=30_000, seed=1, stops=77, routes=9, days=2, delay_chance=0)
    counts = dict(ask("SELECT (STRAFTER(STR(?c), '#') AS ?k) (COUNT(*) AS ?n) { ?s a ?c } GROUP BY ?c"))
    assert (counts['"Stop"'], counts['"Route"'], counts.get('"Delay"')) == (77, 9, None)
    starts = "SELECT (MIN(?t) AS ?start) { ?c gtfs:trip ?trip ; lc:departureTime ?t } GROUP BY ?trip"
    assert len(ask(f"SELECT DISTINCT (DAY(?start) AS ?day) {{ {{ {starts} }} }}")) == 2


def test_settings_that_cannot_fit_are_refused():
    with pytest.raises(InputError, match="3,500 stops"):
        Transport(triples=20_000, seed=1, stops=3500)


def test_every_class_has_its_properties(ask):
    found = ask(
        "SELECT ?c (GROUP_CONCAT(DISTINCT STRAFTER(STR(?p), '#')) AS ?ps) { ?s a ?c ; ?p ?o "
        "FILTER(?p != rdf:type) } GROUP BY ?c"
    )
    assert {kind.split("#")[1][:-1]: set(names.strip('"').split()) for kind, names in found} == {
        "Connection": {"departureStop", "arrivalStop", "departureTime", "arrivalTime", "trip", "route"}
        | {"departureDelay", "arrivalDelay"},
        "Stop": {"lat", "long", "code", "platformCode", "parentStation"},
        "Station": {"label", "lat", "long"},
        "Trip": {"route"},
        "Delay": {"delayValue", "delayReason"},
    }
    assert ask("SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?c) AS ?m) { ?r rdfs:subClassOf ?c }") == [[31, 6]]


def test_routes_have_ten_to_fifty_edges(ask):
    lengths = ask("SELECT (COUNT(DISTINCT ?s) AS ?n) { ?c gtfs:route ?r ; lc:departureStop ?s } GROUP BY ?r")
    assert min(lengths) >= [10] and max(lengths) <= [50]


def test_traffic_peaks_in_the_morning_and_the_evening(ask):
    hours = dict(ask("SELECT ?h (COUNT(*) AS ?n) { ?c lc:departureTime ?t } GROUP BY (HOURS(?t) AS ?h)"))
    assert 2 * min(hours[8], hours[18]) > 3 * hours[12] > 12 * hours.get(3, 0)


@pytest.mark.parametrize("path", ["lc:departureStop", "gtfs:route", "lcd:delayReason/a"])
def test_popularity_is_skewed(ask, path):
    counts = sorted(Counter(value for _, value in ask(f"SELECT ?s ?v {{ ?s {path} ?v }}")).values())
    assert sum(counts[-len(counts) // 5 :]) > 0.4 * sum(counts)


def test_travel_time_follows_distance(ask):
    legs = ask(
        "SELECT DISTINCT ((?a - ?c) * (?a - ?c) + (?b - ?d) * (?b - ?d) * 0.4 AS ?far) (?t2 - ?t1 AS ?time) { "
        "?x lc:departureStop [ geo:lat ?a ; geo:long ?b ] ; lc:arrivalStop [ geo:lat ?c ; geo:long ?d ] ; "
        "lc:departureTime ?t1 ; lc:arrivalTime ?t2 } ORDER BY ?time"
    )
    quick, slow = legs[: len(legs) // 4], legs[-len(legs) // 4 :]
    assert sum(far for far, _ in slow) > 10 * sum(far for far, _ in quick)


def test_a_delay_carries_on_along_its_trip_and_shrinks(ask):
    found = ask(
        "SELECT ?shrinks ?carries (COUNT(*) AS ?n) { ?c lcd:departureDelay/lcd:delayValue ?before ; "
        "lcd:arrivalDelay [ lcd:delayValue ?after ; lcd:delayReason ?why ] ; lc:arrivalStop ?s ; gtfs:trip ?t . "
        "?next gtfs:trip ?t ; lc:departureStop ?s ; lcd:departureDelay [ lcd:delayValue ?v ; lcd:delayReason ?w ] } "
        "GROUP BY (?after < ?before AS ?shrinks) (?v = ?after && ?w = ?why AS ?carries)"
    )
    ((shrinks, carries, count),) = found
    assert shrinks.startswith('"true"') and carries.startswith('"true"') and count > 1000


def test_any_number_of_generators_makes_the_same_bytes(facetmark):
    facetmark("generate", "data", "--triples", 30_000, "--generators", 3, "-o", "three.nt")
    assert (facetmark.folder / "three.nt").read_bytes() == Transport(triples=30_000, seed=1).ntriples
