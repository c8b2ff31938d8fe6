"""The ways to give each component a process of its own."""
