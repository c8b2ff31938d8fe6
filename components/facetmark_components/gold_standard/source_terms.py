"""Which tasks cannot be put to a store that holds the user's files as they are."""

from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.vocabulary import DEFAULT_BASE, SKOLEM
from facetmark.workload.tasks import SolvedTask

_SEE_BLANK_NODES = ("ISBLANK", "ISIRI", "ISURI")
_SEE_SPELLING = ("STR", "DATATYPE", "SAMETERM", "TZ", "TIMEZONE", "YEAR", "MONTH", "DAY", "HOURS", "MINUTES")


def depends_on_normalising(solved: SolvedTask, dataset: DatasetInfo) -> bool:
    """Whether the gold answer may be wrong for the source. In doubt it is, lest a right answer fail."""
    expected = solved.expected
    rows = [*expected.rows, *(row for choice in expected.choices for row in choice.rows)]
    made_up = (f"<{SKOLEM}", f"<{DEFAULT_BASE}")
    if any(start in solved.task.sparql for start in made_up):
        return True
    if any(term and term.startswith(made_up) for row in rows for term in row):
        return True
    query = QueryText(solved.task.sparql)
    if dataset.blank_nodes and query.find(*_SEE_BLANK_NODES):
        return True

    def reads(predicates: tuple[str, ...]) -> bool:
        return bool(predicates) and (query.has_open_predicate() or not query.iris().isdisjoint(predicates))

    # Answers compare by value, so a respelt literal matters only where it is matched, inspected or merged.
    sees_spelling = any(query.matched_literals()) or query.find(*_SEE_SPELLING) is not None
    return reads(dataset.merged_predicates + dataset.viewed_predicates) or (
        sees_spelling and reads(dataset.rewritten_predicates)
    )
