"""Draws scenarios, and plays them against the system with the clock running."""
