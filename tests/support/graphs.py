"""Small graphs written as Turtle, and answers as short names."""

import re

from pyoxigraph import NamedNode

from facetmark import FacetPath
from facetmark.rdf.vocabulary import OWL, RDF, RDFS, XSD

E = "http://e/"
ROOT = FacetPath()
PROLOGUE = "".join(
    f"@prefix {prefix}: <{iri}> .\n"
    for prefix, iri in {"": E, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}.items()
)


def turtle(folder, text, name="data.ttl"):
    (folder / name).write_text(PROLOGUE + text)
    return folder / name


def node(name):
    return NamedNode(E + name)


def path(text):
    """`a/^b/+` is forward along a, backward along b, and then on to all that is reachable. `.` is one edge."""
    found = ROOT
    for step in text.split("/"):
        if step in "+.":
            found = found.reachable() if step == "+" else found.next()
        else:
            iri = RDF + "type" if step == "a" else E + step.lstrip("^")
            found = found.backward(iri) if step[0] == "^" else found.forward(iri)
    return found


def short(term):
    return re.sub(r'^"|".*|^<.*[/#]|>', "", term)


def names(rows):
    return sorted(" ".join(map(short, row)) for row in rows)
