"""Runs an experiment, and watches the memory of its processes."""

import contextlib
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait

import psutil

from facetmark_components.system_adapters.usage import tree_usage


def watched_run(command, *flags):
    """The experiment, and the peak memory of each component and of "all" at one time."""
    run, peaks = command.start("run", "--json", *flags), Counter()
    with ThreadPoolExecutor() as threads:
        done = threads.submit(command.finish, run, timeout=4 * 3600)
        while not wait([done], 0.5).done:
            with contextlib.suppress(psutil.Error):
                controller = psutil.Process(run.pid)
                for child in controller.children():
                    name = "".join(child.cmdline()).rpartition(".")[2]
                    peaks[name] = max(peaks[name], tree_usage(child).peak_memory)
                everyone = [controller, *controller.children(recursive=True)]
                peaks["all"] = max(peaks["all"], sum(each.memory_info().rss for each in everyone))
    return json.loads(done.result().stdout)["experiments"][0], peaks
