"""XSD's numbers: reading them, and their one spelling."""

import math
import re
import struct
from decimal import Decimal

INTEGER_TYPES = frozenset(
    {"integer", "long", "int", "short", "byte", "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"}
    | {"nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"}
)
NUMBER_TYPES = INTEGER_TYPES | {"decimal", "float", "double"}

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
# Wider than XSD in the spellings of infinity and NaN, as Oxigraph is: both must see the same values.
_FLOATING = re.compile(rf"{_DECIMAL.pattern}(?:e[+-]?[0-9]+)?|[+-]?(?:inf|infinity|nan)", re.I | re.ASCII)
_LARGEST_DECIMAL = Decimal("170141183460469231731.687303715884105727")


def parse_number(lexical: str, kind: str) -> Decimal | float | None:
    """An exact number as a Decimal, a float or double as a float. None if the text is no such number."""
    if kind in ("float", "double"):
        if not _FLOATING.fullmatch(lexical):
            return None
        return single(float(lexical)) if kind == "float" else float(lexical)
    return Decimal(lexical) if (_DECIMAL if kind == "decimal" else _INTEGER).fullmatch(lexical) else None


def single(number: float) -> float:
    """The nearest 32-bit float."""
    try:
        return float(struct.unpack("<f", struct.pack("<f", number))[0])
    except OverflowError:
        return math.copysign(math.inf, number)


def shortest_decimal(number: float, kind: str) -> Decimal:
    """The shortest decimal that reads back as this float or double."""
    if kind == "float" and math.isfinite(number):
        spellings = (f"{number:.{digits}e}" for digits in range(9))
        return Decimal(next(text for text in spellings if single(float(text)) == number))
    return Decimal(repr(number))


def format_number(number: Decimal | float, kind: str) -> str:
    """Digits without an exponent or needless zeros, which is also how Oxigraph spells them."""
    if isinstance(number, float):
        if not math.isfinite(number):
            return "NaN" if math.isnan(number) else "INF" if number > 0 else "-INF"
        number = shortest_decimal(number, kind)
    elif not number:
        return "0"
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def fits_oxigraph(number: Decimal | float, kind: str) -> bool:
    """Oxigraph computes with 64-bit integers, and with 128-bit decimals of 18 places."""
    if isinstance(number, float):
        return True
    if kind != "decimal":
        return -(2**63) <= number < 2**63
    places = len(format_number(number, kind).partition(".")[2])
    return number.copy_abs() <= _LARGEST_DECIMAL and places <= 18
