"""The columnar evaluator of faceted queries."""
