"""An experiment in a few plain sentences: can the system drive browsing, what is slow or wrong, what to run next."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from facetmark.workload.chokepoints import CHOKEPOINTS
from facetmark_components.evaluation.kpis import latencies
from facetmark_platform.results import causes, cells
from facetmark_platform.results.cells import counted, short_id, together
from facetmark_platform.results.estimates import Estimate
from facetmark_platform.results.failures import failures
from facetmark_platform.results.speeds import DRIFT, is_right, seconds_of

_Document = dict[str, Any]

#: The longest wait that keeps a train of thought, and the longest that feels like none.
_LIMIT, _INSTANT = 1.0, 0.1
#: With fewer clicks, the 95th percentile is just the slowest.
_MANY = 20
# Of twenty kinds of click, one passes a test at 95% by chance. So it must also be this much slower.
_STANDS_OUT, _LEAST_OF_A_KIND = 2, 3


class _Click(NamedTuple):
    seconds: float
    chokepoints: set[int]


def with_verdict(document: _Document) -> _Document:
    return document | {"verdict": verdict(document)}


def verdict(document: _Document) -> str:
    if document["error"] or not document["tasks"]:
        return _unfinished(document)
    if "interactive_up_to" in document:
        return " ".join([_probed(document), *failures(document), *_next(document, [])])
    clicks = _clicks(document)
    parts = (_answer(document, clicks), _times(document, clicks), failures(document), _next(document, clicks))
    return " ".join(sentence for part in parts for sentence in part)


def _unfinished(document: _Document) -> str:
    cause = cells.gist(document["error"] or "It had no tasks.")
    text = f"The experiment with {document['system']} did not finish, so it does not tell whether the system can drive "
    text += f"browsing. {cause}"
    if answered := sum(task["seconds"] is not None for task in document["tasks"]):
        right = sum(map(is_right, document["tasks"]))
        text += f" By then it had answered {answered:,} of {len(document['tasks']):,} tasks, {right:,} of them right."
    if document["interrupted"]:
        return text
    if causes.is_worth_explaining(document):
        return f"{text} Next, `facetmark explain {short_id(document)}` looks for the causes."
    return text + " Next, `facetmark systems check` tries a system on a few triples." * bool(document["tasks"])


def _unit(document: _Document) -> str:
    """Nothing says that a user's own queries are clicks."""
    return (
        "page" if document["kpis"].get("pages") else "query" if document["workload"]["kind"] == "queries" else "click"
    )


def _steps(document: _Document) -> list[list[_Document]]:
    steps, is_single = defaultdict(list), _unit(document) == "query"
    for task in document["tasks"]:
        steps[task["id"] if is_single else (task["scenario"], task["step"])].append(task)
    return list(steps.values())


def _clicks(document: _Document) -> list[_Click]:
    """Those without a failed task. A failure's time tells of the timeout or the fault, and not of speed."""
    return [
        _Click(
            tasks[0].get("page_seconds") or sum(map(seconds_of, tasks)),
            {number for task in tasks for number in task["chokepoints"]},
        )
        for tasks in _steps(document)
        if all(task["status"] == "correct" for task in tasks)
    ]


def _until_the_last_answer(tasks: Sequence[_Document]) -> float:
    if tasks[0].get("page_seconds"):
        return float(max(task["sent_seconds"] + task["seconds"] for task in tasks))
    return float(sum(task["seconds"] for task in tasks))


def _spread(clicks: Sequence[_Click]) -> tuple[float, float]:
    """The median and the 95th percentile."""
    times = latencies(click.seconds for click in clicks)
    return times["median_seconds"] or 0, times["p95_seconds"] or 0


def _answer(document: _Document, clicks: Sequence[_Click]) -> Iterator[str]:
    tasks, (median, p95) = document["tasks"], _spread(clicks)
    failed, right = len(document["kpis"]["failed_tasks"]), sum(map(is_right, tasks))
    job = "serve these queries" if _unit(document) == "query" else "drive browsing"
    job += f" on {counted(document['dataset']['triples'], 'triple')}"
    score = f"it failed {failed:,} of {counted(len(tasks), 'task')}" if failed else "every answer was right"
    steps = len(_steps(document))
    if failed and steps < len(tasks):
        score += f", in {steps - len(clicks):,} of {counted(steps, _unit(document))}"
    if not failed and right < len(tasks):
        score = "every scored answer was right" if right else "no answer could be scored"
    if median > _LIMIT:
        ability = f"is too slow to {job}{', and' if failed else ', though' if right else ', and'}"
    elif failed:
        ability = f"cannot {job}:" if len(clicks) < steps / 2 or not right else f"can {job} only in part:"
    elif not right:
        ability = f"is {'not always ' * (p95 > _LIMIT)}fast enough to {job}, but"
    else:
        ability = f"can {job}{', with some waits' * (p95 > _LIMIT)}:"
    yield f"{document['system']} {ability} {score}."
    unscored = len(tasks) - failed - right if right or failed else 0
    skipped = {"timed but not scored": unscored, "left out": len(document["workload"].get("left_out", ()))}
    if notes := [f"{counted(n, 'task')} {'was' if n == 1 else 'were'} {what}" for what, n in skipped.items() if n]:
        yield f"{together(notes)}."


