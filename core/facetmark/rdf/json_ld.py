"""JSON-LD. Oxigraph's strict mode drops a flawed triple in silence, so its lenient one reads, and we mend."""

import json
import re
import shlex
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, NoReturn

import orjson
from pyoxigraph import RdfFormat, parse

from facetmark.errors import InputError
from facetmark.files.reading import DataFile
from facetmark.rdf import iris
from facetmark.rdf.json_ld_contexts import Contexts, MissingContext
from facetmark.rdf.json_ld_keys import UNMAPPED, Walk, json_object, pairs_of
from facetmark.rdf.mending import Mender, Triple, as_text

_ITEMS_AT_ONCE = 1000
_SPACE = re.compile(r"[ \t\r\n]*")

#: The line on which an item of the document starts, and the item.
_Item = tuple[int, Any]


def triples(file: DataFile, mender: Mender, contexts: Contexts | None) -> Iterator[Triple]:
    walk = Walk(contexts or Contexts({}), mender)
    items = ((line, walk.prepared(item)) for line, item in _items(_text(file)))
    try:
        for context, group in groupby(items, lambda item: _shareable_context(item[1])):
            while batch := list(islice(group, _ITEMS_AT_ONCE)):
                yield from mender.triples(_with_a_predicate(_parsed(batch, context, mender.base), mender))
    except MissingContext as missing:
        flag = shlex.quote(f"{missing}=FILE")
        advice = f"Save a copy, and give it with --context {flag}" if contexts else "Put the context in the file"
        raise InputError(
            f"{file.path}: refers to the remote @context {missing}, and Facetmark fetches nothing. {advice}."
        ) from None
    except RecursionError:
        raise SyntaxError("it is nested too deeply") from None


def _text(file: DataFile) -> str:
    with file.open() as stream:
        data = stream.read()
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise SyntaxError("it is not UTF-8") from None


def _items(text: str) -> Iterator[_Item]:
    """The document, or those of an array one by one, which takes less memory."""

    def refuse(name: str) -> NoReturn:
        raise json.JSONDecodeError(f"{name} is no JSON value", text, text.index(name, at))

    def past_space(start: int) -> int:
        return match.end() if (match := _SPACE.match(text, start)) else start

    # Numbers pass through as they are written, since a float would round them.
    decode = json.JSONDecoder(
        object_pairs_hook=json_object, parse_float=orjson.Fragment, parse_int=orjson.Fragment, parse_constant=refuse
    ).raw_decode
    at, line, counted = past_space(0), 1, 0
    if is_array := text.startswith("[", at):
        at = past_space(at + 1)
    try:
        has_more = not (is_array and text.startswith("]", at))
        while has_more:
            line, counted = line + text.count("\n", counted, at), at
            item, at = decode(text, at)
            yield line, item
            at = past_space(at)
            if has_more := is_array and text.startswith(",", at):
                at = past_space(at + 1)
        if is_array and not text.startswith("]", at):
            raise json.JSONDecodeError("Expecting ',' or ']'", text, at)
        if (at := past_space(at + is_array)) < len(text):
            raise json.JSONDecodeError("More follows the document", text, at)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        cause += ". Is it cut short?" * (error.pos >= len(text))
        raise SyntaxError(cause, (None, error.lineno, error.colno, None)) from None


def _shareable_context(item: Any) -> Any:
    context = item.get("@context") if isinstance(item, dict) else None
    return None if isinstance(context, dict) and "@propagate" in context else context


def _parsed(batch: list[_Item], context: Any, base: str) -> Iterator[Triple]:
    """A context such as schema.org's takes far longer to process than an item, so items share it."""
    document: Any = [item for _, item in batch]
    if context and batch[1:]:
        bare = [json_object([pair for pair in pairs_of(item) if pair[0] != "@context"]) for item in document]
        document = {"@context": context, "@graph": bare}
    last = None
    try:
        for last in as_text(parse(_written(document), RdfFormat.JSON_LD, base_iri=base, lenient=True)):
            yield last
    except (SyntaxError, orjson.JSONEncodeError) as error:
        for item in batch if batch[1:] else ():  # The one at fault raises, with its line.
            yield from _parsed([item], None, base)
        cause = error.msg if isinstance(error, SyntaxError) else str(error)
        place = f", after a triple about {last[0]}" if last and last[0][0] == "<" else ""
        raise SyntaxError(f"{cause}, in the item that starts here{place}", (None, batch[0][0], None, None)) from None


def _written(document: Any) -> bytes:
    def with_repeated_keys(element: dict[str, Any]) -> orjson.Fragment:
        pairs = (orjson.dumps(key) + b":" + _written(value) for key, value in pairs_of(element))
        return orjson.Fragment(b"{" + b",".join(pairs) + b"}")

    return orjson.dumps(document, with_repeated_keys, orjson.OPT_PASSTHROUGH_SUBCLASS)


def _with_a_predicate(found: Iterator[Triple], mender: Mender) -> Iterator[Triple]:
    """A key may be mapped to a blank node or a relative IRI. A blank node's label may be any text."""
    for subject, predicate, obj in found:
        if iris.has_scheme(predicate[1:].lstrip(iris.WHITE_SPACE)):
            yield _labelled(subject), predicate, _labelled(obj)
        else:
            mender.note(UNMAPPED, repr(predicate[1:-1]))


def _labelled(term: str) -> str:
    return f"_:{term.encode().hex()}" if term[0] == "_" else term
