"""Real joins, for what semi-joins cannot tell: which values of two nodes belong together."""

import numpy as np

from facetmark.engine.closure import reached_pairs
from facetmark.engine.dictionary import Dictionary
from facetmark.engine.ids import Ids, Mask, distinct, distinct_pairs, members
from facetmark.engine.semijoin import matches
from facetmark.engine.tree import Node, Tree
from facetmark.facets.constraints import Compares
from facetmark.facets.paths import FacetPath
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import compare, ordered_value
from facetmark.rdf.vocabulary import XSD

_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_BOOLEANS = (f'"false"^^<{XSD}boolean>', f'"true"^^<{XSD}boolean>')


def solutions(tree: Tree, *paths: FacetPath) -> list[Ids]:
    """A column for each path, with each combination of their values once. A single column ascends.

    Every node is first reduced by semi-joins, and a column is dropped as soon as nothing needs it.
    """
    if len(paths) == 1 and not tree.comparisons:
        return [matches(tree, tree.node(paths[0].steps))]
    dictionary, wanted = tree.graph.dictionary, [tree.node(path.steps) for path in paths]
    waiting = [(tree.node(c.path.steps), c, tree.node(c.other.steps)) for c in tree.comparisons]
    ends = [*paths[1:], *(path for c in tree.comparisons for path in (c.path, c.other))]
    crossings = list(dict.fromkeys(crossing for end in ends for crossing in tree.route(paths[0], end)))
    table = {wanted[0]: matches(tree, wanted[0])}
    while True:
        for entry in [entry for entry in waiting if entry[0] in table and entry[2] in table]:
            waiting.remove(entry)
            kept = _holds(dictionary, table[entry[0]], entry[1], table[entry[2]])
            table = {node: column[kept] for node, column in table.items()}
        needed = {*wanted, *(node for node, _ in crossings), *(n for left, _, right in waiting for n in (left, right))}
        if not needed.issuperset(table):
            table = _distinct_rows({node: column for node, column in table.items() if node in needed})
        if not crossings:
            return [table[node] for node in wanted]
        source, link = crossings.pop(0)
        owners, targets = reached_pairs(link.out, table[source]) if link.repeats else link.out.expand(table[source])
        valid = members(targets, matches(tree, link.to), dictionary.size)
        table = {node: column[owners[valid]] for node, column in table.items()} | {link.to: targets[valid]}


def _distinct_rows(table: dict[Node, Ids]) -> dict[Node, Ids]:
    columns = list(table.values())
    if len(columns) <= 2:
        columns = [distinct(*columns)] if len(columns) == 1 else list(distinct_pairs(*columns))
    else:
        columns = list(np.unique(np.stack(columns), axis=1))
    return dict(zip(table, columns, strict=True))


def _holds(dictionary: Dictionary, left: Ids, comparison: Compares, right: Ids) -> Mask:
    if comparison.operator not in _SIGNS:
        same: Mask = left == right
        return same if comparison.operator == "=" else ~same
    signs = _SIGNS[comparison.operator]
    pairs = zip(dictionary.texts(left), dictionary.texts(right), strict=True)
    return np.fromiter((_order(a, b) in signs for a, b in pairs), np.bool_, len(left))


def _order(left: str, right: str) -> int | None:
    """Besides what ranges compare, SPARQL orders plain strings and booleans."""
    if (a := ordered_value(left)) and (b := ordered_value(right)):
        return compare(a, b)
    are_strings = left[-1] == right[-1] == '"'
    if are_strings or (left in _BOOLEANS and right in _BOOLEANS):
        first, second = literal_parts(left), literal_parts(right)
        assert first and second, "both are literals"
        return (first.lexical > second.lexical) - (first.lexical < second.lexical)
    return None
