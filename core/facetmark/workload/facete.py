"""Facete's files: its generator configuration and its benchmarks, both in RDF."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from pydantic import ValidationError
from pyoxigraph import Literal, NamedNode, RdfFormat, Triple, serialize

from facetmark.errors import InputError
from facetmark.files.reading import plain_suffix
from facetmark.files.writing import write_whole
from facetmark.rdf.answers import write_answer
from facetmark.rdf.reading import FORMATS, read_file
from facetmark.rdf.vocabulary import TYPE, XSD
from facetmark.workload.automaton import ExploreSettings
from facetmark.workload.choices import closest_valid_rows
from facetmark.workload.imported import query_fields
from facetmark.workload.queries.labels import chokepoint_number
from facetmark.workload.queries.notes import Notes
from facetmark.workload.queries.source import Refusal, TaskIds
from facetmark.workload.tasks import Claim, SolvedTask, Task, WorkloadInfo

_NAMESPACE = "http://www.example.org/"
_EITHER_NAMESPACE = re.compile(r"^http://(?:www\.)?example\.org/")


class _Resource:
    def __init__(self, name: str) -> None:
        self.name = name
        self.values: defaultdict[str, list[Any]] = defaultdict(list)

    def text(self, *names: str) -> str | None:
        """The value of whichever of the properties it has. They are one property's names over time."""
        terms = {term.value for name in names for term in self.values[name]}
        if len(terms) > 1:
            raise InputError(f"{self.name}: has several values of {names[0]}.")
        return terms.pop() if terms else None

    def number(self, *names: str) -> int | None:
        text = self.text(*names)
        if text is not None and not re.fullmatch(r"[+-]?[0-9]{1,18}", text.strip()):
            raise InputError(f"{self.name}: {names[0]} is '{text}', not a whole number.")
        return None if text is None else int(text)

    def is_true(self, name: str) -> bool:
        return self.text(name) in ("true", "1")


class FaceteFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._resources: dict[Any, _Resource] = {}
        for quad in read_file(path, list):
            resource = self._resources.setdefault(quad.subject, _Resource(f"{path}, {quad.subject}"))
            resource.values[_EITHER_NAMESPACE.sub("", quad.predicate.value)].append(quad.object)

    def configuration(self) -> ExploreSettings | None:
        """None if the file is no generator configuration."""
        found = [
            resource
            for resource in self._resources.values()
            if any(_EITHER_NAMESPACE.sub("", kind.value) == "ScenarioConfig" for kind in resource.values[TYPE])
        ]
        if not found:
            return None
        if len(found) > 1:
            raise InputError(f"{self._path}: holds {len(found)} configurations. Keep one.")
        (config,) = found
        fields: dict[str, Any] = {
            "seed": config.number("randomSeed"),
            "scenarios": config.number("numScenarios"),
            "warmup": config.number("numWarmups"),
            "steps": self._range(config, "scenarioLength"),
        }
        for automaton in self._linked(config, "nfa"):
            fields["start"] = automaton.text("startState") or ""
            # Blank nodes have no order of their own, and the same file must give the same workload.
            fields["transitions"] = sorted(map(self._transition, self._linked(automaton, "transition")), key=repr)
        try:
            return ExploreSettings.model_validate({key: value for key, value in fields.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            keys = "".join(f"{part}: " for part in first["loc"] if isinstance(part, str))
            raise InputError(f"{self._path}: {keys}{first['msg'].removeprefix('Value error, ')}.") from None

    def benchmark(self, notes: Notes | None = None) -> tuple[list[Task], dict[str, Claim]]:
        """The tasks in their order, and what the file says their answers are."""
        entries = [(term, found) for term, found in self._resources.items() if found.values["taskPayload"]]
        if not entries:
            raise InputError(f"{self._path}: is RDF, but has no Facete task and no ScenarioConfig. Is it for --data?")
        places = {found: found.number("taskId", "sequenceId") or 0 for _, found in entries}
        counts_per_scenario = len(set(places.values())) < len(places)

        def position(entry: tuple[Any, _Resource]) -> tuple[int, ...]:
            scenario, step, query = (entry[1].number(name) or 0 for name in ("scenarioId", "transitionId", "queryId"))
            return scenario * counts_per_scenario, places[entry[1]], scenario, step, query

        tasks, claims, notes = [], {}, notes or Notes()
        played, ids = Counter[int](), TaskIds()
        for term, found in sorted(entries, key=position):
            name = unquote(re.split("[/#]", term.value)[-1]) if isinstance(term, NamedNode) else "task"
            task_id = ids.unique(name)
            scenario, transition = found.number("scenarioId") or 0, found.number("transitionId")
            played[scenario] += 1
            labels = (*found.values["transitionType"], *found.values["chokepointId"])
            chokepoints = sorted({chokepoint_number(label.value, found.name) for label in labels})
            try:
                fields = query_fields(found.text("taskPayload") or "", f"{self._path.name}, task {task_id}")
            except Refusal as refusal:
                notes.leave_out(refusal)
                continue
            fields |= {"id": task_id} | ({"chokepoints": chokepoints, "by_shape": False} if chokepoints else {})
            step = played[scenario] if transition is None else transition + 1
            tasks.append(Task(scenario=scenario, step=step, warmup=found.is_true("warmup"), **fields))
            size = found.number("expectedResultSize", "expectedResultSetSize")
            claims[task_id] = Claim(results=found.text("expectedResult"), size=size)
        if not tasks:
            raise notes.nothing_left(self._path)
        return tasks, claims

    def _linked(self, resource: _Resource, name: str) -> list[_Resource]:
        return [self._resources.get(term) or _Resource(resource.name) for term in resource.values[name]]

    def _range(self, resource: _Resource, name: str) -> tuple[str | None, str | None] | None:
        """A number, or a node with min and max."""
        if any(isinstance(term, Literal) for term in resource.values[name]):
            return resource.text(name), resource.text(name)
        return next(((node.text("min"), node.text("max")) for node in self._linked(resource, name)), None)

    def _transition(self, transition: _Resource) -> dict[str, Any]:
        return {
            "chokepoint": chokepoint_number(transition.text("key") or "", str(self._path)),
            "source": transition.text("from"),
            "target": transition.text("to"),
            "weight": self._range(transition, "weight") or (1, 1),
            "undoable": not transition.is_true("preventUndo"),
        }


def write_facete(info: WorkloadInfo, tasks: Iterable[SolvedTask], path: Path) -> None:
    """In the newer generation of Facete's vocabulary. Where several answers are right, one is written."""

    def triples() -> Iterator[Triple]:
        in_step = Counter[tuple[bool, int, int]]()
        for number, solved in enumerate(tasks):
            task, expected = solved.task, solved.expected
            step = task.warmup, task.scenario, task.step
            values: list[tuple[str, Any]] = [
                *(("taskId", number), ("scenarioId", task.scenario), ("transitionId", task.step - 1)),
                *(("queryId", in_step[step]), ("warmup", task.warmup), ("taskPayload", task.sparql)),
                *(("transitionType", chokepoint) for chokepoint in task.chokepoints if not task.by_shape),
            ]
            in_step[step] += 1
            if not expected.unscored:
                rows = closest_valid_rows(expected, [], [])
                values += [("expectedResultSize", len(rows))]
                values += [("expectedResult", write_answer(expected.variables, rows).decode())]
            subject = NamedNode(f"{_NAMESPACE}{info.hash[:16]}/{quote(task.id, safe='')}")
            for name, value in values:
                term = Literal(str(value), datatype=NamedNode(XSD + "long")) if type(value) is int else Literal(value)
                yield Triple(subject, NamedNode(_NAMESPACE + name), term)

    with write_whole(path) as stream:
        serialize(triples(), stream, FORMATS.get(plain_suffix(path), RdfFormat.TURTLE))
