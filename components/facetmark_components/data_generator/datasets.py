"""Normalised datasets on disk, compressed, and cached under a hash of what determines them."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pyoxigraph import RdfFormat

from facetmark.errors import InputError
from facetmark.files.cache import cache_key
from facetmark.files.packing import packed
from facetmark.files.reading import errors_of, plain_suffix, whole_lines
from facetmark.files.writing import write_whole
from facetmark.ontology.entailment import Entailed
from facetmark.rdf.dataset import DatasetInfo, TripleHasher
from facetmark.rdf.finding import find_files
from facetmark.rdf.normalising import NormalisedData
from facetmark.rdf.reading import FORMATS
from facetmark.wire.messages import PrepareDataset
from facetmark.wire.sources import TransportSettings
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
    #: The data and the ontology that this was materialised from.
    source: "Dataset | None" = None

    def pieces(self) -> Iterator[bytes]:
        """The N-Triples, cut at line ends so that each piece parses on its own."""
        return whole_lines(self.path, _PIECE)


def prepare(order: PrepareDataset, cache: Path, on_progress: OnProgress) -> Dataset:
    source, ontology = order.source, order.ontology
    if isinstance(source, TransportSettings):
        dataset = _cached(cache, [source.model_dump_json()], partial(_generate, source, order.generators, on_progress))
        if ontology:
            dataset = _with(
                _of_files([dataset.path, *ontology], order, cache, on_progress), generator=source.model_dump()
            )
    else:
        dataset = _of_files([*source, *(ontology or ())], order, cache, on_progress)
    if ontology is None:
        return dataset
    inputs = ["entailed", dataset.info.model_dump_json()]
    return replace(_cached(cache, inputs, partial(_entail, dataset, on_progress)), source=dataset)


def write_transport(settings: TransportSettings, path: Path, on_progress: OnProgress, generators: int = 1) -> int:
    """Write generated data to a file of the user's, and return the number of triples."""
    if FORMATS.get(plain_suffix(path)) in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        raise InputError(f"{path}: the data is written as N-Triples, so name the file .nt or .ttl.")
    triples = 0
    with write_whole(path) as stream:
        for piece, triples in generate(settings, generators):
            stream.write(piece)
            on_progress("Generating data", triples, settings.triples)
    return triples


def _fingerprint(path: Path) -> str:
    with errors_of(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _of_files(paths: list[Path], order: PrepareDataset, cache: Path, on_progress: OnProgress) -> Dataset:
    found = find_files(paths, order.contexts.values())
    # Names matter too: relative IRIs resolve against them, and warnings show them.
    inputs = [repr((order.view, order.skip_bad_lines, [path.name for path in found.passed_over]))]
    inputs += [f"{address} {_fingerprint(path)}" for address, path in order.contexts.items()]
    inputs += sorted(
        repr((os.path.relpath(file, given), Path(os.path.normpath(given.absolute())).name, _fingerprint(file)))
        for given, files in found.files.items()
        for file in files
    )
    return _cached(cache, inputs, partial(_read, paths, order, on_progress))


def _with(dataset: Dataset, **fields: object) -> Dataset:
    return replace(dataset, info=dataset.info.model_copy(update=fields))


def _cached(cache: Path, inputs: list[str], write: Callable[[Path], DatasetInfo]) -> Dataset:
    key = cache_key(Path(__file__).parent, *inputs)
    path, note = cache / f"{key}.nt.zst", cache / f"{key}.json"
    with contextlib.suppress(OSError, ValidationError):
        entry = _Entry.model_validate_json(note.read_bytes())
        if entry.size == path.stat().st_size:
            return Dataset(path, entry.info)
    info = write(path)
    with write_whole(note) as stream:
        stream.write(_Entry(info=info, size=path.stat().st_size).model_dump_json().encode())
    return Dataset(path, info)


def _generate(settings: TransportSettings, generators: int, on_progress: OnProgress, path: Path) -> DatasetInfo:
    hasher = TripleHasher()
    with write_whole(path, as_given=True) as stream:
        for piece, _ in generate(settings, generators):
            stream.write(packed(piece))
            hasher.add(piece)
            on_progress("Generating data", hasher.triples, settings.triples)
    return DatasetInfo(hash=hasher.hexdigest(), triples=hasher.triples, generator=settings.model_dump())


def _read(paths: list[Path], order: PrepareDataset, on_progress: OnProgress, path: Path) -> DatasetInfo:
    on_progress("Reading data", 0, None)
    data = NormalisedData(
        paths,
        lambda done: on_progress("Reading data", done, None),
        order.view,
        skip_bad_lines=order.skip_bad_lines,
        contexts=order.contexts,
    )
    with write_whole(path, as_given=True) as stream:
        stream.writelines(map(packed, data.pieces()))
    return data.info()


def _entail(source: Dataset, on_progress: OnProgress, path: Path) -> DatasetInfo:
    on_progress("Applying the ontology", 0, None)
    entailed, hasher = Entailed(source.pieces()), TripleHasher()
    with write_whole(path, as_given=True) as stream:
        for piece in entailed.pieces():
            stream.write(packed(piece))
            hasher.add(piece)
    if not hasher.triples:
        raise InputError("The data holds only axioms, and no facts to browse.")
    fields = {"hash": hasher.hexdigest(), "triples": hasher.triples, "entailment": entailed.info(source.info.triples)}
    return _with(source, warnings=(*source.info.warnings, *entailed.warnings), **fields).info
