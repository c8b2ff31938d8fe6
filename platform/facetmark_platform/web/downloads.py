"""Results as files to save."""

import io
import zipfile
from typing import Any, Literal

from fastapi import Response

from facetmark_platform.results import exports
from facetmark_platform.results.boards import Board
from facetmark_platform.results.store import Document, ResultStore
from facetmark_platform.web.rendering import report, site

ExperimentFormat = Literal["json", "csv", "ttl", "html"]
BoardFormat = Literal["json", "csv", "zip"]
_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "ttl": "text/turtle",
    "html": "text/html",
    "zip": "application/zip",
}


def of_experiment(document: Document, format: ExperimentFormat) -> Response:
    writers = {"json": exports.to_json, "csv": exports.tasks_csv, "ttl": exports.to_turtle, "html": report}
    return _file(writers[format]([document]), document["id"], format)


def of_board(board: Board, facts: dict[str, Any], store: ResultStore, format: BoardFormat) -> Any:
    if format == "json":
        return board.document() | facts
    if format == "csv":
        return _file(exports.board_csv(board), "board", format)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in site(board, store, facts):
            archive.writestr(name, text)
    return _file(buffer.getvalue(), "board", format)


def _file(content: str | bytes, name: str, format: str) -> Response:
    headers = {} if format == "json" else {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(content, media_type=_TYPES[format], headers=headers)
