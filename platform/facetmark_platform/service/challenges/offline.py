"""A whole round at once, with no service and no regard to dates."""

from datetime import UTC, datetime
from typing import Any

from facetmark.errors import InputError
from facetmark_platform.controller.run import RunObserver, run_experiments
from facetmark_platform.home import Home
from facetmark_platform.results.boards import Board, Run, make_board
from facetmark_platform.service.challenges.definition import Definition
from facetmark_platform.service.challenges.rounds import Round
from facetmark_platform.service.orders import validated
from facetmark_platform.settings.plan import plan_run


def run_offline(
    definition: Definition, seed: str | None, home: Home, observer: RunObserver
) -> tuple[Board, dict[str, Any]]:
    """The board, and the seed with its hash."""
    if not definition.system:
        raise InputError("The challenge names no system. List some under `system`, or add --system.")
    now = datetime.now(UTC)
    only = Round(closes=now, runs=now, publishes=now)
    only = only.model_copy(update={"seed": seed or only.seed})
    tasks = {task.name: validated(definition.keys_of(task) | {"seed": only.seed}) for task in definition.task}
    for settings in tasks.values():  # A fault in the last task must not wait for the first to end.
        plan_run(settings)
    observer.begin(f"The seed's salted hash is {only.proof(revealed=False)['commitment']}")
    runs = []
    for task, settings in tasks.items():
        for document in run_experiments(settings, home, observer):
            if document["interrupted"]:
                raise KeyboardInterrupt
            runs.append(Run(document["system"], task, document, document["error"]))
    board = make_board(definition.title or definition.name, definition.ranking, list(tasks), runs)
    return board, only.proof(revealed=True)
