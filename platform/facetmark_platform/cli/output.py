"""Results go to stdout. Progress and complaints go to stderr."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path

from rich.console import Console, RenderableType
from rich.text import Text

from facetmark.errors import InputError
from facetmark.files.writing import require_writable, write_whole
from facetmark_platform.progress import ProgressDisplay as ProgressDisplay
from facetmark_platform.progress import complain as complain
from facetmark_platform.results.cells import UNLIMITED_WIDTH


def show(parts: Iterable[RenderableType]) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else UNLIMITED_WIDTH)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, Text), crop=False)  # A query must survive copying.


def require_svg(plot: Path) -> None:
    if plot.suffix.lower() != ".svg":
        raise InputError(f"--plot {plot}: the picture is SVG, so its name must end in .svg.")
    require_writable(plot)


def write_json(document: object) -> None:
    write(json.dumps(document, indent=1) + "\n", None)


def write(text: str, path: Path | None) -> None:
    if path is None:
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
    else:
        with write_whole(path) as stream:
            stream.write(text.encode())
