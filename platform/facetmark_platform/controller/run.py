"""A whole run: every system, every repetition, each result stored as soon as it is known."""

from collections.abc import Iterator
from typing import Protocol

from facetmark.errors import InputError
from facetmark_platform.controller.experiment import INTERRUPTED, Experiment
from facetmark_platform.controller.plan import make_plan
from facetmark_platform.controller.settings import Settings
from facetmark_platform.controller.supervisor import Observer
from facetmark_platform.controller.systems import resolve_systems
from facetmark_platform.home import Home
from facetmark_platform.results.store import Document, ResultStore


class RunObserver(Observer, Protocol):
    def begin(self, title: str) -> None: ...


def run_experiments(settings: Settings, home: Home, observer: RunObserver) -> Iterator[Document]:
    """Systems take turns within each repetition, so that a drift of the machine falls on all alike."""
    systems = resolve_systems(settings)
    plan = make_plan(settings)
    if not plan.has_requests and (aware := [system.name for system in systems if system.track != "sparql"]):
        raise InputError(
            f"{aware[0]} is facet-aware: it answers faceted requests, and {settings.workload} is plain SPARQL. "
            "Use transport, explore, extended or a recording."
        )
    with ResultStore(home.database) as store:
        for repetition in range(1, settings.repeat + 1):
            for system in systems:
                observer.begin(
                    f"Benchmarking {system.name}"
                    + (f" ({repetition} of {settings.repeat})" if settings.repeat > 1 else "")
                )
                document = Experiment(plan, system, repetition, home, observer).run()
                store.add(document)
                yield document
                if document["error"] == INTERRUPTED:
                    return
