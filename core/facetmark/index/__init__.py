"""The configurable facet index of OptiqueVQS: flat tables that answer pruned queries."""
