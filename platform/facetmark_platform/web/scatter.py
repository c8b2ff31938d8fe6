"""The chart that leads a board: right answers against time, with a named point for each system.

It is laid out here, because the library of the other charts cannot keep labels from covering each other.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from facetmark_platform.results import cells
from facetmark_platform.results.boards import Board
from facetmark_platform.results.cells import counted

#: The widths for a screen and for a phone.
WIDE, NARROW = 900, 560
_LEFT, _RIGHT_MARGIN, _TOP, _BOTTOM = 70, 20, 54, 300
_INK, _SOFT, _LINE = "#1b2430", "#525e6c", "#d9dee5"
_COLOURS = {"sparql": "#0b5cad", "facet-aware": "#c2570c"}
_CHARACTER, _ROW, _LONGEST_NAME = 8.2, 17, 32
#: A label this close to a point is read as that point's.
_BESIDE = 14


class _Point(NamedTuple):
    name: str
    track: str
    right: float
    #: None if it got nothing right that others did.
    seconds: float | None
    is_compared: bool


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def nearest_to(self, x: float, y: float) -> tuple[float, float]:
        return min(max(x, self.left), self.right), min(max(y, self.top), self.bottom)

    def distance_to(self, x: float, y: float) -> float:
        return math.dist((x, y), self.nearest_to(x, y))


def right_against_time(board: Board, *, titled: bool = True, width: int = WIDE) -> str | None:
    """As an SVG file. None if no system has a time."""
    speeds = board.speeds_across_tracks()
    points = [
        _Point(s.system, track, s.right_share, speed.seconds if speed else None, bool(speed and speed.is_compared))
        for track, standings in board.tracks.items()
        for s in standings
        for speed in [speeds.get(s.system)]
        if s.right_share is not None
    ]
    if not (logs := [math.log10(point.seconds) for point in points if point.seconds]):
        return None
    tasks = max((speed.is_compared, speed.tasks) for speed in speeds.values())[1]
    legend, right = _legend(points), width - _RIGHT_MARGIN
    height, middle = _BOTTOM + 63 + _ROW * len(legend), (_LEFT + right) / 2
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {width} {height}"})
    svg.attrib |= {"width": str(width), "height": str(height), "font-family": "sans-serif", "font-size": "14"}
    SubElement(svg, "title").text = f"Right answers against time: {cells.plain(board.title)}"
    _add(svg, "rect", width="100%", height="100%", fill="white")
    if titled:
        _add(svg, "text", str(cells.plain(board.title)), x=_LEFT, y=16, fill=_SOFT)
    quickest, slowest = min(logs) - 0.25, max(logs) + 0.35
    lowest = next(share for share in (0.9, 0.8, 0.5, 0) if not share or share + 0.02 < min(p.right for p in points))

    def x(seconds: float | None) -> float:
        return _LEFT + (right - _LEFT) * ((math.log10(seconds) - quickest) / (slowest - quickest) if seconds else 0.99)

    def y(share: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (share - lowest) / (1 - lowest)

    for share in (lowest + (1 - lowest) * step / 5 for step in range(6)):
        _add(svg, "path", d=f"M{_LEFT} {y(share):.1f}H{right}", stroke=_LINE)
        _add(svg, "text", f"{share:.0%}", x=_LEFT - 8, y=y(share) + 5, fill=_SOFT, text_anchor="end")
    for seconds in _ticks(quickest, slowest, width):
        label = f"{seconds * 1000:g} ms" if seconds < 1 else f"{seconds:g} s"
        _add(svg, "path", d=f"M{x(seconds):.1f} {_TOP}V{_BOTTOM}", stroke=_LINE)
        _add(svg, "text", label, x=x(seconds), y=_BOTTOM + 22, fill=_SOFT, text_anchor="middle")
    whose = "that all got right" if all(point.is_compared for point in points) else "that filled points got right"
    has_pages = any(run["kpis"].get("pages") for standing in board.standings for run in standing.documents)
    title = f"time for a {'page' if has_pages else 'task'}: geometric mean, on the {counted(tasks, 'task')} {whose}"
    size, centre = (14, middle) if width == WIDE else (13, width / 2)
    _add(svg, "text", title, x=centre, y=_BOTTOM + 46, fill=_INK, font_size=size, text_anchor="middle")
    turned = f"translate(16 {(_TOP + _BOTTOM) / 2}) rotate(-90)"
    _add(svg, "text", "right answers", transform=turned, fill=_INK, text_anchor="middle")
    for row, note in enumerate(legend):
        _add(svg, "text", note, x=centre, y=_BOTTOM + 68 + row * _ROW, fill=_SOFT, font_size=12, text_anchor="middle")
    _draw(svg, [(point, x(point.seconds), y(point.right)) for point in points], width)
    return tostring(svg, encoding="unicode") + "\n"


def _ticks(low: float, high: float, width: int) -> list[float]:
    steps = (1,) if high - low > 4 * width / WIDE else (1, 2, 5)
    every = (float(f"{step}e{power}") for power in range(math.floor(low), math.ceil(high) + 1) for step in steps)
    return [seconds for seconds in every if low <= math.log10(seconds) <= high - 0.02]


def _legend(points: Sequence[_Point]) -> list[str]:
    notes = ["Up and to the left is better."]
    notes += ["A square is facet-aware, and answers no SPARQL."] * any(p.track != "sparql" for p in points)
    notes += ["A hollow point got too little right: its time is an estimate."] * any(not p.is_compared for p in points)
    return notes


def _draw(svg: Element, placed: Sequence[tuple[_Point, float, float]], width: int) -> None:
    taken = [_Box(x - 7, y - 7, x + 7, y + 7) for _, x, y in placed]
    for point, x, y in sorted(placed, key=lambda each: each[1]):
        colour, name = _COLOURS[point.track], str(cells.plain(point.name))
        name = name if len(name) <= _LONGEST_NAME else f"{name[:18]}…{name[-13:]}"
        name += " (no time)" * (not point.seconds)
        others = [(other_x, other_y) for other, other_x, other_y in placed if other is not point]
        box = min(
            _places(x, y, len(name) * _CHARACTER, width),
            key=lambda box: (sum(map(box.overlaps, taken)), any(box.distance_to(*at) <= _BESIDE for at in others)),
        )
        taken.append(box)
        if box.distance_to(x, y) > _BESIDE:
            near_x, near_y = box.nearest_to(x, y)
            _add(svg, "path", d=f"M{x:.1f} {y:.1f}L{near_x:.1f} {near_y:.1f}", stroke=colour, stroke_width=0.7)
        paint = {"fill": colour if point.is_compared else "white", "stroke": colour, "stroke_width": 2}
        if point.track == "sparql":
            _add(svg, "circle", None, cx=x, cy=y, r=5, **paint)
        else:
            _add(svg, "rect", None, x=x - 4.5, y=y - 4.5, width=9, height=9, **paint)
        anchor, at = ("start", box.left) if box.left > x else ("end", box.right) if box.right < x else ("middle", x)
        halo = {"stroke": "white", "stroke_width": 4, "paint_order": "stroke"}
        _add(svg, "text", name, x=at, y=box.bottom - 4, fill=colour, text_anchor=anchor, **halo)


def _places(x: float, y: float, width: float, limit: int) -> Iterator[_Box]:
    """For a label, the nearest first."""
    offsets = (-1, 1, 0, 2, -2, *range(3, 14), *range(-3, -14, -1))
    for rows, left in product(offsets, (x - width / 2, x + 9, x - 9 - width)):
        top = y + rows * _ROW - _ROW / 2
        if _LEFT <= left <= limit - width and 20 <= top <= _BOTTOM - _ROW + 8:
            yield _Box(left, top, left + width, top + _ROW - 0.5)


def _add(svg: Element, tag: str, text: str | None = None, **attributes: object) -> None:
    spelt = {key.replace("_", "-"): f"{v:.1f}" if isinstance(v, float) else str(v) for key, v in attributes.items()}
    SubElement(svg, tag, spelt).text = text
