"""A workload: tasks in their order, each with its gold answer."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

from facetmark.facets.codec import request_to_json
from facetmark.facets.requests import MatchingValues, Request
from facetmark.facets.sparql import required_extensions, to_sparql
from facetmark.rdf.answers import Row
from facetmark.rdf.dataset import DatasetInfo

Kind = Literal["retrieval", "count"]
GoldCheck = Literal["all", "sample", "none"]


class Task(BaseModel, frozen=True):
    id: str
    scenario: int
    step: int
    kind: Kind
    chokepoints: tuple[int, ...] = ()
    description: str = ""
    sparql: str
    #: The faceted request behind the SPARQL; None for an imported query.
    request: dict[str, Any] | None = None
    #: Orderings that the query needs and SPARQL 1.1 does not define.
    extensions: tuple[str, ...] = ()
    warmup: bool = False


class Choice(BaseModel, frozen=True):
    """Rows that tie at the edge of a LIMIT or OFFSET. Any `take` of them are right."""

    take: int
    rows: list[Row]


class Expected(BaseModel, frozen=True):
    variables: tuple[str, ...]
    rows: list[Row]
    choices: tuple[Choice, ...] = ()
    #: The variables that hold counts.
    counts: tuple[str, ...] = ()
    #: Variables computed by arithmetic whose precision SPARQL leaves to the store.
    rounded: tuple[str, ...] = ()
    #: Why no answer can be called right or wrong, if so.
    unscored: str | None = None
    #: About how many bytes a right answer takes as JSON.
    size: int = 0


class SolvedTask(BaseModel, frozen=True):
    task: Task
    expected: Expected


class GoldInfo(BaseModel, frozen=True):
    """Who made the gold answers, and how many of them a second engine confirmed."""

    made_by: Literal["engine", "oxigraph"]
    check: GoldCheck
    confirmed: int


class WorkloadInfo(BaseModel, frozen=True):
    kind: str
    seed: int | None
    hash: str
    #: Warm-up tasks included.
    tasks: int
    gold: GoldInfo
    dataset: DatasetInfo
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Workload:
    info: WorkloadInfo
    tasks: list[SolvedTask]


def faceted_task(request: Request, **labels: Any) -> Task:
    return Task(
        kind="retrieval" if isinstance(request, MatchingValues) else "count",
        sparql=to_sparql(request),
        request=request_to_json(request),
        extensions=required_extensions(request),
        **labels,
    )
