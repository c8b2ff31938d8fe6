"""Where Facetmark keeps its state."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def from_environment(cls) -> "Home":
        return cls(Path(os.environ.get("FACETMARK_HOME") or ".facetmark").expanduser())

    @property
    def database(self) -> Path:
        return self.path / "results.sqlite"

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def files(self) -> Path:
        """The input files of jobs."""
        return self.path / "files"

    def experiment(self, experiment_id: str) -> Path:
        """The experiment's logs, and while it runs its journal and the system's copy of the data."""
        return self.path / "experiments" / experiment_id
