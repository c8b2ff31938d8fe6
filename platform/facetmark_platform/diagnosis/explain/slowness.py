"""Finds the condition whose removal takes most of a slow query's time away."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from facetmark.facets.constraints import Aggregate, AnyOf, Constraint, Keyword, NoneOf, Range, SubclassOf
from facetmark.facets.pages import ResultsPage, TopValues
from facetmark.facets.paths import Step
from facetmark.facets.sparql.names import Names
from facetmark.rdf.answers import UnreadableAnswer, read_answer
from facetmark.rdf.printing import Printer
from facetmark.rdf.query_tree import Element, Group, Select
from facetmark.workload.tasks import Task
from facetmark_platform.diagnosis.explain.causes import Drag
from facetmark_platform.diagnosis.explain.lab import Lab
from facetmark_platform.diagnosis.explain.specimens import Specimen
from facetmark_platform.diagnosis.explain.tree_steps import simpler_trees

_KINDS = {
    Range: "the range on",
    SubclassOf: "the class hierarchy below",
    Aggregate: "the aggregate of",
    Keyword: "the keyword search on",
    AnyOf: "the alternatives at",
    NoneOf: "the negation at",
}
#: Shares of a query's time that a condition may take.
_MOST, _NEARLY_ALL, _CLEARLY = 0.5, 0.8, 0.1
_FAR_SLOWER = 2
# Giving a query up costs a reload, so one that is merely slow is waited for.
_PATIENCE = 2.0


def find_drags(
    lab: Lab, tasks: Sequence[tuple[Task, float | None]], drags: list[Drag], on_progress: Callable[[int, int], None]
) -> None:
    """Each task comes with its time in the experiment, which is None if it never ended."""
    timeout = lab.setup.plan.settings.timeout
    for done, (task, recorded) in enumerate(sorted(tasks, key=lambda pair: len(pair[0].sparql))):
        on_progress(done, len(tasks))
        specimen = Specimen.of(task)
        # A late query is not waited for again until its cause is confirmed.
        is_short = recorded is not None and recorded <= _PATIENCE
        seconds = (_time(lab, specimen, 2 * _PATIENCE) if is_short else recorded) or recorded or timeout
        known = {drag.condition for drag in drags}
        best: tuple[float, str, Specimen] | None = None
        for condition, rest in sorted(_conditions(specimen), key=lambda pair: pair[0] not in known):
            limit = max(_PATIENCE, (1 - _MOST) * seconds) if seconds <= _PATIENCE else (1 - _MOST) * seconds
            taken = _time(lab, rest, limit) if specimen.request or lab.judge.can_answer(rest) or not is_short else None
            # A later, wider condition must save clearly more, or noise would choose.
            if taken is not None and taken <= (best[0] - _CLEARLY * seconds if best else (1 - _MOST) * seconds):
                best = taken, condition, rest
                if taken <= (1 - _NEARLY_ALL) * seconds and (condition in known or seconds > _PATIENCE):
                    break
        if best:
            taken, condition, rest = best
            add_drag(Drag(condition, specimen, rest, seconds, taken, not recorded, [task.id]), drags)


def add_drag(drag: Drag, drags: list[Drag]) -> None:
    """A condition keeps its first case, which is the shortest, unless another is far slower or never ends."""
    for place, known in enumerate(drags):
        if known.condition == drag.condition:
            is_worse = drag.is_unfinished > known.is_unfinished or drag.seconds > _FAR_SLOWER * known.seconds
            drags[place] = replace(drag if is_worse else known, tasks=known.tasks + drag.tasks)
            return
    drags.append(drag)


def confirm_drag(lab: Lab, drag: Drag) -> None:
    """The quick query goes first, so that warming up counts against the claim."""
    lab.stand.close()
    without = _time(lab, drag.without, drag.seconds)
    limit = min(max(2 * drag.seconds, _PATIENCE), lab.setup.plan.settings.timeout + lab.setup.plan.settings.grace)
    if without is not None:
        without = min(without, _time(lab, drag.without, drag.seconds) or without)
        whole = lab.ask(drag.specimen, limit).seconds
        drag.is_confirmed = without <= (1 - _MOST) * (whole or limit)
        if drag.is_confirmed:
            drag.seconds, drag.seconds_without, drag.is_unfinished = whole or limit, without, whole is None


def _time(lab: Lab, specimen: Specimen, limit: float) -> float | None:
    """None for a query that is late or fails."""
    payload, seconds = lab.ask(specimen, limit)
    try:
        read_answer(payload)
    except UnreadableAnswer:
        return None
    return seconds


def _conditions(specimen: Specimen) -> Iterator[tuple[str, Specimen]]:
    """Each in words, with the query that lacks it. The narrow ones come first, and then all of one feature."""
    if request := specimen.request:
        alike = defaultdict(list)
        for constraint in request.query.constraints:
            alike[_in_words(constraint)].append(constraint)
        for words, dropped in alike.items():
            kept = tuple(constraint for constraint in request.query.constraints if constraint not in dropped)
            yield words, Specimen.asking(replace(request, query=replace(request.query, constraints=kept)))
        if isinstance(request, ResultsPage) and request.sort:
            unsorted = replace(request, sort=None, descending=False)
            yield f"the sorting by {_place(request.sort.path.steps)}", Specimen.asking(unsorted)
        if isinstance(request, ResultsPage | TopValues) and request.details:
            yield "the lookup of labels and details", Specimen.asking(replace(request, details=()))
        if isinstance(request, TopValues) and request.upward:
            yield f"the counting along `{Names().iri(request.upward)}`", Specimen.asking(replace(request, upward=None))
    elif tree := specimen.tree:
        printer, own = Printer(specimen.text.prefixes), _pieces(tree)
        for simpler in simpler_trees(tree):
            left = _pieces(simpler)
            gone = [piece for piece in own if not any((piece.start, piece.end) == (e.start, e.end) for e in left)]
            outer = max(gone, key=lambda piece: piece.end - piece.start, default=None)
            if outer and not any(outer.start <= piece.start < outer.end for piece in left):
                words = " ".join(" ".join(printer.element(outer)).split()).removesuffix(" .")
                yield f"`{words[:100]}`", specimen.rewritten(simpler)
    for feature in sorted(specimen.uses):
        if rest := specimen.without(feature):
            yield feature, rest


def _pieces(query: Select) -> list[Element]:
    """Its patterns and filters, and the groups that have a keyword."""
    elements = (element for select in query.walk() for element in select.elements())
    return [e for e in elements if not isinstance(e, Select) and (not isinstance(e, Group) or e.keyword)]


def _in_words(constraint: Constraint) -> str:
    steps = (*constraint.path.steps, *([constraint.step] if isinstance(constraint, Aggregate) else ()))
    steps = steps[:-1] if isinstance(constraint, SubclassOf) else steps
    return f"{_KINDS.get(type(constraint), 'the condition on')} {_place(steps)}"


def _place(steps: Sequence[Step]) -> str:
    return f"`{'^' * steps[-1].backward}{Names().iri(steps[-1].predicate)}`" if steps else "the results"
