"""At 10 M triples, 95% of `facet-engine`'s transport steps take under 0.1 s, and its data 150 bytes a triple.

Scoring its answers takes no longer than playing the tasks did.
"""

import tempfile
from pathlib import Path

import psutil

from benchmarks.report import heading, target
from facetmark_components.system_adapters.facet_aware.engine import FacetEngine
from tests.support.command import Command


def main():
    heading("facet-engine at 10 M triples")
    with tempfile.TemporaryDirectory() as folder:
        command = Command(Path(folder))
        (experiment,) = command.run(
            "--triples", "10M", "--system", "facet-engine", "--gold-check", "none", timeout=7200
        )
        (data,) = (command.home / "cache").glob("*.nt.zst")
        before, system = psutil.Process().memory_info().rss, FacetEngine(reuse=True, reuse_mib=256)
        system.load(data)
        resident = psutil.Process().memory_info().rss - before
    total, triples = experiment["kpis"]["total"], experiment["dataset"]["triples"]
    peak = experiment["peak_memory_bytes"] / triples
    print(f"  loaded in {experiment['load_seconds']:.0f} s, at a peak of {peak:.0f} bytes a triple")
    print(f"  median task {total['median_seconds'] * 1e3:.1f} ms, slowest {total['max_seconds'] * 1e3:.0f} ms")
    is_quick = target("share of steps within 0.1 s", total["within_100ms"], at_least=0.95)
    scoring, running = (experiment["phase_seconds"][phase] for phase in ("score", "run"))
    is_quick &= target(f"scoring, {scoring:.1f} s / the run phase, {running:.1f} s", scoring / running, at_most=1)
    return target("resident bytes a triple", resident / triples, at_most=150) and is_quick


if __name__ == "__main__":
    raise SystemExit(not main())
