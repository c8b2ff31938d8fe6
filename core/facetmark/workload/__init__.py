"""Tasks, scenarios and their file formats."""
