"""Where a query cannot mean on the normalised data what it meant on the user's file."""

from collections.abc import Iterator

from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.query_tree import Expression, Select
from facetmark.rdf.respelling import SEE_SPELLING, is_cast_to_text
from facetmark.rdf.terms import own_text
from facetmark_components.gold_standard.permitted.asking import variables_in
from facetmark_components.gold_standard.traits import Traits, reads, triples_of

_MAY_DIFFER = "so on your file as typed the answer may differ"


def normalising_notes(query: Select, dataset: DatasetInfo, traits: Traits, *, is_respelt: bool) -> Iterator[str]:
    """`is_respelt` says that some of the query's own constants were."""
    nodes = query.all_nodes()
    respelt = _holding(query, dataset.rewritten_predicates, constants=is_respelt)
    seeing = [
        n for n in nodes if (n.op in SEE_SPELLING or is_cast_to_text(n)) and not respelt.isdisjoint(variables_in(n))
    ]
    if seeing:
        function = "STR" if is_cast_to_text(seeing[0]) else seeing[0].op
        yield f"{function} sees literals that normalising respelt, {_MAY_DIFFER}"
    if dataset.rewritten_predicates and any(node.op == "STRDT" for node in nodes):
        yield f"STRDT makes literals that are not respelt as the data's are, {_MAY_DIFFER}"
    if _sees_letter_case(nodes, traits):
        yield f"LANG sees language tags that normalising put in lower case, {_MAY_DIFFER}"
    if any(reads(triple, dataset.merged_predicates) for triple in triples_of(query)):
        yield f"it reads terms that normalising mended, or made one of several spellings, {_MAY_DIFFER}"
    if dataset.blank_nodes and (test := next((n for n in nodes if n.op in ("ISBLANK", "ISIRI", "ISURI")), None)):
        yield f"{test.op} sees the IRIs that normalising made of blank nodes, {_MAY_DIFFER}"


def _holding(query: Select, predicates: tuple[str, ...], *, constants: bool) -> set[str]:
    """The variables that may hold a value of one of the predicates, or a constant."""
    names = set()
    for triple in (triple for triple in triples_of(query) if reads(triple, predicates)):
        is_inverse = any(step.op == "^" for step in triple.path.walk())
        names |= variables_in(triple.object) | (variables_in(triple.subject) if is_inverse else set())
    bindings = query.all_definitions()
    if constants:
        names.update((b.name for b in bindings), *(values.names for values in query.all_values()))
    for _ in bindings:
        names |= {binding.name for binding in bindings if not names.isdisjoint(variables_in(binding.expression))}
    return names


def _sees_letter_case(nodes: list[Expression], traits: Traits) -> bool:
    """A tag that is matched, folded, or compared with a bare language such as "en" shows nothing of its case."""
    harmless: list[Expression] = []
    for node in nodes:
        constants = [own_text(a.value) for a in node.args if a.op == "term"]
        if node.op in ("LANGMATCHES", "LCASE", "UCASE"):
            harmless += node.args
        elif node.op in ("=", "!=", "IN", "NOT IN") and constants and any(a.op == "LANG" for a in node.args):
            if any(text != text.lower() for text in constants):
                return True
            harmless += node.args if not any("-" in text for text in constants) else ()
    return traits.has_subtags and any(node.op == "LANG" and node not in harmless for node in nodes)
