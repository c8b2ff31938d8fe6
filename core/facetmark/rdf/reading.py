"""Parsing users' RDF files in whatever syntax they have, with errors that name the file and the line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pyoxigraph import Quad, RdfFormat, parse

from facetmark.errors import InputError
from facetmark.files.reading import DataFile, not_utf8, plain_suffix
from facetmark.rdf import json_ld, rdf_xml, turtle
from facetmark.rdf.json_ld_contexts import Contexts
from facetmark.rdf.mending import Mender, Triple, summary
from facetmark.rdf.vocabulary import DEFAULT_BASE

T = TypeVar("T")

FORMATS = {
    ".ttl": RdfFormat.TURTLE,
    ".turtle": RdfFormat.TURTLE,
    ".n3": RdfFormat.TURTLE,
    ".nt": RdfFormat.N_TRIPLES,
    ".ntriples": RdfFormat.N_TRIPLES,
    ".nq": RdfFormat.N_QUADS,
    ".nquads": RdfFormat.N_QUADS,
    ".trig": RdfFormat.TRIG,
    ".rdf": RdfFormat.RDF_XML,
    ".rdfs": RdfFormat.RDF_XML,
    ".owl": RdfFormat.RDF_XML,
    ".xml": RdfFormat.RDF_XML,
    ".jsonld": RdfFormat.JSON_LD,
    ".json": RdfFormat.JSON_LD,
}
_XML = re.compile(rb"\s*(<\?[\w.:-]+[\s?]|<!--|<!DOCTYPE|<[\w.:-]+\s+(xmlns|xml:|[\w:]+\s*=))")
_HTML = re.compile(rb"\s*(<!DOCTYPE\s+html|<html[\s>])", re.IGNORECASE)
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')


@dataclass(frozen=True)
class Reader:
    #: None for files that are not data, to which the flags do not apply.
    contexts: Contexts | None = None
    skip_bad_lines: bool = False

    def read(self, file: DataFile, base: str, consume: Callable[[Iterator[Triple]], T]) -> tuple[T, Mender]:
        """Hand the file's triples to `consume`, which starts afresh if the extension is wrong or a flaw turns up."""
        errors: dict[RdfFormat, SyntaxError] = {}
        syntaxes = _likely_formats(file)
        for syntax in syntaxes:
            try:
                return _consumed(file, self._triples(file, syntax, mender := Mender(base)), consume), mender
            except SyntaxError as error:
                errors[syntax] = error
        # The syntax that got furthest is the one the file is written in.
        furthest = max(error.lineno or 0 for error in errors.values())
        errors = {syntax: error for syntax, error in errors.items() if (error.lineno or 0) == furthest}
        has_lines = syntaxes[0] in turtle.LINE_FORMATS
        if self.skip_bad_lines and has_lines:
            with file.open() as stream:
                return consume(turtle.good_lines(stream, mender := Mender(base))), mender
        for syntax, first in errors.items():
            if syntax in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):  # Their readers mend as they go.
                continue
            try:
                with file.open() as stream:
                    found = _consumed(file, turtle.mended_triples(stream, syntax, mender := Mender(base)), consume)
                # A flaw may lie in what is not kept, such as a graph's name. Else leniency has hidden an error.
                if mender.counts or "IRI" in first.msg:
                    return found, mender
            except SyntaxError as error:
                errors[syntax] = error if mender.counts or (error.lineno or 0) > furthest else first
        syntax = max(errors, key=lambda syntax: errors[syntax].lineno or 0)
        advice = " To leave out such lines, add --skip-bad-lines." * bool(self.contexts and has_lines)
        advice = advice or " Lines can be skipped only in .nt and .nq files." * self.skip_bad_lines
        raise InputError(f"{_explain(file, syntax, errors[syntax])}{advice}")

    def _triples(self, file: DataFile, syntax: RdfFormat, mender: Mender) -> Iterator[Triple]:
        if syntax == RdfFormat.RDF_XML:
            return rdf_xml.triples(file, mender)
        if syntax == RdfFormat.JSON_LD:
            return json_ld.triples(file, mender, self.contexts)
        return turtle.triples(file, syntax, mender.base)


def read_file(path: Path, consume: Callable[[Iterator[Quad]], T]) -> T:
    """For what is not data, such as a saved query or a manifest. There a flaw is an error."""
    triples, mender = Reader().read(DataFile(path), DEFAULT_BASE, list)
    if flaws := summary([(str(path), mender)]):
        raise InputError(f"{flaws[0]} Only data is mended, so correct the file.")
    if any(value.startswith("<<") for _, _, value in triples):
        raise InputError(f"{path}: has a triple term of RDF 1.2, which has no meaning in such a file.")
    return consume(parse("".join(f"{s} {p} {o} .\n" for s, p, o in triples), RdfFormat.N_TRIPLES))


def _consumed(file: DataFile, triples: Iterator[Triple], consume: Callable[[Iterator[Triple]], T]) -> T:
    try:
        return consume(triples)
    except MemoryError:
        raise InputError(f"{file.path}: has a term that is too long to read, or memory has run out.") from None


def _likely_formats(file: DataFile) -> list[RdfFormat]:
    with file.open() as stream:
        head = stream.read(4096)
    if _HTML.match(head):
        raise InputError(f"{file.path}: is an HTML page, not RDF. Was it saved from a link to the data?")
    if _XML.match(head):
        return [RdfFormat.RDF_XML]
    if _JSON.match(head):
        return [RdfFormat.JSON_LD]
    named = FORMATS.get(plain_suffix(file.path))
    # TriG contains Turtle and N-Triples, so these two cover every syntax that is left.
    others = [syntax for syntax in (RdfFormat.TRIG, RdfFormat.N_QUADS) if syntax != named]
    return [named, *others] if named else others


def _explain(file: DataFile, syntax: RdfFormat, error: SyntaxError) -> InputError:
    with file.open() as stream:
        for number, line in enumerate(stream, 1):
            if error.lineno and number > (error.end_lineno or error.lineno):
                break
            try:
                line.decode()
            except UnicodeDecodeError as bad:
                return not_utf8(file.path, number, line[bad.start])
    cause = re.sub(r"^Parser error (at|between) line [^:]*: ", "", error.msg)
    place = f", line {error.lineno}" * bool(error.lineno) + f", column {error.offset}" * bool(error.offset)
    end = "" if cause.endswith((".", "?")) else "."
    return InputError(f"{file.path}{place}: not valid {syntax.name}: {cause}{end}")
