"""The TOML file of `--header`: time pairs, the header's constants, and tables."""

import difflib
import tomllib
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from sgp.errors import SgpError
from sgp.files import StrPath
from sgp.missions.earth import as_utc
from sgp.missions.geosat import engineering
from sgp.missions.geosat.engineering import Points
from sgp.missions.geosat.fortran import Item
from sgp.missions.geosat.header import CONSTANTS, FIRST_YEAR, PAIR_ITEMS, Header, Values, time_pair
from sgp.missions.geosat.tables import TABLE_A1, TABLE_B1_AGC, Tables
from sgp.text import read_text

VERSION = 1

_LARGEST = 1e12
_RANGES = {
    "waveform_gains": (0.0001, 2),
    "light_speed_m_s": (2.9e8, 3.1e8),
    "clock_offset_ppm": (-9_999, 10_000),
    "major_frame": (0, 2**24 - 1),
    "slant_range_m": (0, 1e7),
    "digital_delay_us": (-99_999, 9_999),
}

Parser = Callable[[str, Any], Any]
"""Takes a key, for its messages, and the value that the file gives it."""


class Setup(NamedTuple):
    header: Header
    tables: Tables
    code_version: int = 0
    resets_before: int | None = None
    """How many counter resets lie between the first frame and the time pairs, if that was said."""


class _Fault(Exception):
    pass


