"""The header records of the three tapes (Tables 2-1, 3-1 and 4-1), read a field at a time.

A field is damaged if it has a character that cannot be there, or if the others contradict it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from sgp.missions.ats6 import HISTORY, ORBIT, STATION
from sgp.missions.earth import DAY_S

EBCDIC = "cp037"

_PREFIX = b"\x40" * 6 + b"\x7c" * 6  # Real tapes have about this. The guide does not explain it.
_UNDEFINED = "@"  # EBCDIC 7C
_ROUNDING_S = 1  # Start, stop and elapsed time are each cut to a second.
_LONGEST_WAIT_S = 1_800  # From the digital start to the first line: a full picture and more.
_FIRST_YEAR = 1970


def clock_text(seconds: int, separator: str = "") -> str:
    return f"{seconds // 3600:02}{separator}{seconds // 60 % 60:02}{separator}{seconds % 60:02}"


class _Type(NamedTuple):
    pattern: str
    read: Callable[[str], Any] = str.strip
    write: Callable[[Any], str] = str


def _read_clock(text: str) -> int:
    hours, minutes, seconds = (int(text[at : at + 2].strip() or 0) for at in (0, 2, 4))
    if hours > 23 or minutes > 59 or seconds > 59:
        raise ValueError(text)
    return 3600 * hours + 60 * minutes + seconds


def _read_date(text: str) -> date:
    year = _FIRST_YEAR + (int(text[:2]) - _FIRST_YEAR) % 100
    return date(year, int(text[2:4]), int(text[4:]))


def _within(low: int, high: int) -> _Type:
    def read(text: str) -> int:
        if not low <= int(text) <= high:
            raise ValueError(text)
        return int(text)

    return _Type(r" *\d+", read)


_TEXT, _LETTERS = _Type(r"[A-Z\d -]+"), _Type(r" *[A-Z]+ *")
_CODE = _TEXT._replace(write="{:<7}".format)
_NUMBER, _DAY, _LINE = _Type(r" *\d+", int), _within(1, 366), _within(0, 2_047)
_SERIAL = _Type(r" *\d+", int, "{:05}".format)
_DATE = _Type(r"\d{6}", _read_date, "{:%y%m%d}".format)
_CLOCK = _Type(r"(  )*([ \d]\d)+", _read_clock, lambda s: clock_text(s).lstrip("0") or "0")
_FULL_CLOCK = _CLOCK._replace(write=clock_text)
# Real tapes have only its first five digits, and then a 7C that also takes the next space.
_TENS_CLOCK = _Type(
    r"[ \d]\d{4}(?s:.)",
    lambda text: _read_clock(text if "0" <= text[5] <= "9" else text[:5] + "0"),
    lambda seconds: clock_text(seconds)[:5] + _UNDEFINED,
)
_CALIBRATION = _Type(r"[CF]/? *\d+|U/? *\d*", lambda text: " ".join(text.split()), "{:<5}".format)

_Layout = Mapping[str, tuple[int, int, _Type]]  # The first and last characters, from 1.
_SOURCE: _Layout = {
    "date": (1, 6, _DATE),
    "station": (8, 10, _LETTERS),
    "analog_tape": (12, 16, _SERIAL),
    "analog_file": (18, 18, _NUMBER),
    "analog_deck": (20, 20, _TEXT),
    "digital_tape": (22, 26, _SERIAL),
    "digital_file": (28, 28, _NUMBER),
    "digital_deck": (30, 30, _TEXT),
    "digital_day": (32, 34, _DAY),
}
LAYOUTS: Mapping[str, _Layout] = {
    STATION: {
        **_SOURCE,
        "digital_start": (36, 41, _FULL_CLOCK),
        "mode": (43, 44, _LETTERS),
        "sector": (46, 46, _NUMBER),
        "offset": (48, 48, _TEXT),
    },
    HISTORY: {
        "code": (1, 7, _CODE),
        **{name: (first + 8, last + 8, kind) for name, (first, last, kind) in _SOURCE.items()},
        "digital_start": (44, 49, _TENS_CLOCK),
        "calibration": (51, 55, _CALIBRATION),
        "mode": (62, 63, _LETTERS),
        "sector": (65, 65, _NUMBER),
        "offset": (67, 67, _TEXT),
        "tape": (69, 73, _SERIAL),
        "file": (75, 75, _NUMBER),
        "day": (77, 79, _DAY),
        "start": (81, 86, _CLOCK),
        "stop": (88, 93, _CLOCK),
        "elapsed": (95, 100, _CLOCK),
        "first_line": (102, 105, _LINE),
        "last_line": (107, 110, _LINE),
        "run": (112, 116, _NUMBER),
        "reel": (118, 118, _NUMBER),
        "reel_file": (120, 120, _NUMBER),
        "percent": (122, 124, _within(0, 100)),
        "index": (126, 128, _NUMBER),
        "experimenter": (130, 132, _LETTERS),
    },
    ORBIT: {
        "code": (1, 7, _CODE),
        "date": (9, 14, _DATE),
        "station": (16, 18, _TEXT),
        "equipment": (20, 25, _TEXT),
        "analog_tape": (27, 30, _NUMBER),
        "analog_file": (32, 33, _NUMBER),
        "analog_start": (35, 38, _TEXT),
        "analog_stop": (40, 43, _TEXT),
        "digitized": (45, 50, _DATE),
        "line": (52, 53, _TEXT),
        "buffer_tape": (55, 58, _NUMBER),
        "buffer_file": (60, 61, _NUMBER),
        "edit_tape": (63, 66, _NUMBER),
        "edit_file": (68, 69, _NUMBER),
        "tape": (71, 74, _NUMBER),
        "file": (76, 77, _NUMBER),
        "day": (79, 81, _DAY),
        "start": (83, 88, _FULL_CLOCK),
        "stop_day": (90, 92, _DAY),
        "stop": (94, 99, _FULL_CLOCK),
        "elapsed": (101, 106, _FULL_CLOCK),
        "run": (108, 111, _NUMBER),
        "reel": (113, 113, _NUMBER),
        "reel_file": (115, 116, _NUMBER),
        "experimenter": (118, 119, _TEXT),
        "type": (121, 121, _TEXT),
        "mode": (122, 122, _LETTERS),
        "percent": (124, 126, _within(0, 100)),
        "index": (128, 130, _NUMBER),
        "time_correction": (132, 132, _TEXT),
    },
}
CLOCKS = ("digital_start", "start", "stop", "elapsed")
CHARACTERS = {kind: max(last for _, last, _ in one.values()) for kind, one in LAYOUTS.items()}


@dataclass
class FileHeader:
    values: dict[str, Any] = field(default_factory=dict)
    """Of the fields that are neither blank nor damaged. Times are seconds of the day."""
    damaged: dict[str, str] = field(default_factory=dict)
    """What each damaged field reads, and what speaks against it."""
    times_agree: bool | None = None
    """Of start, stop and elapsed time. None unless all three can be read."""
    stray: int = 0
    """Characters between the fields that are not spaces."""

    def doubt(self, name: str, why: str) -> None:
        value = self.values.pop(name)
        self.damaged[name] = f"reads {clock_text(value) if name in CLOCKS else value}, {why}"


def read_header(data: bytes, kind: str) -> FileHeader:
    """The guide does not give the station's character code, so ASCII is taken too."""
    size = CHARACTERS[kind]
    is_ascii = sum(byte < 0x40 for byte in data) > sum(byte > 0x7F for byte in data)
    text = data.decode("latin-1" if is_ascii else EBCDIC)
    # A short record may have lost either end.
    starts = dict.fromkeys([len(text) - size, len(_PREFIX), 0])
    readings = [_read_fields(("\0" * -at + text)[max(at, 0) :], kind) for at in starts]
    header = min(readings, key=lambda one: len(one.damaged) + one.stray)
    _check_days(header)
    _check_times(header)
    if header.values.get("first_line", 0) > header.values.get("last_line", 2_047):
        for name in "first_line", "last_line":
            header.doubt(name, "but the first line would come after the last")
    return header


