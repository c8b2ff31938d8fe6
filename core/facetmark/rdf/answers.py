"""The answer to a query, and reading one from SPARQL 1.1 JSON results."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import orjson

from facetmark.errors import FacetmarkError
from facetmark.rdf.terms import literal_parts, literal_text
from facetmark.rdf.vocabulary import XSD

Row = tuple[str | None, ...]

#: The answer to an ASK query is one boolean, in a column of this name, which no variable can have.
ASK = "(ASK)"


@dataclass(frozen=True)
class Answer:
    """A bag of rows. Each cell is a term in N-Triples syntax, or None where the variable is unbound."""

    variables: tuple[str, ...]
    #: One for each variable, each as long as the answer.
    columns: tuple[Sequence[str | None], ...]
    size: int

    @classmethod
    def of(cls, variables: tuple[str, ...], rows: Sequence[Row]) -> Self:
        return cls(variables, tuple([row[n] for row in rows] for n in range(len(variables))), len(rows))

    @cached_property
    def rows(self) -> list[Row]:
        return list(zip(*self.columns, strict=True)) if self.columns else [()] * self.size


def json_size(answer: Answer) -> int:
    """About how many bytes the answer takes as compact SPARQL JSON results."""
    cells = zip(answer.variables, answer.columns, strict=True)
    return sum(answer.size * (len(name) + 40) + sum(map(len, filter(None, column))) for name, column in cells)


class UnreadableAnswer(FacetmarkError):
    """The payload is an error report, or not a result of the query."""


def read_answer(payload: bytes, variables: Sequence[str] | None = None) -> Answer:
    """Read JSON results. Given `variables`, take exactly those columns, of which at least one must exist."""
    if not payload or payload.isspace():
        raise UnreadableAnswer("the answer is empty")
    try:
        document = orjson.loads(payload.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError:
        start = payload[:80].decode(errors="replace")
        raise UnreadableAnswer(f"the answer is not whole JSON; it starts {start!r}") from None
    if isinstance(document, dict) and "error" in document:
        raise UnreadableAnswer(str(document["error"])[:2000] or "the system reported an error")
    if ASK in variables if variables is not None else isinstance(document, dict) and "boolean" in document:
        return Answer((ASK,), ([literal_text(str(_boolean(document, payload)).lower(), XSD + "boolean")],), 1)
    try:
        present, bindings = document["head"]["vars"], document["results"]["bindings"]
        if not isinstance(present, list) or not isinstance(bindings, list):
            raise TypeError
        names = tuple(present if variables is None else variables)
        if names and not any(name in present for name in names):
            wanted = ", ".join(f"?{name}" for name in names)
            raise UnreadableAnswer(f"the answer has none of the variables {wanted}")
        columns = tuple([_term(binding.get(name)) for binding in bindings] for name in names)
    except (KeyError, TypeError, AttributeError):
        raise UnreadableAnswer("the answer is JSON, but not in the SPARQL 1.1 results format") from None
    return Answer(names, columns, len(bindings))


def write_answer(variables: Sequence[str], rows: Sequence[Row]) -> bytes:
    """SPARQL 1.1 JSON results."""
    if ASK in variables:
        return orjson.dumps({"head": {}, "boolean": str(rows[0][0]).startswith('"true"')})
    bindings = [{name: _cell(term) for name, term in zip(variables, row, strict=True) if term} for row in rows]
    return orjson.dumps({"head": {"vars": variables}, "results": {"bindings": bindings}})


@lru_cache(maxsize=4096)
def _cell(term: str) -> dict[str, str]:
    parts = literal_parts(term)
    if parts is None:
        return {"type": "uri", "value": term[1:-1]}
    extra = {"datatype": parts.datatype, "xml:lang": parts.language}
    return {"type": "literal", "value": parts.lexical} | {key: value for key, value in extra.items() if value}


def _boolean(document: Any, payload: bytes) -> bool:
    if isinstance(document, dict) and isinstance(truth := document.get("boolean"), bool):
        return truth
    if b"__ASK_RETVAL" not in payload:
        raise UnreadableAnswer("the answer to an ASK query has no boolean")
    # Virtuoso spells true as a row that holds 1, and false as no row.
    return any(str(term).startswith(('"1"', '"true"')) for (term,) in read_answer(payload, ["__ASK_RETVAL"]).rows)


def _term(cell: Any) -> str | None:
    if cell is None:
        return None
    kind, value = cell["type"], cell["value"]
    if not isinstance(value, str):
        raise TypeError
    if kind == "uri":
        return f"<{value}>"
    if kind in ("literal", "typed-literal"):
        return literal_text(value, cell.get("datatype"), cell.get("xml:lang"))
    if kind == "bnode":
        return f"_:{value}"
    raise TypeError
