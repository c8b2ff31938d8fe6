"""From a journal to an experiment's scores."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from facetmark.rdf.answers import write_answer
from facetmark.wire.messages import CrowdScores, Score, ScoreCrowd, Scores
from facetmark.wire.playing import Outcome
from facetmark.workload.file import Stored
from facetmark.workload.tasks import Provenance
from facetmark_components.evaluation.journal import Entry, Journal
from facetmark_components.evaluation.kpis import kpis
from facetmark_components.evaluation.listing import lists_exactly
from facetmark_components.evaluation.pages import page_seconds, share_page_times
from facetmark_components.evaluation.verdicts import Verdict, judge


def score_journal(journal: Journal, order: Score, on_progress: Callable[[str, int, int], None]) -> Scores:
    """One task at a time is in memory. A task that the run never reached is unanswered."""
    wanted, entries = set(order.tasks), journal.entries()
    judged: dict[str, Verdict] = {}
    origins: dict[str, Provenance] = {}
    for gold, origin in journal.gold() if wanted else ():
        if (task := gold.outline.task).id in wanted:
            on_progress("Scoring", len(judged), len(wanted))
            entry = entries.get(task.id)
            outcome, payload = (entry.outcome, journal.answer(entry)) if entry else (None, b"")
            # Only against an unconfirmed gold does it matter whether two systems are wrong alike.
            hashed = origin.status == "unconfirmed" and task.request is None
            judged[task.id] = _judge(gold, outcome, payload, order.timeout, hashed=hashed)
            origins[task.id] = origin
    verdicts = share_page_times([judged[task] for task in order.tasks])
    tasks = [verdict.document() | {"gold": origins[verdict.task.id].model_dump(mode="json")} for verdict in verdicts]
    return Scores(kpis=kpis(verdicts), tasks=tasks)


def score_crowd(journal: Journal, order: ScoreCrowd) -> CrowdScores:
    """A task may have been played many times, and every answer is judged. Most are the same bytes."""
    plays: defaultdict[str, dict[int | None, Entry]] = defaultdict(dict)
    for entry in journal.every_entry():
        plays[entry.outcome.task][entry.outcome.page] = entry
    pages: defaultdict[int | None, list[Verdict]] = defaultdict(list)
    for gold, _ in journal.gold():
        right: tuple[bytes, Verdict] | None = None
        for page, entry in plays[gold.outline.task.id].items():
            outcome, payload = entry.outcome, journal.answer(entry)
            if right and payload == right[0] and outcome.seconds is not None and outcome.seconds <= order.timeout:
                verdict = replace(right[1], seconds=outcome.seconds, sent=outcome.sent)
            else:
                verdict = _judge(gold, outcome, payload, order.timeout)
                right = (payload, verdict) if verdict.status == "correct" else right
            pages[page].append(verdict)
    journal.clear_outcomes()
    failures = [failed for page in pages.values() if (failed := [v for v in page if v.status != "correct"])]
    return CrowdScores(
        page_seconds=list(map(page_seconds, pages.values())),
        failed_pages=len(failures),
        failure=failures[0][0].document() if failures else None,
    )


def _judge(gold: Stored, outcome: Outcome | None, payload: bytes, timeout: float, *, hashed: bool = False) -> Verdict:
    expected = gold.outline.expected
    if gold.iris and outcome and outcome.seconds is not None and not expected.unscored and lists_exactly(payload, gold):
        # The two lists cancel, and what is left to judge is the time.
        return replace(judge(gold.outline, outcome, write_answer(expected.variables, []), timeout), matched=gold.size)
    return judge(gold.solved(), outcome, payload, timeout, hashed=hashed)
