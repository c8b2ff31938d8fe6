"""A workload: tasks in their order, each with its gold answer."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from facetmark.facets.chance import Seed
from facetmark.facets.codec import request_to_json
from facetmark.facets.pages import Extent, ResultsPage
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import Count, FacetCounts, FacetValueCounts, MatchingValues, Request
from facetmark.facets.sparql.queries import required_extensions, to_sparql
from facetmark.rdf.answers import Row
from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.leeway import Leeway
from facetmark.workload.chokepoints import ENTAILED

Kind = Literal["retrieval", "count"]
GoldCheck = Literal["all", "sample", "none"]
GoldStatus = Literal["confirmed", "unconfirmed", "disputed", "stated", "none"]
#: One row must come before another if their ranks first differ at an even index, and its number there is lower.
Rank = tuple[int, ...]

_SAMPLE_ONE_IN = 10
_EMPTY_ON_SLICE = "its SPARQL has no results on the slice where Oxigraph checked it"


class Task(BaseModel, frozen=True):
    id: str
    scenario: int
    step: int
    kind: Kind
    chokepoints: tuple[int, ...] = ()
    #: The choke points were read off the query's shape, and nobody gave them.
    by_shape: bool = False
    description: str = ""
    sparql: str
    #: The faceted request behind the SPARQL; None for an imported query.
    request: dict[str, Any] | None = None
    #: Orderings that the query needs and SPARQL 1.1 does not define.
    extensions: tuple[str, ...] = ()
    warmup: bool = False
    #: Which part of a page it fills: `count`, `results`, `facet NAME` or `range NAME`. Such a step's tasks go together.
    part: str = ""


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
    #: Variables that compare to nine digits. Only files of version 1 have any.
    rounded: tuple[str, ...] = ()
    #: Why no answer can be called right or wrong, if so.
    unscored: str | None = None
    #: About how many bytes a right answer takes as JSON.
    size: int = 0
    #: Rows that may be there or not.
    spare: list[Row] = []
    #: For each of the `candidates`, its place in the order; empty if any order is right.
    ranks: list[Rank] = []
    #: For each of the `candidates`, what else its cells may hold; empty if nothing.
    leeway: list[tuple[Leeway | None, ...]] = []
    #: Wholly different answers that are right too.
    otherwise: tuple["Expected", ...] = ()
    #: Its order rests on IRIs that normalising made up, such as those of blank nodes.
    by_made_up_names: bool = False

    def candidates(self) -> list[Row]:
        return [*self.rows, *(row for choice in self.choices for row in choice.rows), *self.spare]

    def stored(self) -> dict[str, Any]:
        """What version 1 had no key for is written only where it is used, so that other workloads keep their hash."""
        later = {"spare", "ranks", "leeway", "otherwise", "by_made_up_names"}
        added = self.model_dump(include=later - {"otherwise"}, exclude_defaults=True)
        others = {"otherwise": [other.stored() for other in self.otherwise]} if self.otherwise else {}
        return self.model_dump(exclude={"rows", *later}) | {"rows": self.rows} | added | others


class SolvedTask(BaseModel, frozen=True):
    task: Task
    expected: Expected


class Sample(BaseModel, frozen=True):
    """A referee's answer: how many rows it has, and some, those first that tell it from the others'."""

    rows: int
    sample: list[Row]
    #: It differs only in its order, and the sample is the first pair out of place.
    out_of_order: bool = False


class Provenance(BaseModel, frozen=True):
    """How a task's gold was made."""

    status: GoldStatus
    #: The referees that gave this answer, after the file that states it.
    by: tuple[str, ...] = ()
    #: Those that gave another; in a dispute, all.
    dissent: dict[str, Sample] = {}
    #: Those that gave none, and why.
    abstained: dict[str, str] = {}
    #: What else a reader of the task's score should know.
    notes: tuple[str, ...] = ()


class Claim(BaseModel, frozen=True):
    """What a benchmark file says that a task's answer is."""

    #: SPARQL JSON results.
    results: str | None
    size: int | None


class Stated(BaseModel, frozen=True):
    """The answer that the user gives as a task's gold."""

    #: The name of its file.
    file: str
    variables: tuple[str, ...]
    rows: list[Row]


class GoldInfo(BaseModel, frozen=True):
    """Who made the gold answers, and how many of them a second evaluator confirmed."""

    made_by: Literal["engine", "oxigraph", "referees"]
    check: GoldCheck
    confirmed: int


