"""Namespaces, and the few IRIs that the library itself gives a meaning."""

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
GEO = "http://www.w3.org/2003/01/geo/wgs84_pos#"
GTFS = "http://vocab.gtfs.org/terms#"
LC = "http://semweb.mmlab.be/ns/linkedconnections#"
LCD = "http://semweb.mmlab.be/ns/linked-connections-delay#"
TD = "http://purl.org/td/transportdisruption#"

PREFIXES = {"geo": GEO, "gtfs": GTFS, "lc": LC, "lcd": LCD, "rdf": RDF, "rdfs": RDFS, "td": TD, "xsd": XSD}

TYPE = RDF + "type"
SUBCLASS_OF = RDFS + "subClassOf"

# The .invalid domain is reserved, so these cannot meet an IRI that a user means.
SKOLEM = "http://facetmark.invalid/.well-known/genid/"
DEFAULT_BASE = "http://facetmark.invalid/base/"
OWN = "http://facetmark.invalid/vocabulary#"
#: What an ontology says must exist, though the data does not name it.
MADE_UP = "http://facetmark.invalid/.well-known/made-up/"
