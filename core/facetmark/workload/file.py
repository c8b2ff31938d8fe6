"""The workload file: JSON Lines, a header and then one task with its gold answer per line."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from facetmark.errors import InputError
from facetmark.files import open_utf8, write_whole
from facetmark.rdf.dataset import DatasetInfo
from facetmark.workload.tasks import SolvedTask, Workload, WorkloadInfo

M = TypeVar("M", bound=BaseModel)

FORMAT = "facetmark-workload"
VERSION = 1


def write_workload(path: Path, tasks: Sequence[SolvedTask], dataset: DatasetInfo, **info: Any) -> Workload:
    """Write the tasks. `info` gives the fields of the header that do not follow from them."""
    lines = [_spelt(task.model_dump()) for task in tasks]
    whole = WorkloadInfo(hash=_hash(dataset, lines), tasks=len(lines), dataset=dataset, **info)
    with write_whole(path) as stream:
        for line in (orjson.dumps({"format": FORMAT, "version": VERSION, **whole.model_dump(mode="json")}), *lines):
            stream.write(line + b"\n")
    return Workload(whole, list(tasks))


def looks_like_workload(path: Path) -> bool:
    """Whether a file is JSON, which no SPARQL query and no Turtle is."""
    if not path.is_file():
        return False
    with open_utf8(path) as stream:
        return re.match(rb'\s*(\[\s*)?\{\s*"', stream.read(256)) is not None


def read_header(path: Path) -> WorkloadInfo:
    with open_utf8(path) as stream:
        return _header(path, next((line for line in stream if line.strip()), b""))


def read_workload(path: Path) -> Workload:
    info = read_header(path)
    with open_utf8(path) as stream:
        lines = [(number, text) for number, line in enumerate(stream, 1) if (text := line.strip())][1:]
    tasks = [_parse(SolvedTask, f"{path}, line {number}", line) for number, line in lines]
    if len(tasks) != info.tasks:
        raise InputError(f"{path}: holds {len(tasks)} tasks, but its header says {info.tasks}. Is it cut short?")
    as_written, respelt = (line for _, line in lines), (_spelt(orjson.loads(line)) for _, line in lines)
    if all(_hash(info.dataset, texts) != info.hash for texts in (as_written, respelt)):
        raise InputError(
            f"{path}: was changed after it was written, so its gold answers cannot be trusted. Generate it again."
        )
    return Workload(info, tasks)


def require_dataset(path: Path, info: WorkloadInfo, dataset: DatasetInfo) -> None:
    """Refuse data that the gold answers were not computed on."""
    own = info.dataset
    if own.hash == dataset.hash:
        return
    advice = "Give the same files with --data"
    if own.generator:
        flags = (f"--{key.replace('_', '-')} {value}" for key, value in own.generator.items() if value is not None)
        advice = f"Its data was generated with {' '.join(flags)}. Run it on that data"
    advice += ", with the same --ontology if it had one" * bool(own.entailment or dataset.entailment)
    raise InputError(
        f"{path}: was made for other data ({own.triples:,} triples, hash {own.hash[:12]}) than this "
        f"({dataset.triples:,} triples, hash {dataset.hash[:12]}). {advice}, or generate a new workload."
    )


def _header(path: Path, line: bytes) -> WorkloadInfo:
    try:
        document = orjson.loads(line)
    except orjson.JSONDecodeError:
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT or type(document.get("version")) is not int:
        raise InputError(f"{path}, line 1: not a workload file; `facetmark generate workload` writes those.")
    if document.get("version") != VERSION:
        raise InputError(
            f"{path}: is a workload of version {document.get('version')}, and this Facetmark reads "
            f"version {VERSION}. Upgrade Facetmark."
        )
    return _parse(WorkloadInfo, f"{path}, line 1", line)


def _parse(model: type[M], place: str, line: bytes) -> M:
    try:
        return model.model_validate_json(line)
    except ValidationError as error:
        first = error.errors()[0]
        key = f"{'.'.join(map(str, first['loc']))}: " if first["loc"] else ""
        raise InputError(f"{place}: the workload is damaged ({key}{first['msg']}).") from None


def _spelt(document: object) -> bytes:
    """The one spelling that is hashed, so that a JSON tool may reorder keys or add spaces."""
    return orjson.dumps(document, option=orjson.OPT_SORT_KEYS)


def _hash(dataset: DatasetInfo, lines: Iterable[bytes]) -> str:
    digest = hashlib.sha256(dataset.hash.encode())
    for line in lines:
        digest.update(line)
    return digest.hexdigest()
