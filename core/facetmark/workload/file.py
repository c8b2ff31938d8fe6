"""The workload file: JSON Lines, a header and then one task with its gold answer per line.

It may have gigabytes, so it is written and read a task at a time.
"""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from facetmark.errors import InputError
from facetmark.files.packing import packed
from facetmark.files.reading import open_utf8
from facetmark.files.writing import write_whole
from facetmark.rdf.allocation import uncollected
from facetmark.rdf.dataset import DatasetInfo
from facetmark.workload.tasks import SolvedTask, WorkloadInfo

M = TypeVar("M", bound=BaseModel)
Opener = Callable[[Path], AbstractContextManager[IO[bytes]]]

FORMAT = "facetmark-workload"
#: Version 2 adds what referees find, order, and pages. A workload with none of that is still written as version 1.
VERSION = 2

IRI_GAP = b'>"],["<'
_BEFORE_IRIS, _AFTER_IRIS = b'{"expected":{"choices":[],"counts":[],"rounded":[],"rows":[["<', b'>"]],"size":'
_LONG = 10_000


class Stored(NamedTuple):
    """A task as its line has it. Most of a large workload is long lists of IRIs, and those stay text until needed."""

    #: Without its rows, if there are `iris`.
    outline: SolvedTask
    #: Without brackets, and with `IRI_GAP` between them. None of them holds a quote or a backslash.
    iris: bytes = b""
    #: How many they are.
    size: int = 0

    def solved(self) -> SolvedTask:
        if not self.iris:
            return self.outline
        with uncollected():
            rows = list(zip(f"<{self.iris.decode(errors='replace')}>".split('"],["'), strict=True))
        return SolvedTask(task=self.outline.task, expected=self.outline.expected.model_copy(update={"rows": rows}))


def write_workload(
    path: Path, tasks: Iterable[SolvedTask], dataset: DatasetInfo, describe: Callable[[], dict[str, Any]]
) -> None:
    """After the last task, `describe` gives the fields of the header that do not follow from the tasks."""
    digest, written, has_pages = _digest(dataset), 0, False
    pack: Callable[[bytes], bytes] = packed if path.suffix == ".zst" else bytes
    with write_whole(path, as_given=True) as stream, tempfile.TemporaryFile(dir=path.parent) as body:
        for task in tasks:
            line, hashed = _spellings({"task": task.task.model_dump(), "expected": task.expected.stored()})
            digest.update(hashed)
            body.write(pack(line + b"\n"))
            written += 1
            has_pages |= bool(task.task.part or task.expected.ranks)
        info = WorkloadInfo(hash=digest.hexdigest(), tasks=written, dataset=dataset, **describe())
        version, fields = VERSION, info.model_dump(mode="json")
        if not info.confirmation:
            del fields["confirmation"]
        if not (info.provenance or has_pages):
            version = 1
            del fields["provenance"]
        stream.write(pack(orjson.dumps({"format": FORMAT, "version": version, **fields}) + b"\n"))
        body.seek(0)
        shutil.copyfileobj(body, stream, 1 << 20)


def looks_like_workload(path: Path) -> bool:
    """Whether a file is JSON, which no SPARQL query and no Turtle is."""
    if not path.is_file():
        return False
    with open_utf8(path) as stream:
        return re.match(rb'\s*(\[\s*)?\{\s*"', stream.read(256)) is not None


def read_header(path: Path, opener: Opener = open_utf8) -> WorkloadInfo:
    with opener(path) as stream:
        return _header(path, next((line for line in stream if line.strip()), b""))


def read_tasks(path: Path, opener: Opener = open_utf8) -> Iterator[SolvedTask]:
    return (stored.solved() for stored in read_stored(path, opener))


def read_stored(path: Path, opener: Opener = open_utf8) -> Iterator[Stored]:
    """Read to the end before trusting any: only there does it show that the file was cut short or changed."""
    info = read_header(path, opener)
    digest, found = _digest(info.dataset), 0
    for number, line in _task_lines(path, opener):
        digest.update(line)
        found += 1
        yield _stored(f"{path}, line {number}", line)
    if found != info.tasks:
        raise InputError(f"{path}: holds {found} tasks, but its header says {info.tasks}. Is it cut short?")
    if digest.hexdigest() != info.hash and _hash_as_respelt(path, opener, info) != info.hash:
        raise InputError(
            f"{path}: was changed after it was written, so its gold answers cannot be trusted. Generate it again."
        )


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
    if not 1 <= document["version"] <= VERSION:
        raise InputError(
            f"{path}: is a workload of version {document.get('version')}, and this Facetmark reads "
            f"up to version {VERSION}. Upgrade Facetmark."
        )
    return _parse(WorkloadInfo, f"{path}, line 1", line)


def _stored(place: str, line: bytes) -> Stored:
    if len(line) > _LONG and line.startswith(_BEFORE_IRIS) and (end := line.rfind(_AFTER_IRIS)) > 0:
        iris = line[len(_BEFORE_IRIS) : end]
        gaps = iris.count(IRI_GAP)
        if b"\\" not in iris and iris.count(b'"') == 2 * gaps:  # So every row is one IRI.
            outline = _parse(SolvedTask, place, _BEFORE_IRIS.removesuffix(b'["<') + line[end + len(b'>"]') :])
            return Stored(outline, iris, gaps + 1)
    return Stored(_parse(SolvedTask, place, line))


def _parse(model: type[M], place: str, line: bytes) -> M:
    try:
        with uncollected():
            return model.model_validate_json(line)
    except ValidationError as error:
        first = error.errors()[0]
        key = f"{'.'.join(map(str, first['loc']))}: " if first["loc"] else ""
        raise InputError(f"{place}: the workload is damaged ({key}{first['msg']}).") from None


def _spelt(document: object) -> bytes:
    """The one spelling that is hashed, so that a JSON tool may reorder keys or add spaces."""
    return orjson.dumps(document, option=orjson.OPT_SORT_KEYS)


def _spellings(document: dict[str, Any]) -> tuple[bytes, bytes]:
    """As written, and as hashed. Labels by shape are not hashed: they change no score, so they must split no board."""
    if not document["task"].get("part"):  # Workloads without pages were written, and hashed, without the key.
        document["task"].pop("part", None)
    task = {key: value for key, value in document["task"].items() if key != "by_shape"}
    if document["task"].get("by_shape"):
        return _spelt(document), _spelt(document | {"task": task | {"chokepoints": []}})
    return (line := _spelt(document | {"task": task})), line


def _task_lines(path: Path, opener: Opener) -> Iterator[tuple[int, bytes]]:
    with opener(path) as stream:
        yield from islice(((number, text) for number, line in enumerate(stream, 1) if (text := line.strip())), 1, None)


def _hash_as_respelt(path: Path, opener: Opener, info: WorkloadInfo) -> str:
    digest = _digest(info.dataset)
    for _, line in _task_lines(path, opener):
        digest.update(_spellings(orjson.loads(line))[1])
    return digest.hexdigest()


def _digest(dataset: DatasetInfo) -> "hashlib._Hash":
    return hashlib.sha256(dataset.hash.encode())
