"""How numbers and text look in the terminal's tables."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Column, Table
from rich.text import Text

from facetmark.workload.chokepoints import CHOKEPOINTS

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r"(?:`[^`]*`|\S)+")
#: A file or a pipe has no width to fit.
UNLIMITED_WIDTH = 400
_WIDEST_PROSE, _GAP = 110, 3


def plain(value: object, style: str = "") -> Text:
    """Text from a user or a system, which must be read neither as markup nor as a terminal's codes."""
    return Text(_CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(value)), style)


class Prose:
    """Sentences that are broken between words, but never within a `command`, which must survive copying."""

    def __init__(self, text: str, style: str = "", indent: int = 0) -> None:
        self._text, self._style, self._indent = str(plain(text)), style, indent

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        lines: list[str] = []
        width = float("inf") if options.max_width == UNLIMITED_WIDTH else min(options.max_width, _WIDEST_PROSE)
        for word in _WORD.findall(self._text):
            if lines and cell_len(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(" " * (self._indent + 2 * bool(lines and self._indent)) + word)
        yield Text("\n".join(lines), self._style, no_wrap=True, overflow="ignore")


class SideBySide:
    """A table with a column for each system. Those that do not fit the width go on in a further table."""

    def __init__(self, corner: str, names: Iterable[str]) -> None:
        self._rows = [([plain(corner), *map(plain, names)], "")]

    def add_row(self, *cells: str | Text, style: str = "") -> None:
        self._rows.append(([cell if isinstance(cell, Text) else plain(cell) for cell in cells], style))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        first, *widths = (max(map(len, column)) for column in zip(*(row for row, _ in self._rows), strict=True))
        room = options.max_width - min(first, options.max_width // 2) - 2
        groups: list[list[int]] = []
        for number, width in enumerate(widths, 1):
            if groups and sum(widths[n - 1] + _GAP for n in groups[-1]) + width + _GAP <= room:
                groups[-1].append(number)
            else:
                groups.append([number])
        (header, _), *rows = self._rows
        for group in groups:
            table = grid(str(header[0]), *(f">{header[n]}" for n in group))
            for row, style in rows:
                table.add_row(row[0], *(row[n] for n in group), style=style)
            yield table


def grid(*headers: str) -> Table:
    """A header that starts with > is aligned to the right."""
    columns = [
        Column(
            plain(header.removeprefix(">")),
            justify="right" if header.startswith(">") else "left",
            overflow="fold",
        )
        for header in headers
    ]
    return Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False)


def tight(*headers: str, folding: int) -> Table:
    """For many columns. Only the one with the number `folding` gives way."""
    table = grid(*headers)
    table.padding = (0, 1, 0, 0)
    for number, column in enumerate(table.columns):
        column.no_wrap = number != folding
    return table


def pairs(facts: dict[str, Any]) -> Table:
    table = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for name, value in facts.items():
        if value:
            table.add_row(name, plain(value))
    table.add_row()
    return table


def chokepoint(number: int) -> str:
    return f"{number:2} {CHOKEPOINTS.get(number, '')}"


def status(name: str) -> Text:
    return Text(name, "" if name in ("finished", "correct", "unscored", "disputed") else "red")


def short_id(document: dict[str, Any]) -> str:
    return str(document["id"]).rpartition("-")[2]


def together(names: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def gist(error: str, length: int = 200) -> str:
    """Its first line, as a sentence."""
    line = " ".join(next(iter(error.strip().splitlines()), "").split())
    return f"{line[:length].rpartition(' ')[0] or line[:length]}…" if line[length:] else f"{line.rstrip('.: ')}."


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def factor(number: float | None) -> str:
    return "-" if number is None else f"{rate(number)}\N{MULTIPLICATION SIGN}"


def whole(number: float | None) -> str:
    return "-" if number is None else f"{number:,}"


def rate(number: float | None) -> str:
    return "-" if number is None else f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"


def score(number: float | None) -> str:
    """Only a perfect score is shown as 1."""
    return "-" if number is None else f"{min(number, 0.9999) if number < 1 else 1:.4f}"


def share(number: float | None) -> str:
    """Only all is shown as 100%."""
    return "-" if number is None else f"{min(number, 0.99) if number < 1 else 1:.0%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{rate(seconds * 1000)} ms" if seconds < 1 else f"{rate(seconds)} s"


def memory(size: int | None) -> str:
    return "-" if size is None else f"{size / 2**20:,.0f} MiB"
