"""Finds systems by name or by file."""

import os
import re
import shlex
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

from facetmark.errors import InputError, suggest
from facetmark.files.reading import read_text
from facetmark_components.system_adapters import stores
from facetmark_platform.systems.environment import package_name
from facetmark_platform.systems.hobbit import HOBBIT, read_hobbit_systems
from facetmark_platform.systems.manifest import MANIFEST_NAME, Manifest, read_manifest
from facetmark_platform.systems.system import System

ENTRY_POINTS = "facetmark.systems"

_FILE = re.compile(r"(.*\.(?:py|toml|ttl))(?:#(.+))?", re.IGNORECASE)


def named_systems() -> dict[str, System]:
    """Those that ship with Facetmark, and those that installed packages offer."""
    found = {}
    for path in sorted(Path(stores.__file__).parent.glob(f"*/{MANIFEST_NAME}")):
        found[path.parent.name] = _from_manifest(path, built_in=True)
    for point in entry_points(group=ENTRY_POINTS):
        found.setdefault(point.name, System(point.name, point.value))
    return found


def is_path(reference: str, folder: Path = Path()) -> bool:
    """A system's name goes before a file or a folder that is called so."""
    if "://" in reference:
        return False
    if "/" in reference or _FILE.fullmatch(reference):
        return True
    return "\0" not in reference and os.access(folder / reference, os.F_OK) and reference not in named_systems()


def manifest_or_file(reference: str) -> tuple[Path, str] | None:
    """The file that describes a system, and the `#name` after it. None for a name or a URL."""
    if not is_path(reference):
        return None
    match = _FILE.fullmatch(reference)
    path = Path(match[1] if match else reference)
    if path.is_dir():
        path = max(filter(is_folders_manifest, path.iterdir()), default=path / MANIFEST_NAME)
    return path, f"#{match[2]}" if match and match[2] else ""


def is_folders_manifest(path: Path) -> bool:
    return path.name.lower() == MANIFEST_NAME


def find_systems(reference: str) -> list[System]:
    """A `system.ttl` may describe several."""
    if (found := manifest_or_file(reference)) is None:
        known = named_systems()
        name, *version = (part.strip() for part in re.split("==?|@", reference, maxsplit=1))
        if reference in known:
            return [known[reference]]
        if name in known and version:
            return [_in_version(known[name], version[0])]
        raise InputError(
            f"Unknown system '{reference}'.{suggest(name, known)} A system is one of {', '.join(known)}; "
            "the URL of a SPARQL endpoint; or a .toml manifest, a .py adapter or a HOBBIT system.ttl."
        )
    path, part = found
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    if path.suffix.lower() == ".py":
        return [System(path.stem, path.name, manifest=Manifest(adapter=path.name), folder=path.parent)]
    if path.suffix.lower() == ".ttl" or (path.suffix.lower() != ".toml" and HOBBIT in read_text(path)):
        return read_hobbit_systems(path, part[1:] or None)
    return [_from_manifest(path, built_in=False)]


def require_runner(system: System, runner: str) -> None:
    """Refuse a system that the runner cannot start on this machine."""
    require_fit(system, runner)
    if runner == "local" and (missing := system.missing_locally()):
        raise InputError(f"{system.name} needs {' and '.join(missing)}. {_installing(system)}")


def require_fit(system: System, runner: str) -> None:
    """Refuse a system that the runner could start nowhere."""
    if runner == "local":
        if system.foreign_images:
            raise InputError(f"{system.name} is a container image. Add --runner docker.")
    elif system.is_endpoint:
        raise InputError(
            f"A system's container has no route out, so it cannot reach {system.name}. Use --runner local."
        )
    elif system.manifest is None and system.hobbit is None:
        raise InputError(
            f"{system.name} is installed here, but not in a container. Write a manifest with "
            f'adapter = "{system.adapter}", and its package under pip.'
        )


def _installing(system: System) -> str:
    commands = []
    if system.manifest and system.manifest.docker.apt:
        commands.append(f"`apt-get install {' '.join(system.manifest.docker.apt)}`")
    if system.can_be_installed:
        commands.append(f"`facetmark systems install {shlex.quote(system.reference)}`")
    return f"Run {' and '.join(commands)}, or add --runner docker." if commands else "Install that first."


def _in_version(system: System, version: str) -> System:
    if not (system.manifest and system.manifest.pip):
        raise InputError(f"{system.name} is not a store from PyPI, so its version cannot be chosen.")
    if not re.fullmatch(r"\d[\w.!+]*", version):
        raise InputError(f"{system.name}=={version}: give one version after the ==, such as 1.2.3.")
    store, *others = system.manifest.pip
    manifest = system.manifest.model_copy(update={"pip": [f"{package_name(store)}=={version}", *others]})
    name = f"{system.name}=={version}"
    return replace(system, name=name, reference=name, manifest=manifest, version=version)


def _from_manifest(path: Path, *, built_in: bool) -> System:
    manifest = read_manifest(path)
    name = manifest.name or (path.resolve().parent.name if is_folders_manifest(path) else path.stem)
    return System(
        name,
        manifest.adapter,
        manifest.parameters,
        manifest,
        path.parent,
        built_in=built_in,
        reasoning=manifest.reasoning,
        reference=name if built_in else str(path),
    )
