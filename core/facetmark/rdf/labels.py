"""Which predicates give things their names and descriptions."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from facetmark.rdf.terms import own_text
from facetmark.rdf.vocabulary import RDFS

_SKOS, _DCT = "http://www.w3.org/2004/02/skos/core#", "http://purl.org/dc/terms/"
#: What a keyword is looked for in, unless the query names other predicates.
USUAL_TEXTS = (
    *(RDFS + "label", RDFS + "comment", _SKOS + "prefLabel", _SKOS + "altLabel", _DCT + "title", _DCT + "description"),
    *("http://xmlns.com/foaf/0.1/name", "http://schema.org/name", "http://schema.org/description"),
)
_LABELS = ("preflabel", "label", "name", "title", "altlabel")
_DESCRIPTIONS = ("description", "comment", "abstract", "definition")


def local_name(iri: str) -> str:
    return re.split("[/#:]", iri.rstrip("/#"))[-1]


def plain_name(term: str) -> str:
    """A literal's text, or the end of an IRI. A number at the end keeps the word before it."""
    if term[0] != "<":
        return own_text(term) if term[0] == '"' else "(unnamed)"
    words = re.split("[/#:]", term[1:-1].rstrip("/#"))
    return unquote(" ".join(words[-1 - words[-1][:1].isdigit() :])).replace("_", " ")


def label_predicates(predicates: Iterable[str]) -> list[str]:
    """Going by their names, whatever their vocabulary. The best comes first."""
    return _named(predicates, _LABELS)


def description_predicates(predicates: Iterable[str]) -> list[str]:
    return _named(predicates, _DESCRIPTIONS)


def text_predicates(predicates: Iterable[str]) -> list[str]:
    return _named(predicates, _LABELS + _DESCRIPTIONS)


def _named(predicates: Iterable[str], names: tuple[str, ...]) -> list[str]:
    ranked = ((names.index(name), iri) for iri in predicates if (name := local_name(iri).lower()) in names)
    return [iri for _, iri in sorted(ranked)]
