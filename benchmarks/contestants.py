"""Through the whole platform at 1 M triples, `facet-engine` has ten times the correct QpS of the best SPARQL store."""

import tempfile
from pathlib import Path

from benchmarks.report import heading, target
from tests.support.command import Command

STORES = ("oxigraph", "virtuoso", "jena")


def main():
    met = True
    for workload in ("transport", "explore"):
        heading(f"The {workload} workload at 1 M triples")
        systems = [word for name in (*STORES, "facet-engine") for word in ("--system", name)]
        with tempfile.TemporaryDirectory() as folder:
            *stores, engine, forgetful = Command(Path(folder)).run(
                "--triples", "1M", "--workload", workload, *systems, "--sweep", "reuse=true,false", timeout=7200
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
    raise SystemExit(not main())
