"""Files of orbital elements: two-line sets, or Orbit Mean-Elements Messages (OMM) in CSV or JSON.

A file may hold many satellites and many years. Only the set that is chosen has to be sound.
"""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from sgp.errors import SgpError
from sgp.files import StrPath
from sgp.loading import load
from sgp.missions.earth import DAY_S, as_utc
from sgp.text import read_text

_MOST_BYTES = 256 << 20  # A satellite's 30 years take about 60 MB as JSON.
_LINE_LENGTH = 69
_FIRST_YEAR = 1957  # Of a two-line set, whose year has two digits.
_NUMBER, _THEORY = "NORAD_CAT_ID", "MEAN_ELEMENT_THEORY"
_ELEMENTS = (
    *("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR"),
)
# The sgp4 package asks for these too, though they do not move the satellite.
_UNUSED = {
    **dict.fromkeys((_NUMBER, "OBJECT_ID", "CLASSIFICATION_TYPE", "EPHEMERIS_TYPE"), "0"),
    **dict.fromkeys(("ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"),
}


class ElementSet(NamedTuple):
    number: str
    """In the satellite catalog, without leading zeros."""
    epoch: float
    """In seconds since 1970, or infinite if it cannot be read."""
    satellite: Callable[[], Any]
    """Gives the sgp4 package's Satrec, or raises SgpError if the set is damaged."""


def read_element_sets(path: StrPath) -> list[ElementSet]:
    text = read_text(path, "file of orbital elements", _MOST_BYTES).replace("\xa0", " ")
    if re.match(r"\s*(\[\s*)?\{", text):
        sets = [_from_omm(path, f"entry {n}", one) for n, one in _json_entries(path, text)]
    elif _NUMBER in (text := text.upper()):
        sets = [_from_omm(path, f"line {n}", one) for n, one in _csv_rows(path, text.split("\n"))]
    else:
        pairs = pairwise(filter(None, map(str.strip, text.split("\n"))))
        sets = [_from_lines(path, one, two) for one, two in pairs if one[:2] + two[:2] == "1 2 "]
    if not sets:
        raise SgpError(
            f"{path} holds no two-line element set, and no OMM in CSV or JSON; check the file name"
        )
    return sets


def _from_lines(path: StrPath, first: str, second: str) -> ElementSet:
    try:
        year = _FIRST_YEAR + (int(first[18:20]) - _FIRST_YEAR) % 100
        epoch = datetime(year, 1, 1, tzinfo=UTC).timestamp() + (float(first[20:32]) - 1) * DAY_S
    except ValueError:
        epoch = math.inf
    return ElementSet(first[2:7].lstrip("0 "), epoch, partial(_two_lines, path, first, second))


def _two_lines(path: StrPath, first: str, second: str) -> Any:
    checksum = load("sgp4.io", "science").compute_checksum
    for line in first, second:
        if len(line) != _LINE_LENGTH or not line.isascii() or line[-1] != str(checksum(line)):
            raise SgpError(
                f"in {path}, the line that starts {line[:32]!r} fails its checksum or is "
                f"not {_LINE_LENGTH} characters long; copy it again, with its spacing"
            )
    if first[2:7] != second[2:7]:
        raise SgpError(f"in {path}, the line after {first[:32]!r} is another satellite's")
    return load("sgp4.api", "science").Satrec.twoline2rv(first, second)


def _json_entries(path: StrPath, text: str) -> Iterator[tuple[int, Mapping[str, str]]]:
    """Celestrak writes numbers, and Space-Track the same in quotes."""
    try:
        found = json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError) as error:
        raise SgpError(f"{path} is not valid JSON ({error}); download it again") from error
    for number, entry in enumerate(found if isinstance(found, list) else [found], 1):
        if isinstance(entry, dict):
            yield number, {key.upper(): str(value or "").upper() for key, value in entry.items()}


def _csv_rows(path: StrPath, lines: list[str]) -> Iterator[tuple[int, Mapping[str, str]]]:
    """A spreadsheet that separates cells by something else may write decimal commas."""
    start = next(index for index, line in enumerate(lines) if _NUMBER in line)
    delimiter = max(",;\t|", key=lines[start].count)
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    try:
        names = [name.strip() for name in next(rows)]
        for row in rows if _NUMBER in names else ():
            if len(row) > names.index(_NUMBER):
                cells = (cell.strip().replace(",", ".") for cell in row)
                yield start + rows.line_num, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise SgpError(f"{path} is not valid CSV ({error}); download it again") from error


def _from_omm(path: StrPath, place: str, fields: Mapping[str, str]) -> ElementSet:
    fields = {name: fields.get(name, "") for name in (_NUMBER, "EPOCH", _THEORY, *_ELEMENTS)}
    try:
        epoch = as_utc(datetime.fromisoformat(fields["EPOCH"])).timestamp()
    except ValueError:
        epoch = math.inf
    number = fields[_NUMBER].removesuffix(".0").lstrip("0")
    return ElementSet(number, epoch, partial(_message, f"in {place} of {path}", fields, epoch))


def _message(place: str, fields: Mapping[str, str], epoch: float) -> Any:
    def wrong(name: str, wanted: str) -> SgpError:
        found = f"is {fields[name][:40]!r}" if fields[name] else "is missing"
        return SgpError(f"{place}, {name} {found}; it must be {wanted}")

    if not 0 <= epoch < datetime(_FIRST_YEAR + 100, 1, 1, tzinfo=UTC).timestamp():
        raise wrong("EPOCH", "a time such as 2016-04-11T06:30:00.5, from 1970 to 2056")
    if fields[_THEORY] not in ("", "SGP4", "SGP/SGP4"):
        raise wrong(_THEORY, "SGP4")
    for name in _ELEMENTS:
        if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(E[-+]?[0-9]{1,2})?", fields[name]):
            raise wrong(name, "a number")
    time = f"{datetime.fromtimestamp(epoch, UTC):%Y-%m-%dT%H:%M:%S.%f}"
    satellite = load("sgp4.api", "science").Satrec()
    load("sgp4.omm", "science").initialize(satellite, {**fields, **_UNUSED, "EPOCH": time})
    return satellite
