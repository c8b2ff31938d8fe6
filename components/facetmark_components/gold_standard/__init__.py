"""Answers every task, with two engines where it can, and keeps the workload."""