def write_header(header: FileHeader, kind: str) -> bytes:
    """A damaged field is filled with question marks, and so stays damaged."""
    text = [" "] * CHARACTERS[kind]
    for name, (first, last, form) in LAYOUTS[kind].items():
        width = last - first + 1
        cell = form.write(header.values[name]) if name in header.values else ""
        is_lost = name in header.damaged or len(cell) > width
        text[first - 1 : last] = "?" * width if is_lost else cell.rjust(width)
        if form is _TENS_CLOCK and cell:
            text[last] = _UNDEFINED
    return _PREFIX * (kind == HISTORY) + "".join(text).encode(EBCDIC)


def _read_fields(text: str, kind: str) -> FileHeader:
    header, between = FileHeader(), list(text[: CHARACTERS[kind]])
    for name, (first, last, form) in LAYOUTS[kind].items():
        cell = text[first - 1 : last].ljust(last - first + 1, "\0")
        taken = slice(first - 1, last + (form is _TENS_CLOCK))
        between[taken] = " " * len(between[taken])
        if not cell.strip(" "):
            continue
        try:
            if not re.fullmatch(form.pattern, cell, re.ASCII):
                raise ValueError(cell)
            header.values[name] = form.read(cell)
        except ValueError:
            header.damaged[name] = f"reads '{re.sub('[^ -~]', '?', cell)}'"
    header.stray = len(between) - between.count(" ")
    return header


