"""Turns settings into experiments, and leads the components through each."""
