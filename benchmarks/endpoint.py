"""The times that we report for an endpoint are within 5% or 1.5 ms of a bare kept-alive HTTP client's.

A real store's time for one query varies by more than that. So all queries together are compared on Oxigraph's
server, and each single one on a server that repeats Oxigraph's answer after the time that Oxigraph first took.
"""

import contextlib
import http.client
import multiprocessing
import statistics
import tempfile
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote_plus, urlencode, urlsplit

from benchmarks.report import heading, target
from tests.support.command import Command
from tests.support.services import oxigraph_server
from tests.support.transport import Transport

ROUNDS = 7
#: How the comment starts that makes each experiment's queries new to a cache.
AGAINST_CACHES = quote_plus("\n# facetmark ").encode()


def post(connection, path, body, kind="application/x-www-form-urlencoded"):
    start = time.perf_counter()
    connection.request("POST", path, body, {"Content-Type": kind, "Accept": "application/sparql-results+json"})
    return connection.getresponse().read(), time.perf_counter() - start


@contextlib.contextmanager
def replaying(address):
    recorded = cache(lambda body: post(http.client.HTTPConnection(address), "/query", body))

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            content, seconds = recorded(body.partition(AGAINST_CACHES)[0])
            time.sleep(seconds)
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(content), content))

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        process = multiprocessing.get_context("fork").Process(target=server.serve_forever)
        process.start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            process.kill()


def compare(command, address):
    """For each query, the difference of the two least times, and what is allowed."""
    ours, bare = [], []
    for _ in range(ROUNDS):
        (experiment,) = command.run("--triples", "20k", "--system", f"http://{address}/query")
        ours.append([task["seconds"] for task in experiment["tasks"]])
        with contextlib.closing(http.client.HTTPConnection(address)) as connection:
            bare.append([post(connection, "/query", urlencode({"query": t["sparql"]}))[1] for t in experiment["tasks"]])
    ours, bare = ([min(times) for times in zip(*side, strict=True)] for side in (ours, bare))
    added = [a - b for a, b in zip(ours, bare, strict=True)]
    print(f"  ours {sum(ours):.2f} s, bare {sum(bare):.2f} s; median {statistics.median(added) * 1e3:.2f} ms more")
    return added, [max(0.05 * each, 0.0015) for each in bare]


def main():
    heading("Times of an endpoint, as we report them and as http.client sees them")
    with oxigraph_server() as url, tempfile.TemporaryDirectory() as folder:
        command, address, data = Command(Path(folder)), urlsplit(url).netloc, Transport(triples=20_000, seed=1).ntriples
        post(http.client.HTTPConnection(address), "/store?default", data, "application/n-triples")
        added, allowed = compare(command, address)
        met = target("difference / allowance, all queries on Oxigraph", abs(sum(added)) / sum(allowed), at_most=1)
        with replaying(address) as replay:
            worst = max(abs(each) / most for each, most in zip(*compare(command, replay), strict=True))
    return target("difference / allowance, the worst query on the replay", worst, at_most=1) and met


if __name__ == "__main__":
    raise SystemExit(not main())
