"""An experiment's main figures as text, for the terminal and for pages."""

from collections.abc import Callable, Sequence
from typing import Any

from facetmark_platform.results import cells
from facetmark_platform.results.comparability import has_run
from facetmark_platform.results.contrast import labelled, marked, speeds_by_track
from facetmark_platform.results.gold import gold_summary
from facetmark_platform.results.pages import slowest_part
from facetmark_platform.results.speeds import right_share
from facetmark_platform.results.store import Document


def setting(document: Document) -> str:
    kind, triples = document["workload"]["kind"], document["dataset"]["triples"]
    return f"Workload: {kind}, on {triples:,} triples. Gold: {gold_summary(document)}."


def ending(document: Document) -> str:
    """Why an experiment did not finish, and what that does to its figures."""
    caveat = "\nIts figures count the tasks that it did not reach as failed." * has_run(document)
    return f"failed. {document['error']}{caveat}"


def failed_tasks(documents: Sequence[Document], between: str = " of ") -> str:
    totals = [document["kpis"]["total"] for document in documents if has_run(document)]
    return between.join(f"{sum(total[key] for total in totals):,}" for key in ("failed", "tasks")) if totals else "-"


def figures(documents: Sequence[Document]) -> dict[str, list[str]]:
    """For each label, a cell for each experiment."""

    def kpi(group: str, key: str, show: Callable[[Any], str]) -> Callable[[Document], str]:
        return lambda document: show(document["kpis"][group][key])

    def of_pages(show: Callable[[dict[str, Any]], str]) -> Callable[[Document], str]:
        return lambda document: show(pages) if (pages := document["kpis"].get("pages")) else "-"

    leading: dict[str, Callable[[dict[str, Any]], str]] = {
        "median page": lambda pages: cells.duration(pages["median_seconds"]),
        "p95 page": lambda pages: cells.duration(pages["p95_seconds"]),
        "pages within 0.1 s": lambda pages: cells.share(pages["within_100ms"]),
        "pages within 1 s": lambda pages: cells.share(pages["within_1s"]),
        "pages within 10 s": lambda pages: cells.share(pages["within_10s"]),
        "failed pages": lambda pages: "{failed} of {count}".format(**pages),
        "most time goes to": slowest_part,
    }
    documents = labelled(documents)
    have_pages = [bool(document["kpis"].get("pages")) for document in documents]
    lines = {label: of_pages(show) for label, show in leading.items() if any(have_pages)}
    relative = {
        name: s.relative.value for found in speeds_by_track(documents) for name, s in found.items() if s.is_compared
    }
    lines |= {
        "right answers": lambda d: cells.share(right_share([d])),
        "relative time": lambda d: cells.factor(None if d["error"] else relative.get(marked(d))),
        "correct QpS": kpi("total", "correct_qps", cells.rate),
        "without extensions": lambda d: cells.rate(d["kpis"]["without_extensions"]["total"]["correct_qps"]),
        "QpS": kpi("total", "qps", cells.rate),
        "failed tasks": lambda d: "{failed} of {tasks}".format(**d["kpis"]["total"]),
        "not scored": lambda d: "{unscored} of {tasks}".format(**d["kpis"]["total"]),
        "precision": kpi("retrieval", "precision", cells.score),
        "recall": kpi("retrieval", "recall", cells.score),
        "F1": kpi("retrieval", "f1", cells.score),
        "count error": kpi("counts", "overall_error", cells.whole),
        "median latency": kpi("total", "median_seconds", cells.duration),
        "p95 latency": kpi("total", "p95_seconds", cells.duration),
        "maximum latency": kpi("total", "max_seconds", cells.duration),
        "steps within 0.1 s": kpi("total", "within_100ms", cells.share),
        "steps within 1 s": kpi("total", "within_1s", cells.share),
        "steps within 10 s": kpi("total", "within_10s", cells.share),
        "entailed facts": lambda d: (
            {"system": "its own", "materialisation": "given"}[d["entailment"]["by"]] if d["entailment"] else "-"
        ),
        "load time": lambda d: cells.duration(d["load_seconds"]),
        "peak memory": lambda d: cells.memory(d["peak_memory_bytes"]),
        "CPU time": lambda d: cells.duration(d["cpu_seconds"]),
        "disk use": lambda d: cells.memory(d["disk_bytes"]),
    }
    if not relative:
        del lines["relative time"]
    if all(have_pages):
        lines = {label: cell for label, cell in lines.items() if not label.startswith("steps within")}
    if not any(task["extensions"] for document in documents for task in document["tasks"]):
        del lines["without extensions"]
    if not any(document["kpis"]["total"]["unscored"] for document in documents):
        del lines["not scored"]
    if not any(document["entailment"] for document in documents):
        del lines["entailed facts"]
    return {label: [cell(d) if has_run(d) else "-" for d in documents] for label, cell in lines.items()}
