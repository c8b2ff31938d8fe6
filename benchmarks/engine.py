"""The engine answers the 173 transport tasks at 1 M triples at least 30 times as fast as Oxigraph."""

import statistics

from pyoxigraph import QueryResultsFormat

from benchmarks.report import heading, seconds, target
from facetmark.facets.codec import request_from_json
from tests.support.oxigraph import store_of
from tests.support.transport import Transport


def main():
    heading("The engine against Oxigraph, 173 tasks at 1 M triples")
    data = Transport(triples=1_000_000, seed=1)
    store = store_of(data.ntriples)
    ours, theirs = [], []
    for task in data.draw().tasks:
        # Both end with every term as text. TSV is Oxigraph's quickest way there.
        ours.append(seconds(data.engine.answer, request_from_json(task.request)))
        theirs.append(seconds(lambda text: store.query(text).serialize(format=QueryResultsFormat.TSV), task.sparql))
    ratios = [b / a for a, b in zip(ours, theirs, strict=True)]
    for name, times in (("engine", ours), ("Oxigraph", theirs)):
        print(f"  {name}: geometric mean {statistics.geometric_mean(times) * 1e3:.2f} ms, sum {sum(times):.2f} s")
    print(f"  ratios per task: least {min(ratios):.1f}, median {statistics.median(ratios):.0f}")
    return target("Oxigraph / engine, geometric mean", statistics.geometric_mean(ratios), at_least=30)


if __name__ == "__main__":
    raise SystemExit(not main())
