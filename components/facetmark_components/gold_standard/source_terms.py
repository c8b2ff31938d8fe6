"""Which tasks cannot be put to a store that holds the user's files as they are, or that reasons by itself."""

import re
from itertools import chain, pairwise

from facetmark.facets.codec import request_from_json
from facetmark.ontology.document import is_about_schema
from facetmark.ontology.semantics import names_all_it_reads
from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.expressions import Unparsed
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.respelling import SEE_SPELLING, matched_literals
from facetmark.rdf.syntax import parse_query
from facetmark.rdf.terms import is_typed
from facetmark.rdf.vocabulary import DEFAULT_BASE, SKOLEM, TYPE, XSD
from facetmark.wire.messages import OpenWorkload
from facetmark.workload.tasks import SolvedTask, Task

_SEE_BLANK_NODES = ("ISBLANK", "ISIRI", "ISURI")
_MADE_UP = (SKOLEM, DEFAULT_BASE)
# These show the zone that a moment was written in.
_CASTS = (XSD + "string", XSD + "date", XSD + "time")
# The source may have it in another letter case.
_TAG_WITH_SUBTAGS = re.compile(r"""[@"'][A-Za-z]{2,3}(-[A-Za-z0-9]+)+["']?""")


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
    readings = (solved.expected, *solved.expected.otherwise)
    terms = (term for expected in readings for row in expected.candidates() for term in row)
    others = (term for expected in readings for row in expected.leeway for cell in row if cell for term in cell.others)
    if solved.expected.by_made_up_names:
        return True
    if any(start in term for term in chain(terms, others) if term for start in _MADE_UP):  # Also as STR gives it.
        return True
    return sees_normalising(solved.task.sparql, dataset)


def sees_normalising(sparql: str, dataset: DatasetInfo) -> bool:
    """As far as the query alone shows it."""
    query = QueryText(sparql)
    if any(start in sparql for start in _MADE_UP) or (dataset.blank_nodes and query.find(*_SEE_BLANK_NODES)):
        return True
    kinds = ("language", "string") if query.find("LANG", "STRLANG") else ("language",)
    if any(_TAG_WITH_SUBTAGS.fullmatch(token.text) for token in query.tokens if token.kind in kinds):
        return True

    def reads(predicates: tuple[str, ...]) -> bool:
        return bool(predicates) and (query.has_open_predicate() or not query.iris().isdisjoint(predicates))

    # Answers compare by value, so a respelt literal matters only where it is matched, inspected or merged.
    return reads(dataset.merged_predicates + dataset.viewed_predicates) or (
        reads(dataset.rewritten_predicates) and _sees_spelling(sparql)
    )


def _sees_spelling(sparql: str) -> bool:
    try:
        query = parse_query(sparql)
    except Unparsed:
        return True
    return any(is_typed(literal.value) for literal in matched_literals(query)) or any(
        node.op in ("SAMETERM", "GROUP_CONCAT", *SEE_SPELLING) or (node.op == "call" and node.value in _CASTS)
        for node in query.all_nodes()
    )
