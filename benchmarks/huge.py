"""A transport experiment on 100 M triples finishes within 24 GB, with all of its gold confirmed.

It takes less time than the first release took for 50 M on two AMD EPYC cores.
"""

import tempfile
import time
from pathlib import Path

from benchmarks.report import heading, target
from benchmarks.watching import watched_run
from tests.support.command import Command

GB, FIRST_RELEASE_MINUTES = 1e9, 54


def main():
    heading("An experiment on 100 M triples")
    with tempfile.TemporaryDirectory() as folder:
        started = time.monotonic()
        flags = "--triples", "100M", "--system", "facet-engine"
        experiment, peaks = watched_run(Command(Path(folder)), *flags)
        minutes = (time.monotonic() - started) / 60
        cached = {path.suffixes[0]: path.stat().st_size for path in Path(folder).rglob("*.zst")}
    print(f"  in the cache: the data {cached['.nt'] / GB:.2f} GB, the workload {cached['.jsonl'] / GB:.2f} GB")
    total = experiment["kpis"]["total"]
    print("  " + ", ".join(f"{phase} {seconds:.0f} s" for phase, seconds in experiment["phase_seconds"].items()))
    print("  " + ", ".join(f"{name} {peak / GB:.2f} GB" for name, peak in peaks.items()))
    print(f"  median task {total['median_seconds'] * 1e3:.0f} ms, slowest {total['max_seconds']:.1f} s")
    print("  " + "\n  ".join(experiment["warnings"]))
    met = target("gold answers confirmed", experiment["workload"]["gold"]["confirmed"], at_least=173)
    met &= target("minutes", minutes, at_most=FIRST_RELEASE_MINUTES)
    met &= target("share of tasks answered rightly", 1 - total["failed"] / total["tasks"], at_least=1)
    return target("memory of all processes at once, in GB", peaks["all"] / GB, at_most=24) and met


if __name__ == "__main__":
    raise SystemExit(not main())
