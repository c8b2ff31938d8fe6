"""Faceted interfaces: what is shown in a browsing state, and the clicks that lead to the next."""
