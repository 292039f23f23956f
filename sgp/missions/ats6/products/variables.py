"""What the products give for each line of a picture, and what they say of the whole."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sgp.missions.ats6 import picture as eht
from sgp.missions.ats6.orbit import orbit_variables
from sgp.missions.ats6.picture import FLAGS, SYNC_ERRORS, UNCORRECTED_LINE, Picture, unix_seconds
from sgp.missions.earth import Floats, Ints
from sgp.products.variable import TIME, Variable, bit_flags
from sgp.text import printable

ABSENT = "pixel locations and temperatures, as NASA's guide has no scan geometry or table"
# From the lowest bit up.
QUALITY = (*FLAGS, "read_error", "missing", "bad_line", "lost_sync", "telemetry_parity_error")

_STATION_FIELDS = (
    ("bad_line_flag", "the station's bad line flag, or 0", eht.BAD_LINE, ""),
    ("hardware_status", "status of the station's hardware", eht.HARDWARE, ""),
    ("computer", "which of the station's computers wrote the line", eht.COMPUTER, ""),
    ("telemetry", "the line's telemetry word", eht.TELEMETRY._replace(width=9), ""),
    ("station_parity_errors", "parity errors by the station", eht.STATION_PARITY_ERRORS, "1"),
    ("parity_errors", "parity errors found in processing", eht.PARITY_ERRORS, "1"),
)

_CALIBRATIONS = {
    "C": "by Goddard, with IR reference count",
    "F": "by Goddard, with fixed count",
    "U": "uncalibrated",
}


def line_variables(picture: Picture) -> Iterator[Variable]:
    """North up, with a row for each missing line too."""
    rows, words = len(picture.span), picture.lines["words"]

    def placed(values: Ints | Floats) -> Floats:
        return picture.north_up(values.astype(float), np.nan)

    of_station = partial(eht.station_field, picture.lines)
    bits = [
        *(flag.get(words) for flag in FLAGS.values()),
        *(picture.lines["read_error"], np.zeros(len(words), bool)),
        *(of_station(eht.BAD_LINE) > 0, of_station(eht.LOST_SYNC) > 0),
        of_station(eht.TELEMETRY) >= eht.PARITY_FLAG,
    ]
    quality = (1 << np.arange(len(bits))) @ np.array(bits)
    quality = picture.north_up(quality, 1 << QUALITY.index("missing"))
    seconds = picture.north_up(unix_seconds(picture.ms, picture.year), np.nan)
    numbers, counts = np.full(rows, picture.file.number, float), np.array(picture.span[::-1], float)
    as_read, sync_errors = placed(UNCORRECTED_LINE.get(words)), placed(SYNC_ERRORS.get(words))
    yield Variable("file_number", "file of the tape", numbers, "i2")
    yield Variable("line_count", "corrected line count", counts, "i2")
    yield Variable("time", "start of the line", seconds, TIME)
    yield Variable("quality", "quality flags", quality, "i2", attributes=bit_flags(QUALITY, "i2"))
    yield Variable("uncorrected_line_count", "line count as the station wrote it", as_read, "i2")
    yield Variable("sync_errors", "wrong bits in the line sync", sync_errors, "i2", "1")
    yield from orbit_variables(picture.north_up(picture.lines["orbit"], 0))
    for name, text, field, units in _STATION_FIELDS:
        yield Variable(name, text, placed(of_station(field)), "i2", units, section=1)


def subsatellite_text(orbit: Ints) -> str:
    """The middle of the points, which one damaged line does not move."""
    orbit = orbit[orbit.any(axis=1)]
    if not len(orbit):
        return "unknown, as there is no orbit"
    values = {one.name: np.sort(one.values)[len(orbit) // 2] for one in orbit_variables(orbit)}
    north = values["subsatellite_latitude"]
    east = (values["subsatellite_longitude"] + 180) % 360 - 180
    return (
        f"{abs(north):.2f} {'NS'[int(north < 0)]} {abs(east):.2f} {'EW'[int(east < 0)]}, "
        f"from {values['height']:,.0f} km"
    )


def calibration_text(pictures: Sequence[Picture]) -> str:
    """Each way that the files were calibrated, with its reference counts in their order."""
    counts: dict[str, list[str]] = {}
    for one in pictures:
        indicator = one.header.values.get("calibration", "?")
        found = counts.setdefault(_CALIBRATIONS.get(indicator[0], "unknown"), [])
        found += [indicator[1:].strip("/ ")] * (indicator[0] in "CF")
    return "; ".join(f"{how} {', '.join(found)}".strip() for how, found in counts.items())


def file_attributes(title: str, source: str) -> dict[str, str]:
    return {
        "title": title,
        "platform": "ATS-6",
        "instrument": "VHRR",
        "source": printable(source) or "a tape image",
        "references": "ATS-6 VHRR Guide for Experimenter's Tapes, NASA GSFC, 1975",
    }
