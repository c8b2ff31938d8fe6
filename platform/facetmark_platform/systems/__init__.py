"""What a `--system` stands for: manifests, HOBBIT descriptions, packages and skeletons."""
