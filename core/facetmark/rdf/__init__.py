"""Reading, normalising and comparing terms and answers."""
