"""Where a query starts and ends, judged without parsing it: a broken one must be found too, to be listed."""

import re

from facetmark.errors import InputError
from facetmark.rdf.tokens import Token, tokenise

UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "COPY", "MOVE", "ADD", "WITH")

# Atomic groups, since Python before 3.11.5 keeps a partial match of a group that is repeated possessively.
_GAP = r"(?>(?:\s|#[^\r\n]*+)*)"
_PROLOGUE = re.compile(rf"{_GAP}(?:(?:PREFIX{_GAP}[^\s:]*+:|BASE){_GAP}<[^>]*+>{_GAP})*", re.IGNORECASE)
# A keyword alone is not enough, since "Select all" and "ask" are also names of queries.
_FORM = re.compile(
    "|".join(
        (
            rf"SELECT{_GAP}(?:(?:DISTINCT|REDUCED){_GAP})?(?:[*?$%]|\((?![\w -]*+\)))",
            rf"(?:ASK|CONSTRUCT){_GAP}(?:\{{|WHERE{_GAP}\{{|FROM\s++\S*[<:])",
            r"DESCRIBE\s*+(?:[<?$*%]|[\w-]*+:\w)",
            rf"(?:INSERT|DELETE){_GAP}(?:DATA|WHERE)?{_GAP}\{{",
            r"(?:LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD|WITH)\s++(?:SILENT\s++)?(?:GRAPH\s++)?"
            r"(?:<|(?:ALL|DEFAULT|NAMED)[ ;]*+(?:\Z|\n|TO\b))",
        )
    ),
    re.IGNORECASE,
)
_SEQUEL = re.compile(
    rf"{_GAP}(?:[{{}}?$(;]|(?:WHERE|FROM|USING|GROUP|HAVING|ORDER|ASC|DESC|LIMIT|OFFSET|VALUES)(?![a-z]))",
    re.IGNORECASE,
)


def after_prologue(text: str) -> str:
    return _PROLOGUE.sub("", text, count=1)


def starts_query(text: str) -> bool:
    """Whether a query or an update of any form starts here."""
    return _FORM.match(after_prologue(text)) is not None


def goes_on(text: str) -> bool:
    """Whether the text starts with what only the later part of a query can."""
    return _SEQUEL.match(text) is not None


def tokens_of(text: str) -> list[Token]:
    """An empty list if they nest too deep. That is reported when the query is checked."""
    try:
        return tokenise(text)
    except InputError:
        return []


def open_brackets(text: str) -> int:
    """Negative if it closes more than it opens."""
    return sum((token.text in ("{", "(")) - (token.text in ("}", ")")) for token in tokens_of(text))


def is_whole(text: str) -> bool:
    return "}" in text and starts_query(text) and not open_brackets(text)
