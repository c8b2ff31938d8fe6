"""The engine's answers to faceted requests: the task generator's questions, and the tasks."""

from collections.abc import Iterable, Iterator

import numpy as np

from facetmark.browsing.reuse import Reuse
from facetmark.engine.analyser import analyse, join_size
from facetmark.engine.engine import Engine
from facetmark.engine.ids import members
from facetmark.engine.pages import values_along, with_ancestors
from facetmark.facets.codec import query_from_json, request_from_json
from facetmark.facets.pages import PageRequest, ResultsPage, TopValues
from facetmark.facets.requests import COUNT, MatchingValues, Request, variables
from facetmark.portals.layout import lay_out
from facetmark.rdf.allocation import uncollected
from facetmark.rdf.answers import Answer, json_size
from facetmark.rdf.dataset import EntailmentInfo
from facetmark.rdf.vocabulary import DEFAULT_BASE, SKOLEM
from facetmark.wire.messages import Analysed, Ask, LaidOut, LayOut, Message, Told, Weigh, Weighed
from facetmark.workload.tasks import Expected, SolvedTask, Task

# In bytes. It is room for some forty lists of a third of all terms.
_REMEMBERED_PER_TERM = 50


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
    if isinstance(question, LayOut):
        return LaidOut(layout=lay_out(engine.graph, question.portal))
    return Analysed(found=analyse(engine.graph))


def remembering(engine: Engine) -> Engine:
    """For the many like questions of drawing and slicing. Gold answers are worked out afresh."""
    return engine.remembering(Reuse(max(_REMEMBERED_PER_TERM * engine.graph.dictionary.size, 1 << 24)))


def engines(pieces: Iterable[bytes], entailment: EntailmentInfo | None) -> tuple[Engine, Engine]:
    """The engine of all the data, and that of the told facts alone."""
    if not (entailment and entailment.entailed):
        return (engine := Engine(pieces)), engine
    kept = list(pieces)
    return Engine(kept), Engine(_first_lines(kept, entailment.told))


def _first_lines(pieces: Iterable[bytes], lines: int) -> Iterator[bytes]:
    for piece in pieces:
        if lines < piece.count(b"\n"):
            yield b"".join(line + b"\n" for line in piece.split(b"\n")[:lines])
            return
        lines -= piece.count(b"\n")
        yield piece


@uncollected()
def solve(task: Task, engine: Engine, max_rows: int | None = None) -> SolvedTask | None:
    """None if the answer has too many rows."""
    assert task.request is not None, "a drawn task has its request"
    request, ranks = request_from_json(task.request), []
    if isinstance(request, PageRequest):
        rows, places = engine.ranked(request)
        answer, ranks = Answer.of(variables(request), rows), [(place,) for place in places]
    else:
        answer, total = engine.sample(request, max_rows)
        if total > answer.size:
            return None
    counts = (COUNT,) if task.kind == "count" else ()
    # The rows are ours and need no checking, which would take longer than finding them did.
    expected = Expected.model_construct(
        variables=answer.variables,
        rows=answer.rows,
        counts=counts,
        size=json_size(answer),
        ranks=ranks,
        by_made_up_names=isinstance(request, ResultsPage | TopValues) and _orders_made_up_names(request, engine),
    )
    return SolvedTask(task=task, expected=expected)


def _orders_made_up_names(request: ResultsPage | TopValues, engine: Engine) -> bool:
    """A store that holds the blank nodes themselves sorts them first, so they may push other rows off the page."""
    graph = engine.graph
    made_up = np.concatenate([graph.dictionary.starting_with(start) for start in (SKOLEM, DEFAULT_BASE)])
    if not len(made_up):
        return False
    ordered = results = engine.columns(MatchingValues(request.query))[0][0]
    if isinstance(request, TopValues):
        owners, ordered = values_along(graph, results, request.column)
        ordered = with_ancestors(graph, owners, ordered, request.upward)[1] if request.upward else ordered
    elif request.sort:
        ordered = np.append(results, values_along(graph, results, request.sort)[1])
    return bool(members(ordered, made_up, graph.dictionary.size).any())
