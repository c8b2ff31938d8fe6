"""Browsing scenarios for any dataset, after the Facete benchmark generator."""
