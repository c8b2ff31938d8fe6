"""Naming blank nodes by what surrounds them, not by their labels or their place in a file."""

from collections import defaultdict
from collections.abc import Iterable
from hashlib import blake2b

from facetmark.rdf.vocabulary import SKOLEM

# Each round looks one edge further. Nodes that are still alike after these are told apart by the walk.
_ROUNDS = 8


def is_blank(term: str | None) -> bool:
    """Whether it is a blank node, or an IRI that normalising made of one."""
    return term is not None and term.startswith(("_:", f"<{SKOLEM}"))


def skolem_names(triples: Iterable[tuple[str, str, str]]) -> dict[str, str]:
    """An IRI for each blank node of the triples, which must be distinct."""
    edges: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
    for subject, predicate, obj in triples:
        if subject[0] == "_":
            edges[subject].append((predicate, obj))
        if obj[0] == "_":
            edges[obj].append(("^" + predicate, subject))

    colours = dict.fromkeys(edges, "")

    def seen(edge: tuple[str, str]) -> str:
        return edge[0] + colours.get(edge[1], edge[1])

    def digest(node: str) -> str:
        text = "\n".join([colours[node], *sorted(map(seen, edges[node]))])
        return blake2b(text.encode(), digest_size=12).hexdigest()

    for _ in range(_ROUNDS):
        before = len(set(colours.values()))
        colours = {node: digest(node) for node in edges}
        if len(set(colours.values())) in (before, len(edges)):
            break

    # Numbering along a walk keeps each of two identical structures together.
    names: dict[str, str] = {}
    for start in sorted(edges, key=colours.__getitem__):
        stack = [start]
        while stack:
            node = stack.pop()
            if node not in names:
                names[node] = f"<{SKOLEM}{len(names)}>"
                stack += [other for _, other in sorted(edges[node], key=seen) if other in edges]
    return names
