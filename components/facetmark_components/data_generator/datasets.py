"""Normalised datasets on disk, cached under a hash of what determines them."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pyoxigraph import RdfFormat

from facetmark.cache import cache_key
from facetmark.errors import InputError
from facetmark.files import plain_suffix, whole_lines, write_whole
from facetmark.rdf.dataset import DatasetInfo, TripleHasher
from facetmark.rdf.normalising import NormalisedData
from facetmark.rdf.reading import FORMATS, find_files
from facetmark.rdf.view import View
from facetmark.wire.messages import TransportSettings
from facetmark_components.data_generator.transport.dataset import generate

OnProgress = Callable[[str, int, int | None], None]

_PIECE = 1 << 19


class _Entry(BaseModel):
    info: DatasetInfo
    size: int


@dataclass(frozen=True)
class Dataset:
    path: Path
    info: DatasetInfo

    def pieces(self) -> Iterator[bytes]:
        """The N-Triples, cut at line ends so that each piece parses on its own."""
        return whole_lines(self.path, _PIECE)


def prepare(
    source: TransportSettings | list[Path], cache: Path, on_progress: OnProgress, view: View | None = None
) -> Dataset:
    passed_over: list[Path] = []
    if isinstance(source, TransportSettings):
        inputs = [source.model_dump_json()]
    else:
        files, passed_over = find_files(source)
        inputs = [repr(view), *sorted(map(_fingerprint, files))]
    path = cache / f"{cache_key(Path(__file__).parent, *inputs)}.nt"
    info = _cached(path)
    if info is None:
        info = (
            _generate(source, path, on_progress)
            if isinstance(source, TransportSettings)
            else _read(source, view, path, on_progress)
        )
        with write_whole(path.with_suffix(".json")) as stream:
            stream.write(_Entry(info=info, size=path.stat().st_size).model_dump_json().encode())
    if passed_over:
        remark = f"Files without an RDF extension were not read: {len(passed_over)}, such as {passed_over[0].name}."
        info = info.model_copy(update={"warnings": (*info.warnings, remark)})
    return Dataset(path, info)


def write_transport(settings: TransportSettings, path: Path, on_progress: OnProgress) -> int:
    """Write generated data to a file of the user's, and return the number of triples."""
    if FORMATS.get(plain_suffix(path)) in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        raise InputError(f"{path}: the data is written as N-Triples, so name the file .nt or .ttl.")
    triples = 0
    with write_whole(path) as stream:
        for piece, triples in generate(settings):
            stream.write(piece)
            on_progress("Generating data", triples, settings.triples)
    return triples


def _fingerprint(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() + plain_suffix(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _cached(path: Path) -> DatasetInfo | None:
    try:
        entry = _Entry.model_validate_json(path.with_suffix(".json").read_bytes())
        return entry.info if entry.size == path.stat().st_size else None
    except (OSError, ValidationError):
        return None


def _generate(settings: TransportSettings, path: Path, on_progress: OnProgress) -> DatasetInfo:
    hasher = TripleHasher()
    with write_whole(path) as stream:
        for piece, _ in generate(settings):
            stream.write(piece)
            hasher.add(piece)
            on_progress("Generating data", hasher.triples, settings.triples)
    return DatasetInfo(hash=hasher.hexdigest(), triples=hasher.triples, generator=settings.model_dump())


def _read(paths: list[Path], view: View | None, path: Path, on_progress: OnProgress) -> DatasetInfo:
    on_progress("Reading data", 0, None)
    data = NormalisedData(paths, lambda done: on_progress("Reading data", done, None), view)
    with write_whole(path) as stream:
        stream.writelines(data.pieces())
    return data.info()
