"""A station's password bulletin: the text that the issuer publishes and the operator loads."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date

from sgp.errors import SgpError
from sgp.files import StrPath
from sgp.scrambling.passwords import format_password, parse_check_value, parse_password
from sgp.scrambling.station import parse_station_id
from sgp.text import read_text

VERSION = 1
MAX_LINE = 1_000
MAX_ENTRIES = 1_000

_TITLE = "SeaStar password bulletin, version"
_VERSION_LINE = re.compile(r"seastar password bulletin +version +([0-9]{1,9})\b", re.I)
_STATION_LINE = re.compile(r"station *: *(\S+)", re.I)
_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_ROW = re.compile(rf"({_DATE}) +({_DATE}) +(.+) +(\S+)")
# A line like this is meant as a row, so a fault in it is an error and not a title to pass over.
_MEANT_AS_ROW = re.compile(rf"^{_DATE} +{_DATE}|\b(?:[0-9A-F]{{4}}[- ]?){{4}}\b", re.I)
# What a spreadsheet or a mail reply puts between and around the fields.
_PUNCTUATION = str.maketrans(dict.fromkeys("\t,;|\"'>", " "))
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))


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


def read_bulletin(path: StrPath) -> Bulletin:
    text = read_text(path, "bulletin")
    try:
        return parse_bulletin(text)
    except SgpError as error:
        raise SgpError(f"the bulletin {path} is wrong: {error}") from error


def parse_bulletin(text: str) -> Bulletin:
    """Read the rows and the station's name; pass over titles, notes and blank lines."""
    station_id, entries = None, list[Entry]()
    for number, raw in enumerate(text.split("\n"), 1):
        try:
            line = _tidy(raw)
            if (version := _VERSION_LINE.match(line)) and int(version[1]) != VERSION:
                raise SgpError(f"this release cannot read version {version[1]}; upgrade it")
            if station := _STATION_LINE.match(line):
                named = parse_station_id(station[1])
                if station_id not in (None, named):
                    raise SgpError("it names a second station; keep one bulletin in a file")
                station_id = named
            elif _MEANT_AS_ROW.search(line):
                entries.append(_parse_row(line))
            if len(entries) > MAX_ENTRIES:
                raise SgpError(f"there are over {MAX_ENTRIES} passwords; split the file")
        except SgpError as error:
            raise SgpError(f"line {number}: {error}") from error
    if not entries:
        raise SgpError("it holds no passwords; `sgp keys bulletin` prints one that does")
    return Bulletin(station_id, sorted(dict.fromkeys(entries), key=lambda entry: entry.start))


def _tidy(line: str) -> str:
    if len(line) > MAX_LINE:
        raise SgpError(f"it has over {MAX_LINE} characters; check the file name")
    line = unicodedata.normalize("NFKC", line).partition("#")[0]
    return line.translate(_PUNCTUATION).translate(_DASHES).strip()


def _parse_row(line: str) -> Entry:
    row = _ROW.fullmatch(line)
    if not row:
        raise SgpError("a row is two dates, a password and its check value")
    start, end = _parse_date(row[1]), _parse_date(row[2])
    return Entry(start, end, parse_password(row[3]), parse_check_value(row[4]))


def _parse_date(text: str) -> date:
    year, month, day = re.split("[-/.]", text)
    try:
        if len(year) == 4:  # Any other order could be day first or month first.
            return date(int(year), int(month), int(day))
    except ValueError:
        pass
    raise SgpError(f"{text} is not a date in the form YYYY-MM-DD")
