"""Which tasks cannot be put to a store that holds the user's files as they are, or that reasons by itself."""

from itertools import pairwise

from facetmark.facets.codec import request_from_json
from facetmark.ontology.document import is_about_schema
from facetmark.ontology.semantics import names_all_it_reads
from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.vocabulary import DEFAULT_BASE, SKOLEM, TYPE, XSD
from facetmark.wire.messages import OpenWorkload
from facetmark.workload.tasks import SolvedTask, Task

_SEE_BLANK_NODES = ("ISBLANK", "ISIRI", "ISURI")
_SEE_SPELLING = ("STR", "DATATYPE", "SAMETERM", "TZ", "TIMEZONE", "YEAR", "MONTH", "DAY", "HOURS", "MINUTES")


def is_unfair(solved: SolvedTask, order: OpenWorkload) -> bool:
    """Whether the system may rightly give another answer than the gold one."""
    if order.source_terms and depends_on_normalising(solved, order.dataset):
        return True
    entailment = order.dataset.entailment
    if entailment is None or not (order.reasoning or order.source_terms):
        return False
    if not _names_all_it_reads(solved.task):
        return True
    return not order.reasoning and not QueryText(solved.task.sparql).iris().isdisjoint(
        entailment.classes + entailment.predicates
    )


def _names_all_it_reads(task: Task) -> bool:
    if task.request is not None:
        return names_all_it_reads(request_from_json(task.request))
    query = QueryText(task.sparql)
    tokens = [token for token in query.tokens if token.within]
    asks_for_types = any(
        (token.text == "a" or query.iri(token) == TYPE) and not query.iri(after) for token, after in pairwise(tokens)
    )
    iris = (iri for token in tokens if (iri := query.iri(token)) and not iri.startswith(XSD))
    return not (asks_for_types or query.has_open_predicate() or any(is_about_schema(f"<{iri}>") for iri in iris))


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
