"""The transport dataset, made in five stages: region, stops, network, routes, trips."""
