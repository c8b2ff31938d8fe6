"""The faceted query, the requests that can be made of it, and their SPARQL."""
