"""Ten times the query, or ten times the data, takes the engine at most twelve times as long."""

from datetime import timedelta
from functools import reduce

from benchmarks.report import heading, seconds, target
from facetmark import Count, FacetedQuery, FacetPath
from facetmark.rdf.vocabulary import GEO, GTFS, LC, LCD, RDFS
from tests.support.transport import Transport

ROOT, ALL = FacetPath(), FacetedQuery()


def block(query, number):
    """One of each extended condition, on nodes of its own. None narrows much, so all the work stays to be done."""
    alias = str(number)
    stop, trip = ROOT.forward(LC + "departureStop", alias=alias), ROOT.forward(GTFS + "trip", alias=alias)
    delay = ROOT.forward(LCD + "departureDelay").forward(LCD + "delayValue")
    north = ALL.at_least(ROOT.forward(LC + "arrivalStop").forward(GEO + "lat"), 40 + number / 100)
    return (
        query.aggregate(trip.backward(GTFS + "trip"), "count", "<", 1000 + number)
        .aggregate(stop.forward(GEO + "long"), "avg", ">", -1 - number)
        .any_of(ROOT, north, ALL.at_least(delay, timedelta(seconds=60 + number)))
        .none_of(ROOT, ALL.at_least(delay, timedelta(seconds=3000 + number)))
        .keywords(ROOT.reachable(alias=alias), "aeo"[number % 3], [RDFS + "label"])
    )


def main():
    heading("The engine's growth on extended queries")
    small, large = (Transport(triples=triples, seed=1).engine for triples in (100_000, 1_000_000))
    short, long = (Count(reduce(block, range(blocks), FacetedQuery(LC + "Connection"))) for blocks in (3, 30))
    times = []
    for engine, request, name in ((small, short, "100k"), (large, short, "1 M"), (large, long, "1 M")):
        assert engine.columns(request)[1][0]  # This also builds what is built on first use.
        times.append(seconds(engine.answer, request, rounds=15))
        print(f"  {len(request.query.constraints)} conditions, {name} triples: {times[-1] * 1e3:.1f} ms")
    by_data = target("ten times the data", times[1] / times[0], at_most=12)
    return target("ten times the query", times[2] / times[1], at_most=12) and by_data


if __name__ == "__main__":
    raise SystemExit(not main())
