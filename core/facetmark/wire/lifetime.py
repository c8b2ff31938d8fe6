"""Ties a child process's life to the controller's, which may be killed with no chance to clean up."""

import os
import signal
import threading

#: Holds the descriptor of a pipe that only the controller writes to.
LIFELINE_VARIABLE = "FACETMARK_LIFELINE"


#: A process that is stopped for this many seconds counts as dead, and this follows its name.
FROZEN_AFTER, FROZEN = 1.0, "was frozen."


def end_with_controller() -> None:
    """Once the lifeline closes, kill this process's group, which the runner made for it alone."""
    if LIFELINE_VARIABLE not in os.environ:
        return
    lifeline = int(os.environ.pop(LIFELINE_VARIABLE))

    def watch() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
