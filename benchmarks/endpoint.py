"""The times that we report for an endpoint are within 5% or 1.5 ms of a bare kept-alive HTTP client's."""

import http.client
import statistics
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from benchmarks.report import heading, target
from tests.support.command import Command
from tests.support.services import oxigraph_server
from tests.support.transport import Transport

ROUNDS = 9


def post(connection, path, body, kind):
    start = time.perf_counter()
    connection.request("POST", path, body, {"Content-Type": kind, "Accept": "application/sparql-results+json"})
    connection.getresponse().read()
    return time.perf_counter() - start


def excesses(times, bare):
    return [abs(a - b) / max(0.05 * b, 0.0015) for a, b in zip(times, bare, strict=True)]


def main():
    heading("Times of an endpoint, as we report them and as http.client sees them")
    with oxigraph_server() as url, tempfile.TemporaryDirectory() as folder:
        connection, ours, bare, again = http.client.HTTPConnection(urlsplit(url).netloc), [], [], []
        post(connection, "/store?default", Transport(triples=20_000, seed=1).ntriples, "application/n-triples")
        for _ in range(ROUNDS):
            (experiment,) = Command(Path(folder)).run("--triples", "20k", "--system", f"{url}/query")
            ours.append([task["seconds"] for task in experiment["tasks"]])
            for side in (bare, again):
                connection.close()
                bodies = (urlencode({"query": task["sparql"]}) for task in experiment["tasks"])
                side.append([post(connection, "/query", body, "application/x-www-form-urlencoded") for body in bodies])
    ours, bare, again = ([min(times) for times in zip(*side, strict=True)] for side in (ours, bare, again))
    added = statistics.median(a - b for a, b in zip(ours, bare, strict=True))
    print(f"  all queries: ours {sum(ours):.2f} s, bare {sum(bare):.2f} s; a query takes {added * 1e3:.2f} ms more")
    print(f"  as a measure of noise, the bare client against itself: {max(excesses(again, bare)):.2f}")
    print(f"  queries within the allowance: {sum(each <= 1 for each in excesses(ours, bare))} of {len(ours)}")
    return target("difference / allowance, for the worst query", max(excesses(ours, bare)), at_most=1)


if __name__ == "__main__":
    raise SystemExit(not main())
