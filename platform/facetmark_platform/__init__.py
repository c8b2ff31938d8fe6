"""Runs experiments and keeps their results."""
