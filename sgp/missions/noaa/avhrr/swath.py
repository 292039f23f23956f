"""An AVHRR pass as a swath, one line a frame, with its pixels in the order sent."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import MAXYEAR, UTC, datetime
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.frame import WORD_MAX
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.loading import load
from sgp.missions.earth import Floats, Pixels
from sgp.missions.noaa.avhrr import colour
from sgp.missions.noaa.avhrr.lines import YEARS_MS, AvhrrLines, decode
from sgp.missions.noaa.hrpt import AVHRR_CHANNELS
from sgp.missions.noaa.orbit import Orbit
from sgp.missions.viewing import location_variables
from sgp.products.swath import LocatedBlock, Swath
from sgp.products.variable import TIME, WGS_84, Variable, axis, bit_error_rate, image
from sgp.text import printable

_SPACECRAFT = {7: "NOAA-15", 3: "NOAA-16", 13: "NOAA-18", 15: "NOAA-19"}  # By HRPT's address.
_FIRST_YEAR = 1978
_FRESH_ELEMENTS_DAYS = 7
_CHANNELS = {"1": 1, "2": 2, "3a": 3, "3b": 3, "4": 4, "5": 5}
_SUNLIT = ("1", "2", "3a")
_BANDS = axis("band", "band", np.arange(1, AVHRR_CHANNELS + 1, dtype=np.int8), long_name="channel")
_LOCATION_ACCURACY = (
    "Located from the orbit alone, as if the spacecraft were level and its clock right. "
    "Each second of error in the clock moves the picture 7 km."
)


class _Pass:
    """What all the blocks share. A picture needs none of it, and so no year and no extra."""

    def __init__(self, first: AvhrrLines, year: int | None, tle: StrPath | None) -> None:
        if year is not None and not _FIRST_YEAR <= year < MAXYEAR:
            raise UsageError(f"{year} is not a year of AVHRR's; give all four digits")
        self._year, self._first = year, first
        self.name = _SPACECRAFT.get(first.address, "")
        self.third_channel = "3a" if first.has_3a[0] else "3b"
        self.warnings: list[str] = []
        self.orbit, self.is_northbound = None, False
        if tle is not None:
            start = datetime.fromtimestamp(self._start, UTC)
            self.orbit = Orbit.load(tle, self.name, start)
            self.is_northbound = not self.orbit.place_at(start).southbound
            if self.orbit.age_days > _FRESH_ELEMENTS_DAYS:
                self.warn(
                    f"the elements in {tle} are {self.orbit.age_days:.0f} days from the pass, "
                    "which may move it by many kilometres; use a nearer set"
                )

    def times(self, lines: AvhrrLines) -> Floats:
        if self._year is None:
            raise UsageError("this needs the year, which NOAA's signal lacks; give --year YYYY")
        times = lines.times(self._year, self._first.first_day)[lines.own]
        if np.isnan(times).any():
            self.warn("some lines have no time or location, as their time codes are damaged")
        return times

    def locate(self, lines: AvhrrLines) -> tuple[Pixels, Pixels, Floats]:
        locate = load(f"{__package__}.location:locate", "avhrr")
        located: tuple[Pixels, Pixels, Floats] = locate(self.orbit, self.times(lines))
        return located

    @property
    def _start(self) -> float:
        if np.isnan(start := self.times(self._first)[0]):
            raise SgpError("the time codes of the first 30 s are damaged; cut off the pass's start")
        return float(start)

    @cached_property
    def calibration(self) -> Any:
        """None for a spacecraft that is not known."""
        start = self._start
        if not self.name:
            self.warn(
                f"spacecraft address {self._first.address} is unknown, so there are only counts"
            )
            return None
        return load(f"{__package__}.calibration:Calibration", "avhrr")(self.name, start)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def swath(
    frames: Iterable[Frame],
    source: str = "",
    band: int | None = None,
    year: int | None = None,
    tle: StrPath | None = None,
) -> Swath:
    """The picture is in colour, or of one `band` in grey. With an orbit it has north up."""
    if band is not None and not 1 <= band <= AVHRR_CHANNELS:
        raise UsageError(f"AVHRR has channels 1 to {AVHRR_CHANNELS}, not {band}")
    decoded = decode(frames)
    if (first := next(decoded, None)) is None:
        raise SgpError("there is no frame to make a product from; check the input with sgp info")
    overpass = _Pass(first, year, tle)
    attributes = {
        "title": "AVHRR reflectance, brightness temperature and counts from NOAA HRPT",
        "platform": overpass.name or "NOAA",
        "instrument": "AVHRR",
        "source": printable(source) or "NOAA HRPT minor frames",
        "references": "NOAA KLM User's Guide",
    }
    return Swath(
        attributes | ({"location_accuracy": _LOCATION_ACCURACY} if overpass.orbit else {}),
        [_BANDS, WGS_84],
        (_Block(lines, overpass, band) for lines in chain([first], decoded)),
        overpass.warnings,
        wraps_ms=YEARS_MS,
        south_up=overpass.is_northbound,
    )


@dataclass(frozen=True)
class _Block(LocatedBlock):
    lines: AvhrrLines
    overpass: _Pass
    band: int | None

    def times_ms(self) -> Floats:
        return self.lines.sent_ms[self.lines.own]

    def picture(self) -> NDArray[np.uint8]:
        counts = self.lines.counts[self.lines.own]
        return colour.colour(counts) if self.band is None else colour.grey(counts, self.band)

    def table(self) -> list[Variable]:
        frames, has_3a = self.lines.frames[self.lines.own], self.lines.has_3a[self.lines.own]
        return [
            Variable("time", "start of the line", self.overpass.times(self.lines), TIME),
            Variable("channel_3", "third channel", has_3a, "i1", meanings={0: "3b", 1: "3a"}),
            bit_error_rate(frames),
        ]

    def variables(self) -> Iterator[Variable]:
        yield from self.table()
        counts = self.lines.counts[self.lines.own].transpose(2, 0, 1)
        images = [replace(image("counts", "as sent", counts, "i2", "1"), valid_range=(0, WORD_MAX))]
        images += map(self._calibrated, _CHANNELS if self.overpass.calibration else ())
        if self.overpass.orbit:
            latitude, longitude, position = self.overpass.locate(self.lines)
            time = self.overpass.times(self.lines)
            yield from chain(images, location_variables(latitude, longitude, time, position))
        else:
            self.overpass.warn("there is no latitude or longitude without an orbit; add --tle FILE")
            yield from (replace(one, coordinates="time") for one in images)

    def places(self) -> tuple[Pixels, Pixels]:
        if not self.overpass.orbit:
            raise UsageError(
                "a map of a NOAA pass needs its orbit; give --year YYYY and --tle FILE"
            )
        return self.overpass.locate(self.lines)[:2]

    def measured(self, band: int) -> Variable:
        """Band 3 is 3A or 3B, whichever the pass starts with."""
        if not self.overpass.calibration:
            raise SgpError(f"{self.overpass.warnings[-1]}; leave out --band")
        name = self.overpass.third_channel if band == 3 else str(band)
        if band == 3 and (self.lines.has_3a != (name == "3a")).any():
            self.overpass.warn(
                f"only the lines of channel {name.upper()} are shown; a .nc has both"
            )
        return self._calibrated(name)

    def _calibrated(self, name: str) -> Variable:
        calibration, number = self.overpass.calibration, _CHANNELS[name]
        is_sent = (self.lines.has_3a[self.lines.own] == (name == "3a")) | (number != 3)
        if name in _SUNLIT:
            quantity, units = "reflectance", "%"
            values = calibration.reflectance(self.lines, number)
        else:
            quantity, units = "brightness_temperature", "K"
            values = calibration.temperature(self.lines, number)
            if np.isnan(values[is_sent]).all(axis=1).any():
                self.overpass.warn(
                    "some lines have no temperatures, for want of calibration readings"
                )
        values[~is_sent] = np.nan
        text = f"{quantity.replace('_', ' ')} of channel {name.upper()}"
        return image(f"{quantity}_{name}", text, values, "f4", units, source=calibration.version)
