"""The 47 orbit and attitude parameters (Table 4-3), and the F1 tape's frames (Table 3-2)."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sgp.downlink.timetag import DAY_MS
from sgp.missions.ats6 import words
from sgp.missions.ats6.reel import TapeFile
from sgp.missions.ats6.words import WORD_BITS, Bits
from sgp.missions.earth import Floats, Ints
from sgp.products.variable import Variable

ORBIT_WORDS = 22
FRAME_WORDS, RECORD_FRAMES, FRAME_MS = 28, 16, 3_000
# Words 20 to 24 of 9 bits, as they fall in words of 36.
FRAME_DAY, FRAME_TIME, FRAME_FILL = Bits(5, 0, 9), Bits(6, 9, 27), Bits(6, 0, 9)
REACH_MS = 30_000  # From a line to its frame. It bridges one lost record.

Gap = tuple[int, int, int]
"""The frames or lines before it, those missing, and the ms when the first was due."""


class Parameter(NamedTuple):
    name: str
    description: str
    width: int
    per_unit: int = 1
    units: str = ""
    signed: bool = False  # Sign and magnitude.


def _angle(name: str, description: str, width: int = 18, signed: bool = False) -> Parameter:
    return Parameter(name, description, width, 100, "degree", signed)


def _point(name: str, what: str) -> tuple[Parameter, Parameter]:
    return (
        Parameter(f"{name}_latitude", f"latitude of {what}", 18, 100, "degrees_north", True),
        Parameter(f"{name}_longitude", f"longitude of {what}, 0 to 360", 18, 100, "degrees_east"),
    )


_ANGLES = ("yaw", "roll", "pitch")
PARAMETERS = (
    Parameter("orbit_day", "day of the year of the orbit and attitude frame", 9, units="1"),
    Parameter("orbit_ms", "time of day of the orbit and attitude frame", 27, units="ms"),
    *(
        one
        for axis in "xyz"
        for one in (
            Parameter(axis, f"inertial position, {axis}, true of date", 20, 10, "km", True),
            Parameter(f"{axis}_velocity", f"inertial velocity, {axis}", 16, 1, "m s-1", True),
        )
    ),
    *(
        one
        for name in _ANGLES
        for one in (
            Parameter(name, f"{name} from the local vertical", 20, 1_000, "degree", name != "yaw"),
            Parameter(f"{name}_rate", f"{name} rate", 16, 1_000, "degree min-1", True),
        )
    ),
    *_point("intercept", "the point where the body's Z axis meets the Earth"),
    _angle("y_axis_rotation", "rotation of the body's Y axis from north"),
    Parameter("height", "height above the subsatellite point", 18, units="km"),
    *_point("subsatellite", "the subsatellite point"),
    Parameter("intercept_range", "range to the Z axis's intercept", 20, 10, "km"),
    _angle("cross_polarization", "cross-polarization angle at the Z axis's intercept", 16),
    _angle("antenna_theta", "angle from the Z axis to a chosen ground station"),
    _angle("antenna_phi", "azimuth of that station about the Z axis, from the X axis"),
    *(
        Parameter(f"sun_{face}_{axis}", f"Sun from the {face} face, {axis}", 12, 1_000, "1", True)
        for face in ("north", "east")
        for axis in "xyz"
    ),
    *(
        Parameter(f"{name}_uncertainty", f"standard deviation of {name}", 12, 1_000, "degree")
        for name in _ANGLES
    ),
    _angle("offset_pointing", "angle from the subsatellite point to the Z axis", 14),
    Parameter("attitude_sensors", "a bit for each sensor in use, the Earth sensor highest", 22),
    *(
        Parameter(f"a{ij}", f"local vertical to body matrix, element {ij}", 18, 100_000, "1", True)
        for ij in (11, 12, 13, 21, 22, 23, 31, 32, 33)
    ),
    Parameter("program_status", "1: cold start, 2: adaptive filter, 4: propagated", 18),
    Parameter("calibration_id", "set of telemetry calibration curves", 18),
    Parameter("misalignment_id", "1 in the mode that calibrates sensor misalignments", 18),
)
# They fill the words without a gap, from the top bit of the first.
_FIELDS = {
    one: Bits(math.ceil(end / WORD_BITS), -end % WORD_BITS, one.width)
    for one, end in zip(PARAMETERS, accumulate(one.width for one in PARAMETERS), strict=True)
}


def orbit_variables(rows: Ints) -> Iterator[Variable]:
    """A row of zeros stands for none."""
    for one, bits in _FIELDS.items():
        raw = bits.get(rows)
        if one.signed:
            sign = 1 << one.width - 1
            raw = np.where(raw & sign, sign - raw, raw)
        values = np.where(rows.any(axis=1), raw / one.per_unit, np.nan)
        axis = one.name.removeprefix("subsatellite_")
        named = {"standard_name": axis} if axis in ("latitude", "longitude") else {}
        yield Variable(one.name, one.description, values, "f8", one.units, attributes=named)


def orbit_words(values: Mapping[str, Floats | float], count: int) -> Ints:
    """What is not given is 0."""
    rows = np.zeros((count, ORBIT_WORDS), np.int64)
    for one, bits in _FIELDS.items():
        raw = np.rint(np.asarray(values.get(one.name, 0)) * one.per_unit).astype(np.int64)
        bits.put(rows, abs(raw) | (raw < 0) << one.width - 1)
    return rows


def year_ms(day: Ints, ms: Ints) -> Ints:
    """Since the year began. An impossible time is -1."""
    return np.where((day >= 1) & (day <= 366) & (ms < DAY_MS), (day - 1) * DAY_MS + ms, -1)


class Frames(NamedTuple):
    """In order of time."""

    ms: Ints
    words: Ints

    @property
    def orbit(self) -> Ints:
        return self.words[:, -ORBIT_WORDS:]

    def gaps(self) -> Iterator[Gap]:
        missing = np.rint(np.diff(self.ms) / FRAME_MS).astype(int) - 1
        for at in np.flatnonzero(missing > 0).tolist():
            yield at + 1, int(missing[at]), int(self.ms[at]) + FRAME_MS

    def at(self, ms: Ints) -> Ints:
        """The words of the nearest frame, or zeros if that is out of reach."""
        if not len(self.ms):
            return np.zeros((len(ms), ORBIT_WORDS), np.int64)
        nearest = np.searchsorted((self.ms[:-1] + self.ms[1:]) / 2, ms)
        return self.orbit[nearest] * (abs(self.ms[nearest] - ms) <= REACH_MS)[:, np.newaxis]


def read_frames(file: TapeFile) -> Frames:
    """Nothing else checks a frame, so a record with a read error is left out."""
    records = [record.data for record in file.readable if not record.error]
    once = dict.fromkeys(records)
    file.damage["repeated record"] += len(records) - len(once)
    rows = words.unpack(b"".join(once)).reshape(-1, FRAME_WORDS)
    rows = rows[rows.any(axis=1)]  # Zeros fill the last record.
    ms = year_ms(FRAME_DAY.get(rows), FRAME_TIME.get(rows))
    # The first two parameters give the time again.
    again = year_ms(*(_FIELDS[one].get(rows[:, -ORBIT_WORDS:]) for one in PARAMETERS[:2]))
    ms = np.where(ms < 0, again, ms)
    file.damage["impossible frame time"] += int((ms < 0).sum())
    return joined([Frames(ms[ms >= 0], rows[ms >= 0])])


def joined(parts: Iterable[Frames]) -> Frames:
    ms, rows = map(np.concatenate, zip(*parts, strict=True))
    times, first = np.unique(ms, return_index=True)
    return Frames(times, rows[first])
