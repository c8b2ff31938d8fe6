"""Whether a query can be a task, and if not, why."""

import re
import unicodedata
from itertools import pairwise

from facetmark.errors import InputError
from facetmark.rdf.mending import well_formed_tag
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.respelling import respelt
from facetmark.workload.queries.outline import UPDATES, after_prologue
from facetmark.workload.queries.parsing import only_parse, parser_survives
from facetmark.workload.queries.source import Reason, Refusal, Source

# As IGUANA, BSBM and WatDiv write them, and as programs do. In %C3%A9 each % has its two digits.
_PLACEHOLDER = re.compile(
    r"%%\w+%%|%(?![0-9A-Fa-f]{2}\w*%[0-9A-Fa-f]{2})\w+%|\$\{\w+\}|\{\{ *\w+ *\}\}",
)
_FIRST_WORDS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "VERSION", "PREFIX", "BASE", *UPDATES)
_REFUSED: dict[tuple[str, ...], tuple[Reason, str]] = {
    ("CONSTRUCT", "DESCRIBE"): ("not supported", "only SELECT and ASK queries can be tasks"),
    UPDATES: ("update", "an update is never sent, and only SELECT and ASK queries can be tasks"),
    ("GRAPH", "FROM"): ("not supported", "all data is merged into the default graph"),
    ("SERVICE",): ("not supported", "a task must be answered from the dataset alone"),
}


def checked(source: Source) -> QueryText:
    """Raises a `Refusal`. The query is not run."""
    try:
        source.text.encode()
        query = QueryText(source.text)
    except UnicodeError:
        raise Refusal(source.where, "unreadable", "the query holds half of a surrogate pair.") from None
    except InputError as error:
        raise Refusal(source.where, "not supported", str(error)) from None
    _require_no_placeholder(source, query)
    if not after_prologue(source.text)[:10].upper().startswith(_FIRST_WORDS):
        raise _syntax_error(source, query, "")
    for words, (reason, why) in _REFUSED.items():
        if token := query.find(*words):
            raise Refusal(source.place(token.start), reason, f"{token.word} is refused: {why}.")
    if not parser_survives(query):
        raise Refusal(source.where, "not supported", "it nests or chains too much for Oxigraph's parser. Simplify it.")
    try:
        # Oxigraph refuses a language tag that the data may have had, and that was mended there.
        tags = (token.text[1:] for token in query.tokens if token.kind == "language")
        only_parse(respelt(query.text) if any(well_formed_tag(tag) != tag.lower() for tag in tags) else query.text)
    except SyntaxError as error:
        raise _syntax_error(source, query, error.msg) from None
    return query


def quoted_placeholder(query: QueryText) -> str | None:
    """A string that is nothing but a placeholder. That is valid SPARQL, and may be meant as it stands."""
    strings = (token.text.strip("\"'") for token in query.tokens if token.kind == "string")
    return next((text for text in strings if text.startswith("%") and _PLACEHOLDER.fullmatch(text)), None)


def _require_no_placeholder(source: Source, query: QueryText) -> None:
    free = [token for token in (*query.tokens, *query.comments) if token.kind in ("string", "comment")]
    for match in _PLACEHOLDER.finditer(query.text):
        if not any(token.start <= match.start() < token.end for token in free):
            named = "a placeholder" if source.is_private else f"the placeholder {match[0][:60]}"
            raise Refusal(source.place(match.start()), "template", f"is a template, with {named}. Fill in a value.")


def _syntax_error(source: Source, query: QueryText, message: str) -> Refusal:
    def refusal(offset: int, explanation: str) -> Refusal:
        return Refusal(source.place(offset), "not valid SPARQL", explanation)

    tokens = query.tokens
    for end, token in zip([0, *(token.end for token in tokens)], tokens, strict=False):
        gap = query.text[end : token.start].partition("#")[0] + token.text * (token.kind == "symbol")
        if odd := re.search(r"[^ -~\t\n]", gap):
            name = unicodedata.name(odd[0], "control character").lower()
            return refusal(token.start, f"not valid SPARQL: U+{ord(odd[0]):04X} ({name}) stands outside a string.")
    if not message:
        start = len(query.text) - len(after_prologue(query.text))
        return refusal(start, "not valid SPARQL: no SELECT or ASK starts the query.")
    declared = {"_:"} | {name.text for keyword, name in pairwise(tokens) if keyword.word == "PREFIX"}
    for token in tokens:
        if token.kind == "name" and (prefix := token.text[: token.text.index(":") + 1]) not in declared:
            named = "a prefix" if source.is_private else f"the prefix '{prefix[:60]}'"
            return refusal(token.start, f"{named} is not declared. Add a PREFIX line for it.")
    if forms := [token for token in tokens if token.word in ("SELECT", "ASK") and not token.within][1:]:
        advice = " Put a line with ### before it." * bool(source.lines)
        return refusal(forms[0].start, f"a second query starts here.{advice}")
    match = re.match(r"error at (\d+):(\d+): (.*)", message, re.DOTALL)
    place = source.exact_place(int(match[1]), int(match[2])) if match else source.where
    cause = " ".join((match[3] if match else message).split())
    cause = "." if source.is_private else f": {cause}" if len(cause) <= 160 else f": {cause[:160]} …"
    return Refusal(place, "not valid SPARQL", f"not valid SPARQL{cause}")
