"""Explains a stored experiment, stores the causes with it, and writes each case as files."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from facetmark.errors import FacetmarkError, InputError
from facetmark.files.writing import require_writable, write_whole
from facetmark.rdf.answers import write_answer
from facetmark_platform.controller.run import RunObserver
from facetmark_platform.controller.supervisor import Observer
from facetmark_platform.diagnosis.explain.explaining import Explanation, explain
from facetmark_platform.diagnosis.explain.recalling import recalled
from facetmark_platform.diagnosis.explain.wording import Cause
from facetmark_platform.home import Home
from facetmark_platform.remote.copies import with_copies
from facetmark_platform.results.causes import abridged, facts_of, is_worth_explaining, rows_shown
from facetmark_platform.results.comparability import has_run
from facetmark_platform.results.store import Document, ResultStore
from facetmark_platform.results.summaries import as_markdown
from facetmark_platform.results.verdict import with_verdict
from facetmark_platform.settings.model import Settings
from facetmark_platform.settings.plan import plan_run

DEFAULT_BUDGET = 300


def explain_stored(
    reference: str | None,
    home: Home,
    observer: Observer,
    *,
    budget: float | None,
    slow: bool,
    system: str | None,
    folder: Path | None,
) -> Explanation:
    """Without a `reference`, it is the last run's latest experiment with failures."""
    home = Home(home.path.absolute())
    if folder:
        require_writable(folder / "README.md")  # Before the long work.
    with ResultStore(home.database, create=False) as store:
        document = store.get(reference) if reference else _last_with_failures(store)
        if document["error"] and not has_run(document):
            raise InputError(f"{document['id']} failed before its system had answered a task. {document['error']}")
        with recalled(document, store.recipe(document["id"]), system) as (plan, chosen), home.for_working() as own:
            plan = with_copies(plan, own, observer.progress)
            found = explain(document, plan, chosen, own, observer, budget or DEFAULT_BUDGET, slow=slow)
        if folder:
            write_cases(found, folder)
        if not home.is_read_only:
            _keep(found, document, store)
    return found


def explain_run(documents: Sequence[Document], settings: Settings, home: Home, observer: RunObserver) -> None:
    """Adds the causes to each system's repetition with the most failures. What fails here costs no result."""
    plan, systems = plan_run(settings.model_copy(update={"refresh": False}))
    with ResultStore(home.database) as store, home.in_use():
        plan = with_copies(plan, home, observer.progress)
        for system in systems:
            document = max((each for each in documents if each["system"] == system.name), key=_failures)
            if not is_worth_explaining(document):
                continue
            observer.begin(f"Explaining {system.name}")
            try:
                found = explain(document, plan, system, home, observer, DEFAULT_BUDGET, slow=False)
            except FacetmarkError as error:
                document["warnings"].append(f"Its failures could not be explained. {error}")
                continue
            _keep(found, document, store)
            if found["stopped"] == "interrupted":
                raise KeyboardInterrupt


def _failures(document: Document) -> int:
    return len(document["kpis"]["failed_tasks"])


def _keep(found: Explanation, document: Document, store: ResultStore) -> None:
    if found["causes"] or not found["stopped"]:  # An empty start must not replace what was found before.
        document |= with_verdict(document | abridged(found))
        store.amend(document["id"], abridged(found))


def _last_with_failures(store: ResultStore) -> Document:
    if not store.newest(1):
        raise InputError(f"There are no results in {store.path.parent} yet. `facetmark run` makes some.")
    last = store.get("last")
    met = set()
    for summary in store.newest(50):
        if summary["board"] != last["board"] or summary["system"] in met:
            break
        met.add(summary["system"])
        if is_worth_explaining(summary):
            return store.whole(summary["id"])
    return last


def write_cases(found: Explanation, folder: Path) -> None:
    """In place of those of an earlier explanation, which would pass for part of this one. Other files stay."""
    for earlier in folder.glob("cause-[0-9]*/") if found["causes"] else ():
        for name in ("query.rq", "query.srj", "data.ttl", "report.md"):
            (earlier / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            earlier.rmdir()
    for number, cause in enumerate(found["causes"], 1):
        files = {"query.rq": cause["query"] + "\n", "data.ttl": cause["data"], "query.srj": None}
        if cause["shrunk"]:
            files["query.srj"] = write_answer(cause["variables"], list(map(tuple, cause["expected"]))).decode() + "\n"
        files["report.md"] = _report(cause, found)
        for name, text in files.items():
            if text is not None:
                with write_whole(folder / f"cause-{number}" / name) as stream:
                    stream.write(text.encode())


def _report(cause: Cause, found: Explanation) -> str:
    def block(title: str, text: str, language: str = "") -> str:
        fence = "```"
        while fence in text:
            fence += "`"
        return f"## {title}\n\n{fence}{language}\n{text.rstrip()}\n{fence}\n"

    facts = {"store": f"{found['system']}, version {found['system_version'] or 'unknown'}"} | facts_of(cause)
    parts = [
        f"# {as_markdown(cause['summary'])}\n",
        "".join(f"- {name}: {as_markdown(text)}\n" for name, text in facts.items()),
    ]
    if cause["data"]:
        is_short = cause["data"].count("\n") <= 100
        parts.append(block("Data", cause["data"], "turtle") if is_short else "## Data\n\nSee `data.ttl`.\n")
    parts.append(block("Query", cause["query"], "sparql"))
    parts += [block(title.capitalize(), text) for title, text in rows_shown(cause).items()]
    data = "data.ttl" if cause["data"] else "DATA"
    return "\n".join(
        [*parts, block("To repeat it", f"facetmark run --data {data} --workload query.rq --system SYSTEM", "sh")]
    )
