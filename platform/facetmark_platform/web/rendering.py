"""Fills the templates: for the service, and as files that work offline."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment

from facetmark_platform.results import causes, comparability, contrast, exports, figures, gold, pages
from facetmark_platform.results.boards import MEASURES, TRACK_TITLES, Board
from facetmark_platform.results.cells import together
from facetmark_platform.results.store import Document, ResultStore
from facetmark_platform.serving.templating import templates_in
from facetmark_platform.web import charts, scatter
from facetmark_platform.web.heat import explained, heat_map


@cache
def environment() -> Environment:
    made = templates_in(Path(__file__).with_name("templates"))
    made.tests["run"] = comparability.has_run
    made.filters |= {"marked": contrast.marked, "setting": figures.setting, "together": together}
    made.filters["around_code"] = re.compile("`([^`]+)`").split
    made.filters["moment"] = lambda text: f"{text[:16].replace('T', ' ')} UTC"
    made.globals["paging"] = pages
    modules = (causes, charts, comparability, contrast, figures, gold, scatter)
    made.globals |= {module.__name__.rpartition(".")[2]: module for module in modules}
    made.globals |= {"MEASURES": MEASURES, "TRACK_TITLES": TRACK_TITLES, "heat_map": heat_map, "explained": explained}
    return made


def render(template: str, **values: Any) -> str:
    return environment().get_template(f"{template}.html").render(values)


def report(documents: Sequence[Document]) -> str:
    return render("report", documents=sorted(contrast.labelled(documents), key=contrast.ranking_key), offline=True)


def site(board: Board, store: ResultStore, facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The name and the text of each file."""
    yield "index.html", render("board", board=board, facts=facts, offline=True)
    yield "board.csv", exports.board_csv(board)
    if chart := scatter.right_against_time(board):
        yield "chart.svg", chart
    for standing in board.standings:
        for document in standing.documents:
            yield f"{document['id']}.html", report([store.whole(document["id"])])
