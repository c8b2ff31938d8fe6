"""Shows a board, for the commands that have one."""

from pathlib import Path
from typing import Any

from facetmark.errors import InputError
from facetmark_platform.cli import output
from facetmark_platform.results import cells, tables
from facetmark_platform.results.boards import Board
from facetmark_platform.results.store import ResultStore
from facetmark_platform.web.rendering import site
from facetmark_platform.web.scatter import right_against_time


def draw(board: Board, path: Path) -> None:
    output.require_svg(path)
    if not (chart := right_against_time(board)):
        raise InputError("--plot: no system of this board has a right answer in a finished run, so none has a time.")
    output.write(chart, path)


def present(board: Board, store: ResultStore, folder: Path | None, *, as_json: bool, **facts: Any) -> None:
    if as_json:
        output.write_json(board.document() | facts)
    else:
        output.show([*tables.board_table(board), cells.pairs(facts)])
    if folder:
        for name, text in site(board, store, facts):
            output.write(text, folder / name)
