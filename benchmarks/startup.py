"""`facetmark --help` starts within four times a bare Python that imports Typer."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.report import heading, seconds, target


def main():
    heading("Starting the command")
    run = partial(subprocess.run, check=True, capture_output=True)
    commands = [sys.executable, "-c", "import typer"], [Path(sys.executable).with_name("facetmark"), "--help"]
    rounds = [[seconds(run, command, rounds=1) for command in commands] for _ in range(15)]
    bare, ours = (sorted(times)[7] for times in zip(*rounds, strict=True))
    print(f"  bare {bare * 1e3:.0f} ms; facetmark --help {ours * 1e3:.0f} ms")
    return target("--help / bare start", ours / bare, at_most=4)


if __name__ == "__main__":
    raise SystemExit(not main())
