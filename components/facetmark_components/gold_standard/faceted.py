"""Gold answers to faceted requests: made by the engine, confirmed by Oxigraph."""

from collections.abc import Iterable, Iterator

from facetmark.engine.analyser import analyse, join_size
from facetmark.engine.engine import Engine
from facetmark.errors import FacetmarkError
from facetmark.facets.codec import query_from_json, request_from_json
from facetmark.facets.requests import COUNT, Request
from facetmark.rdf.answers import json_size
from facetmark.rdf.comparing import difference
from facetmark.wire.messages import Analysed, Ask, Message, Told, Weigh, Weighed
from facetmark.workload.tasks import Expected, GoldCheck, SolvedTask, Task
from facetmark_components.gold_standard.oxigraph import Oxigraph

_SAMPLE_ONE_IN = 10
_ROWS_SHOWN = 10


def tell(engine: Engine, request: Request, most: int) -> Told:
    """Answer a preparatory request, with the first row, the last, and others at even distances."""
    answer, total = engine.sample(request, most)
    return Told(total=total, rows=answer.rows)


def reply(engine: Engine, question: Message) -> Message:
    """Answer one of the task generator's questions."""
    if isinstance(question, Ask):
        return tell(engine, request_from_json(question.request), question.most)
    if isinstance(question, Weigh):
        return Weighed(join_size=join_size(engine.graph, query_from_json(question.query)))
    return Analysed(found=analyse(engine.graph))


def first_lines(pieces: Iterable[bytes], lines: int) -> Iterator[bytes]:
    for piece in pieces:
        if lines < piece.count(b"\n"):
            yield b"".join(line + b"\n" for line in piece.split(b"\n")[:lines])
            return
        lines -= piece.count(b"\n")
        yield piece


def solve(task: Task, engine: Engine, max_rows: int | None = None) -> SolvedTask | None:
    """None if the answer has too many rows."""
    assert task.request is not None, "a drawn task has its request"
    answer, total = engine.sample(request_from_json(task.request), max_rows)
    if total > answer.size:
        return None
    counts = (COUNT,) if task.kind == "count" else ()
    # The rows are ours and need no checking, which would take longer than finding them did.
    expected = Expected.model_construct(
        variables=answer.variables, rows=answer.rows, counts=counts, size=json_size(answer)
    )
    return SolvedTask(task=task, expected=expected)


def to_confirm(tasks: list[SolvedTask], check: GoldCheck) -> list[SolvedTask]:
    """A sample is every tenth task, and the first of each kind at each choke point."""
    if check != "sample":
        return tasks if check == "all" else []
    seen: set[tuple[str, int]] = set()
    sample = []
    for number, solved in enumerate(tasks):
        labels = {(solved.task.kind, chokepoint) for chokepoint in solved.task.chokepoints}
        if number % _SAMPLE_ONE_IN == 0 or not labels <= seen:
            sample.append(solved)
            seen |= labels
    return sample


def on_slice(tasks: list[SolvedTask], pieces: list[bytes], oxigraph: Oxigraph) -> list[SolvedTask]:
    """Load a part of the data into Oxigraph, and give the engine's answers on that same part."""
    engine = Engine(pieces)
    for piece in pieces:
        oxigraph.load(piece)
    return [found for solved in tasks if (found := solve(solved.task, engine))]


def confirm(solved: SolvedTask, oxigraph: Oxigraph) -> None:
    """Fail unless Oxigraph's answer to the task's SPARQL has the same rows."""
    ours, theirs = solved.expected, oxigraph.select(solved.task.sparql)
    only_ours, only_theirs = difference(ours.rows, theirs.rows)
    if not only_ours and not only_theirs and ours.variables == theirs.variables:
        return
    lines = [
        f"The engine and Oxigraph disagree on task {solved.task.id}, so its gold answer cannot be trusted.",
        solved.task.sparql,
    ]
    for who, variables, rows in (
        ("the engine", ours.variables, only_ours),
        ("Oxigraph", theirs.variables, only_theirs),
    ):
        lines.append(f"Rows of ?{' ?'.join(variables)} that only {who} gives: {len(rows):,}")
        lines += ["  " + " ".join(map(str, row)) for row in rows[:_ROWS_SHOWN]]
    raise FacetmarkError("\n".join(lines))
