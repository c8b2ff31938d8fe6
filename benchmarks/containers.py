"""With the images built, a Docker experiment on 100,000 triples takes at most 30 s longer than a local one."""

import tempfile
import time
from pathlib import Path

from benchmarks.report import heading, target
from tests.support.command import Command


def seconds(*arguments):
    """With an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        Command(Path(folder))(*arguments)
        return time.perf_counter() - start


def main():
    heading("A whole experiment with Oxigraph on 100,000 triples")
    seconds("images", "build")
    local, docker = (seconds("run", "--triples", "100k", "--runner", runner) for runner in ("local", "docker"))
    print(f"  local {local:.1f} s; Docker {docker:.1f} s")
    return target("seconds more with Docker", docker - local, at_most=30)


if __name__ == "__main__":
    raise SystemExit(not main())
