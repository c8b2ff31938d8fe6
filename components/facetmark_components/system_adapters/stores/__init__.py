"""The stores that ship with Facetmark. Each is a folder with a manifest and, if it needs one, an adapter."""
