"""Splits SPARQL into tokens that know their place.

Oxigraph judges a query's syntax but shows no syntax tree, and rdflib's tree has no positions to edit at.
"""

import re
from typing import NamedTuple

from facetmark.errors import InputError

_NAME_CHARACTER = r"(?:[\w\-:%\u00b7\u0300-\u036f\u203f\u2040]|\\.)"
_TOKEN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "comment": r"#[^\r\n]*",
            # Atomic groups, since Python 3.11.2 mismatches a possessive one such as (?:…)*+.
            "string": r'"""(?>(?:"{0,2}(?:[^"\\]|\\[\s\S]))*)"""|"(?>(?:[^"\\\n]|\\.)*)"'
            + r"|'''(?>(?:'{0,2}(?:[^'\\]|\\[\s\S]))*)'''|'(?>(?:[^'\\\n]|\\.)*)'",
            "iri": r'<[^<>"{}|^`\x00-\x20]*>',
            "variable": r"[?$][\w\u00b7\u0300-\u036f\u203f\u2040]+",
            "number": r"[+-]?(?:[0-9]+\.[0-9]*[eE][+-]?[0-9]+|[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)",
            "name": rf"(?:[^\W\d](?>(?:\.*[\w-])*))?:(?:{_NAME_CHARACTER}(?>(?:\.*{_NAME_CHARACTER})*))?",
            "language": r"@[A-Za-z][A-Za-z0-9-]*",
            "word": r"[A-Za-z_][A-Za-z0-9_]*",
            "symbol": r"\^\^|[<>!]=|&&|\|\||\S",
        }.items()
    )
)
# In `?a<?b&&?c>1` the middle is no IRI.
_COMPARISON = re.compile(r"<(?![A-Za-z][\w+.-]*:[^&()]*>|[A-Za-z][\w+.-]*://)[^>]*(&&|[(),])")
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)
_ESCAPED = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f"}
DEEPEST = 64
_OPERANDS = ("variable", "number", "string", "language", "iri", "name")


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int
    #: The brackets that are open around the token, outermost first. A bracket is not inside itself.
    within: str

    @property
    def word(self) -> str:
        """The keyword in upper case, or nothing."""
        return self.text.upper() if self.kind == "word" else ""


def tokenise(text: str) -> list[Token]:
    tokens: list[Token] = []
    within, position = "", 0
    while match := _TOKEN.search(text, position):
        kind, start, position = str(match.lastgroup), match.start(), match.end()
        if kind == "iri" and within.endswith("(") and _COMPARISON.match(match[0]):
            previous = tokens[-1]
            if previous.kind in _OPERANDS or previous.text == ")":
                kind, position = "symbol", start + (2 if match[0].startswith("<=") else 1)
        piece = text[start:position]
        if piece in (")", "]", "}"):
            within = within[:-1]
        tokens.append(Token(kind, piece, start, position, within))
        if piece in ("(", "[", "{"):
            within += piece
            if len(within) > DEEPEST:  # Oxigraph's parser would overflow its stack.
                raise InputError(
                    f"Line {text.count(chr(10), 0, start) + 1} of the query nests brackets over {DEEPEST} deep."
                )
    return tokens


def unescaped(text: str) -> str:
    """Of what stands within a string's quotes or an IRI's brackets."""

    def character(match: re.Match[str]) -> str:
        code = match[1] or match[2]
        return chr(min(int(code, 16), 0x10FFFF)) if code else _ESCAPED.get(match[3], match[3])

    return _ESCAPE.sub(character, text)
