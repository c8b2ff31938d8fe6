"""Graph patterns that users write: as the base of a query, or to derive a predicate."""

import re

from pyoxigraph import QuerySolutions, Store

from facetmark.errors import InputError
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.respelling import respelt
from facetmark.rdf.vocabulary import PREFIXES

_PROLOGUE = re.compile(r"(?:\s*(?:#[^\n]*\n|(?:PREFIX\s+\S*?:|BASE)\s*<[^>]*>))*", re.IGNORECASE)
_KNOWN = "".join(f"PREFIX {prefix}: <{namespace}> " for prefix, namespace in PREFIXES.items())


def standalone_pattern(text: str, *variables: str) -> str:
    """The pattern with full IRIs and no comments, safe to put between braces in any query.

    It may start with PREFIX lines, and must bind the variables.
    """
    split = match.end() if (match := _PROLOGUE.match(text)) else 0
    opening = f"{_KNOWN}{text[:split]} SELECT * {{"
    query = QueryText(f"{opening}{text[split:]}\n}}")
    inside = [token for token in query.tokens if token.start >= len(opening)][:-1]
    if not all(token.within for token in inside):
        raise InputError(f"The pattern {text!r} closes a bracket that it did not open.")
    if token := query.find("SERVICE", "GRAPH", "FROM"):
        raise InputError(f"The pattern {text!r} uses {token.word}, but may read only the data itself.")
    if token := query.find("SAMPLE", "GROUP_CONCAT", "REDUCED", "LIMIT", "OFFSET"):
        raise InputError(f"The pattern {text!r} must always give the same matches, but {token.word} may give others.")
    if reason := query.varying():
        raise InputError(f"The pattern {text!r} must always give the same matches, but {reason}.")
    try:
        solutions = Store().query(query.text)
    except (SyntaxError, RuntimeError, UnicodeError) as error:
        cause = " ".join(re.sub(r"^error at \d+:\d+: ", "", str(error)).split())[:160]
        raise InputError(f"The pattern {text!r} is not valid SPARQL: {cause}") from None
    assert isinstance(solutions, QuerySolutions), "it was made a SELECT query"
    if unbound := set(variables) - {variable.value for variable in solutions.variables}:
        raise InputError(f"The pattern {text!r} must bind ?{min(unbound)}.")
    pieces, position = [], 0
    for token in inside:
        iri = query.iri(token)
        pieces += [" " * (0 < position < token.start), f"<{iri}>" if iri else token.text]
        position = token.end
    return respelt(f"ASK {{{''.join(pieces)}}}").removeprefix("ASK ")[1:-1]
