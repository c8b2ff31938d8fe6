"""The faceted browser in a terminal."""
