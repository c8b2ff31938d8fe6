"""What a `--system` stands for: manifests, HOBBIT descriptions, checks and skeletons."""