class Confirmation(BaseModel, frozen=True):
    """How generated gold was confirmed: by SQL on all the data, and each task's SPARQL by Oxigraph on a slice."""

    by: str
    slice_triples: int
    #: The tasks that have results on the data and none on the slice, so that little was learnt of their SPARQL.
    empty_on_slice: tuple[str, ...] = ()


class GoldSampler:
    """Picks every tenth task, and the first of each kind at each choke point."""

    def __init__(self) -> None:
        self._shown = 0
        self._labels: set[tuple[str, int]] = set()

    def picks(self, task: Task) -> bool:
        labels = {(task.kind, chokepoint) for chokepoint in task.chokepoints}
        is_picked = self._shown % _SAMPLE_ONE_IN == 0 or not labels <= self._labels
        self._shown += 1
        self._labels |= labels
        return is_picked


class WorkloadInfo(BaseModel, frozen=True):
    kind: str
    seed: Seed | None
    hash: str
    #: Warm-up tasks included.
    tasks: int
    gold: GoldInfo
    dataset: DatasetInfo
    #: How many tasks were left out because their answers have too many rows.
    too_large: int = 0
    #: Why each choke point that was asked for does not occur.
    missing_chokepoints: dict[int, str] = {}
    #: The tasks whose answer in a benchmark file differs from the gold standard's.
    disputed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: By task, where referees made the gold. It is not hashed: who had time to agree does not change a score.
    provenance: dict[str, Provenance] = {}
    #: Where generated gold was confirmed and this is None, Oxigraph did so on all the data.
    confirmation: Confirmation | None = None

    def provenance_of(self, task: Task, sampler: GoldSampler) -> Provenance:
        """To be asked for every task in turn, with one sampler."""
        if task.id in self.provenance:
            return self.provenance[task.id]
        if self.gold.check == "all" or (self.gold.check == "sample" and sampler.picks(task)):
            how = self.confirmation
            notes = (_EMPTY_ON_SLICE,) if how and task.id in how.empty_on_slice else ()
            return Provenance(status="confirmed", by=("engine", how.by if how else "oxigraph"), notes=notes)
        return Provenance(status="unconfirmed", by=(self.gold.made_by,))

    def remarks(self) -> list[str]:
        """All that a user should know of the workload, as sentences."""
        by_reason: dict[str, list[str]] = {}
        for number, reason in self.missing_chokepoints.items():
            by_reason.setdefault(reason, []).append(str(number))
        found = [f"No task has choke point {' or '.join(numbers)}: {reason}." for reason, numbers in by_reason.items()]
        if self.too_large:
            found.append(f"Tasks left out, because their answers pass --max-rows: {self.too_large}.")
        if self.disputed:
            names = ", ".join(self.disputed[:20]) + ", …" * (len(self.disputed) > 20)
            found.append(f"The file's expected results differ from the gold standard, which counts, in: {names}.")
        return [*self.warnings, *found]


def faceted_task(request: Request, **labels: Any) -> Task:
    return Task(
        kind="retrieval" if isinstance(request, MatchingValues | ResultsPage | Extent) else "count",
        sparql=to_sparql(request),
        request=request_to_json(request),
        extensions=required_extensions(request),
        **labels,
    )


def step_tasks(
    state: FacetedQuery, scenario: int, step: int, chokepoints: Sequence[int], description: str, warmup: bool = False
) -> Iterator[Task]:
    """What a browser asks after a click: the results, their facets, and the facets' values."""
    requests: list[tuple[str, str, Request]] = [("", "", MatchingValues(state))]
    if ENTAILED in chokepoints:  # Counts of all facets would take in whatever else a reasoner adds.
        requests += [("c", "count: ", Count(state))]
    else:
        requests += [("f", "facet counts: ", FacetCounts(state, state.focus))]
        requests += [("v", "value counts: ", FacetValueCounts(state, state.focus))]
    labels = {"scenario": scenario, "step": step, "chokepoints": chokepoints, "warmup": warmup}
    for suffix, what, request in requests:
        name = f"{'w' if warmup else ''}{scenario}.{step}{suffix}"
        yield faceted_task(request, id=name, description=what + description, **labels)


def warmup_first(tasks: list[Task]) -> list[Task]:
    """Without the warm-up queries that are also measured, which would fill a store's result cache."""
    measured = [task for task in tasks if not task.warmup]
    queries = {task.sparql for task in measured}
    return [task for task in tasks if task.sparql not in queries] + measured
