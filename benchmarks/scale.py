"""From 1 M to 10 M triples each of our phases grows at most twelvefold, and moving the data takes no more memory."""

import contextlib
import json
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import psutil

from benchmarks.report import heading, target
from facetmark_components.system_adapters.usage import tree_usage
from tests.support.command import Command

# It answers nothing, so that its process holds only what the bus does. Scoring is measured in `large`.
SINK = """import facetmark
class Sink(facetmark.Adapter):
    def load(self, data): pass
    def answer(self, query): return b""
"""
WATCHED = ("data_generator", "system_adapters")
# What "no more" allows for: the network's stops and routes grow with the square root of the size.
SLACK = 1.25


def measure(triples):
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as threads:
        command, peaks = Command(Path(folder)), Counter()
        command.write("sink.py", SINK)
        run = command.start("run", "--json", "--triples", triples, "--system", "sink.py", "--gold-check", "none")
        done = threads.submit(command.finish, run, timeout=7200)
        while not wait([done], 0.5).done:
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(run.pid).children():
                    name = "".join(child.cmdline()).rpartition(".")[2]
                    peaks[name] = max(peaks[name], tree_usage(child).peak_memory)
        return json.loads(done.result().stdout)["experiments"][0]["phase_seconds"], peaks


def main():
    heading("Our phases at 1 M and at 10 M triples")
    (small, small_peaks), (large, large_peaks), met = measure("1M"), measure("10M"), True
    for phase in ("dataset", "workload", "load", "score"):
        met &= target(f"{phase}, {small[phase]:.1f} s to {large[phase]:.1f} s", large[phase] / small[phase], at_most=12)
    for name in WATCHED:
        sizes = f"{small_peaks[name] / 2**20:.0f} MiB to {large_peaks[name] / 2**20:.0f} MiB"
        met &= target(f"memory of {name}, {sizes}", large_peaks[name] / small_peaks[name], at_most=SLACK)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
