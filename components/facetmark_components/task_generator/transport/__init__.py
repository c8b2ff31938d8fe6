"""The eleven scenarios of the Faceted Browsing Benchmark."""
