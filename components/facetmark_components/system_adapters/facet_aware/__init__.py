"""The two facet-aware systems that ship with Facetmark."""
