"""Reads a HOBBIT `system.ttl`."""

import re
from pathlib import Path

from pyoxigraph import Literal, NamedNode, RdfFormat, Triple, serialize

from facetmark.errors import InputError, suggest
from facetmark.rdf.reading import read_file
from facetmark.rdf.vocabulary import OWN, RDFS, TYPE
from facetmark_platform.systems.system import HobbitImage, System

HOBBIT = "http://w3id.org/hobbit/vocab#"


def read_hobbit_systems(path: Path, chosen: str | None) -> list[System]:
    """Every instance in the file, or the one with that label or with that end of its IRI."""
    triples = [quad.triple for quad in read_file(path, list)]
    marker = NamedNode(HOBBIT + "SystemInstance")
    instances = sorted({str(t.subject) for t in triples if t.predicate.value == TYPE and t.object == marker})
    if not instances:
        raise InputError(f"{path}: describes no hobbit:SystemInstance. Is it data, meant for --data?")

    def values(instance: str, predicate: str) -> list[str]:
        objects = (t.object for t in triples if str(t.subject) == instance and t.predicate.value == predicate)
        return sorted({getattr(term, "value", "").strip() for term in objects})

    def names(instance: str) -> list[str]:
        return [*values(instance, RDFS + "label"), re.split("[#/]", instance.rstrip(">"))[-1]]

    def system(instance: str) -> System:
        images = values(instance, HOBBIT + "imageName")
        if len(images) != 1:
            raise InputError(f"{path}: {instance} needs one hobbit:imageName, but has {len(images)}.")
        # An adapter looks for the one instance in its description, so the others are left out.
        own = [t for t in triples if str(t.subject) == instance or str(t.subject) not in instances]
        description = (serialize(own, format=RdfFormat.JSON_LD) or b"").decode()
        helpers = tuple(values(instance, HOBBIT + "usesImage"))
        return System(names(instance)[0], hobbit=HobbitImage(images[0], helpers, description))

    if found := [system(instance) for instance in instances if chosen is None or chosen in names(instance)]:
        return found
    known = [names(instance)[0] for instance in instances]
    raise InputError(f"{path}: has no system '{chosen}'.{suggest(chosen or '', known)} It has: {', '.join(known)}.")


def describe_image(name: str, image: str) -> bytes:
    """The `system.ttl` of one image."""
    facts: dict[str, NamedNode | Literal] = {TYPE: NamedNode(HOBBIT + "SystemInstance")}
    facts |= {RDFS + "label": Literal(name), HOBBIT + "imageName": Literal(image)}
    triples = [Triple(NamedNode(OWN + "entry"), NamedNode(predicate), value) for predicate, value in facts.items()]
    return serialize(triples, format=RdfFormat.TURTLE) or b""
