"""A recording: browsing states with their choke points, and no answers. Its gold is made when it is run."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from facetmark.errors import InputError
from facetmark.facets.codec import query_from_json
from facetmark.files import open_utf8, read_text
from facetmark.workload.chokepoints import CHOKEPOINTS
from facetmark.workload.tasks import Task, step_tasks

_FORMAT = "facetmark-recording"


class RecordedStep(BaseModel):
    description: str = ""
    chokepoints: list[Annotated[int, Field(ge=1, le=len(CHOKEPOINTS))]] = []
    query: dict[str, Any]


class _File(BaseModel):
    format: Literal["facetmark-recording"]
    version: Literal[1]
    scenarios: Annotated[list[Annotated[list[RecordedStep], Field(min_length=1)]], Field(min_length=1)]


def recording_text(steps: Iterable[RecordedStep]) -> str:
    return _File(format="facetmark-recording", version=1, scenarios=[list(steps)]).model_dump_json(indent=1) + "\n"


def looks_like_recording(path: Path) -> bool:
    with open_utf8(path) as stream:
        return f'"{_FORMAT}"'.encode() in stream.read(1 << 16)


def read_recording(path: Path) -> list[Task]:
    try:
        file = _File.model_validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("version",) and isinstance(first["input"], int):
            raise InputError(
                f"{path}: is a recording of version {first['input']}. Upgrade Facetmark to read it."
            ) from None
        raise InputError(
            f"{path}: the recording is damaged ({''.join(f'{key}: ' for key in first['loc'])}{first['msg']})."
        ) from None
    tasks: list[Task] = []
    for scenario, steps in enumerate(file.scenarios, 1):
        for number, step in enumerate(steps, 1):
            try:
                tasks += step_tasks(query_from_json(step.query), scenario, number, step.chokepoints, step.description)
            except InputError as error:
                raise InputError(f"{path}, scenario {scenario}, step {number}: {error}") from None
    return tasks