def _check_days(header: FileHeader) -> None:
    """The date of recording is that of the start, or of the day before."""
    values = header.values
    if "date" not in values:
        return
    days = [name for name in ("digital_day", "day") if name in values]
    dated = values["date"].timetuple().tm_yday
    fitting = (dated, date.fromordinal(values["date"].toordinal() + 1).timetuple().tm_yday)
    odd = [name for name in days if values[name] not in fitting]
    if odd and odd == days:
        header.doubt("date", f"but the day of the year reads {values[odd[0]]}")
    if len(odd) == 1 or len({values[name] for name in odd}) > 1:  # No second day bears it out.
        for name in odd:
            header.doubt(name, f"but the date is day {dated}")


def _check_times(header: FileHeader) -> None:
    values = header.values
    start, stop, elapsed = (values.get(name) for name in ("start", "stop", "elapsed"))
    digital = values.get("digital_start")

    def follows_digital(time: int) -> bool:
        return digital is not None and (time + 60 - digital) % DAY_S <= _LONGEST_WAIT_S

    if start is not None and stop is not None and elapsed is not None:
        header.times_agree = (stop - start - elapsed + _ROUNDING_S) % DAY_S <= 2 * _ROUNDING_S
        implied = (stop - elapsed) % DAY_S
        why = f"but stop less elapsed is {clock_text(implied)}"
        if header.times_agree:
            if digital is not None and not follows_digital(start):
                header.doubt("digital_start", f"but the start is {clock_text(start)}")
        elif follows_digital(implied) and not follows_digital(start):
            header.doubt("start", why)
        else:
            for name in "start", "stop", "elapsed":
                header.doubt(name, "but start, stop and elapsed disagree")
    elif "start" in header.damaged and stop is not None and elapsed is not None:
        header.damaged["start"] += f"; stop less elapsed is {clock_text((stop - elapsed) % DAY_S)}"
    elif "stop" in header.damaged and start is not None and elapsed is not None:
        implied = (start + elapsed) % DAY_S
        header.damaged["stop"] += f"; start plus elapsed is {clock_text(implied)}"
