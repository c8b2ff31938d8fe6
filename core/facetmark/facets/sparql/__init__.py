"""Compiles a request to one plain SPARQL 1.1 query. No other code writes queries for the query model."""
