"""The 898-byte header of an SDR or WDR (Table 1), and the time that it gives (Appendix C)."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import DAY_S, Floats, Ints
from sgp.missions.geosat.fortran import Item
from sgp.missions.geosat.frame import FRAME_SECONDS, GATES, MINORS

HEADER_BYTES = 898
_ID_BYTES = 12
_NOMINAL_HEIGHT_M = 810e3
FIRST_YEAR = 1970  # Two digits stand for the century from here.

_PERIOD_TOLERANCE = 0.01
# Table C-2's. Its digital delay, -11859, is far outside Table 1's range and so stays zero.
_NOMINAL_PAIR = {"processor_delay_us": 30_380, "transmitter_delay_us": 5, "receiver_delay_us": 8}

Values = dict[str, Any]

_EXTENT = (Item("records", 5), Item("start_count", 9), Item("stop_count", 9))
_DELAYS = (
    Item("processor_delay_us", 6),
    Item("telemetry_delay_us", 5),
    Item("transmitter_delay_us", 2),
    Item("propagation_delay_us", 5),
    Item("receiver_delay_us", 2),
    Item("digital_delay_us", 4),
)
_UTC = (Item("year", 2), Item("day", 3), Item("second", 12, 6))
PAIR_ITEMS = (
    Item("major_frame", 8),
    *_DELAYS,
    Item("slant_range_m", 9, 0),
    Item("semi_major_axis_radii", 10, 8),
    Item("eccentricity", 9, 7),
    Item("perigee_deg", 8, 4),
    Item("inclination_deg", 8, 4),
    Item("mean_motion_rad_day", 11, 8),
    Item("node_deg", 9, 5),
    Item("perigee_precession_deg_day", 9, 5),
    Item("node_precession_deg_day", 9, 5),
    Item("mean_anomaly_deg", 8, 4),
    Item("elements_date", 4),
    Item("elements_epoch_mjd", 14, 8),
)
_CALIBRATIONS = Item("calibrations", 2)
# The document gives only a range for a bias or a limit, so those are zero and the widest.
CONSTANTS: dict[Item, Any] = {
    Item("height_cal_mm", 5, 0): 0,
    Item("agc_cal_db", 6, 2): 0,
    Item("waveform_gains", 6, 4, len(GATES)): (1,) * len(GATES),
    Item("height_initial_mm", 6, 0): 0,
    Item("height_cg_mm", 5, 0): 0,
    Item("swh_initial_m", 6, 2): 0,
    Item("agc_initial_db", 6, 2): 0,
    Item("clock_offset_ppm", 8, 2): 79.44,
    Item("light_speed_m_s", 10, 0): 299_792_458,
    Item("height_std_max_mm", 6, 0): 10_000,
    Item("agc_std_max_db", 4, 2): 3,
    Item("swh_std_max_m", 5, 2): 10,
    Item("off_nadir_max_deg", 4, 2): 1,
    **{
        Item(f"{unit}_{end}_c", 5, 1): limit
        for unit in ("mtu", "dfb", "twta", "sacu", "dcg")
        for end, limit in (("max", 110), ("min", -30))
    },
    Item("height_max_mm", 10, 0): 850_000_000,
    Item("height_min_mm", 10, 0): 750_000_000,
    Item("agc_max_db", 5, 2): 63,
    Item("agc_min_db", 5, 2): 0,
    Item("swh_max_m", 5, 2): 20,
    Item("swh_min_m", 4, 2): 0,
    Item("height_rate_max_m_s", 4, 0): 100,
    Item("receiver_cal_c", 5, 1): 20,
}


@dataclass(frozen=True)
class Header:
    constants: Values = field(default_factory=lambda: {k.name: v for k, v in CONSTANTS.items()})
    pairs: tuple[Values, Values] = ({}, {})
    """Each a UTC with its major frame count, delays and orbit. What is left out is zero."""
    extent: Values = field(default_factory=dict)
    """Of the product: the record count, start and stop counts, and number of calibrations."""
    tape_id: str = ""

    def __getitem__(self, constant: str) -> Any:
        return self.constants[constant]

    def _sections(self) -> list[tuple[tuple[Item, ...], Values]]:
        timing = [((*_UTC, *PAIR_ITEMS), pair) for pair in self.pairs]
        rest = [((_CALIBRATIONS,), self.extent), (tuple(CONSTANTS), self.constants)]
        return [(_EXTENT, self.extent), *timing, *rest]

    def pack(self) -> bytes:
        """A value that is too large for its field stops at all nines."""
        texts = [
            item.text(value) or ("-" if value < 0 else "9").ljust(item.width, "9")
            for items, values in self._sections()
            for item in items
            for value in np.atleast_1d(values.get(item.name, 0)).tolist()
        ]
        return (self.tape_id + "".join(texts)).encode("ascii")

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """A field that holds no number is NaN."""
        header, at = cls({}, ({}, {}), {}, data[:_ID_BYTES].decode("latin-1")), _ID_BYTES
        for items, values in header._sections():
            for item in items:
                starts = range(at, at := at + item.width * item.repeat, item.width)
                read = tuple(item.value(data[start : start + item.width]) for start in starts)
                values[item.name] = read if item.repeat > 1 else read[0]
        return header

    @property
    def pair_counts(self) -> list[float]:
        return [MINORS * pair.get("major_frame", 0) for pair in self.pairs]

    @property
    def frame_seconds(self) -> float | None:
        """By the two pairs; None if they are absent, or if they cannot both be right."""
        first, last = self.pair_counts
        early, late = map(_seconds, self.pairs)
        period = (late - early) / (last - first) if last != first else np.nan
        return period if abs(period / FRAME_SECONDS - 1) < _PERIOD_TOLERANCE else None

    def times(self, counts: Ints) -> Floats:
        """Seconds since 1970 at which each frame's echo left the sea; NaN with no time pairs."""
        if self.frame_seconds is None:
            return np.full(counts.shape, np.nan)
        start: float = _seconds(self.pairs[0]) - _NOMINAL_HEIGHT_M / self["light_speed_m_s"]
        return start + (counts - self.pair_counts[0]) * self.frame_seconds

    def metres(self, seconds: NDArray[Any]) -> Floats:
        """From a two-way time by the satellite's clock, which runs fast by its offset."""
        scale = self["light_speed_m_s"] / 2 / (1 + self["clock_offset_ppm"] * 1e-6)
        return np.asarray(seconds * scale)


def time_pair(given: Values, light_m_s: float) -> Values:
    """From a header file's `[[time]]`. The six delays are taken off a `measured_utc`."""
    if (time := given.get("utc")) is None:
        flight_us = round(given.get("slant_range_m", _NOMINAL_HEIGHT_M) / light_m_s * 1e6)
        given = _NOMINAL_PAIR | {"propagation_delay_us": flight_us} | given
        delay_us = sum(given.get(item.name, 0) for item in _DELAYS)
        time = given["measured_utc"] - timedelta(microseconds=delay_us)
    second = (time - time.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return given | {"year": time.year % 100, "day": time.timetuple().tm_yday, "second": second}


def _seconds(pair: Values) -> float:
    year, day, second = (pair.get(item.name, 0) for item in _UTC)
    if not (0 <= year <= 99 and 1 <= day <= 366 and 0 <= second <= DAY_S + 1):
        return np.nan
    new_year = datetime(FIRST_YEAR + (int(year) - FIRST_YEAR) % 100, 1, 1, tzinfo=UTC)
    return float(new_year.timestamp() + (day - 1) * DAY_S + second)
