"""The Earth's shape and rotation, and the Sun. Times are UTC in seconds since 1970."""

import math
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
POLAR_RATIO = 1 - 1 / 298.257223563
EARTH_GM = 3.986004418e14  # m3 / s2
J2000 = 946_728_000.0  # 2000-01-01 12:00
DAY_S = 86_400
SPIN_RAD_S = 7.292115e-5
OBLIQUITY = math.radians(23.439)
X, Y, Z = range(3)

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Pixels = NDArray[np.float32]  # (line, pixel)


def as_utc(time: datetime) -> datetime:
    """A time that names no zone is taken to be in UTC."""
    try:
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except OverflowError:  # It is within a day of the calendar's end, and out of any range anyway.
        return time.replace(tzinfo=UTC)


def sidereal_angle(time: Floats) -> Floats:
    """Greenwich mean sidereal time in radians, taking UT1 as UTC (at most 0.4 km on the ground)."""
    days = (time - J2000) / DAY_S
    return np.radians((280.46061837 + 360.98564736629 * days) % 360)


def rotation(axis: int, angle: Floats) -> Floats:
    """One matrix for each angle, that turns vectors about an axis by the right-hand rule."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((len(angle), 3, 3))
    matrix[:, axis, axis] = 1
    matrix[:, first, first] = matrix[:, second, second] = np.cos(angle)
    matrix[:, second, first] = np.sin(angle)
    matrix[:, first, second] = -np.sin(angle)
    return matrix


def earth_fixed(time: Floats, vectors: Floats) -> Floats:
    """Inertial vectors, one a row, in the axes that turn with the Earth."""
    return np.asarray(np.einsum("nij,nj->ni", rotation(Z, -sidereal_angle(time)), vectors))


def earth_fixed_states(time: Floats, position: Floats, velocity: Floats) -> Floats:
    """Rows of position and velocity, as one who turns with the Earth sees inertial ones."""
    relative = velocity - np.cross([0, 0, SPIN_RAD_S], position)
    return np.hstack([earth_fixed(time, position), earth_fixed(time, relative)])


def inertial_states(time: Floats, states: Floats) -> Floats:
    """The reverse of `earth_fixed_states`."""
    turn = rotation(Z, sidereal_angle(time))
    position, relative = np.einsum("nij,nkj->kni", turn, states.reshape(-1, 2, 3))
    return np.hstack([position, relative + np.cross([0, 0, SPIN_RAD_S], position)])


def geocentric(x: float, y: float, z: float) -> tuple[float, float]:
    """The latitude and longitude of an Earth-fixed position, in degrees."""
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def sun(time: Floats) -> Floats:
    """Inertial unit vectors towards the Sun, good to a hundredth of a degree."""
    days = (time - J2000) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    centre = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = np.radians(280.460 + 0.9856474 * days + centre)
    across = np.sin(longitude)
    return np.stack(
        [np.cos(longitude), across * math.cos(OBLIQUITY), across * math.sin(OBLIQUITY)], axis=1
    )
