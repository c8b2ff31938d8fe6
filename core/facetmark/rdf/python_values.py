"""Terms as plain Python values."""

import contextlib
from datetime import date, datetime, time, timedelta
from typing import Any

from facetmark.rdf.numbers import INTEGER_TYPES
from facetmark.rdf.terms import literal_parts
from facetmark.rdf.values import canonical, ordered_value
from facetmark.rdf.vocabulary import XSD

_PARSERS: dict[str, Any] = dict.fromkeys(INTEGER_TYPES, int) | {
    **dict.fromkeys(("decimal", "float", "double"), float),
    "dateTime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "boolean": {"true": True, "false": False}.__getitem__,
}


def python_value(term: str | None) -> Any:
    """A literal that no Python type holds is its text."""
    parts = literal_parts(canonical(term)) if term else None
    if term is None or parts is None:
        return term and term.removeprefix("<").removesuffix(">")
    with contextlib.suppress(KeyError, ValueError, OverflowError):
        if (value := ordered_value(term)) and value.family == "duration" and not value.scale:
            return timedelta(seconds=float(value.amount))
        return _PARSERS[(parts.datatype or "").removeprefix(XSD)](parts.lexical)
    return parts.lexical
