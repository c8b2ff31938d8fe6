"""Results of experiments that were never run, scored by the real evaluation from times that a test chooses."""

import io
import json
from pathlib import Path

from rich.console import Console
from rich.text import Text

from facetmark_components.evaluation.kpis import kpis
from facetmark_platform.controller.session import new_id
from facetmark_platform.results.comparability import board_id
from facetmark_platform.results.verdict import with_verdict
from facetmark_platform.settings.model import Settings
from tests.support.judging import TIMEOUT, gold, verdict


def document(system, seconds, wrong=(), data="d", task=lambda number: {}, **more):
    """`seconds` is the time of each of four tasks, or a list of times. `wrong` lists the numbers of wrong tasks.

    `task` gives further fields of the task with each number.
    """
    times = seconds if isinstance(seconds, list) else [seconds] * 4
    verdicts = [
        verdict(
            gold(["a"], task={"id": str(n), "step": n, "chokepoints": [n % 14 + 1]} | task(n)),
            ["b" if n in wrong else "a"],
            time,
        )
        for n, time in enumerate(times)
    ]
    made = dict.fromkeys(("error", "entailment", "load_seconds", "peak_memory_bytes", "cpu_seconds", "disk_bytes")) | {
        "id": new_id(),
        "system": system,
        "track": "sparql",
        "status": "failed" if more.get("error") else "finished",
        "interrupted": False,
        "started": "2030-01-01T00:00:00+00:00",
        "system_version": "1",
        "system_parameters": {},
        "settings": Settings(timeout=TIMEOUT).model_dump(mode="json"),
        "dataset": {"hash": data, "triples": 4},
        "workload": {
            "hash": data,
            "kind": "explore",
            "seed": 1,
            "tasks": len(times),
            "gold": {"check": "all", "made_by": "engine", "confirmed": 4},
        },
        "phase_seconds": {"load": 1},
        "versions": {},
        "hardware": {"cpu": "Chip", "cores": 2, "memory_bytes": 2**30},
        "warnings": [],
        "kpis": kpis(verdicts),
        "tasks": [each.document() for each in verdicts],
        **more,
    }
    return json.loads(json.dumps(with_verdict(made | {"board": board_id(made)})))


def lost_keys(sample, today):
    """The keys of a stored sample that today's document lacks. A list is taken by its first entry."""
    if isinstance(sample, list) and isinstance(today, list):
        return lost_keys(sample[0], today[0]) if sample and today else []
    if not (isinstance(sample, dict) and isinstance(today, dict)):
        return []
    return [lost for key, value in sample.items() for lost in (lost_keys(value, today[key]) if key in today else [key])]


def stored_sample(name):
    return json.loads((Path(__file__).parents[1] / "formats" / "2" / name).read_text())


def on_a_terminal(parts, columns):
    console = Console(file=io.StringIO(), width=columns)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text), crop=False)
    return console.file.getvalue()
