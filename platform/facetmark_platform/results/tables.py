"""Results for the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType

from facetmark.errors import InputError, suggest
from facetmark.rdf.answers import ASK
from facetmark.workload.chokepoints import CHOKEPOINTS
from facetmark_platform.home import command_here
from facetmark_platform.results import causes, cells
from facetmark_platform.results.boards import TRACK_TITLES, Board
from facetmark_platform.results.cells import Prose, plain, short_id
from facetmark_platform.results.columns import side_by_side
from facetmark_platform.results.comparability import differences, has_run, machine
from facetmark_platform.results.contrast import contrasts, labelled, marked, ranking_key, verdicts, warnings_of
from facetmark_platform.results.figures import ending, failed_tasks, setting
from facetmark_platform.results.gold import gold_facts, row_samples, shown_status
from facetmark_platform.results.pages import task_time
from facetmark_platform.results.regression import Change
from facetmark_platform.results.store import Document

_FAILED_TASKS_SHOWN, _CHANGES_SHOWN = 15, 10


def listing(documents: Sequence[Document]) -> Iterator[RenderableType]:
    table = cells.tight("id", "started (UTC)", "system", "status", ">triples", ">failed", ">correct\nQpS", folding=2)
    table.show_edge = False  # Room for a name with a version, at 80 columns.
    for document in documents:
        table.add_row(
            short_id(document),
            document["started"][:16].replace("T", " "),
            plain(marked(document)),
            cells.status(document["status"]),
            cells.whole(document["dataset"] and document["dataset"]["triples"]),
            failed_tasks([document], "/"),
            cells.rate(document["kpis"]["total"]["correct_qps"] if has_run(document) else None),
        )
    yield table
    yield from footnote(documents)


def report(
    documents: Sequence[Document], changes: Sequence[Change] = (), *, cases: bool = False
) -> Iterator[RenderableType]:
    """The verdicts, what has changed, the experiments side by side with the best first, and what needs attention.

    Known causes take a line each, or with `cases` a paragraph.
    """
    ranked = sorted(labelled(documents), key=ranking_key)
    yield from _verdicts(ranked)
    for text in () if changes else contrasts(ranked):
        yield from (Prose(text), "")
    for change in changes:
        yield from _change(change)
    yield from _figures(ranked)
    for document in ranked:
        if cases:
            yield from _cases(document)
        else:
            yield from (Prose(causes.headline(*pair)) for pair in causes.numbered(document))


def _cases(document: Document) -> Iterator[RenderableType]:
    if document.get("causes") or document.get("unexplained"):
        yield from ("", *causes.paragraphs(document))


def _verdicts(documents: Sequence[Document]) -> Iterator[RenderableType]:
    for name, text in verdicts(documents):
        yield from (plain(name, "bold"), Prose(text), "")


def _change(change: Change) -> Iterator[RenderableType]:
    yield plain(change.title, "bold")
    yield Prose("An experiment failed, so nothing can be compared." if change.error else change.speed)
    for title, lines in change.lists().items() if not change.error else ():
        yield plain(f"{title}:{'' if lines else ' nothing'}", "red" * bool(lines and title == "Now wrong"))
        yield from (Prose(line, indent=2) for line in lines[:_CHANGES_SHOWN])
        yield from [f"  and {len(lines) - _CHANGES_SHOWN:,} more"] * bool(lines[_CHANGES_SHOWN:])
    yield ""


def footnote(documents: Sequence[Document]) -> Iterator[RenderableType]:
    if any(document["track"] != "sparql" for document in documents):
        yield Prose(
            "* Facet-aware: it answers faceted requests and not SPARQL, and is ranked in the track facet-aware."
        )


def _figures(ranked: Sequence[Document]) -> Iterator[RenderableType]:
    scored = [document for document in ranked if document["tasks"]]
    yield from map(Prose, dict.fromkeys(map(setting, scored)))
    yield from side_by_side(scored)
    if any((document["kpis"].get("pages") or {}).get("failed") for document in scored):
        yield Prose("A page with an error or without an answer counts as taking at least the timeout.")
    yield from footnote(scored)
    if difference := ", ".join(differences(scored)):
        yield Prose(f"Warning: these experiments differ in {difference}, so their scores do not compare.", "yellow")
    yield from (Prose(text, "yellow") for text in warnings_of(ranked))
    for document in scored[:1]:
        if disputed := [t["id"] for t in document["tasks"] if t.get("gold", {}).get("status") == "disputed"]:
            command = command_here("results", "show", short_id(document), "--task", disputed[0])
            yield plain(f"For each referee's answer to a disputed task, see: {command}")
    for document in ranked:
        if document["error"]:
            yield plain(f"{document['system']} ({short_id(document)}) {ending(document)}", "red")
        elif failed := document["kpis"]["failed_tasks"]:
            command = command_here("results", "show", short_id(document), "--task", failed[0])
            yield plain(f"{document['system']} failed {len(failed)} of {len(document['tasks'])} tasks. See: {command}")
        if "causes" not in document and causes.is_worth_explaining(document):
            yield plain(f"  To find out why: {command_here('explain', short_id(document))}")


def details(document: Document, *, every_task: bool) -> Iterator[RenderableType]:
    """One experiment with what it was measured on, and its failed tasks or all of them."""
    settings = document["settings"]
    facts = {
        "experiment": f"{document['id']}, {document['status']}",
        "system": f"{document['system']}, version {document['system_version'] or 'unknown'}",
        "dataset": document["dataset"] and document["dataset"]["hash"][:16],
        "workload": document["workload"] and document["workload"]["hash"][:16],
        "settings": f"timeout {settings['timeout']:g} s, users {settings['users']}, runner {settings['runner']}, "
        f"bus {settings['broker'] or ('embedded' if settings['runner'] == 'local' else 'RabbitMQ')}",
        "hardware": machine(document),
        "software": ", ".join(f"{name} {number}" for name, number in document["versions"].items()),
    }
    yield from _verdicts([document])
    yield cells.pairs(facts)
    yield from _figures([document])
    yield from _cases(document)
    tasks = [task for task in document["tasks"] if every_task or shown_status(task) not in ("correct", "unscored")]
    tasks = tasks if every_task or has_run(document) else []
    shown = tasks if every_task else tasks[:_FAILED_TASKS_SHOWN]
    if shown:
        table = cells.tight("task", "click", "choke\npoints", "status", ">time", ">missing", ">surplus", folding=1)
        table.columns[0].no_wrap = table.columns[2].no_wrap = False
        for task in shown:
            table.add_row(
                plain(task["id"]),
                plain(task["description"]),
                " ".join(map(str, task["chokepoints"])),
                cells.status(shown_status(task)),
                cells.duration(task["seconds"]),
                cells.whole(task["missing_rows"]),
                cells.whole(task["surplus_rows"]),
            )
        yield table
    if len(shown) < len(tasks):
        yield f"{len(tasks) - len(shown)} more failed or disputed tasks; --tasks lists all."


def find_task(document: Document, task_id: str) -> dict[str, Any]:
    tasks: dict[str, dict[str, Any]] = {task["id"]: task for task in document["tasks"]}
    if task_id not in tasks:
        raise InputError(f"{document['id']} has no task '{task_id}'.{suggest(task_id, tasks)} --tasks lists them.")
    return tasks[task_id]


def task_details(task: dict[str, Any]) -> Iterator[RenderableType]:
    """One task with its query, and a sample of the rows that were missing or surplus."""
    rows = f"{task['matched_rows']:,} right, {task['missing_rows']:,} missing, {task['surplus_rows']:,} surplus"
    counted = task["count_error"] is not None
    yield cells.pairs(
        {
            "task": f"{task['id']} (scenario {task['scenario']}, step {task['step']}, {task['kind']})",
            "click": task["description"],
            "part": task.get("part"),
            "choke points": ", ".join(f"{n} {CHOKEPOINTS.get(n, '')}" for n in task["chokepoints"]),
            "needs": ", ".join(task["extensions"]),
            "status": shown_status(task) + (", overlapped" if task["overlapped"] else ""),
            "not scored": task["unscored"],
            "error": task["error"],
            "time": task_time(task),
            "rows": None if task["unscored"] else rows,
            "count": counted and f"{task['expected_count']:,} expected, error {task['count_error']:,}",
        }
        | gold_facts(task)
    )
    yield plain(task["sparql"])
    names = " ".join(name if name == ASK else f"?{name}" for name in task["variables"])
    for _, title, sample in row_samples(task):
        yield plain(f"\n{title}, as {names}:", "bold")
        for sign, row in sample:
            yield plain(f"{sign:1} {'  '.join(term or 'UNDEF' for term in row)}")


def board_table(board: Board) -> Iterator[RenderableType]:
    yield Prose(board.title, "bold")
    for track, standings in board.tracks.items():
        timed = cells.counted(max(standing.speed.tasks if standing.speed else 0 for standing in standings), "task")
        columns = {
            ">rank": [str(standing.rank or "-") for standing in standings],
            TRACK_TITLES[track]: [standing.system for standing in standings],
            ">" + "\n".join(board.heading.rsplit(" ", 1)): list(map(board.shown, standings)),
            ">95% interval": list(map(board.interval, standings)),
            ">right\nanswers": [cells.share(standing.right_share) for standing in standings],
            f">relative time\non {timed}": [cells.factor(standing.relative_time) for standing in standings],
            ">runs": [str(len(standing.runs)) for standing in standings],
        }
        if set(columns[">95% interval"]) == {"-"}:
            del columns[">95% interval"]
        if board.ranking == "relative_time":
            del columns[f">relative time\non {timed}"]
        table = cells.tight(*columns, folding=1)
        for row in zip(*columns.values(), strict=True):
            table.add_row(*map(plain, row))
        yield table
        notes = [board.contrast(track), *(f"{s.system}: {' '.join(s.remarks)}" for s in standings if s.remarks)]
        yield from map(Prose, filter(None, notes))
    yield Prose("Relative time is over the best time for each task, so even the fastest system may be above 1.")
    yield from (Prose(f"Warning: {warning}", "yellow") for warning in board.warnings)
