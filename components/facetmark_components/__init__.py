"""The five components of an experiment. Each runs as its own process, and none imports another."""
