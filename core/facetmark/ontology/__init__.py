"""Entailment in OWL 2 RL and guarded EL."""
