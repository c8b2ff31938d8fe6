"""Loads each system once, and plays one crowd of users after another against it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import psutil

from facetmark.errors import FacetmarkError, InputError
from facetmark.wire.messages import CrowdScores, Play, Played, ScoreCrowd
from facetmark_components.system_adapters.usage import tree_usage
from facetmark_platform.controller.experiment import Experiment
from facetmark_platform.controller.run import RunObserver
from facetmark_platform.controller.supervisor import Limit, Supervisor
from facetmark_platform.diagnosis.capacity.findings import findings
from facetmark_platform.diagnosis.capacity.goal import MOST_USERS, Goal
from facetmark_platform.diagnosis.capacity.levels import Level, judge_level, next_users
from facetmark_platform.home import Home
from facetmark_platform.remote.copies import with_copies
from facetmark_platform.results.cells import counted
from facetmark_platform.settings.declaring import flag
from facetmark_platform.settings.model import WORKLOAD_KINDS, Settings
from facetmark_platform.settings.plan import plan_run
from facetmark_platform.systems.catalogue import require_runner
from facetmark_platform.systems.system import System

# Each scenario must be drawn and confirmed before it is known how many users there will be.
_USUAL_SCENARIOS, _LEAST_SCENARIOS = 64, 16


def measure_capacity(settings: Settings, goal: Goal, home: Home, observer: RunObserver) -> Iterator[dict[str, Any]]:
    """For each system, what was found. Nothing is stored."""
    ignored = [key for key in ("users", "repeat") if getattr(settings, key) > 1]
    own: dict[str, Any] = dict.fromkeys(ignored, 1)
    own["workload"] = settings.workload or "portal"
    plan, systems = plan_run(settings.model_copy(update=own))
    is_drawn = plan.workload.kind == "portal" or own["workload"] in set(WORKLOAD_KINDS) - {"probe"}
    if settings.scenarios is None and is_drawn:
        own["scenarios"] = max(goal.max_users or _USUAL_SCENARIOS, _LEAST_SCENARIOS)
        plan, systems = plan_run(settings.model_copy(update=own))
    for system in systems:
        require_runner(system, settings.runner)
        if system.is_endpoint and goal.max_users is None:
            raise InputError(
                f"{system.name} is an endpoint, which others may be using, and this test overloads a store. "
                "Say with --max-users how far it may go."
            )
    plan.require_referees()
    plan = with_copies(plan, home, observer.progress)
    for system in systems:
        observer.begin(f"Finding the capacity of {system.name}")
        search = _Search(system, goal, settings)
        experiment = Experiment(plan, system, 1, home, observer, search.conduct).run()
        experiment["warnings"] += [f"{flag(key)} is for `facetmark run`, and is ignored." for key in ignored]
        yield findings(experiment, goal, search.levels, search.scenarios)
        if experiment["interrupted"]:
            return


@dataclass
class _Search:
    system: System
    goal: Goal
    settings: Settings
    levels: list[Level] = field(default_factory=list)
    scenarios: int = 0

    def conduct(self, supervisor: Supervisor, plan: Play) -> None:
        self.scenarios = len({task.scenario for task in plan.tasks if not task.warmup})
        if not self.scenarios:
            raise InputError("Every task of the workload is marked as warm-up, so the users have nothing to play.")
        is_here = not self.system.is_endpoint and self.settings.runner != "swarm"
        while users := next_users(self.levels, self.goal.max_users or MOST_USERS):
            try:
                before, others = self._relay_seconds(supervisor), _seconds_of_others()
                crowd = plan.model_copy(update={"users": users, "crowd": self.goal.crowd(users)})
                supervisor.tell("task_generator", crowd)
                played = supervisor.expect(Played)
                others = max(_seconds_of_others() - others, 0)
                relayed = max(self._relay_seconds(supervisor) - before, 0)  # A restart sets it back.
                supervisor.tell("evaluation", ScoreCrowd(timeout=plan.timeout))
                scores = supervisor.expect(CrowdScores)
            except FacetmarkError as error:
                raise type(error)(f"With {counted(users, 'user')}: {error}") from None
            cores = os.cpu_count() if is_here else None
            level = judge_level(users, self.goal.within, played, scores, relayed, cores)
            is_ours = is_here and self.settings.runner == "local"
            self.levels.append(level.model_copy(update={"other_cores": others / played.seconds if is_ours else None}))

    def _relay_seconds(self, supervisor: Supervisor) -> float:
        if self.system.hobbit:
            return 0
        limit = Limit.of(self.settings.load_limit, "The system's adapter no longer responds.")
        return float(supervisor.ask_fact("relay_seconds", limit))


def _seconds_of_others() -> float:
    """The processor time that this machine has spent outside our processes, since it started."""
    times = psutil.cpu_times()
    return times.user + times.nice + times.system - tree_usage(psutil.Process()).cpu_seconds
