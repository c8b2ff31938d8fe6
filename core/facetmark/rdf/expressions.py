"""Parses SPARQL's terms, property paths and expressions."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from facetmark.errors import FacetmarkError
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.query_tree import COMPARISONS, Expression, Group
from facetmark.rdf.terms import literal_text
from facetmark.rdf.tokens import Token, unescaped
from facetmark.rdf.vocabulary import TYPE, XSD


class Unparsed(FacetmarkError):
    """The text is no SELECT or ASK query of SPARQL 1.1."""


class ExpressionParser(ABC):
    def __init__(self, query: QueryText) -> None:
        self._query, self._position = query, 0
        self._tokens = [*query.tokens, Token("end", "", len(query.text), len(query.text), "")]

    @abstractmethod
    def group(self, keyword: str = "") -> Group: ...

    @property
    def ahead(self) -> Token:
        return self._tokens[self._position]

    @property
    def end(self) -> int:
        """Of the last token that was taken."""
        return self._tokens[self._position - 1].end

    def sees(self, *texts: str) -> bool:
        return (self.ahead.word or self.ahead.text) in texts

    def take(self, *texts: str) -> Token:
        """The next token, which must be one of those given, if any are."""
        token = self.ahead
        if token.kind == "end" or (texts and not self.sees(*texts)):
            raise self.unexpected()
        self._position += 1
        return token

    def skip(self, *texts: str) -> bool:
        return self.sees(*texts) and bool(self.take())

    def unexpected(self) -> Unparsed:
        return Unparsed(f"'{self.ahead.text}' is not SPARQL 1.1 there" if self.ahead.text else "it ends too soon")

    def term(self) -> Expression:
        token = self.ahead
        if token.kind == "variable":
            op, value = "variable", token.text[1:]
        elif token.text.startswith("_:"):
            op, value = "blank", token.text
        elif token.kind == "string":
            return self._literal()
        elif token.kind == "number":
            kind = "double" if "e" in token.text.lower() else "decimal" if "." in token.text else "integer"
            op, value = "term", literal_text(token.text, XSD + kind)
        elif token.word in ("TRUE", "FALSE"):
            op, value = "term", literal_text(token.text.lower(), XSD + "boolean")
        elif (iri := TYPE if token.text == "a" else self._query.iri(token)) is not None:
            op, value = "term", f"<{iri}>"
        else:
            raise self.unexpected()
        return Expression(self.take().start, token.end, op, value=value)

    def path(self) -> Expression:
        return self._chain(("|",), lambda: self._chain(("/",), self._step))

    def expression(self) -> Expression:
        return self._chain(("||",), lambda: self._chain(("&&",), self._comparison))

    def primary(self) -> Expression:
        start = self.ahead.start
        if self.skip("("):
            inner = self.expression()
            return replace(inner, start=start, end=self.take(")").end)
        if self.sees("NOT", "EXISTS"):
            op = "NOT " * self.skip("NOT") + self.take("EXISTS").word
            pattern = self.group()
            return Expression(start, self.end, op, pattern=pattern)
        if self.ahead.word not in ("", "TRUE", "FALSE"):
            return self._call(start, self.take().word, "")
        term = self.term()
        return self._call(start, "call", term.value[1:-1]) if term.value[0] == "<" and self.sees("(") else term

    def _literal(self) -> Expression:
        token = self.take()
        quotes = 3 if token.text[:3] in ('"""', "'''") else 1
        lexical = unescaped(token.text[quotes:-quotes])
        if self.ahead.kind == "language":  # Its letter case is kept.
            value = literal_text(lexical) + self.take().text
        else:
            value = literal_text(lexical, self.term().value[1:-1] if self.skip("^^") else None)
        return Expression(token.start, self.end, "term", value=value)

    def _step(self, *, may_repeat: bool = True) -> Expression:
        start = self.ahead.start
        if self.skip("^"):
            inner = self._step(may_repeat=may_repeat)
            return Expression(start, inner.end, "^", (inner,))
        if self.skip("!"):  # It binds more tightly than `*`, which `^` does not.
            inner = self._step(may_repeat=False)
            step = Expression(start, inner.end, "!", (inner,))
        elif self.skip("("):
            inner = Expression(start, start, "|") if self.sees(")") else self.path()
            step = replace(inner, start=start, end=self.take(")").end)
        else:
            step = self.term()
        repeats = may_repeat and self.sees("*", "+", "?")
        return Expression(start, self.ahead.end, self.take().text, (step,)) if repeats else step

    def _chain(self, operators: tuple[str, ...], operand: Callable[[], Expression]) -> Expression:
        left = operand()
        while self.sees(*operators):
            op, right = self.take().text, operand()
            # Tools write thousands of alternatives, which must not make a tree that deep.
            operands = left.args if left.op == op and op in ("||", "&&", "|") else (left,)
            left = Expression(left.start, right.end, op, (*operands, right))
        return left

    def _comparison(self) -> Expression:
        left = self._sum()
        if self.sees(*COMPARISONS):
            op, right = self.take().text, self._sum()
            return Expression(left.start, right.end, op, (left, right))
        if self.sees("IN", "NOT"):
            listed = self._call(left.start, "NOT " * self.skip("NOT") + self.take("IN").word, "")
            return replace(listed, args=(left, *listed.args))
        return left

    def _sum(self) -> Expression:
        def product() -> Expression:
            found, token = self._chain(("*", "/"), self._unary), self.ahead
            if token.kind == "number" and token.text[0] in "+-":  # In `?a -1` the sign is the operator.
                self._tokens[self._position : self._position + 1] = (
                    token._replace(kind="symbol", text=token.text[0], end=token.start + 1),
                    token._replace(text=token.text[1:], start=token.start + 1),
                )
            return found

        return self._chain(("+", "-"), product)

    def _unary(self) -> Expression:
        if not self.sees("!", "+", "-"):
            return self.primary()
        sign, inner = self.take(), self._unary()
        return Expression(sign.start, inner.end, sign.text, (inner,))

    def _call(self, start: int, op: str, value: str) -> Expression:
        self.take("(")
        distinct, args = self.skip("DISTINCT"), []
        self.skip("*")
        while not self.sees(")", ";"):
            args.append(self.expression())
            self.skip(",")
        if op == "GROUP_CONCAT":
            value = self._separator() if self.skip(";") else '" "'
        return Expression(start, self.take(")").end, op, tuple(args), value, distinct)

    def _separator(self) -> str:
        self.take("SEPARATOR")
        self.take("=")
        return self.term().value
