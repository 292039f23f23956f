"""Undoes what a spreadsheet does to a bulletin's dates and check values, where that is certain."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from sgp.downlink.timetag import EPOCH
from sgp.errors import SgpError
from sgp.scrambling.passwords import PERIOD, period_start

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.? +"
_MONTH = r"[^\W\d_]{3,10}"
_DAY = "[0-9]{1,2}(?:st|nd|rd|th)?"
_GAP = "[-/. ]{1,3}"
_FORMS = (
    r"[0-9]{1,4}[-/.\u5e74] ?[0-9]{1,2}[-/.\u6708] ?[0-9]{1,4}[.\u65e5]?",
    rf"(?:{_DAY}|[0-9]{{4}}){_GAP}{_MONTH}{_GAP}[0-9]{{1,4}}",
    rf"{_MONTH}{_GAP}{_DAY}{_GAP}[0-9]{{2,4}}",
    r"[0-9]{8}",
    r"[0-9]{5}(?:\.[0-9]+)?",
)
_TIME = r"(?:T| +)[0-9]{1,2}:[0-9:.]{2,15}(?: ?[AP]\.?M\.?)?(?: ?(?:Z|UTC|GMT|\+00:?00))?"
DATE = rf"(?:{_WEEKDAY})?({'|'.join(_FORMS)})(?:{_TIME})?"
"""A cell in either case. Its one group is the date alone."""

NUMBER = re.compile(r"[0-9]{1,120}(\.[0-9]{1,20})?(E\+[0-9]{1,3})?", re.I)
DATE_ADVICE = "write the dates as YYYY-MM-DD"

_ORDERS = ("dmy", "mdy", "ymd")
_SERIAL_ZEROS = {"1900": date(1899, 12, 30), "1904": date(1904, 1, 1)}
_CERTAIN = "certain"
_LONGEST = timedelta(days=364)

Period = tuple[date, date]
Readings = dict[str, Period]
"""What a row's dates mean under each convention that makes sense of them."""


def read_period(first: str, last: str) -> Readings:
    """The readings that the row itself leaves open."""
    starts, ends = _read_date(first), _read_date(last)
    readings = {}
    for convention in {**starts, **ends}:
        start = starts.get(convention) or starts.get(_CERTAIN)
        end = ends.get(convention) or ends.get(_CERTAIN)
        if start and end and (convention == _CERTAIN or timedelta() <= end - start <= _LONGEST):
            readings[convention] = start, end
    if not readings:
        raise SgpError(f"{first} to {last} is not a period; {DATE_ADVICE}")
    two_weeks = {
        convention: (start, end)
        for convention, (start, end) in readings.items()
        if end - start + timedelta(days=1) == PERIOD
    }
    issued = {name: days for name, days in two_weeks.items() if period_start(days[0]) == days[0]}
    return issued or two_weeks or readings


def conventions_shown(rows: Iterable[Readings]) -> set[str]:
    """Those that some row proves the file to use."""
    return {convention for readings in rows if len(readings) == 1 for convention in readings}


def settle_period(readings: Readings, shown: set[str], cells: str) -> Period:
    periods = {readings[name] for name in shown & readings.keys()} or set(readings.values())
    if len(periods) > 1:
        choices = " or ".join(f"{start} to {end}" for start, end in sorted(periods))
        raise SgpError(f"{cells} could be {choices}; {DATE_ADVICE}")
    return periods.pop()


def _read_date(text: str) -> dict[str, date]:
    fields = re.findall(r"[0-9]+|(?<![0-9])[^\W\d_]{3,}", text.lower())
    if len(fields) < len("ymd") and len(fields[0]) == len("36950"):
        days = timedelta(days=int(fields[0]))
        return {convention: zero + days for convention, zero in _SERIAL_ZEROS.items()}
    if len(fields) == 1:
        fields = [text[:4], text[4:6], text[6:]]
    dates = {}
    for order in _ORDERS:
        with suppress(ValueError):
            dates[order] = _date(*(fields[order.index(part)] for part in "ymd"))
    if not dates:
        raise SgpError(f"{text} is not a date; {DATE_ADVICE}")
    return {_CERTAIN: dates["ymd"]} if "ymd" in dates and len(fields[0]) == len("2001") else dates


def _date(year: str, month: str, day: str) -> date:
    number = int(year)
    if len(year) == len("01"):  # No password is older than the time tags.
        number = EPOCH.year + (number - EPOCH.year) % 100
    elif len(year) != len("2001"):
        raise ValueError(year)
    return date(number, int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day))


def check_values_shown_as(cell: str) -> list[str]:
    """The check values that a spreadsheet would take for this number: 120 is 0120 or 12E1."""
    if not NUMBER.fullmatch(cell):
        return []
    number = Decimal(cell)
    forms = [f"{int(number):04}"]
    for power in range(100):
        digits = int(number.scaleb(-power))
        forms += [f"{digits}E{power:02}", f"{digits:02}E{power}"]
    return [form for form in forms if len(form) == len("12E1") and Decimal(form) == number]
