"""Makes or reads the dataset, normalises it once, and sends it to whoever needs it."""
