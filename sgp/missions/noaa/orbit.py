"""Where a NOAA spacecraft is, from its orbital elements."""

import math
from datetime import datetime
from typing import Any, NamedTuple, Self

import numpy as np

from sgp.errors import SgpError
from sgp.files import StrPath
from sgp.loading import load
from sgp.missions.earth import DAY_S, EARTH_GM, EQUATOR_RADIUS_M, POLAR_RATIO, Floats, earth_fixed
from sgp.missions.noaa.elements import ElementSet, read_element_sets

MAX_AGE_DAYS = 30

_CATALOG_NUMBERS = {"NOAA-15": "25338", "NOAA-18": "28654", "NOAA-19": "33591"}
_UNIX_EPOCH_JULIAN_DATE = 2_440_587.5
_ECCENTRICITY_SQUARED = 1 - POLAR_RATIO**2


class Subpoint(NamedTuple):
    latitude: float
    longitude: float
    altitude_km: float
    southbound: bool


class Orbit(NamedTuple):
    satellite: Any  # The sgp4 package's Satrec.
    age_days: float  # Between the elements' epoch and the pass.

    @classmethod
    def load(cls, path: StrPath, spacecraft: str, time: datetime) -> Self:
        """From a file of element sets, take this spacecraft's that is nearest to `time`."""
        sets = read_element_sets(path)
        if spacecraft in _CATALOG_NUMBERS:
            sets = [found for found in sets if found.number == _CATALOG_NUMBERS[spacecraft]]
            if not sets:
                raise SgpError(f"{path} has no elements for {spacecraft}; add them")
        elif len({found.number for found in sets}) > 1:
            raise SgpError(
                f"the spacecraft is not one we know, so leave only its own elements in {path}"
            )

        def age(found: ElementSet) -> float:
            return abs(found.epoch - time.timestamp()) / DAY_S

        nearest = min(sets, key=age)
        satellite = nearest.satellite()
        if not age(nearest) <= MAX_AGE_DAYS:
            raise SgpError(
                f"the elements in {path} are {age(nearest):.0f} days from the pass; check the "
                f"year, or use a set from within {MAX_AGE_DAYS} days of it"
            )
        return cls(satellite, age(nearest))

    def state_at(self, time: datetime) -> tuple[Floats, Floats]:
        """Inertial position in km and velocity in km/s."""
        days, seconds = divmod(time.timestamp(), DAY_S)  # SGP4 takes the date in two parts.
        error, position, velocity = self.satellite.sgp4(
            _UNIX_EPOCH_JULIAN_DATE + days, seconds / DAY_S
        )
        if error or not 6_400 < math.hypot(*position) < 9_000:
            raise SgpError("the elements give no low orbit at the time of the pass; use others")
        return np.array(position), np.array(velocity)

    def elements_at(self, time: datetime) -> list[float]:
        """Semi-major axis in km, eccentricity, then inclination, perigee, node and mean anomaly."""
        elements = load("sgp4.ext", "science").rv2coe(*self.state_at(time), EARTH_GM / 1e9)
        _, axis, eccentricity, inclination, node, perigee, _, anomaly, *_ = elements
        angles = [math.degrees(angle) % 360 for angle in (inclination, perigee, node, anomaly)]
        return [axis, eccentricity, *angles]

    def place_at(self, time: datetime) -> Subpoint:
        """The point beneath the spacecraft on the WGS 84 ellipsoid."""
        position, velocity = self.state_at(time)
        x, y, z = earth_fixed(np.array([time.timestamp()]), position[np.newaxis])[0]
        from_axis, lift = math.hypot(x, y), 0.0
        for _ in range(5):  # Each round gains over two digits.
            latitude = math.atan2(z + lift, from_axis)
            sine = math.sin(latitude)
            normal = EQUATOR_RADIUS_M / 1000 / math.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
            lift = _ECCENTRICITY_SQUARED * normal * sine
        altitude = math.hypot(from_axis, z + lift) - normal
        longitude = math.atan2(y, x)
        return Subpoint(math.degrees(latitude), math.degrees(longitude), altitude, velocity[2] < 0)
