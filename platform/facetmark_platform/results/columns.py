"""The terminal's tables that have a column for each experiment."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from facetmark_platform.results import cells
from facetmark_platform.results.cells import SideBySide, plain, short_id
from facetmark_platform.results.comparability import has_run
from facetmark_platform.results.contrast import marked
from facetmark_platform.results.figures import figures
from facetmark_platform.results.pages import part_rows
from facetmark_platform.results.store import Document


def side_by_side(documents: Sequence[Document]) -> Iterator[RenderableType]:
    if documents:
        yield _summary(documents)
    ran = list(filter(has_run, documents))
    if paged := [document for document in ran if document["kpis"].get("pages")]:
        yield _parts(paged)
    if any(document["kpis"]["chokepoints"] for document in ran):
        yield _chokepoint_detail(ran[0]) if len(documents) == 1 else _chokepoint_comparison(ran)
    if probes := [document for document in ran if "interactive_up_to" in document]:
        yield _probe(probes)


def _parts(documents: Sequence[Document]) -> SideBySide:
    table = SideBySide("share of page time", map(marked, documents))
    for label, row in part_rows(documents).items():
        table.add_row(label, *(plain(cell, "red" * ("failed" in cell)) for cell in row))
    return table


def _summary(documents: Sequence[Document]) -> SideBySide:
    table = SideBySide("", map(marked, documents))
    table.add_row(
        "experiment", *(plain(f"{short_id(d)} failed", "red") if d["error"] else short_id(d) for d in documents)
    )
    for label, row in figures(documents).items():
        style = "bold" if label in ("median page", "p95 page", "correct QpS") else ""
        table.add_row("  " * label.startswith("without") + label, *row, style=style)
    return table


def _chokepoint_detail(document: Document) -> Table:
    table = cells.tight("choke point", ">failed", ">F1", ">count error", ">median", ">correct QpS", folding=0)
    for number, groups in document["kpis"]["chokepoints"].items():
        total = groups["total"]
        table.add_row(
            cells.chokepoint(int(number)),
            Text(f"{total['failed']} of {total['tasks']}", "red" if total["failed"] else ""),
            cells.score(groups["retrieval"]["f1"]),
            cells.whole(groups["counts"]["overall_error"]),
            cells.duration(total["median_seconds"]),
            cells.rate(total["correct_qps"]),
        )
    return table


def _chokepoint_comparison(documents: Sequence[Document]) -> SideBySide:
    def cell(groups: dict[str, Any] | None) -> Text:
        if groups is None:
            return Text("-")
        failed, rate = groups["total"]["failed"], cells.rate(groups["total"]["correct_qps"])
        return Text(f"({failed} failed) {rate}", "red") if failed else Text(rate)

    table = SideBySide("correct QpS by choke point", map(marked, documents))
    for number in sorted({int(number) for document in documents for number in document["kpis"]["chokepoints"]}):
        table.add_row(cells.chokepoint(number), *(cell(d["kpis"]["chokepoints"].get(str(number))) for d in documents))
    return table


def _probe(documents: Sequence[Document]) -> SideBySide:
    table = SideBySide("facet counts over", map(marked, documents))
    by_size = [{int(task["id"]): task for task in document["tasks"]} for document in documents]
    for size in sorted({size for tasks in by_size for size in tasks}):
        row = (tasks.get(size, {"status": "-"}) for tasks in by_size)
        table.add_row(
            f"{size:,} triples",
            *(cells.duration(t["seconds"]) if t["status"] == "correct" else t["status"] for t in row),
        )
    for key, label in (("within_100ms", "0.1 s"), ("within_1s", "1 s"), ("within_10s", "10 s")):
        table.add_row(
            f"within {label}, up to", *(cells.whole(d["interactive_up_to"][key]) for d in documents), style="bold"
        )
    return table
