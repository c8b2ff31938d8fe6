"""Through the whole platform at 1 M triples, `facet-engine` has ten times the correct QpS of the best SPARQL store.

And with a cached workload, a whole run takes at most 1.15 times what Oxigraph spends loading and answering.
Arguments name the stores to run besides Oxigraph.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.report import heading, target
from tests.support.command import Command

STORES = ("oxigraph", "virtuoso", "jena")


def main(*names):
    met = True
    for workload in ("transport", "explore"):
        heading(f"The {workload} workload at 1 M triples")
        with tempfile.TemporaryDirectory() as folder:
            run = partial(Command(Path(folder)).run, "--triples", "1M", "--workload", workload, timeout=7200)
            engine, forgetful = run("--system", "facet-engine", "--sweep", "reuse=true,false")
            start = time.perf_counter()
            stores = run("--system", STORES[0])
            whole = time.perf_counter() - start
            stores += [experiment for name in names or STORES[1:] for experiment in run("--system", name)]
        if workload == "transport":
            own = stores[0]["load_seconds"] + sum(task["seconds"] for task in stores[0]["tasks"])
            met &= target(
                f"a run with a cached workload, {whole:.1f} s / Oxigraph's {own:.1f} s", whole / own, at_most=1.15
            )
        for experiment in (*stores, engine, forgetful):
            total = experiment["kpis"]["total"]
            figures = "correct QpS {correct_qps:.3g}, QpS {qps:.3g}, {failed} failed of {tasks}".format(**total)
            print(f"  {experiment['system']}: {figures}")
        gains = (
            f"{number}: {groups['total']['qps'] / forgetful['kpis']['chokepoints'][number]['total']['qps']:.1f}"
            for number, groups in engine["kpis"]["chokepoints"].items()
        )
        print(f"  QpS with reuse / without, by choke point: {', '.join(gains)}")
        best = max(store["kpis"]["total"]["correct_qps"] for store in stores)
        met &= target("F1", engine["kpis"]["retrieval"]["f1"], at_least=1)
        met &= target("facet-engine / best store", engine["kpis"]["total"]["correct_qps"] / best, at_least=10)
    return met


if __name__ == "__main__":
    raise SystemExit(not main(*sys.argv[1:]))
