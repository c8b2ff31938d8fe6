"""Speed targets, each a ratio of two things measured in one run. `make bench` runs them all."""
