"""Runs each component in a container, with a broker and private networks for each experiment."""
