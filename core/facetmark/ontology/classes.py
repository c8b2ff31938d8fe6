"""Class expressions as the bodies and heads of rules."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from facetmark.ontology.document import Document, Unsupported, is_built_in, short
from facetmark.ontology.rules import SAME_AS, A, Atom, Rule
from facetmark.rdf.skolem import is_blank
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import MADE_UP, OWL, OWN, XSD

#: Starts the names of the classes that stand for a union, and of the class of all things.
HELPER = f"<{OWN}helper-"
THING = f"{HELPER}thing>"
_TOP = ("owl:Thing", "rdfs:Resource")
_DATATYPES = {
    "rdfs:Literal": "isLiteral({0})",
    "xsd:decimal": f"DATATYPE({{0}}) IN (<{XSD}decimal>, <{XSD}integer>)",
} | {
    f"xsd:{name}": f"DATATYPE({{0}}) = <{XSD}{name}>"
    for name in ("string", "boolean", "integer", "float", "double", "dateTime")
}
_LISTS = ("owl:intersectionOf", "owl:unionOf", "owl:oneOf")
_AT_MOST = ("owl:maxCardinality", "owl:maxQualifiedCardinality")
_AT_LEAST = ("owl:minCardinality", "owl:minQualifiedCardinality")
NOTHING_YET = Rule((), None)


def both(left: Rule, right: Rule) -> Rule:
    """Rules without a head serve as bodies."""
    return Rule(left.body + right.body, None, left.tests + right.tests, left.is_el and right.is_el)


class Expressions:
    """A class with a name and a definition is taken by its name, unless it is `unfolded`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._numbers = count()
        #: The rules that define helper classes.
        self.helpers: list[Rule] = []

    def variable(self) -> str:
        return f"?v{next(self._numbers)}"

    def edge(self, source: str, prop: str, target: str) -> Rule:
        if inverse := is_blank(prop) and self._document.one(prop, "owl:inverseOf"):
            return replace(self.edge(target, inverse, source), is_el=False)
        if (
            prop[0] != "<"
            or is_blank(prop)
            or short(prop).startswith(("owl:", "rdf:type", "rdfs:sub", "rdfs:dom", "rdfs:ran"))
        ):
            raise Unsupported(f"{self._document.spoken(prop)} is no ordinary property")
        return Rule(((source, prop, target),), None)

    def member(self, expression: str, node: str) -> Rule:
        """A body that holds for the instances, and binds the node."""
        return self.bound(self.condition(expression, node), node)

    @staticmethod
    def bound(body: Rule, node: str) -> Rule:
        is_bound = any(node in atom for atom in body.body)
        return body if is_bound else both(Rule(((node, A, THING),), None), body)

    def condition(self, expression: str, node: str, *, unfolded: bool = False) -> Rule:
        """The left side of an inclusion. It need not bind the node."""
        document, name = self._document, short(expression)
        if name in _TOP:
            return NOTHING_YET
        if name in _DATATYPES:
            return Rule((), None, (_DATATYPES[name].format(node),))
        if not is_blank(expression) and not unfolded:
            if (is_built_in(expression) and name != "owl:Nothing") or expression[0] != "<":
                raise Unsupported(f"{name} cannot be tested for")
            return Rule(((node, A, expression),), None)

        if parts := document.one(expression, "owl:intersectionOf"):
            body = NOTHING_YET
            for part in document.items(parts):
                body = both(body, self.condition(part, node))
            return body
        if parts := document.one(expression, "owl:unionOf", "owl:oneOf"):
            return self._alternatives(
                document.items(parts), node, are_classes=not document.one(expression, "owl:oneOf")
            )
        prop = document.one(expression, "owl:onProperty") or ""
        if prop and (value := document.one(expression, "owl:hasValue")):
            return self.edge(node, prop, value)
        if prop and (filler := self._some(expression)):
            other = self.variable()
            return both(self.edge(node, prop, other), self.condition(filler, other))
        raise Unsupported(f"{self._kind(expression)} cannot define a subclass")

    def conclusions(self, body: Rule, expression: str, node: str, *, unfolded: bool = False) -> Iterator[Rule]:
        """The right side of an inclusion."""
        document, name = self._document, short(expression)
        if name == "owl:Nothing":
            yield body
        elif expression[0] != "<":
            raise Unsupported("a literal is no class")
        elif is_built_in(expression) or "rdfs:Datatype" in map(short, document.values(expression, "rdf:type")):
            return
        elif not is_blank(expression) and not unfolded:
            yield replace(body, head=(node, A, expression))
        elif parts := document.one(expression, "owl:intersectionOf"):
            for part in document.items(parts):
                yield from self.conclusions(body, part, node)
        elif other := document.one(expression, "owl:complementOf"):
            yield both(body, self.condition(other, node))
        elif prop := document.one(expression, "owl:onProperty"):
            yield from self._restriction(body, expression, prop, node)
        else:
            raise Unsupported(f"{self._kind(expression)} cannot be a superclass")

    @staticmethod
    def concluding(body: Rule, edge: Rule) -> Rule:
        return replace(body, head=edge.body[0], is_el=body.is_el and edge.is_el)

    @staticmethod
    def equal(body: Rule, left: str, right: str) -> Rule:
        tests = (*body.tests, f"isIRI({right})", f"{left} != {right}")
        return replace(body, head=(left, SAME_AS, right), tests=tests, is_el=False)

    def _restriction(self, body: Rule, expression: str, prop: str, node: str) -> Iterator[Rule]:
        document, first, second = self._document, self.variable(), self.variable()
        if value := document.one(expression, "owl:hasValue"):
            yield self.concluding(body, self.edge(node, prop, value))
        elif filler := self._some(expression):
            yield from self._existential(body, prop, filler, node)
        elif node.startswith(MADE_UP, 1):
            raise Unsupported(f"{self._kind(expression)} within an existential restriction is not in EL")
        elif filler := document.one(expression, "owl:allValuesFrom"):
            yield from self.conclusions(replace(both(body, self.edge(node, prop, first)), is_el=False), filler, first)
        elif (most := as_number(document.one(expression, *_AT_MOST))) in (0, 1):
            for other in (first, second)[: int(most or 0) + 1]:
                body = both(
                    both(body, self.edge(node, prop, other)), self.condition(self._qualifier(expression), other)
                )
            yield self.equal(body, first, second) if most else body
        elif as_number(document.one(expression, *_AT_LEAST)) != 0:
            raise Unsupported(f"{self._kind(expression)} cannot be a superclass")

    def _existential(self, body: Rule, prop: str, filler: str, node: str) -> Iterator[Rule]:
        """Skolemisation: one individual is made up for the restriction, and shared by all who need one."""
        made_up = f"<{MADE_UP}{next(self._numbers)}>"
        edge = self.edge(node, prop, made_up)
        if not edge.is_el:
            raise Unsupported("an existential restriction on an inverse property is not in EL")
        yield self.concluding(body, edge)
        yield from self.conclusions(body, filler, made_up)
        properties = [prop]
        for known in properties:  # The rules for ranges do not see it.
            above = (
                *self._document.values(known, "rdfs:subPropertyOf"),
                *self._document.values(known, "owl:equivalentProperty"),
            )
            properties += [other for other in above if other not in properties]
            for kind in self._document.values(known, "rdfs:range"):
                if not is_blank(kind):
                    yield from self.conclusions(body, kind, made_up)

    def _alternatives(self, items: list[str], node: str, *, are_classes: bool) -> Rule:
        helper = f"{HELPER}{next(self._numbers)}>"
        if not are_classes and any(item[0] != "<" for item in items):
            raise Unsupported("a list of literals cannot be tested for")
        heads: list[tuple[Rule, Atom]] = [
            (self.member(item, "?x"), ("?x", A, helper)) if are_classes else (NOTHING_YET, (item, A, helper))
            for item in items
        ]
        self.helpers += [replace(body, head=head) for body, head in heads]
        return Rule(((node, A, helper),), None)

    def _some(self, expression: str) -> str | None:
        if as_number(self._document.one(expression, *_AT_LEAST)) == 1:
            return self._qualifier(expression)
        return self._document.one(expression, "owl:someValuesFrom")

    def _qualifier(self, expression: str) -> str:
        return self._document.one(expression, "owl:onClass", "owl:onDataRange") or f"<{OWL}Thing>"

    def _kind(self, expression: str) -> str:
        names = ("owl:allValuesFrom", "owl:complementOf", "owl:hasSelf", "owl:cardinality", "owl:qualifiedCardinality")
        known = (name for name in (*_LISTS, *_AT_MOST, *_AT_LEAST, *names) if self._document.one(expression, name))
        return next(known, "an incomplete expression")
