"""Finds users' RDF files in folders and archives."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from facetmark.errors import InputError
from facetmark.files.archives import ARCHIVE_SUFFIXES, Unpacked, holds_archive
from facetmark.files.reading import DataFile, errors_of, files_below, plain_suffix
from facetmark.rdf.bases import own_bases
from facetmark.rdf.reading import FORMATS


@dataclass
class Found:
    #: For each path that the user gave, its files on disk. No file is listed twice.
    files: dict[Path, list[Path]] = field(default_factory=dict)
    #: The files in folders that look like neither RDF nor an archive.
    passed_over: list[Path] = field(default_factory=list)


def find_files(paths: Iterable[Path], contexts: Collection[Path]) -> Found:
    """Reads no file. Copies of JSON-LD `contexts` are no data, even if they lie in a folder of data."""
    for path in contexts:
        with errors_of(path):
            if not path.is_file():
                raise InputError(f"{path}: no such file, so it is no copy of a JSON-LD context.")
    found, seen, others = Found(), set(), {path.resolve() for path in contexts}
    for path in paths:
        with errors_of(path):
            if not path.exists():
                raise InputError(f"{path}: no such file or folder.")
        if not path.is_dir() and not path.is_file():
            raise InputError(f"{path}: is not a regular file. Data is read more than once, so save it first.")
        files = [path]
        if path.is_dir():
            files = []
            for file in files_below(path):
                if file.resolve() not in others:
                    is_data = _looks_like_rdf(file) or plain_suffix(file) in ARCHIVE_SUFFIXES
                    (files if is_data else found.passed_over).append(file)
            if not files:
                raise _no_rdf(path)
        for file in files:
            if file.resolve() not in seen:
                seen.add(file.resolve())
                found.files.setdefault(path, []).append(file)
    return found


@contextmanager
def opened(found: Found) -> Iterator[tuple[dict[DataFile, str], list[Path]]]:
    """The files and the archives' members, each with its own base IRI; and all that was passed over."""
    with Unpacked(_looks_like_rdf) as unpacked:
        groups = {given: _with_members(files, unpacked) for given, files in found.files.items()}
        for given, files in groups.items():
            if not files:
                raise _no_rdf(given)
        yield own_bases(groups), found.passed_over + unpacked.passed_over


def _looks_like_rdf(path: PurePath) -> bool:
    return plain_suffix(path) in FORMATS


def _no_rdf(path: Path) -> InputError:
    return InputError(
        f"{path}: the {'folder' if path.is_dir() else 'archive'} holds no RDF file ({', '.join(FORMATS)})."
    )


def _with_members(paths: list[Path], unpacked: Unpacked) -> list[DataFile]:
    archives = dict.fromkeys(filter(holds_archive, paths))
    files = [DataFile(path) for path in paths if path not in archives]
    members = [member for path in archives for member in unpacked.members(path)]
    # An archive often lies beside what was unpacked from it. Reading both would double the blank nodes.
    twins = {file.path.name for file in files} & {member.path.name for member in members}
    on_disk = {file.digest() for file in files if file.path.name in twins}
    return files + [member for member in members if member.path.name not in twins or member.digest() not in on_disk]
