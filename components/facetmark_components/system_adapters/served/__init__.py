"""Stores that are servers, which the adapter starts and stops itself."""
