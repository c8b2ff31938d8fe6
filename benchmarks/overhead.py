"""The time that Facetmark adds to a task, against a bare round trip between two processes.

A whole `facetmark run` plays thousands of tasks against an adapter that does nothing. Its wall time per task,
journalling included, is all overhead.
"""

import contextlib
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from queue import SimpleQueue

import pika

from benchmarks.report import heading, target
from tests.support.services import rabbitmq

TASKS, ROUNDS = 4000, 5
QUERY = f"SELECT ?s WHERE {{ ?s <http://example.org/{'p' * 450}> ?o }}"  # As long as a transport query.
ANSWER = b'{"head": {"vars": ["s"]}, "results": {"bindings": []}}'
IDLE_ADAPTER = f"""
from facetmark import Adapter

class Idle(Adapter):
    def load(self, data): pass
    def answer(self, query): return {ANSWER!r}
"""


@contextlib.contextmanager
def pika_end(url, own, other):
    with pika.Connection(pika.URLParameters(url)) as connection:
        channel, inbox = connection.channel(), SimpleQueue()
        for queue in (own, other):
            channel.queue_declare(queue, auto_delete=True)
        channel.basic_consume(own, lambda _c, _m, _p, body: inbox.put(body), auto_ack=True)
        yield lambda body: channel.basic_publish("", other, body), inbox.get


@contextlib.contextmanager
def pipe_end(connection):
    yield connection.send_bytes, connection.recv_bytes


def echo(end, *arguments):
    with end(*arguments) as (send, receive):
        for _ in range(TASKS + 1):
            receive()
            send(ANSWER)


def bare_round_trip(broker):
    if broker:
        name = os.urandom(4).hex()
        end, near, far = pika_end, (broker, f"{name}-a", f"{name}-b"), (broker, f"{name}-b", f"{name}-a")
    else:
        end, near, far = pipe_end, *((connection,) for connection in multiprocessing.Pipe())
    partner = multiprocessing.get_context("spawn").Process(target=echo, args=(end, *far))
    partner.start()
    with end(*near) as (send, receive):
        message = QUERY.encode()
        send(message)
        receive()
        start = time.perf_counter()
        for _ in range(TASKS):
            send(message)
            receive()
        seconds = time.perf_counter() - start
    partner.join()
    return seconds / TASKS


def facetmark_per_task(folder, broker):
    """Wall time per task, and the part of it that is charged to the system."""
    command = [sys.executable, "-m", "facetmark_platform", "run", "--json", "--triples", "1000"]
    command += ["--system", "idle.py", "--workload", "queries.rq", *(["--broker", broker] if broker else [])]
    environment = os.environ | {"FACETMARK_HOME": str(folder / "home")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    (experiment,) = json.loads(done.stdout)["experiments"]
    assert experiment["kpis"]["total"]["tasks"] == TASKS and not experiment["kpis"]["failed_tasks"]
    return experiment["run_seconds"] / TASKS, 1 / experiment["kpis"]["total"]["qps"]


def compare(folder, broker, name, limit):
    rounds = [(bare_round_trip(broker), *facetmark_per_task(folder, broker)) for _ in range(ROUNDS)]
    bare, wall, charged = (statistics.median(times) * 1e3 for times in zip(*rounds, strict=True))
    print(f"  bare {name} round trip {bare:.3f} ms; a task {wall:.3f} ms, of which {charged:.3f} ms is charged")
    return target(f"task / bare {name} round trip", wall / bare, at_most=limit)


def main():
    heading("Time added to each task")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "idle.py").write_text(IDLE_ADAPTER)
        (folder / "queries.rq").write_text(f"{QUERY}\n" * TASKS)
        embedded = compare(folder, None, "pipe", 4)
        with rabbitmq() as (url, _):
            return compare(folder, url, "pika", 1.5) and embedded


if __name__ == "__main__":
    raise SystemExit(not main())
