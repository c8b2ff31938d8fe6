"""Installs a system's PyPI packages. Only a person's command does so: no run, job or challenge can import this."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from facetmark.errors import FacetmarkError, InputError
from facetmark_platform.systems.catalogue import find_systems, require_runner
from facetmark_platform.systems.environment import Environment
from facetmark_platform.systems.system import System

_LAST_LINES = 12


def systems_to_install(references: list[str]) -> list[System]:
    """All are looked at before any is installed."""
    if any("://" in reference for reference in references):
        raise InputError("An endpoint needs nothing installed.")
    systems = [system for reference in references for system in find_systems(reference)]
    for system in systems:
        if not system.environment.requirements:
            require_runner(system, "local")  # Which says what else it lacks.
            raise InputError(f'{system.name} names no PyPI packages. A manifest lists them as pip = ["name"].')
    return systems


def install(system: System) -> str:
    """Install it afresh, and say what it now has."""
    _replace(system)
    require_runner(system, "local")
    versions = system.environment.versions()
    named = {_plain_name(requirement) for requirement in system.environment.requirements}
    shown = [f"{name} {version}" for name, version in versions.items() if _plain_name(name) in named]
    others = len(versions) - len(shown)
    has = ", ".join([*shown, *[f"{others} more package{'s' * (others > 1)}"] * bool(others)])
    return f"{system.environment.path} has {has}.\nNext: facetmark run --system {shlex.quote(system.reference)}"


def _plain_name(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement.strip())[0]).lower()


def _replace(system: System) -> None:
    """What was installed before stays until the new is whole."""
    link, requirements = system.environment.path, system.environment.requirements
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=f"{link.name}.", dir=link.parent))
    except OSError as error:
        raise InputError(f"{link.parent}: cannot be written: {error.strerror}. Set FACETMARK_HOME.") from None
    try:
        folder.chmod(link.parent.stat().st_mode)  # A service may run as another user.
        _fill(folder, system.environment)
        earlier = link.resolve() if link.is_symlink() else None
        (folder / "link").symlink_to(folder.name)
        (folder / "link").replace(link)
    except subprocess.CalledProcessError as error:
        shutil.rmtree(folder, ignore_errors=True)
        said = "\n".join(line[:500] for line in error.stdout.strip().splitlines()[-_LAST_LINES:])
        raise FacetmarkError(f"{system.name}: installing {shlex.join(requirements)} failed.\n{said}") from None
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    if earlier and earlier.parent == link.parent:
        shutil.rmtree(earlier, ignore_errors=True)


def _fill(folder: Path, environment: Environment) -> None:
    python = str(folder / "bin" / "python")
    # Our own pip saves seconds, and works where Debian has left out ensurepip. uv's environments have none.
    has_pip = find_spec("pip") is not None
    _call(sys.executable, "-P", "-m", "venv", *["--without-pip"] * has_pip, str(folder))
    pip = [sys.executable, "-P", "-m", "pip", "--python", python] if has_pip else [python, "-P", "-m", "pip"]
    _call(*pip, "install", "--quiet", "--no-input", "--disable-pip-version-check", "--", *environment.requirements)


def _call(*command: str) -> None:
    # pip would take what lies on PYTHONPATH as installed.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.check_output(
        command, env=variables, stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT, text=True, errors="replace"
    )
