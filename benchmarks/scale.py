"""From 1 M to 10 M triples each of our phases grows at most twelvefold, and moving the data takes no more memory."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.report import heading, target
from benchmarks.watching import watched_run
from tests.support.command import Command

# It answers nothing, so that its process holds only what the bus does.
SINK = """import facetmark
class Sink(facetmark.Adapter):
    def load(self, data): pass
    def answer(self, query): return b""
"""
WATCHED = ("data_generator", "system_adapters")
# What "no more" allows for: the allocator varies by about a MiB from run to run.
SLACK, ROUNDS = 1.05, 3


def measure(triples):
    """Later rounds find the dataset and the workload in the cache, and serve to time the sending again."""
    with tempfile.TemporaryDirectory() as folder:
        command = Command(Path(folder))
        command.write("sink.py", SINK)
        flags = "--triples", triples, "--gold-check", "none"
        first, peaks = watched_run(command, *flags, "--system", "sink.py")
        later = command.run(*flags, "--system", "sink.py", "--repeat", ROUNDS - 1, timeout=7200)
        (answered,) = command.run(*flags, "--system", "facet-engine", timeout=7200)
    sending = statistics.median(experiment["phase_seconds"]["load"] for experiment in (first, *later))
    return first["phase_seconds"] | {"load": sending, "score": answered["phase_seconds"]["score"]}, peaks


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
