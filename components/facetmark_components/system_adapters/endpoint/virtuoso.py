"""Virtuoso's own spellings in results, whether we started it or it is somebody's endpoint."""

import re
from decimal import Decimal

# A reverse proxy replaces the Server header, but not the way in which the JSON is laid out.
_START = re.compile(rb'\s*\{ "head": \{ "link": \[\]')
# Durations come back as a bare number: seconds if it has a point, and else months.
_AMOUNT = rb"[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,3})?"
_DURATION = re.compile(rb'(#(?:duration|dayTimeDuration|yearMonthDuration)", "value": ")(-?)(%b)"' % _AMOUNT)
# Before the common era the sign takes the place of a year's first digit: -044 for -0044.
_EARLY_YEAR = re.compile(rb'(#(?:gYear|gYearMonth|date|dateTime)", "value": "-)(?=[0-9]{3}(?![0-9]))')


def is_virtuosos(results: bytes) -> bool:
    return _START.match(results) is not None


def with_xsd_spellings(results: bytes) -> bytes:
    if not is_virtuosos(results):
        return results
    results = _DURATION.sub(_as_xsd, results) if b"uration" in results else results
    return _EARLY_YEAR.sub(rb"\g<1>0", results) if b'"value": "-' in results else results


def _as_xsd(match: re.Match[bytes]) -> bytes:
    amount = match[3].decode()
    lexical = f"P{amount}M" if amount.isdigit() else f"PT{Decimal(amount):f}S"
    return match[1] + match[2] + lexical.encode() + b'"'
