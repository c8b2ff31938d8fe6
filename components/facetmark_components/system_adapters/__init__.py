"""The adapters that ship with Facetmark, and the process that puts any adapter on the bus."""
