"""`make run` takes at most a third of the first release's time, and the first score in containers at most half.

That release is taken from this repository's history, and run with today's libraries. An argument picks `local` or
`docker`. The second needs an engine without Facetmark's images, and removes those that it builds.
"""

import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import heading, target
from tests.support.command import Command

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "1897cf2"
IN_CONTAINERS = ("run", "--runner", "docker")


def output(*command):
    return subprocess.run(command, capture_output=True, check=True).stdout


def seconds(source, *commands):
    """With an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        command = Command(Path(folder))
        command.env["PYTHONPATH"] = ":".join(str(source / top) for top in ("core", "components", "platform"))
        start = time.perf_counter()
        for arguments in commands:
            command(*arguments, timeout=3600)
        return time.perf_counter() - start


def make_run(source):
    """What `make run` runs once all is installed, with its files found from any folder."""
    words = shlex.split(output("make", "-n", "-s", "-C", source, "run").decode().splitlines()[-1])[1:]
    return [source / word if (source / word).is_file() else word for word in words]


def images():
    return output("docker", "images", "--format", "{{.Repository}}:{{.Tag}}", "facetmark-*").decode().split()


def from_no_images(source, *commands):
    if found := images():
        raise SystemExit(f"This measures building from nothing. First: docker rmi {' '.join(found)}")
    try:
        return seconds(source, *commands)
    finally:
        subprocess.run(["docker", "rmi", *images()], capture_output=True)


def main(*kinds):
    met = True
    with tempfile.TemporaryDirectory() as name:
        first = Path(name)
        subprocess.run(
            ["tar", "-x", "-C", first], input=output("git", "-C", ROOT, "archive", FIRST_RELEASE), check=True
        )
        for source in (first, ROOT):  # As installing does.
            output(
                sys.executable, "-m", "compileall", "-q", *(source / top for top in ("core", "components", "platform"))
            )
        if "local" in kinds or not kinds:
            heading("make run, after installing")
            then, now = (seconds(source, make_run(source)) for source in (first, ROOT))
            met &= target(f"today, {now:.1f} s / the first release, {then:.1f} s", now / then, at_most=0.333)
        if "docker" in kinds or not kinds:
            heading("The first score in containers, where no registry is reached")
            then, now = from_no_images(first, ("images", "base"), IN_CONTAINERS), from_no_images(ROOT, IN_CONTAINERS)
            met &= target(f"today, {now:.0f} s / the first release, {then:.0f} s", now / then, at_most=0.5)
    return met


if __name__ == "__main__":
    raise SystemExit(not main(*sys.argv[1:]))
