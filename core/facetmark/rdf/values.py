"""What literals mean: their canonical form, their order, and when two are the same value."""

import math
import re
from collections.abc import Hashable, Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from facetmark.rdf import numbers, temporal
from facetmark.rdf.terms import is_typed
from facetmark.rdf.vocabulary import XSD

_XSD_LITERAL = re.compile(rf'"([^"\\]*)"\^\^<{re.escape(XSD)}(\w+)>')
_MOMENTS = {"dateTime": "dateTime", "dateTimeStamp": "dateTime", "date": "date", "time": "time"}
_DURATIONS = ("duration", "dayTimeDuration", "yearMonthDuration")
_BOOLEANS = {"true": "true", "1": "true", "false": "false", "0": "false"}
_CALENDAR_PARTS = ("gYear", "gYearMonth", "gMonth", "gMonthDay", "gDay")
_WIDEST_ZONE = 14 * 3600
_UTC_SECOND = re.compile(
    rf'"([0-9-]{{10}})T([01][0-9]|2[0-3]):([0-5][0-9]):([0-5][0-9])Z"\^\^<{re.escape(XSD)}dateTime>'
)
_SIXTY = {f"{number:02}": number for number in range(60)}


class Value(NamedTuple):
    """A literal that has a place in an order.

    Only values of one `family` compare. Those that also share a `scale` are totally ordered by `amount`.
    The scale of a number is its precision, of a moment whether it has a zone, of a duration its months.
    """

    family: str
    scale: Any
    amount: Any


def ordered_value(text: str) -> Value | None:
    """The value that a range sees. None for NaN, a number beyond Oxigraph's range, and unordered terms."""
    if plain := _UTC_SECOND.fullmatch(text):  # The commonest by far, and three times as quick this way.
        day, hour, minute, second = plain.groups()
        start = _midnight(day)
        return start and Value("dateTime", True, start[0] + _SIXTY[hour] * 3600 + _SIXTY[minute] * 60 + _SIXTY[second])
    lexical, kind = _split(text)
    if kind in _MOMENTS:
        moment = temporal.parse_moment(lexical, _MOMENTS[kind])
        if moment is None:
            return None
        return Value(_MOMENTS[kind], moment[1] is not None, moment[0] - temporal.zone_offset(moment[1]))
    if kind in _DURATIONS:
        duration = temporal.parse_duration(lexical, kind)
        return None if duration is None else Value("duration", *duration)
    number = _number(lexical, kind)
    if number is None or number != number or not numbers.fits_oxigraph(number, kind):
        return None
    return Value("number", kind if isinstance(number, float) else "exact", number)


def utc_seconds(texts: Iterable[str]) -> dict[str, int]:
    """The amounts of those terms that are whole seconds in UTC. For many, this is quicker than `ordered_value`."""
    return {
        text: start + _SIXTY[text[12:14]] * 3600 + _SIXTY[text[15:17]] * 60 + _SIXTY[text[18:20]]
        for text in filter(_UTC_SECOND.fullmatch, texts)
        if (midnight := _midnight(text[1:11])) and isinstance(start := midnight[0], int)
    }


def compare(left: Value, right: Value) -> int | None:
    """-1, 0 or 1 as SPARQL's operators see it, or None where XSD leaves the order open."""
    if left.family != right.family:
        return None
    if left.scale == right.scale:
        return _sign(left.amount, right.amount)
    if left.family == "number":
        a, b = float(left.amount), float(right.amount)
        if "double" not in (left.scale, right.scale):
            a, b = numbers.single(a), numbers.single(b)
        return _sign(a, b)
    if left.family == "duration":
        lengths = zip(temporal.month_lengths(left.scale), temporal.month_lengths(right.scale), strict=True)
        signs = {_sign(a + left.amount, b + right.amount) for a, b in lengths}
    else:  # One moment has no zone, so it could be in any.
        signs = {_sign(left.amount + shift, right.amount) for shift in (-_WIDEST_ZONE, _WIDEST_ZONE)}
    return signs.pop() if len(signs) == 1 else None


def canonical(text: str) -> str:
    """The one spelling of a term's value within its datatype. Ill-typed literals stay as they are."""
    lexical, kind = _split(text)
    if kind in _MOMENTS:
        kind = _MOMENTS[kind]
        if (moment := temporal.parse_moment(lexical, kind)) is None:
            return text
        seconds, zone = moment
        offset = temporal.zone_offset(zone)
        if zone and (kind == "dateTime" or not offset):
            seconds, zone = seconds - offset, "Z"
        lexical = temporal.format_moment(seconds, kind) + (zone or "")
    elif kind in _DURATIONS and (duration := temporal.parse_duration(lexical, kind)) is not None:
        lexical = temporal.format_duration(*duration, kind)
    elif (number := _number(lexical, kind)) is not None:
        lexical = numbers.format_number(number, kind)
        kind = "integer" if kind in numbers.INTEGER_TYPES else kind
    elif kind == "boolean" and lexical in _BOOLEANS:
        lexical = _BOOLEANS[lexical]
    elif kind in _CALENDAR_PARTS:
        lexical = re.sub(r"[+-]00:00$", "Z", re.sub(r"^-0000(?![0-9])", "0000", lexical))
    else:
        return text
    return f'"{lexical}"^^<{XSD}{kind}>'


def value_key(text: str | None) -> Hashable:
    """Equal for two terms of an answer exactly when they count as the same."""
    return _typed_key(text) if text and is_typed(text) else text


def as_number(text: str | None) -> Decimal | None:
    """The finite number that a term stands for."""
    key = value_key(text)
    return key if isinstance(key, Decimal) and key.is_finite() else None


def is_oversized_number(text: str) -> bool:
    lexical, kind = _split(text)
    number = _number(lexical, kind)
    return number is not None and not numbers.fits_oxigraph(number, kind)


def is_ill_typed(text: str) -> bool:
    """Whether a literal claims to be a number, a moment, a duration or a boolean, and is not."""
    lexical, kind = _split(text)
    if kind in numbers.NUMBER_TYPES:
        return _number(lexical, kind) is None
    if kind == "boolean":
        return lexical not in _BOOLEANS
    return (kind in _MOMENTS or kind in _DURATIONS) and ordered_value(text) is None


@lru_cache(maxsize=1 << 16)
def _typed_key(text: str) -> Hashable:
    lexical, kind = _split(text)
    number = _number(lexical, kind)
    if isinstance(number, float):
        return "NaN" if math.isnan(number) else numbers.shortest_decimal(number, kind)
    if number is not None:
        return number
    return ordered_value(text) or canonical(text)


@lru_cache(maxsize=1 << 14)
def _midnight(day: str) -> tuple[temporal.Seconds, str | None] | None:
    return temporal.parse_moment(day, "date")


def _split(text: str) -> tuple[str, str]:
    match = _XSD_LITERAL.fullmatch(text)
    return (match[1], match[2]) if match else ("", "")


def _number(lexical: str, kind: str) -> Decimal | float | None:
    return numbers.parse_number(lexical, kind) if kind in numbers.NUMBER_TYPES else None


def _sign(a: Any, b: Any) -> int:
    return int(a > b) - int(a < b)
