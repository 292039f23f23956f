"""The layout of NOAA's SEM-2 level-1b incremental file: a header, then a record every 2 s."""

from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.timetag import DAY_MS
from sgp.errors import SgpError

RECORD_BYTES = 512
RECORD_FRAMES = 20
MAX_RECORDS = 0xFFFF
DATA_TYPE = 9

# NOAA's SEM-2 description stops at NOAA-17; 7 and 8 are what its other level-1b files use.
_NAMES = {2: "NOAA-15", 4: "NOAA-16", 6: "NOAA-17", 7: "NOAA-18", 8: "NOAA-19"}
SPACECRAFT_IDS = {name: number for number, name in _NAMES.items()}

Records = NDArray[np.void]


def _layout(**fields: tuple[int, Any]) -> np.dtype[np.void]:
    """Each field is (first byte, type), with bytes counted from 1 as NOAA counts them."""
    return np.dtype(
        {
            "names": list(fields),
            "offsets": [first - 1 for first, _ in fields.values()],
            "formats": [kind for _, kind in fields.values()],
            "itemsize": RECORD_BYTES,
        }
    )


_TIME = np.dtype([("day_number", ">u4"), ("year", ">u2"), ("day", ">u2"), ("ms", ">u4")])

HEADER = _layout(
    site=(1, "S4"),
    format_version=(5, (">u2", 3)),  # number, year, day
    record_sizes=(11, (">u2", 2)),  # logical record, block
    header_records=(15, ">u2"),
    name=(19, "S42"),
    processing_block=(61, "S8"),
    spacecraft=(69, ">u2"),
    data_type=(73, ">u2"),
    start=(77, _TIME),
    end=(89, _TIME),
    records=(125, ">u2"),
    gaps=(127, ">u2"),
    frames_without_sync_errors=(129, ">u2"),
    parity_errors=(131, ">u2"),
    sync_errors=(133, ">u2"),
    first_time_error=(135, ">u2"),
    time_error_code=(138, "u1"),
    first_location_error=(141, ">u2"),
    location_error_code=(144, "u1"),
    stream_status=(146, "u1"),
    ellipsoid=(177, "S8"),
    epoch_year=(197, ">u2"),
    epoch_day=(199, ">u2"),
    epoch_ms=(201, ">u4"),
    semi_major_axis=(205, ">i4"),  # 1e-5 km
    eccentricity=(209, ">i4"),  # 1e-8
    angles=(213, (">i4", 4)),  # 1e-5 degrees: inclination, perigee, node, mean anomaly
    position=(229, (">i4", 3)),  # 1e-5 km
    velocity=(241, (">i4", 3)),  # 1e-8 km/s
)

RECORD = _layout(
    major_frame=(1, ">u2"),
    minor_frame=(3, ">u2"),
    year=(5, ">u2"),
    day=(7, ">u2"),
    ms=(13, ">u4"),
    southbound=(17, ">u2"),
    quality=(29, "u1"),
    time_quality=(34, "u1"),
    location_quality=(36, "u1"),
    altitude=(63, ">u2"),  # 0.1 km
    latitude=(65, ">i4"),  # 1e-4 degrees
    longitude=(69, ">i4"),
    padded=(81, ">u8"),  # Bit n + 1 is set if byte n of `sem` is padding.
    sem=(89, ("u1", 2 * RECORD_FRAMES)),
    status_absent=(133, ">u2"),
    status=(135, ">u2"),
    housekeeping_absent=(141, ">u4"),  # Bit n + 1 is set if byte n of `housekeeping` is stale.
    housekeeping=(145, ("u1", 22)),
)

ALL_STATUS_ABSENT = 0xF8F0
ALL_HOUSEKEEPING_ABSENT = 0x007F_FFFE
FORWARD_FLIGHT_DATA = 3


class Sem2Quality(IntFlag):
    INVALID = 0x80
    TIME_ERROR = 0x40
    AFTER_GAP = 0x20
    NO_LOCATION = 0x08
    AFTER_CLOCK_UPDATE = 0x04
    STATUS_CHANGED = 0x02


class TimeQuality(IntFlag):
    INFERRED = 0x80
    UNKNOWN = 0x40
    DISCONTINUITY = 0x20
    REPEATED = 0x10


class LocationQuality(IntFlag):
    BAD_TIME = 0x80
    DOUBTFUL_TIME = 0x40
    MARGINAL = 0x20
    UNREASONABLE = 0x10


def header_of(head: bytes) -> np.void | None:
    """None if the file that starts so is no SEM-2 file."""
    header = np.frombuffer(head.ljust(RECORD_BYTES, b"\0"), HEADER, 1)[0]
    fits = header["data_type"] == DATA_TYPE and header["record_sizes"][0] == RECORD_BYTES
    return header if fits else None


def spacecraft_of(header: np.void) -> str:
    return _NAMES.get(int(header["spacecraft"]), f"NOAA, id {header['spacecraft']}")


def times_of(records: Records) -> NDArray[np.float64]:
    """In seconds since 1970. NaN if a record's is impossible."""
    year, day, ms = (records[name].astype(np.int64) for name in ("year", "day", "ms"))
    new_year = (year - 1970).astype("M8[Y]").astype("M8[ms]").astype(np.int64)
    is_possible = (year >= 1970) & (year < 2200) & (day >= 1) & (day <= 366) & (ms < DAY_MS)
    return np.where(is_possible, (new_year + (day - 1) * DAY_MS + ms) / 1000, np.nan)


def has_flag(records: Records, flag: Sem2Quality) -> NDArray[np.bool_]:
    return np.asarray(records["quality"] & flag.value, bool)


def records_of(data: bytes, header: np.void) -> Records:
    """A cut file gives fewer than its header counts."""
    body = data[RECORD_BYTES * max(int(header["header_records"]), 1) :]
    count = len(body) // RECORD_BYTES
    if count > MAX_RECORDS:
        raise SgpError(f"a SEM-2 file has at most {MAX_RECORDS} records; this one is damaged")
    if count == 0:
        raise SgpError("the SEM-2 file ends before its first record; fetch or make it again")
    return np.frombuffer(body, RECORD, count)
