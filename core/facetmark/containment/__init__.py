"""Whether one query's results are among another's on every graph (Sherkhonov et al., section 6)."""
