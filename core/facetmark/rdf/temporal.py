"""XSD's times and durations, as exact seconds. Python's own types lack their years and precision."""

import re
from datetime import date
from fractions import Fraction
from functools import lru_cache

Seconds = int | Fraction

DAY = 86_400
_ERA_DAYS = 146_097  # The calendar repeats every 400 years.

_DATE = r"(?P<year>-?(?:[0-9]{4}|[1-9][0-9]{4,11}))-(?P<month>[0-9]{2})-(?P<day>[0-9]{2})"
_FRACTION = r"(?:\.(?P<fraction>[0-9]{1,18})0*)?"
_TIME = rf"(?P<hour>[01][0-9]|2[0-4]):(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9]){_FRACTION}"
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
_MOMENTS = {
    "dateTime": re.compile(f"{_DATE}T{_TIME}{_ZONE}"),
    "date": re.compile(_DATE + _ZONE),
    "time": re.compile(_TIME + _ZONE),
}
_AMOUNT = "[0-9]{1,14}"
# As lenient as Oxigraph, which also reads P1DT, PT1.S and PT.5S: both must see the same values.
_DURATION = re.compile(
    rf"(?P<sign>-?)P(?=.*[0-9])(?:(?P<years>{_AMOUNT})Y)?(?:(?P<months>{_AMOUNT})M)?(?:(?P<days>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<hours>{_AMOUNT})H)?(?:(?P<minutes>{_AMOUNT})M)?"
    rf"(?:(?=\.?[0-9])(?P<seconds>{_AMOUNT})?(?:{_FRACTION}|\.)S)?)?"
)
# XSD orders two durations only if they compare alike from the first of each of these months.
_REFERENCE_MONTHS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))


def parse_moment(lexical: str, kind: str) -> tuple[Seconds, str | None] | None:
    """Seconds on the local clock, and the zone if there is one. None if the text is no such moment."""
    match = _MOMENTS[kind].fullmatch(lexical)
    if match is None:
        return None
    seconds: Seconds = 0
    if kind != "date":
        hour, minute, second, fraction = match.group("hour", "minute", "second", "fraction")
        seconds = int(hour) * 3600 + int(minute) * 60 + int(second) + _fraction(fraction)
        if seconds > DAY:
            return None
    if kind == "time":
        return seconds % DAY, match["zone"]
    try:
        return seconds + DAY * _days(int(match["year"]), int(match["month"]), int(match["day"])), match["zone"]
    except ValueError:
        return None


def zone_offset(zone: str | None) -> int:
    if zone is None or zone == "Z":
        return 0
    return (int(zone[1:3]) * 3600 + int(zone[4:]) * 60) * (-1 if zone[0] == "-" else 1)


def format_moment(seconds: Seconds, kind: str) -> str:
    """The canonical text of a moment, without its zone."""
    days, rest = divmod(seconds, DAY)
    era, ordinal = divmod(days - 1, _ERA_DAYS)
    day = date.fromordinal(ordinal + 1)
    year = day.year + 400 * era
    day_text = f"{'-' if year < 0 else ''}{abs(year):04}-{day.month:02}-{day.day:02}"
    time_text = f"{rest // 3600:02}:{rest // 60 % 60:02}:{_format_seconds(rest % 60, 2)}"
    return {"date": day_text, "time": time_text}.get(kind) or f"{day_text}T{time_text}"


def parse_duration(lexical: str, kind: str) -> tuple[int, Seconds] | None:
    """Months and seconds. None if the text is no duration of that kind."""
    match = _DURATION.fullmatch(lexical)
    if match is None:
        return None
    if kind == "dayTimeDuration" and (match["years"] or match["months"]):
        return None
    if kind == "yearMonthDuration" and any(match.group("days", "hours", "minutes", "seconds", "fraction")):
        return None
    years, months, days, hours, minutes, seconds = (
        int(match[name] or 0) for name in ("years", "months", "days", "hours", "minutes", "seconds")
    )
    sign = -1 if match["sign"] else 1
    total = days * DAY + hours * 3600 + minutes * 60 + seconds + _fraction(match["fraction"])
    return sign * (12 * years + months), sign * total


def format_duration(months: int, seconds: Seconds, kind: str = "duration") -> str:
    if not months and not seconds:
        return "P0M" if kind == "yearMonthDuration" else "PT0S"
    sign = "-" if months < 0 or seconds < 0 else ""
    months, seconds = abs(months), -seconds if seconds < 0 else seconds
    calendar = ((months // 12, "Y"), (months % 12, "M"), (seconds // DAY, "D"))
    clock = ((seconds // 3600 % 24, "H"), (seconds // 60 % 60, "M"))
    day_text, time_text = ("".join(f"{n}{unit}" for n, unit in part if n) for part in (calendar, clock))
    if seconds % 60:
        time_text += _format_seconds(seconds % 60, 1) + "S"
    return f"{sign}P{day_text}{'T' if time_text else ''}{time_text}"


def month_lengths(months: int) -> list[int]:
    """How many seconds that many months last, from each of XSD's reference dates."""
    lengths = []
    for year, month in _REFERENCE_MONTHS:
        years, index = divmod(month - 1 + months, 12)
        lengths.append(DAY * (_days(year + years, index + 1, 1) - _days(year, month, 1)))
    return lengths


@lru_cache(maxsize=4096)
def _days(year: int, month: int, day: int) -> int:
    era, year_of_era = divmod(year - 1, 400)
    return era * _ERA_DAYS + date(year_of_era + 1, month, day).toordinal()


def _fraction(digits: str | None) -> Seconds:
    return Fraction(int(digits), 10 ** len(digits)) if digits and int(digits) else 0


def _format_seconds(seconds: Seconds, width: int) -> str:
    whole, attoseconds = divmod(int(seconds * 10**18), 10**18)
    return f"{whole:0{width}}" + f".{attoseconds:018}".rstrip("0").rstrip(".")
