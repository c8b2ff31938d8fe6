"""A query as it was found in a file, and why one may be left out."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from facetmark.errors import InputError

Reason = Literal["not valid SPARQL", "template", "update", "not supported", "wrong label", "unreadable", "private"]

TEXT_KEYS = ("sparql", "query", "sparqlquery", "querytext", "querystring")
NAME_KEYS = ("name", "queryname", "id", "queryid", "title", "label", "query")
LABEL_KEYS = ("chokepoints", "chokepoint", "scenario", "extensions", "extension")


class QueryFile(NamedTuple):
    path: Path
    #: Without the folders above the workload: warnings are cached with it, and passed around.
    name: str
    #: What the ids of its queries start with, unless they have names.
    stem: str


class Refusal(InputError):
    """One query cannot be a task. The others may still run."""

    def __init__(self, place: str, reason: Reason, explanation: str) -> None:
        super().__init__(f"{place}: {explanation}")
        self.reason = reason


@dataclass(frozen=True)
class Source:
    id: str
    text: str
    #: The file, and for a query within a cell, a value or a URL also its place there.
    where: str
    #: The line of the file for each line of the text, if the text stands there as it is.
    lines: Sequence[int] = ()
    description: str = ""
    #: What columns or keys say in place of comments.
    labels: Mapping[str, str] = field(default_factory=dict)
    #: Its file, if it is the only query there. An expected answer may lie beside that.
    own_file: Path | None = None
    #: No message may quote the text.
    is_private: bool = False

    def place(self, offset: int) -> str:
        """Of a character of the text."""
        if not self.lines:
            return self.where
        return f"{self.where}, line {self.lines[self.text.count(chr(10), 0, offset)]}"

    def exact_place(self, line: int, column: int) -> str:
        if not self.lines:
            return f"{self.where}, at {line}:{column} of the query"
        return f"{self.where}, line {self.lines[min(line, len(self.lines)) - 1]}, column {column}"


def plain_key(key: str) -> str:
    """`Choke points`, `choke_points` and `chokepoints` are one key."""
    return re.sub(r"[\W_]", "", key.lower())


def one_line(text: str) -> str:
    """Without what would garble a table or a terminal, or cannot be encoded."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ufeff]", " ", text).split()).encode(errors="replace").decode()


def line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def record_source(file: QueryFile, number: int, place: str, text: str, others: Mapping[str, str]) -> Source | Refusal:
    """The query of a table's row or a list's entry. `others` are its other fields, by their plain keys."""
    name = next((name for key in NAME_KEYS if (name := one_line(others.get(key, "")))), "")
    where = f"{file.name}, {place}" + f" ({name[:100]})" * bool(name)
    if not text.strip():
        return Refusal(where, "unreadable", "holds no query.")
    labels = {key: others[key] for key in LABEL_KEYS if others.get(key, "").strip()}
    description = one_line(others.get("description", ""))
    return Source(name or f"{file.stem}#{number}", line_feeds(text), where, description=description, labels=labels)


class TaskIds:
    """Makes ids unique: the second `q` is `q#2`."""

    def __init__(self) -> None:
        self._uses = Counter[str]()

    def unique(self, wanted: str) -> str:
        name = wanted
        while self._uses[name]:
            self._uses[wanted] += 1
            name = f"{wanted}#{self._uses[wanted]}"
        self._uses[name] += 1
        return name
