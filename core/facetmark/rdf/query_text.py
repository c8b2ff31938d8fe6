"""What can be read off the text of a user's query."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from facetmark.rdf.iris import resolved
from facetmark.rdf.tokens import Token, tokenise, unescaped
from facetmark.rdf.vocabulary import XSD

_ORDERINGS = {
    "date": "date-order",
    "time": "time-order",
    "duration": "duration-order",
    "dayTimeDuration": "duration-order",
    "yearMonthDuration": "duration-order",
    "gYear": "date-order",
    "gYearMonth": "date-order",
}


def ordering_extension(datatype: str | None) -> str | None:
    """The extension that ordering values of this datatype takes, if SPARQL 1.1 does not define it."""
    return _ORDERINGS.get(datatype.removeprefix(XSD)) if datatype and datatype.startswith(XSD) else None


class QueryText:
    """Apart from `find`, the methods expect a query that parses."""

    def __init__(self, text: str) -> None:
        self.text = text
        every = tokenise(text)
        self.comments = [token for token in every if token.kind == "comment"]
        self.tokens = [token for token in every if token.kind != "comment"]

    def find(self, *words: str) -> Token | None:
        """The first use of one of the keywords."""
        return next((token for token in self._keywords if token.word in words), None)

    def iris(self) -> set[str]:
        return {iri for token in self.tokens if (iri := self.iri(token))}

    def varying(self) -> str | None:
        """Why two runs of the query may differ, whatever the data."""
        token = self.find("RAND", "NOW", "UUID", "STRUUID", "BNODE")
        return f"{token.word} lets each store, or each run, give another answer" if token else None

    def counts(self) -> set[str]:
        """The variables that are bound as `(COUNT(…) AS ?name)`."""
        names = set()
        for expression, name in self._assignments():
            outer = [token.word or token.text for token in expression if token.within == expression[0].within]
            if outer == ["COUNT", "(", ")"]:
                names.add(name)
        return names

    def compared_extensions(self) -> set[str]:
        """The orderings that the query needs, judging by the datatypes that it names."""
        if not any(token.text in ("<", ">", "<=", ">=") for token in self.tokens):
            return set()
        return {extension for iri in self.iris() if (extension := ordering_extension(iri))}

    def has_open_predicate(self) -> bool:
        """Whether the query may read predicates that it does not name. Errs towards yes."""
        for before, middle, after in zip(self.tokens, self.tokens[1:], self.tokens[2:], strict=False):
            if middle.text == "!" and (after.kind in ("iri", "name") or after.text in ("a", "(", "^")):
                return True
            if (
                middle.kind == "variable"
                and middle.within[-1:] in ("{", "[")
                and (before.kind in ("variable", "iri", "name") or before.text in (";", "[", "]", ")"))
                and (after.kind not in ("symbol", "word") or after.text in ("[", "(", "true", "false"))
            ):
                return True
        return False

    def _assignments(self) -> Iterator[tuple[list[Token], str]]:
        """The tokens of the expression, and the name, of every `(expression AS ?name)`."""
        for index, token in enumerate(self.tokens):
            if token.word == "AS":
                first = index
                while self.tokens[first - 1].within.startswith(token.within):
                    first -= 1
                yield self.tokens[first:index], self.tokens[index + 1].text[1:]

    @cached_property
    def _keywords(self) -> list[Token]:
        """Oxigraph needs no space around a keyword, and would call the service of `SERVICE:x { }`."""
        found = []
        for token, after in pairwise([*self.tokens, *self.tokens[-1:]]):
            if token.kind == "word" or (token.kind == "name" and after.text == "{"):
                is_service = "SERVICE" in token.text.partition(":")[0].upper()
                found.append(token._replace(kind="word", text="SERVICE") if is_service else token)
        return found

    @cached_property
    def _prologue(self) -> tuple[str, dict[str, str]]:
        base, prefixes = "", {}
        for first, second, third in zip(self.tokens, self.tokens[1:], self.tokens[2:], strict=False):
            if first.word == "BASE":
                base = _resolve(base, second.text[1:-1])
            elif first.word == "PREFIX":
                prefixes[second.text[:-1]] = _resolve(base, third.text[1:-1])
        return base, prefixes

    @property
    def prefixes(self) -> dict[str, str]:
        return self._prologue[1]

    def iri(self, token: Token) -> str | None:
        """The full IRI that a token stands for, if it does."""
        base, prefixes = self._prologue
        if token.kind == "iri":
            return _resolve(base, token.text[1:-1])
        prefix, _, local = token.text.partition(":")
        if token.kind == "name" and prefix in prefixes:
            return prefixes[prefix] + local.replace("\\", "")
        return None


def _resolve(base: str, iri: str) -> str:
    return resolved(unescaped(iri), base) if base else unescaped(iri)
