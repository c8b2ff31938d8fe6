"""The data as tables, and the tables that are derived from them.

A set of nodes is a table with the column `id`, and edges are one with `a` and `b`. Terms and words reach DuckDB only
as parameters, so the text of a statement holds nothing of the user's.
"""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from facetmark.facets.paths import Step
from facetmark.rdf.vocabulary import TYPE, XSD
from facetmark_components.gold_standard.relational.staging import Staging, spill_folder

#: The lexical form of the literal `text`, or its IRI. The escapes of normalised N-Triples are JSON's.
OWN_TEXT = r"""CASE WHEN text[1] = '<' THEN text[2:-2]
    ELSE json_extract_string(regexp_extract(text, '^".*"'), '$') END"""
LANGUAGE = """regexp_extract(text, '"@([^">]*)$', 1)"""

_MOST_TABLES, _BATCH = 2000, 50_000
_UNKNOWN = -1
# On fewer triples, handing a statement to several threads takes longer than the statement does.
_WORTH_THREADS = 4_000_000


class Database(contextlib.ExitStack):
    def __init__(self, folder: Path, memory: int) -> None:
        """What passes `memory` bytes spills into the folder."""
        import duckdb  # Only here, so that a run with a cached workload does not wait for it.

        super().__init__()
        self.folder = folder
        settings: dict[str, Any] = {
            "memory_limit": f"{memory}B",
            "temp_directory": self.enter_context(spill_folder(folder)),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
        self._db = self.enter_context(duckdb.connect(config=settings))
        self._db.execute("SET enable_progress_bar = false")
        # SPARQL folds case as Unicode does in full, and DuckDB letter by letter: they differ on İ and a final Σ.
        self._db.create_function("folded", _folded)
        self._names = (f"t{number}" for number in count())
        #: By what defines them, the least recently used first.
        self._tables: dict[Hashable, str] = {}
        self.sizes: dict[str, int] = {}

    def load(self, data: Staging) -> None:
        def scan() -> str:
            return data.scan(s="VARCHAR", p="VARCHAR", o="VARCHAR", stop="VARCHAR")

        self._db.execute(
            "CREATE TABLE terms AS SELECT (row_number() OVER ())::INTEGER AS id, text "
            f"FROM (SELECT DISTINCT unnest([s, p, o]) AS text FROM {scan()})"
        )
        # DuckDB cannot tell how long a compressed file is, and would put all of it into a hash table.
        self._db.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        ((self._triples,),) = self.rows(
            f"CREATE TABLE triples AS SELECT x.id AS s, y.id AS p, z.id AS o FROM {scan()} "
            "JOIN terms x ON x.text = s JOIN terms y ON y.text = p JOIN terms z ON z.text = o ORDER BY 2"
        )
        self._db.execute("RESET disabled_optimizers")
        data.close()
        if self._triples < _WORTH_THREADS:
            self._db.execute("SET threads = 1")
        self._ids: dict[str, int] = dict(self.rows("SELECT text, id FROM terms WHERE id IN (SELECT p FROM triples)"))

    def interrupt(self) -> None:
        self._db.interrupt()

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        return self._db.execute(sql, parameters).fetchall()

    def batches(self, sql: str) -> Iterator[list[Any]]:
        """Nothing else may be asked until the last is read."""
        result = self._db.execute(sql)
        while rows := result.fetchmany(_BATCH):
            yield rows

    def ntriples(self) -> Iterator[bytes]:
        texts = "JOIN terms x ON x.id = s JOIN terms y ON y.id = p JOIN terms z ON z.id = o"
        for rows in self.batches(f"SELECT x.text, y.text, z.text FROM triples {texts}"):
            yield "".join(f"{s} {p} {o} .\n" for s, p, o in rows).encode()

    def table(self, sql: str, *parameters: object) -> str:
        """The name of a table with the rows. The steps of a scenario share most of their tables."""
        return self.remembered((sql, parameters), lambda: (sql, *parameters))

    def remembered(self, key: Hashable, define: Callable[[], tuple[Any, ...]]) -> str:
        """The same where the statement and its parameters take work to find."""
        name = self._tables.pop(key, None)
        if name is None:
            sql, *parameters = define()
            name = next(self._names)
            ((self.sizes[name],),) = self.rows(f"CREATE TABLE {name} AS {sql}", *parameters)
        self._tables[key] = name
        return name

    def tidy(self) -> None:
        """Between requests, when no name is in use."""
        while len(self._tables) > _MOST_TABLES or sum(self.sizes.values()) > 4 * self._triples + 1_000_000:
            name = self._tables.pop(next(iter(self._tables)))
            del self.sizes[name]
            self._db.execute(f"DROP TABLE {name}")

    def ids(self, terms: Sequence[str]) -> list[int]:
        """A term that the data lacks gets an id that no node has."""
        if new := [term for term in terms if term not in self._ids]:
            found = self.rows(f"SELECT text, id FROM terms WHERE text IN ({', '.join('?' * len(new))})", *new)
            self._ids |= dict.fromkeys(new, _UNKNOWN) | dict(found)
        return [self._ids[term] for term in terms]

    def predicate(self, iri: str) -> int:
        return self._ids.get(f"<{iri}>", _UNKNOWN)

    def listed(self, terms: Sequence[str]) -> str:
        return self.table(*ids_as_rows(self.ids(terms)))

    def edges(self, step: Step) -> str:
        """For `next` and `reachable`, the single edges that they follow."""
        untyped = f"(SELECT s, o FROM triples WHERE p <> {self.predicate(TYPE)})"
        table = untyped if step.is_shortcut else self._pairs(step.predicate)
        return f"(SELECT o AS a, s AS b FROM {table})" if step.backward else f"(SELECT s AS a, o AS b FROM {table})"

    def targets(self, step: Step) -> str:
        return self.table(f"SELECT DISTINCT b AS id FROM {self.edges(step)}")

    def sources(self, step: Step) -> str:
        return self.targets(step._replace(backward=not step.backward))

    def is_functional(self, step: Step) -> bool:
        """Whether no node has two edges."""
        return not step.is_shortcut and self.sizes[self.sources(step)] == self.sizes[self._pairs(step.predicate)]

    def subjects(self) -> str:
        return self.table("SELECT DISTINCT s AS id FROM triples")

    def texts(self, nodes: str) -> str:
        """The part of `terms` that is about the nodes, and quicker to search than all of it."""
        return self.table(f"FROM terms SEMI JOIN {nodes} USING (id)")

    def _pairs(self, predicate: str) -> str:
        return self.table(f"SELECT s, o FROM triples WHERE p = {self.predicate(predicate)}")


def ids_as_rows(ids: Iterable[int]) -> tuple[str, str]:
    """A statement and its parameter."""
    return "SELECT unnest(?::INTEGER[]) AS id", str(sorted(set(ids)))


def integer(number: str) -> str:
    """SQL that spells a number as a term."""
    return f"""'"' || {number} || '"^^<{XSD}integer>'"""


def _folded(text: str) -> str:
    return text.lower()
