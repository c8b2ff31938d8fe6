"""Saves a faceted query as JSON or as RDF, and loads it again."""

import os
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import orjson
from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, serialize

from facetmark.errors import InputError, describe
from facetmark.facets.codec import Json, query_from_json, query_to_json
from facetmark.facets.paths import LONGEST_PATH
from facetmark.facets.query import FacetedQuery
from facetmark.files.reading import plain_suffix, read_text
from facetmark.files.writing import write_whole
from facetmark.rdf.reading import FORMATS, read_file
from facetmark.rdf.terms import parse_term
from facetmark.rdf.vocabulary import OWN, TYPE, XSD

_FORMAT, _VERSION = "facetmark-query", 1


def save_query(query: FacetedQuery, path: str | os.PathLike[str]) -> None:
    """A name that ends in `.json` gets JSON. Any other gets the RDF syntax of its extension, or Turtle."""
    path, document = Path(path), query_to_json(query)
    with write_whole(path) as stream:
        if plain_suffix(path) == ".json":
            stream.write(orjson.dumps({"format": _FORMAT, "version": _VERSION, **document}, option=orjson.OPT_INDENT_2))
        else:
            syntax = FORMATS.get(plain_suffix(path), RdfFormat.TURTLE)
            stream.write(serialize(_to_triples(document), format=syntax, prefixes={"": OWN, "xsd": XSD}) or b"")


def load_query(path: str | os.PathLike[str]) -> FacetedQuery:
    path = Path(path)
    text = read_text(path)
    try:
        is_json = (text.lstrip().startswith("{") and f'"{_FORMAT}"' in text) or (
            plain_suffix(path) == ".json" and OWN not in text
        )
        document = orjson.loads(text) if is_json else _from_triples(path)
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except (IndexError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: the query is incomplete ({describe(error)}).") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT or type(document.get("version")) is not int:
        raise InputError(f"{path}: holds no faceted query that Facetmark saved.")
    if document["version"] != _VERSION:
        raise InputError(f"{path}: is a query of version {document['version']}. Upgrade Facetmark to read it.")
    try:
        return query_from_json(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _to_triples(document: Json) -> Iterator[Triple]:
    triples = []

    def node(**properties: Any) -> BlankNode:
        subject = BlankNode()
        for name, values in properties.items():
            for value in values if isinstance(values, list) else [values]:
                term = value if isinstance(value, BlankNode | NamedNode | Literal) else Literal(value)
                triples.append(Triple(subject, NamedNode(TYPE if name == "a" else OWN + name), term))
        return subject

    @cache
    def path_node(steps: tuple[tuple[str, bool, str], ...]) -> BlankNode | NamedNode:
        if not steps:
            return NamedNode(OWN + "root")
        predicate, backward, alias = steps[-1]
        return node(parent=path_node(steps[:-1]), predicate=NamedNode(predicate), backward=backward, alias=alias or [])

    def value_of(key: str, value: Any) -> Any:
        if key in ("path", "other"):
            return path_node(tuple((step["predicate"], step["backward"], step["alias"]) for step in value))
        if key in ("low", "high"):
            return node(term=parse_term(value["term"]), strict=value["strict"])
        if key in ("where", "branches"):
            return [node(**{k: value_of(k, v) for k, v in each.items() if v is not None}) for each in value]
        if key in ("terms", "classes", "predicates"):
            return list(map(parse_term if key == "terms" else NamedNode, value))
        return value

    base = {key: NamedNode(value) if key == "class" else value for key, value in (document["base"] or {}).items()}
    node(
        a=NamedNode(OWN + "FacetedQuery"),
        version=_VERSION,
        base=node(**base) if base else [],
        focus=value_of("path", document["focus"]),
        where=value_of("where", document["where"]),
    )
    return reversed(triples)


def _from_triples(path: Path) -> Json:
    nodes: defaultdict[Any, defaultdict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for quad in read_file(path, list):
        nodes[quad.subject][quad.predicate.value.removeprefix(OWN)].append(quad.object)
    queries = [node for node in nodes.values() if NamedNode(OWN + "FacetedQuery") in node[TYPE]]
    if len(queries) != 1:
        return {}

    def is_true(terms: list[Any]) -> bool:
        return any(term.value in ("true", "1") for term in terms)

    def steps(term: Any) -> list[Json]:
        found: list[Json] = []
        while term != NamedNode(OWN + "root"):
            if len(found) > LONGEST_PATH:
                raise ValueError(f"a path does not reach the root within {LONGEST_PATH} steps")
            node = nodes[term]
            alias = "".join(name.value for name in node["alias"])
            found.append(
                {"predicate": node["predicate"][0].value, "backward": is_true(node["backward"]), "alias": alias}
            )
            term = node["parent"][0]
        return found[::-1]

    def value_of(key: str, terms: list[Any]) -> Any:
        if key in ("path", "other"):
            return steps(terms[0])
        if key in ("low", "high"):
            return {"term": str(nodes[terms[0]]["term"][0]), "strict": is_true(nodes[terms[0]]["strict"])}
        if key in ("where", "branches"):
            return list(map(fields, terms))
        if key in ("terms", "classes", "predicates"):
            return [str(term) if key == "terms" else term.value for term in terms]
        return terms[0].value

    def fields(term: Any) -> Json:
        return {key: value_of(key, terms) for key, terms in list(nodes[term].items()) if terms}

    (query,) = queries
    return {
        "format": _FORMAT,
        "version": int(query["version"][0].value),
        "base": next(map(fields, query["base"]), None),
        "focus": steps(query["focus"][0]),
        "where": list(map(fields, query["where"])),
    }
