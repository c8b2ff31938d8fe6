"""Draws scenarios of clicks on a portal, and turns each page into tasks."""

from collections.abc import Callable, Iterator

from facetmark.facets.chance import Chance
from facetmark.facets.codec import query_from_json
from facetmark.facets.pages import TopValues
from facetmark.wire.messages import Drawn
from facetmark.wire.sources import PortalWorkload
from facetmark.workload.chokepoints import HIERARCHICAL, KEYWORD, PAGING, SORTING, UNDO
from facetmark.workload.portal import Layout
from facetmark.workload.tasks import Task, faceted_task, warmup_first
from facetmark_components.task_generator.portal.clicks import Click, Clicker, Clicks
from facetmark_components.task_generator.portal.page import Page
from facetmark_components.task_generator.walk import Ask

_WEIGHTS = {"choose": 8, "turn": 2, "resort": 2, "search": 2, "clear": 2, "back": 1}
# That a user has opened a facet which the portal shows closed.
_OPENED = 0.2


def draw_portal(
    source: PortalWorkload, layout: Layout, ask: Ask, on_progress: Callable[[str, int, int], None]
) -> Drawn:
    clicker, tasks, short = Clicker(ask), list[Task](), 0
    for warmup, count in ((False, source.scenarios), (True, source.warmup)):
        for number in range(count):
            on_progress("Drawing scenarios", number + warmup * source.scenarios, source.scenarios + source.warmup)
            chance = Chance(source.seed, "portal", warmup, number)
            clicks = _scenario(clicker, layout, number, chance.whole(*source.steps), chance, warmup)
            short += len(clicks) < source.steps[0] and not warmup
            tasks += (task for step, click in enumerate(clicks, 1) for task in _tasks(click, number + 1, step, warmup))
    warnings = [f"Scenarios that ran out of clicks before {source.steps[0]} steps: {short}."] * bool(short)
    if not layout.facets:
        warnings.append("The portal has no facets. State some in a file; `facetmark generate portal` writes one.")
    return Drawn(tasks=warmup_first(tasks), warnings=tuple(warnings), missing_chokepoints=_missing(layout, tasks))


def _scenario(clicker: Clicker, layout: Layout, number: int, length: int, chance: Chance, warmup: bool) -> list[Click]:
    """Scenarios take turns in their first facet and in one kind of click, so that a few of them use all there is."""
    featured = [layout.facets[number % len(layout.facets)]] if layout.facets else []
    facets = tuple(facet for facet in layout.facets if facet.open or facet in featured or chance.random() < _OPENED)
    pages = [Page(layout, query_from_json(layout.start), facets, next(iter(layout.sorts), None))]
    # The start page is the same for everyone. Played in every scenario, it would measure a cache.
    clicks = [Click(pages[0], (), "open the portal")] if number == 0 and not warmup else []
    opening = len(clicks) + sum(2 if facet.upward else 1 for facet in featured)  # A tree is followed down.
    due = [list(_WEIGHTS)[(number + 1) % len(_WEIGHTS)]]

    def offers(kind: str) -> Clicks:
        if kind == "back":
            return iter([Click(pages[-2], (UNDO,), "go back")] if pages[2:] else [])
        found: Clicks = getattr(clicker, kind)(pages[-1], chance)
        return found

    def wishes() -> Iterator[tuple[str, Click]]:
        if len(clicks) < opening:
            yield from (("", click) for click in clicker.choose(pages[-1], chance, featured))
        drawn = sorted(_WEIGHTS, key=lambda kind: -_WEIGHTS[kind] * chance.random() ** 3)
        yield from ((kind, click) for kind in (*due, *drawn) for click in offers(kind))

    while len(clicks) < length and (wish := next(wishes(), None)):
        kind, click = wish
        due = [each for each in due if each != kind]
        pages = pages[:-1] if kind == "back" else [*pages, click.page]
        clicks.append(click)
    return clicks


def _tasks(click: Click, scenario: int, step: int, warmup: bool) -> Iterator[Task]:
    """A task has the click's choke points only if it could fail for them."""
    for suffix, part, request in click.page.parts():
        chokepoints = tuple(n for n in click.chokepoints if n not in (PAGING, SORTING) or part == "results")
        yield faceted_task(
            request,
            id=f"{'w' * warmup}{scenario}.{step}{suffix}",
            scenario=scenario,
            step=step,
            chokepoints=(HIERARCHICAL,) if isinstance(request, TopValues) and request.upward else chokepoints,
            description=click.description if part == "results" else f"{part}: {click.description}",
            warmup=warmup,
            part=part,
        )


def _missing(layout: Layout, tasks: list[Task]) -> dict[int, str]:
    """Of the choke points that any portal could have."""
    obstacles = {
        KEYWORD: None if layout.search else "the portal has no text to search",
        PAGING: None,
        SORTING: None if layout.sorts else "the portal has nothing to sort by",
        HIERARCHICAL: None if any(facet.upward for facet in layout.facets) else "no facet is a hierarchy",
    }
    covered = {number for task in tasks if not task.warmup for number in task.chokepoints}
    usual = "no scenario came to a page with such a click that leaves several results"
    return {number: why or usual for number, why in obstacles.items() if number not in covered}