def load(path: StrPath | None) -> Setup:
    if path is None:
        return Setup(Header(), Tables())
    try:
        # Text that was pasted from a web page has no-break spaces.
        settings = tomllib.loads(read_text(path, "header file").replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise SgpError(f"the header file {path} is not valid TOML: {error}") from error
    try:
        return _setup(settings)
    except _Fault as fault:
        raise SgpError(f"in the header file {path}, {fault}") from None


def _setup(settings: Values) -> Setup:
    if (version := settings.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise _Fault(f"the version is {version!r:.20}, and this release reads version {VERSION}")
    own = {"code_version": partial(_whole, 99), "resets_before": partial(_whole, 9_999)}
    given = _section("", settings, _TOP | own)
    constants = Header().constants | {name: given[name] for name in given.keys() & _CONSTANTS}
    for name, most in constants.items():
        if constants.get(least := name.replace("_max_", "_min_"), most) > most:
            raise _Fault(f"{least} is above {name}")
    times = given.get("time", ())
    if any("major_frame" not in one or ("utc" in one) == ("measured_utc" in one) for one in times):
        raise _Fault("each [[time]] needs a major_frame, and either utc or measured_utc")
    pairs = [time_pair(one, constants["light_speed_m_s"]) for one in times]
    pairs.sort(key=lambda pair: pair["major_frame"])
    header = Header(constants, (pairs[0], pairs[1])) if pairs else Header(constants)
    if pairs and header.frame_seconds is None:
        raise _Fault(
            "the two [[time]] pairs do not give a frame period near 98 ms; check that they differ, "
            "that each count is a major frame count, and that no counter reset lies between them"
        )
    return Setup(header, _tables(given), **{name: given[name] for name in given.keys() & own})


def _tables(given: Values) -> Tables:
    gates, channels = list(TABLE_A1), dict(engineering.CHANNELS)
    for number, keys in sorted(given.get("gate", {}).items()):
        gates[number - 1] = gate = gates[number - 1]._replace(**keys)
        if not len(gate.c) == len(gate.d) == len(gate.swh_limits) + 1:
            raise _Fault(f"gate.{number} needs one row more in c and in d than it has swh_limits")
    for number, keys in given.get("channel", {}).items():
        by_units = {"table": engineering.CELSIUS} if keys.get("units") == "Deg C" else {}
        known = channels.get(number) or engineering.in_counts(number)
        channels[number] = known._replace(**by_units | keys)
    others = {name: given[name] for name in given.keys() & _TABLES}
    return Tables(gates=tuple(gates), channels=channels, **others)


def _section(title: str, table: Any, parsers: dict[str, Parser]) -> Values:
    if not isinstance(table, dict):
        raise _Fault(f"{title} must be a table, with keys such as {next(iter(parsers))}")
    prefix = f"{title}." if title else ""
    for key in table:
        if key not in parsers:
            raise _Fault(f"there is no key {prefix}{key[:40]}; {_advice(key, parsers, title)}")
    return {key: parsers[key](prefix + key, value) for key, value in table.items()}


def _advice(key: str, known: Iterable[str], title: str) -> str:
    if title and key in _TOP:
        return "it belongs above the first line in brackets"
    if not title and key in _PAIR:
        return "it belongs under a line [[time]]"
    near = difflib.get_close_matches(key.lower()[:40], known, 1)
    return f"did you mean {near[0]}?" if near else "docs/reference/geosat.md lists the keys"


def _number(key: str, value: Any) -> float:
    least, most = _RANGES.get(key.rpartition(".")[2], (-_LARGEST, _LARGEST))
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _Fault(f"{key} takes a number without quotes, not {value!r:.40}")
    if not least <= value <= most:
        raise _Fault(f"{key} must be from {least:,.10g} to {most:,.10g}")
    return float(value)


def _whole(most: int, key: str, value: Any) -> int:
    if _number(key, value) not in range(most + 1):
        raise _Fault(f"{key} must be a whole number from 0 to {most:,}")
    return int(value)


def _numbers(key: str, value: Any, count: int | None = None) -> tuple[float, ...]:
    if not isinstance(value, list) or count not in (None, len(value)):
        raise _Fault(f"{key} takes a list of {f'{count} ' if count else ''}numbers in brackets")
    return tuple(_number(key, one) for one in value)


def _rising(key: str, value: Any) -> tuple[float, ...]:
    numbers = _numbers(key, value)
    if any(low >= high for low, high in pairwise(numbers)):
        raise _Fault(f"{key} must be in rising order")
    return numbers


def _rows(key: str, value: Any) -> Points:
    rows = value if isinstance(value, list) else []
    if not rows or not all(isinstance(row, list) and len(row) == 2 for row in rows):
        raise _Fault(f"{key} takes rows of two numbers, such as [[0, 0.5], [60, -0.2]]")
    return tuple((_number(key, left), _number(key, right)) for left, right in rows)


def _points(key: str, value: Any) -> Points:
    points = sorted(_rows(key, value))
    if len(dict(points)) < len(points):
        raise _Fault(f"{key} has two rows that start with the same number")
    return tuple(points)


def _agc_points(key: str, value: Any) -> Points:
    if not isinstance(value, str):
        return _points(key, value)
    if "".join(filter(str.isalnum, value.lower())) not in ("tableb1", "b1"):
        raise _Fault(f'{key} takes "Table B-1", or rows of two numbers without quotes')
    return TABLE_B1_AGC


def _text(key: str, value: Any) -> str:
    if not (isinstance(value, str) and value.isprintable() and 0 < len(value) <= 26):
        raise _Fault(f"{key} takes 1 to 26 characters in quotes")
    return value


def _utc(key: str, value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value.strip().upper()) if isinstance(value, str) else value
    except ValueError:
        time = None
    if not (isinstance(time, datetime) and FIRST_YEAR < time.year < FIRST_YEAR + 99):
        raise _Fault(f"{key} takes a time from 1971 to 2068, such as 1985-04-10T00:00:00.5Z")
    return as_utc(time)


def _field(item: Item, key: str, value: Any) -> float | tuple[float, ...]:
    """What is used is what the header's field can hold, so that a reader gets the same results."""
    stored = []
    for one in _numbers(key, value, item.repeat) if item.repeat > 1 else [_number(key, value)]:
        if (text := item.text(one)) is None:
            raise _Fault(f"{key} = {one:.10g} does not fit the header's {item.width} characters")
        stored.append(item.value(text.encode()))
    return tuple(stored) if item.repeat > 1 else stored[0]


def _numbered(most: int, parsers: dict[str, Parser], key: str, value: Any) -> dict[int, Values]:
    if not isinstance(value, dict) or value.keys() - {str(n) for n in range(1, most + 1)}:
        raise _Fault(f"{key} takes tables from [{key}.1] to [{key}.{most}]")
    return {int(n): _section(f"{key}.{n}", table, parsers) for n, table in value.items()}


def _two_pairs(key: str, value: Any) -> list[Values]:
    if not isinstance(value, list) or len(value) != 2:
        raise _Fault(f"{key} takes two tables, each under a line [[{key}]]")
    return [_section(key, one, _PAIR) for one in value]


_CONSTANTS = {item.name: partial(_field, item) for item in CONSTANTS}
_TABLES: dict[str, Parser] = {
    "agc_correction": _agc_points,
    **dict.fromkeys(("agc_temperature", "wind", "attenuator"), _points),
    **dict.fromkeys(("selected_step_db", "b0", "b1"), _number),
}
_GATE: dict[str, Parser] = {"a": partial(_numbers, count=2), "k": _number, "swh_limits": _rising}
_GATE |= {"c": _rows, "d": _rows, "swh_correction": _points}
_PAIR: dict[str, Parser] = {item.name: partial(_field, item) for item in PAIR_ITEMS}
_PAIR |= {"utc": _utc, "measured_utc": _utc}
_PAIR["digital_delay_us"] = _number  # The header's UTC has it in full.
_TOP: dict[str, Parser] = {
    **_CONSTANTS,
    **_TABLES,
    "time": _two_pairs,
    "gate": partial(_numbered, 5, _GATE),
    "channel": partial(_numbered, 50, {"name": _text, "units": _text, "table": _points}),
}
