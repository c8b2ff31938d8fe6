"""The service's pages and JSON API, and the exports that look like them."""
