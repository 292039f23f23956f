"""A station's password bulletin: the text that the issuer publishes and the operator loads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sgp.errors import SgpError, errors_about
from sgp.files import StrPath
from sgp.scrambling import spreadsheet
from sgp.scrambling.passwords import format_password, parse_check_value, parse_password
from sgp.scrambling.station import parse_station_id
from sgp.text import plain_text, read_text

VERSION = 1
MAX_LINE = 1_000
MAX_ENTRIES = 1_000

_TITLE = "SeaStar password bulletin, version"
_COLUMNS = ["from", "to", "password", "check"]
_VERSION_LINE = re.compile(r"seastar password bulletin +version +([0-9]{1,9})\b", re.I)
_STATION_LINE = re.compile(r"station *: *(\S+)", re.I)
# The patterns with dates are slow to compile, so that is left to their first use.
_DATES = f"{spreadsheet.DATE} +{spreadsheet.DATE}"
_PLAIN_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_PASSWORD = r"\b(?:[0-9A-F]{4}[- ]?){4}\b"
_ROW = rf"(?i){_DATES} +(.+) +(\S+)"
_ROW_WITH_NOTE = rf"(?i){_DATES} +({_PASSWORD}) +(\S+) (?!.*{_PASSWORD}).+"
# A line like this is meant as a row, so a fault in it is an error and not a title to pass over.
_MEANT_AS_ROW = rf"(?i)^{_PLAIN_DATE} +{_PLAIN_DATE}|^{_DATES} .*[0-9]|{_PASSWORD}"
_HIDDEN_DATE = rf"(?i)(?:###+ +|{spreadsheet.DATE} +)###+ +{_PASSWORD}"
_DECIMAL_COMMA = re.compile(r"(?<=\b[0-9]),(?=[0-9]+E\+)", re.I)
_ZIP_MARK = "PK\x03\x04"
_IMPORT_AS_TEXT = "import the issuer's bulletin with every column as text"
# What a spreadsheet or a mail reply puts between and around the fields.
_PUNCTUATION = str.maketrans(dict.fromkeys("\t,;|\"'>=", " "))

CheckValueOf = Callable[[str], str]


@dataclass(frozen=True)
class Entry:
    start: date
    end: date
    """The period's last day, in UTC."""
    password: str
    check_value: str


@dataclass(frozen=True)
class Bulletin:
    station_id: str | None
    entries: list[Entry]
    """Oldest first."""

    def __str__(self) -> str:
        rows = [
            f"{entry.start}  {entry.end}  {format_password(entry.password)}  {entry.check_value}"
            for entry in self.entries
        ]
        station = [f"Station: {self.station_id}"] if self.station_id else []
        heading = "From        To          Password             Check"
        return "\n".join([f"{_TITLE} {VERSION}", *station, "", heading, *rows])


class _Row(NamedTuple):
    line: int
    dates: str
    readings: spreadsheet.Readings
    password: str
    check_value: str


def read_bulletin(path: StrPath, check_value_of: CheckValueOf | None = None) -> Bulletin:
    """`check_value_of` a password tells apart check values that a spreadsheet made one number."""
    text = read_text(path, "bulletin")
    with errors_about(f"the bulletin {path} is wrong"):
        return parse_bulletin(text, check_value_of)


def parse_bulletin(text: str, check_value_of: CheckValueOf | None = None) -> Bulletin:
    """Read the rows and the station's name; pass over titles, notes and blank lines."""
    if text.startswith(_ZIP_MARK):
        raise SgpError("it is a workbook or an archive, not text; save it as CSV")
    station_id, heading, rows = None, _COLUMNS, list[_Row]()
    for number, raw in enumerate(text.split("\n"), 1):
        with errors_about(f"line {number}"):
            line = _tidy(raw)
            if (version := _VERSION_LINE.match(line)) and int(version[1]) != VERSION:
                raise SgpError(f"this release cannot read version {version[1]}; upgrade it")
            if station := _STATION_LINE.match(line):
                named = parse_station_id(station[1])
                if station_id not in (None, named):
                    raise SgpError("it names a second station; keep one bulletin in a file")
                station_id = named
            elif sorted(words := line.lower().split()) == sorted(_COLUMNS):
                heading = words
            elif re.search(_MEANT_AS_ROW, line := _in_usual_order(line, heading)):
                rows.append(_parse_row(number, line, check_value_of))
            if len(rows) > MAX_ENTRIES:
                raise SgpError(f"there are over {MAX_ENTRIES} passwords; split the file")
    if not rows:
        raise SgpError("it holds no passwords; `sgp keys bulletin` prints one that does")
    shown, entries = spreadsheet.conventions_shown(row.readings for row in rows), []
    for row in rows:
        with errors_about(f"line {row.line}"):
            period = spreadsheet.settle_period(row.readings, shown, row.dates)
        entries.append(Entry(*period, row.password, row.check_value))
    return Bulletin(station_id, sorted(dict.fromkeys(entries), key=lambda entry: entry.start))


def _tidy(line: str) -> str:
    if len(line) > MAX_LINE:
        raise SgpError(f"it has over {MAX_LINE} characters; check the file name")
    line = _DECIMAL_COMMA.sub(".", plain_text(line)).translate(_PUNCTUATION).strip()
    if re.match(_HIDDEN_DATE, line):
        raise SgpError("a date shows as ###; widen its column in the spreadsheet and save again")
    return line.partition("#")[0].strip()


def _in_usual_order(line: str, heading: list[str]) -> str:
    """A spreadsheet's user may have moved the columns, which their heading then shows."""
    cells = line.split()
    if len(cells) != len(heading):
        return line
    return " ".join(cells[heading.index(name)] for name in _COLUMNS)


def _parse_row(number: int, line: str, check_value_of: CheckValueOf | None) -> _Row:
    row = re.fullmatch(_ROW_WITH_NOTE, line) or re.fullmatch(_ROW, line)
    if not row:
        raise SgpError("a row is two dates such as 2001-03-07, a password and its check value")
    first, last, password, check_value = row.groups()
    readings = spreadsheet.read_period(first, last)
    if "+" in password and spreadsheet.NUMBER.fullmatch(password.strip()):
        raise SgpError(f"a spreadsheet has rounded the password as a number; {_IMPORT_AS_TEXT}")
    password = parse_password(password)
    check_value = _parse_check_value(check_value, password, check_value_of)
    return _Row(number, f"{first} to {last}", readings, password, check_value)


def _parse_check_value(cell: str, password: str, check_value_of: CheckValueOf | None) -> str:
    meant = spreadsheet.check_values_shown_as(cell)
    if len(meant) > 1 and check_value_of:
        # If none is right, the caller finds that out as it does for any other row.
        return right if (right := check_value_of(password)) in meant else meant[0]
    if not meant or cell in meant:
        return parse_check_value(cell)
    if len(meant) > 1:
        choices = " or ".join(meant[:4]) + (" or another" if meant[4:] else "")
        raise SgpError(
            f"a spreadsheet has made the check value the number {cell}, from {choices}; "
            f"type it again, or {_IMPORT_AS_TEXT}"
        )
    return meant[0]
