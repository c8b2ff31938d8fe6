"""At 1 M triples, 95% of the browser's clicks take under 0.1 s, and the median is 20 times Oxigraph's speed.

A click's time is that of its whole page, with every panel. The clicks are the steps of the transport scenarios.
"""

import http.client
import statistics
import tempfile
import threading
from pathlib import Path

import uvicorn

from benchmarks.report import heading, seconds, target
from facetmark.browsing.source import Source
from facetmark.files.reading import whole_lines
from facetmark_platform.browser.opening import open_data, open_scenarios
from facetmark_platform.browser.web import browser_app
from facetmark_platform.cli.output import ProgressDisplay
from facetmark_platform.home import Home
from facetmark_platform.serving.server import listening
from facetmark_platform.settings.model import Settings
from facetmark_platform.settings.plan import make_plan
from tests.support.oxigraph import OxigraphBackend, store_of

# Oxigraph gets every so many clicks, since it would need an hour for all.
SAMPLE = 9


def fetch(connection, path):
    connection.request("GET", path)
    response = connection.getresponse()
    page = response.read()
    if response.status == 303:
        fetch(connection, response.headers["Location"])
    else:
        assert response.status == 200 and b'role="alert"' not in page


def main():
    heading("The browser's clicks at 1 M triples")
    plan = make_plan(Settings(triples=1_000_000, gold_check="none"))
    with tempfile.TemporaryDirectory() as folder, ProgressDisplay() as display:
        home = Home(Path(folder))
        scenarios, (source, _) = open_scenarios("transport", plan, home, display), open_data(plan, home, display, None)
        oxigraph = Source(OxigraphBackend(store_of(b"".join(whole_lines(next(home.cache.glob("*.nt.zst")), 1 << 20)))))
    oxigraph.texts, oxigraph.superclasses = source.texts, source.superclasses
    clicks = [f"/scenario?scenario={n}&step={step + 1}" for n, stops in scenarios.items() for step in range(len(stops))]

    def times(chosen, paths):
        with listening("127.0.0.1", 0) as (listener, url):
            app = browser_app(chosen, "", scenarios, "127.0.0.1", is_remote=False)
            server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
            threading.Thread(target=server.run, args=([listener],), daemon=True).start()
            connection = http.client.HTTPConnection(url.removeprefix("http://"))
            if chosen is source:
                fetch(connection, "/")  # The page that a session starts from.
            found = [seconds(fetch, connection, path, rounds=1) for path in paths]
            server.should_exit = True
            return found

    ours = times(source, clicks)
    print(f"  engine: median {statistics.median(ours) * 1e3:.0f} ms, slowest {max(ours) * 1e3:.0f} ms", flush=True)
    is_quick = target("share of clicks within 0.1 s", sum(each < 0.1 for each in ours) / len(ours), at_least=0.95)
    same, theirs = statistics.median(ours[::SAMPLE]), statistics.median(times(oxigraph, clicks[::SAMPLE]))
    print(f"  medians of every {SAMPLE}th click: engine {same * 1e3:.0f} ms, Oxigraph {theirs:.1f} s")
    return target("Oxigraph / engine", theirs / same, at_least=20) and is_quick


if __name__ == "__main__":
    raise SystemExit(not main())
