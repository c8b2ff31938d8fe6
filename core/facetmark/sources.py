"""Opens files or an endpoint for the fluent API."""

import os
import re

from facetmark.engine.engine import Engine
from facetmark.errors import InputError
from facetmark.facets.endpoint import EndpointBackend
from facetmark.facets.fluent import FacetNode
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.view import View


def facets_of(
    *sources: str | os.PathLike[str],
    query: FacetedQuery | None = None,
    view: View | None = None,
    default_graph: str | None = None,
    timeout: int = 60,
) -> FacetNode:
    """The root of `query`, by default all subjects, over RDF files or over one SPARQL endpoint's URL."""
    urls = [source for source in sources if isinstance(source, str) and re.match(r"https?://", source)]
    if not sources or (urls and len(sources) > 1):
        raise InputError("Give RDF files, or the URL of one SPARQL endpoint.")
    if urls and view:
        raise InputError("A view is applied when files are read, so it cannot change an endpoint.")
    backend = EndpointBackend(urls[0], default_graph, timeout) if urls else Engine.from_files(*sources, view=view)
    return FacetNode(backend, query or FacetedQuery())
