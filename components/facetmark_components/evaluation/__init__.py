"""Journals what the system answered, and scores it once the run is over."""
