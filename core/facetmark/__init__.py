"""Facetmark's library. The names in `__all__` are the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from facetmark.engine.engine import Engine
    from facetmark.errors import FacetmarkError, InputError
    from facetmark.facets.paths import FacetPath
    from facetmark.facets.query import FacetedQuery
    from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, MatchingValues
    from facetmark.facets.sparql import to_sparql
    from facetmark.rdf.answers import Answer
    from facetmark.wire.adapter import Adapter

__version__ = "0.1.0"

__all__ = [
    "Adapter",
    "Answer",
    "Count",
    "Engine",
    "FacetCounts",
    "FacetPath",
    "FacetValueCounts",
    "FacetedQuery",
    "FacetmarkError",
    "InputError",
    "MatchingValues",
    "to_sparql",
]

# Imported on first use: a system adapter's memory is measured, and must not include NumPy on our account.
_MODULES = {
    "Adapter": "wire.adapter",
    "Answer": "rdf.answers",
    "Count": "facets.requests",
    "Engine": "engine.engine",
    "FacetCounts": "facets.requests",
    "FacetPath": "facets.paths",
    "FacetValueCounts": "facets.requests",
    "FacetedQuery": "facets.query",
    "FacetmarkError": "errors",
    "InputError": "errors",
    "MatchingValues": "facets.requests",
    "to_sparql": "facets.sparql",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