def _times(document: _Document, clicks: Sequence[_Click]) -> Iterator[str]:
    if not clicks:
        if all(task["seconds"] is not None for task in document["tasks"]) and any(map(is_right, document["tasks"])):
            median = statistics.median(map(_until_the_last_answer, _steps(document)))
            yield f"Failed answers included, the median {_unit(document)} took {cells.duration(median)}."
        return
    unit, (median, p95), users = _unit(document), _spread(clicks), document["settings"]["users"]
    which = f"{unit} that it got right" if document["kpis"]["failed_tasks"] else unit
    crowd = f" with {users:,} users at once" * (users > 1)
    if not clicks[1:]:
        yield f"The one {which} took {cells.duration(median)}{crowd}."
    else:
        tail = "95% took at most" if len(clicks) >= _MANY else f"the slowest of only {len(clicks)} took"
        yield f"The median {which} took {cells.duration(median)}{crowd}, and {tail} {cells.duration(p95)}."
    figures = {"The median": median, "The latter": p95} if clicks[1:] else {"That": median}
    if close := [name for name, seconds in figures.items() if 1 / DRIFT < seconds / _LIMIT < DRIFT]:
        yield f"{'Each' if close[1:] else close[0]} is within noise of the limit of {_LIMIT:g} s."
    if p95 > _INSTANT and clicks[1:]:  # Otherwise nothing is slow.
        # An error is charged the timeout, which is no time that was measured.
        if unit == "page" and all(task["status"] != "error" for task in document["tasks"]):
            yield from _slowest_part(document["kpis"]["pages"])
        yield from _slowest_kind(clicks, unit, are_all=not document["kpis"]["failed_tasks"])


def _slowest_part(pages: _Document) -> Iterator[str]:
    ranked = sorted(pages["parts"].items(), key=lambda pair: -pair[1]["seconds"])
    (first, kpis), *others = ranked
    if not (others and kpis["share"]):
        return
    if kpis["seconds"] > DRIFT * others[0][1]["seconds"]:
        yield f'The costliest part of the pages is "{first}", with {cells.share(kpis["share"])} of their time.'
    else:
        second, its = others[0]
        shares = f"{cells.share(kpis['share'])} and {cells.share(its['share'])}"
        yield f'The costliest parts of the pages are "{first}" and "{second}", with {shares} of their time.'


def _slowest_kind(clicks: Sequence[_Click], unit: str, *, are_all: bool) -> Iterator[str]:
    """Unless the clicks `are_all`, those that failed may have been slower still."""
    kinds = []
    for number in sorted({number for click in clicks for number in click.chokepoints}):
        own, rest = ([c.seconds for c in clicks if (number in c.chokepoints) == side] for side in (True, False))
        if min(len(own), len(rest)) >= _LEAST_OF_A_KIND:
            median = statistics.median(own)
            is_slow = median >= _STANDS_OUT * statistics.median(rest)
            kinds.append((is_slow and Estimate.of(own).differs_from(Estimate.of(rest)), median, number))
    if not kinds:
        return
    stands_out, median, number = max(kinds)
    if stands_out:
        kind = f'"{CHOKEPOINTS.get(number, number)}" (choke point {number})'
        start = "The" if are_all else "Among those that it got right, the"
        what = "query" if unit == "query" else "click"
        yield f"{start} slowest kind of {what} is {kind}, at {cells.duration(median)}."
    elif are_all and unit != "page":
        yield f"No kind of {unit} is much slower than the others, beyond noise."


def _probed(document: _Document) -> str:
    reach, triples = document["interactive_up_to"], document["dataset"]["triples"]
    text = f"{document['system']} counted the facets of"
    if not reach["within_1s"]:
        return f"{text} not even the smallest slice of {counted(triples, 'triple')} rightly within 1 s."
    instant = f", and of up to {reach['within_100ms']:,} within 0.1 s" * bool(reach["within_100ms"])
    return f"{text} up to {reach['within_1s']:,} of {counted(triples, 'triple')} within 1 s{instant}."


def _next(document: _Document, clicks: Sequence[_Click]) -> Iterator[str]:
    name, (_, p95), known = short_id(document), _spread(clicks), document.get("causes")
    times = list(map(seconds_of, document["tasks"]))
    if known:
        yield f"Next, `facetmark results show {name}` shows each cause with its case."
    elif causes.is_worth_explaining(document):
        is_tried = known is not None
        yield f"Next, `facetmark explain {name}` looks for the causes{', given a larger --budget' * is_tried}."
    elif known is None and p95 > _LIMIT and max(times) > 10 * statistics.median(times):
        yield f"Next, `facetmark explain {name} --slow` looks for what takes the time."
    elif p95 > _LIMIT:
        how = f"export {name} --format html` draws" if _unit(document) == "page" else f"show {name} --tasks` lists"
        yield f"Next, `facetmark results {how} where the time goes."
    elif _unit(document) == "click" or "interactive_up_to" in document:
        yield "Next, `--workload portal` times whole pages, as a portal sends them."
    else:
        yield "Next, `facetmark capacity` with the same settings finds how many users it can carry."
