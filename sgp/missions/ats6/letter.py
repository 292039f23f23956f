"""A tape's files as the shipping letter lists them (Figures 4-5 and 4-6), and as plain data."""

from collections.abc import Sequence
from typing import Any

from sgp.missions.ats6 import HISTORY, ORBIT, STATION
from sgp.missions.ats6.header import CLOCKS, LAYOUTS, FileHeader, clock_text
from sgp.missions.ats6.reel import TapeFile

_SOURCE = {
    "date": "DATE",
    "station": "STA",
    "analog_tape": "ANALOG",
    "analog_file": "F",
    "analog_deck": "D",
    "digital_tape": "DIGITAL",
    "digital_file": "F",
    "digital_deck": "D",
    "digital_day": "DAY",
    "digital_start": "TIME",
}
_SCAN = {"mode": "PM", "sector": "S", "offset": "O"}
_START = {"tape": "TAPE", "file": "F", "day": "DAY", "start": "START"}
_STOP = {"stop": "STOP", "elapsed": "ELAP"}
_RUN = {
    "run": "RUN",
    "reel": "R",
    "reel_file": "F",
    "percent": "REC",
    "index": "IDX",
    "experimenter": "EXP",
}
_LINES = {"first_line": "INIT", "last_line": "FIN"}
_COLUMNS = {
    STATION: _SOURCE | _SCAN,
    HISTORY: _SOURCE | {"calibration": "CAL"} | _SCAN | _START | _STOP | _LINES | _RUN,
    ORBIT: {"date": "DATE", "station": "STA"} | _START | {"stop_day": "DAY"} | _STOP | _RUN,
}


def listing(files: Sequence[TapeFile], kind: str) -> tuple[str, ...]:
    """A damaged field is a question mark, and a blank one a dash."""
    columns = _COLUMNS[kind]
    rows = [["#", *columns.values()]]
    rows += [[str(file.number), *(_cell(file.header, name) for name in columns)] for file in files]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return tuple(" ".join(map(str.rjust, row, widths)) for row in rows)


def _cell(header: FileHeader | None, name: str) -> str:
    if not header or name in header.damaged:
        return "?"
    if (value := header.values.get(name)) is None:
        return "-"
    if name in CLOCKS:
        return clock_text(value)
    return format(value, "%y%m%d" if name == "date" else "05" if name.endswith("tape") else "")


def plain_values(header: FileHeader) -> dict[str, str | int]:
    """With dates and times as ISO 8601 writes them."""
    told = header.values
    values = {name: one if isinstance(one, int) else str(one) for name, one in told.items()}
    return values | {name: clock_text(told[name], ":") for name in CLOCKS if name in values}


def as_data(file: TapeFile, kind: str) -> dict[str, Any]:
    header = file.header or FileHeader()
    return {
        "file": file.number,
        "header": dict.fromkeys(LAYOUTS[kind]) | plain_values(header) if file.header else None,
        "damaged_fields": header.damaged,
        "times_agree": header.times_agree,
        "damage": {name.replace(" ", "_") + "s": count for name, count in (+file.damage).items()},
    }
