"""Runs the automaton, and turns its runs into tasks."""

from collections import Counter
from collections.abc import Callable, Iterator

from facetmark.errors import InputError
from facetmark.facets.chance import Chance, Weighted
from facetmark.facets.query import FacetedQuery
from facetmark.rdf.dataset import DatasetInfo
from facetmark.wire.messages import Drawn
from facetmark.workload.automaton import ExploreSettings, Transition
from facetmark.workload.chokepoints import SUBCLASS, SWITCH, UNDO
from facetmark.workload.tasks import Task, step_tasks, warmup_first
from facetmark_components.task_generator.explore.chokepoints import Chokepoints, Click
from facetmark_components.task_generator.explore.ground import Ground, Oracle

Run = list[Click]

_ATTEMPTS_FOR_LENGTH, _ATTEMPTS_FOR_COVERAGE = 4, 40
# A search for one choke point starts afresh if it has not found it within this many steps.
_SEARCH_DEPTH = 3


def draw_explore(
    settings: ExploreSettings, dataset: DatasetInfo, oracle: Oracle, on_progress: Callable[[str, int, int], None]
) -> Drawn:
    ground = Ground(oracle, dataset, settings.max_join_size)
    runner = _Runner(settings, Chokepoints(ground))
    runs: dict[bool, list[Run]] = {False: [], True: []}
    for warmup, count in ((False, settings.scenarios), (True, settings.warmup)):
        for number in range(count):
            on_progress("Drawing scenarios", number + warmup * settings.scenarios, settings.scenarios + settings.warmup)
            runs[warmup].append(runner.best_run(Chance(settings.seed, "explore", warmup, number)))
    unsupported = runner.cover(runs[False], ground.max_join_size)
    if not any(runs[False]):
        reasons = "".join(f"\n  {number}: {reason}" for number, reason in unsupported.items())
        raise InputError(f"The data supports none of the choke points, so there is nothing to browse:{reasons}")
    tasks = [
        task
        for warmup, drawn in runs.items()
        for scenario, run in enumerate(filter(None, drawn), 1)
        for task in _tasks(run, scenario, warmup)
    ]
    short = sum(len(run) < settings.steps[0] for run in runs[False])
    warnings = (f"Scenarios that ran out of clicks before {settings.steps[0]} steps: {short}.",) if short else ()
    return Drawn(tasks=warmup_first(tasks), warnings=warnings, missing_chokepoints=unsupported)


class _Runner:
    def __init__(self, settings: ExploreSettings, chokepoints: Chokepoints) -> None:
        self._settings, self._chokepoints = settings, chokepoints

    def best_run(self, chance: Chance) -> Run:
        """A run that ends early is not viable, and one that mostly undoes and switches is poor. The best stands."""
        length, best = chance.whole(*self._settings.steps), Run()
        for _ in range(_ATTEMPTS_FOR_LENGTH):
            best = max(best, self._run(length, chance), key=lambda run: (len(run), _narrowing(run)))
            if len(best) == length <= 2 * _narrowing(best):
                break
        return best

    def cover(self, runs: list[Run], max_join_size: int) -> dict[int, str]:
        """Swap in a run for each choke point that chance left out. Returns why those that stay out do."""
        missing = {}
        for number in sorted(self._settings.chokepoints):
            if any(number in _covered(run) for run in runs):
                continue
            if obstacle := self._chokepoints.obstacle(number):
                missing[number] = obstacle
            elif (found := self._search(number)) is None:
                missing[number] = (
                    f"{_ATTEMPTS_FOR_COVERAGE} tries found no such click that changes the results, leaves some, "
                    f"and joins at most {max_join_size:,} rows"
                )
            elif not _swap_in(runs, found):
                missing[number] = "the data supports it, but it would take more scenarios or steps"
        return {number: why for number, why in missing.items() if not any(number in _covered(run) for run in runs)}

    def _search(self, number: int) -> Run | None:
        chance = Chance(self._settings.seed, "cover", number)
        self._chokepoints.offers.prefers_general = number == SUBCLASS
        runs = (
            self._run(chance.whole(*self._settings.steps), chance, wanted=number) for _ in range(_ATTEMPTS_FOR_COVERAGE)
        )
        found = next((run for run in runs if number in _covered(run)), None)
        self._chokepoints.offers.prefers_general = False
        return found

    def _run(self, length: int, chance: Chance, wanted: int | None = None) -> Run:
        weights = {t: weight for t in self._settings.transitions if (weight := chance.between(*t.weight))}
        stack, run = [(FacetedQuery(), False)], Run()
        place, passed = self._settings.start, set[str]()
        while len(run) < length and not (wanted and len(run) == _SEARCH_DEPTH and wanted not in _covered(run)):
            options = {t: weight for t, weight in weights.items() if t.source == place}
            sought = wanted if wanted not in _covered(run) else None
            if taken := self._step(options, stack, chance, sought):
                run.append(taken[1])
                place = taken[0].target
                continue
            # Data without classes cannot start with one. It goes on from where that click would have led.
            passed.add(place)
            onward = [t.target for t in options if t.target not in passed]
            if run or not onward:
                break
            place = onward[0]
        return run

    def _step(
        self,
        options: dict[Transition, float],
        stack: list[tuple[FacetedQuery, bool]],
        chance: Chance,
        sought: int | None,
    ) -> tuple[Transition, Click] | None:
        """Draw transitions until one applies. The stack holds each state, and whether it may be undone."""
        left = dict(options)
        while left:
            transition = next((t for t in left if t.chokepoint == sought), None)
            transition = transition or Weighted(list(left), left.values()).draw(chance)
            del left[transition]
            if transition.chokepoint == UNDO:
                if stack[-1][1]:
                    stack.pop()
                    return transition, Click(stack[-1][0], UNDO, "undo")
            elif click := self._chokepoints.apply(transition.chokepoint, stack[-1][0], chance):
                stack.append((click.state, transition.undoable))
                return transition, click
        return None


def _covered(run: Run) -> set[int]:
    return {click.chokepoint for click in run}


def _narrowing(run: Run) -> int:
    return sum(click.chokepoint not in (SWITCH, UNDO) for click in run)


def _swap_in(runs: list[Run], new: Run) -> bool:
    """Replace the last run that has no choke point to itself."""
    users = Counter(number for run in (*runs, new) for number in _covered(run))
    for place in reversed(range(len(runs))):
        if all(users[number] > 1 for number in _covered(runs[place])):
            runs[place] = new
            return True
    return False


def _tasks(run: Run, scenario: int, warmup: bool) -> Iterator[Task]:
    for step, (state, chokepoint, description) in enumerate(run, 1):
        yield from step_tasks(state, scenario, step, [chokepoint], description, warmup)
