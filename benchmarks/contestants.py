"""Through the whole platform at 1 M triples, `facet-engine` is far ahead of every store, and never behind Oxigraph.

Times are compared on the tasks, or the pages, that every system gets right. Arguments name the workloads to run.
"""

import statistics
import sys
import tempfile
import time
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

from benchmarks.report import heading, target
from tests.support.command import Command

#: With each one's timeout. The last two hang on dozens of tasks, which would take an hour at 60 s.
STORES = {"maplib": 60, "virtuoso": 60, "sparq": 2, "fluree": 2}
AT_LEAST = {"transport": 15, "portal": 10}
ROUNDS = 3


def right_times(experiments):
    """The median seconds of each task or page that is right in every round."""
    times, failed = defaultdict(list), set()
    for experiment in experiments:
        seconds = {}
        for task in experiment["tasks"]:
            unit = (task["scenario"], task["step"]) if task["part"] else task["id"]
            seconds[unit] = task["page_seconds"] if task["part"] else task["seconds"]
            failed |= {unit} if task["status"] != "correct" else set()
        for unit, taken in seconds.items():
            times[unit].append(taken)
    return {unit: statistics.median(taken) for unit, taken in times.items() if unit not in failed}


def play(workload, command):
    """Each system's experiments, and the seconds that its commands took. Taking turns spreads a slow spell over all."""
    timeouts = {"facet-engine": 60, "oxigraph": 60} | (STORES if workload in AT_LEAST else {})
    repeated = {"facet-engine", "maplib", "oxigraph"} if workload == "transport" else {"facet-engine"}
    run = partial(command.run, "--triples", "1M", "--workload", workload, timeout=7200)
    results, seconds = defaultdict(list), Counter()
    for name in [name for turn in range(ROUNDS) for name in timeouts if not turn or name in repeated]:
        start = time.perf_counter()
        results[name] += run("--system", name, "--timeout", timeouts[name], *["--max-crashes", 100] * (name in STORES))
        seconds[name] += time.perf_counter() - start
    return results, seconds


def compare(workload, command):
    heading(f"The {workload} workload at 1 M triples")
    results, seconds = play(workload, command)
    times = {name: right_times(experiments) for name, experiments in results.items()}
    shared = set.intersection(*map(set, times.values()))
    means = {name: statistics.geometric_mean(own[unit] for unit in shared) for name, own in times.items()}
    totals = {name: [experiment["kpis"]["total"] for experiment in own] for name, own in results.items()}
    rates = {name: statistics.median(total["correct_qps"] for total in own) for name, own in totals.items()}
    print(f"  all get {len(shared)} of {len(times['facet-engine'])} right")
    for name, (total, *_) in totals.items():
        failed = f"{total['failed']} of {total['tasks']} tasks failed"
        rounds = [right_times([experiment]) for experiment in results[name]]
        each = " ".join(f"{statistics.geometric_mean(own[unit] for unit in shared) * 1e3:.2f}" for own in rounds)
        print(f"  {name}: {means[name] * 1e3:.2f} ms on those ({each}), correct QpS {rates[name]:.3g}, {failed}")
    ours, our_rate = means.pop("facet-engine"), rates.pop("facet-engine")
    met = target("facet-engine's failed tasks", sum(total["failed"] for total in totals["facet-engine"]), at_most=0)
    met &= target("correct QpS, facet-engine / best store", our_rate / max(rates.values()), at_least=10)
    if workload in AT_LEAST:
        fastest = min(means, key=means.get)
        met &= target(f"time, {fastest} / facet-engine", means[fastest] / ours, at_least=AT_LEAST[workload])
    if workload == "transport":
        pairs = {task: (times["facet-engine"][task], theirs) for task, theirs in times["oxigraph"].items()}
        slower = {task: pair for task, pair in pairs.items() if pair[0] > max(1.2 * pair[1], pair[1] + 0.0005)}
        for task, pair in slower.items():
            print(f"  {task}: {pair[0] * 1e3:.2f} ms, and Oxigraph {pair[1] * 1e3:.2f} ms")
        met &= target("tasks slower than Oxigraph by a fifth and 0.5 ms", len(slower), at_most=0)
        own = sum(each["load_seconds"] + sum(task["seconds"] for task in each["tasks"]) for each in results["oxigraph"])
        whole = seconds["oxigraph"]
        met &= target(f"runs with a cached workload, {whole:.1f} s / Oxigraph's {own:.1f} s", whole / own, at_most=1.15)
    return met


def main(*workloads):
    with tempfile.TemporaryDirectory() as folder:
        command = Command(Path(folder))
        for name in ("sparq", "fluree"):
            command("systems", "install", name)
        return min([compare(workload, command) for workload in workloads or (*AT_LEAST, "explore")])


if __name__ == "__main__":
    raise SystemExit(not main(*sys.argv[1:]))
