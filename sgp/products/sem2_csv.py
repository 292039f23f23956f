"""A SEM-2 level-1b file as CSV: a row for each 2-second record, with absent values left empty."""

import csv
import io
from datetime import UTC, datetime, timedelta
from enum import IntFlag
from typing import BinaryIO

import numpy as np

from sgp.downlink.timetag import DAY_MS
from sgp.noaa.sem2_file import (
    RECORD,
    RECORD_FRAMES,
    LocationQuality,
    Quality,
    TimeQuality,
    read_sem2,
)

_COLUMNS = [
    *("time", "major_frame", "minor_frame"),
    *("latitude_deg", "longitude_deg", "altitude_km", "direction"),
    *("quality", "time_quality", "location_quality"),
    *(f"word{word}_{frame:02}" for frame in range(RECORD_FRAMES) for word in (20, 21)),
    *("status", "status_absent"),
    *(f"housekeeping_{index:02}" for index in range(RECORD["housekeeping"].shape[0])),
]


def write_sem2_csv(source: BinaryIO, out: BinaryIO) -> int:
    """Returns the number of records."""
    _, records = read_sem2(source)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    writer.writerows(map(_row, records))
    out.write(text.getvalue().encode())
    return len(records)


def _row(record: np.void) -> list[object]:
    return [
        _time(int(record["year"]), int(record["day"]), int(record["ms"])),
        record["major_frame"],
        record["minor_frame"],
        *_location(record),
        _names(Quality, record["quality"]),
        _names(TimeQuality, record["time_quality"]),
        _names(LocationQuality, record["location_quality"]),
        *_present(record["sem"].tolist(), int(record["padded"])),
        f"0x{record['status']:04X}",
        f"0x{record['status_absent']:04X}",
        *_present(record["housekeeping"].tolist(), int(record["housekeeping_absent"])),
    ]


def _time(year: int, day: int, ms: int) -> str:
    if not (1 <= year < 9999 and 1 <= day <= 366 and ms < DAY_MS):
        return ""
    time = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1, milliseconds=ms)
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _location(record: np.void) -> list[object]:
    if record["quality"] & Quality.NO_LOCATION.value:
        return [""] * 4
    direction = "south" if record["southbound"] else "north"
    return [record["latitude"] / 1e4, record["longitude"] / 1e4, record["altitude"] / 10, direction]


def _names(kind: type[IntFlag], value: int) -> str:
    return " ".join(name.lower() for name, flag in kind.__members__.items() if int(value) & flag)


def _present(values: list[int], absent: int) -> list[object]:
    return ["" if absent >> index + 1 & 1 else value for index, value in enumerate(values)]
