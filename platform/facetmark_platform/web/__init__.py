"""The service's pages and JSON API, the exports that look like them, and the faceted browser."""
