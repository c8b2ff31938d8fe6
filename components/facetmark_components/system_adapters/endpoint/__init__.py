"""Any SPARQL endpoint, by its URL."""
