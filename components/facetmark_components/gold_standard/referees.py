"""The engines that are asked about a user's queries. None can take more time or memory than it is given."""

import gc
import logging
import os
import signal
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, Protocol

import orjson
import psutil

from facetmark.errors import FacetmarkError, describe
from facetmark.rdf.allocation import uncollected
from facetmark.rdf.dataset import DatasetInfo
from facetmark.wire.messages import Consult, Consulted
from facetmark.wire.sources import NamedReferee, Refereeing
from facetmark_components.gold_standard.oxigraph import Oxigraph, memory, oxigraph_room
from facetmark_components.gold_standard.source_terms import sees_normalising

_LOOK_INTERVAL = 0.05


class Abstains(FacetmarkError):
    """A referee has no answer. The message says why."""


class OutOfTime(Abstains):
    pass


class Referee(ABC):
    name: str

    def start(self) -> None:  # noqa: B027 - only a system has to be started
        """What comes before loading, such as building an image. It is not charged."""

    @abstractmethod
    def load(self, seconds: float) -> None: ...

    @abstractmethod
    def ask(self, sparql: str, seconds: float) -> bytes: ...

    @abstractmethod
    def close(self) -> None: ...

    def recover(self, seconds: float) -> None:  # noqa: B027 - a copy of a process needs no loading
        """Be ready again, after a query that it had to be killed for."""

    def declines(self, sparql: str) -> str | None:
        """Why its answer to a query would say nothing about the normalised data."""
        return None


class Engine(Protocol):
    def load(self, ntriples: bytes) -> None: ...

    def answer(self, sparql: str) -> bytes: ...


class Rdflib:
    def __init__(self) -> None:
        import rdflib  # Slow to import, and generated workloads do without it.

        rdflib.NORMALIZE_LITERALS = False  # It would respell the data again, and drop the zones of dates.
        logging.getLogger("rdflib").setLevel(logging.ERROR)
        self._graph = rdflib.Graph()
        self.answer("ASK {}")  # Its grammar is built once here, and not in every copy of the process.

    @uncollected()
    def load(self, ntriples: bytes) -> None:
        self._graph.parse(data=ntriples, format="nt")

    def answer(self, sparql: str) -> bytes:
        return self._graph.query(sparql).serialize(format="json") or b""


class Forked(Referee):
    """An engine in this process. A copy of the process answers, since killing is the only way to end a native query."""

    def __init__(
        self, name: str, create: Callable[[], Engine], pieces: Callable[[], Iterable[bytes]], triples: int, room: int
    ) -> None:
        self.name, self._create, self._pieces, self._triples, self._room = name, create, pieces, triples, room
        self._engine: Engine | None = None
        self._child: tuple[psutil.Process, Connection] | None = None

    def load(self, seconds: float) -> None:
        if self._triples > self._room:
            raise Abstains(f"it has room for about {self._room:,} triples")
        self._engine, started, loaded = self._create(), time.monotonic(), 0
        for piece in self._pieces():
            try:
                self._engine.load(piece)
            except Exception as error:
                raise Abstains(f"it cannot load the data: {describe(error)[:200]}") from None
            loaded += piece.count(b"\n")
            # It gives up as soon as its pace shows that loading would leave no time for queries.
            spent = time.monotonic() - started
            if spent > min(1, seconds) and spent * self._triples > 0.8 * seconds * loaded:
                raise OutOfTime("it cannot load the data in the time that it has")

    def ask(self, sparql: str, seconds: float) -> bytes:
        deadline, own = time.monotonic() + seconds, psutil.Process().memory_info().rss
        most = min(own + max(own, memory() // 8), memory() * 7 // 8)
        child, pipe = self._child = self._child or self._fork()
        try:
            pipe.send(sparql)
            while not pipe.poll(_LOOK_INTERVAL):
                if time.monotonic() > deadline:
                    raise OutOfTime(f"it gave no answer in {seconds:.3g} s")
                if child.memory_info().rss > most:
                    raise Abstains(f"it needed over {(most - own) >> 20:,} MiB of memory")
            return pipe.recv_bytes()
        except (Abstains, EOFError, OSError, psutil.Error) as error:
            self._kill()
            raise error if isinstance(error, Abstains) else Abstains("its process died on the query") from None

    def close(self) -> None:
        self._kill()
        self._engine = None

    def _fork(self) -> tuple[psutil.Process, Connection]:
        assert self._engine is not None, "it has loaded"
        ours, theirs = Pipe()
        if not (child := os.fork()):
            ours.close()
            _serve(self._engine, theirs)
        theirs.close()
        return psutil.Process(child), ours

    def _kill(self) -> None:
        if self._child:
            (child, pipe), self._child = self._child, None
            os.kill(child.pid, signal.SIGKILL)
            os.waitpid(child.pid, 0)
            pipe.close()


def _serve(engine: Engine, pipe: Connection) -> NoReturn:
    try:
        gc.freeze()  # A collection would walk the engine's data, and copy every page of it.
        while True:
            sparql = pipe.recv()
            try:
                results = engine.answer(sparql)
                if len(results) > memory() // 32:  # As rows, it takes many times as much.
                    raise MemoryError(f"its answer has {len(results) >> 20:,} MiB")
            except BaseException as error:  # A panic in a Rust library is no Exception.
                results = orjson.dumps({"error": describe(error).encode(errors="replace").decode()})
            pipe.send_bytes(results)
    finally:
        os._exit(0)


class Relayed(Referee):
    """A system that the user names. The controller runs it, as it would for an experiment."""

    def __init__(
        self, name: str, consult: Callable[[Consult], Consulted], declines: Callable[[str], str | None]
    ) -> None:
        self.name, self._consult, self._declines = name, consult, declines

    def start(self) -> None:
        self._reply(Consult(referee=self.name, action="start"))

    def load(self, seconds: float) -> None:
        self._reply(Consult(referee=self.name, action="load", seconds=seconds))

    def ask(self, sparql: str, seconds: float) -> bytes:
        return self._reply(Consult(referee=self.name, action="ask", sparql=sparql, seconds=seconds))

    def recover(self, seconds: float) -> None:
        self.load(seconds)

    def close(self) -> None:
        self._reply(Consult(referee=self.name, action="close"))

    def declines(self, sparql: str) -> str | None:
        return self._declines(sparql)

    def _reply(self, question: Consult) -> bytes:
        reply = self._consult(question)
        if reply.failure:
            raise (OutOfTime if reply.is_late else Abstains)(reply.failure)
        return reply.blob


def panel(
    refereeing: Refereeing,
    dataset: DatasetInfo,
    pieces: Callable[[str], Iterable[bytes]],
    consult: Callable[[Consult], Consulted],
) -> list[Referee]:
    """Oxigraph, those that the user names, and rdflib, which is the slowest. `pieces` is told whom they are for."""

    def built_in(name: str, create: Callable[[], Engine], room: int) -> Referee:
        return Forked(name, create, partial(pieces, name), dataset.triples, room)

    def declines(named: NamedReferee, sparql: str) -> str | None:
        is_blind = named.source_terms and (
            dataset.blank_nodes or dataset.entailment or sees_normalising(sparql, dataset)
        )
        return "it holds your files as they are, and the query may see that" if is_blind else None

    return [
        built_in("oxigraph", Oxigraph, oxigraph_room()),
        *(Relayed(named.name, consult, partial(declines, named)) for named in refereeing.named),
        built_in("rdflib", Rdflib, oxigraph_room() // 4),
    ]
