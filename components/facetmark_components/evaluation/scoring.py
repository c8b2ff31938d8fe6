"""From a journal to an experiment's scores."""

from collections.abc import Callable

from facetmark.wire.messages import Score, Scores
from facetmark_components.evaluation.journal import Journal
from facetmark_components.evaluation.kpis import kpis
from facetmark_components.evaluation.verdicts import Verdict, judge


def score_journal(journal: Journal, order: Score, on_progress: Callable[[str, int, int], None]) -> Scores:
    """A task that the run never reached is unanswered."""
    solved = {task.task.id: task for task in journal.workload().tasks} if order.tasks else {}
    judged: dict[str, Verdict] = {}
    for outcome, payload in journal.outcomes() if order.tasks else ():
        on_progress("Scoring", len(judged), len(order.tasks))
        judged[outcome.task] = judge(solved[outcome.task], outcome, payload, order.timeout)
    verdicts = [judged.get(task) or judge(solved[task], None, b"", order.timeout) for task in order.tasks]
    return Scores(kpis=kpis(verdicts), tasks=[verdict.document() for verdict in verdicts])
