"""The experiment queue, its workers, and who may do what."""
