"""A geostationary satellite and what it sees. The scan geometry and the counts are our own."""

import numpy as np
from numpy.typing import NDArray

from sgp.missions import earth
from sgp.missions.ats6.line_order import FULL_EARTH_LINES
from sgp.missions.ats6.picture import PIXELS
from sgp.missions.earth import EQUATOR_RADIUS_M, POLAR_RATIO, SPIN_RAD_S, Floats, Ints, Pixels
from sgp.missions.globe import Globe, sun_cosine

RADIUS_M = (earth.EARTH_GM / SPIN_RAD_S**2) ** (1 / 3)
FIELD_DEG = 20.0  # Each way, for the full Earth.
SPACE_COUNTS = 12

_LOOKS = (0.0, 0.25, -0.25)  # Of each sensor, in lines north of the middle of its line.


def counts(globe: Globe, longitude: float, lines: Ints, time: Floats) -> NDArray[np.uint16]:
    """As (line, channel, pixel), west first."""
    to_sun = earth.earth_fixed(time, earth.sun(time))
    channels = []
    for index, look in enumerate(_LOOKS):
        north, east, is_earth = _locate(lines.astype(np.float64) + look, longitude)
        red, green, blue = globe.sample(north, east) / 255
        sunlight = sun_cosine(north, east, to_sun).clip(0)
        if index:
            level = 480 * (0.15 + 0.85 * (red + green) / 2) * np.sqrt(sunlight)
        else:  # Warm near the equator and on sunlit land, and cold on snow.
            level = 150 + 220 * np.cos(np.radians(north)) + 140 * red * sunlight - 160 * blue * red
        channels.append(SPACE_COUNTS + is_earth * level.clip(0, 490))
    return np.stack(channels, axis=1).astype(np.uint16)


def _locate(lines: Floats, longitude: float) -> tuple[Pixels, Pixels, earth.Flags]:
    """Where each ray meets the ellipsoid, in degrees, and whether it does."""
    up = np.radians(((lines - 0.5) / FULL_EARTH_LINES - 0.5) * FIELD_DEG)
    across = np.radians(((np.arange(PIXELS) + 0.5) / PIXELS - 0.5) * FIELD_DEG)
    up, across = up.astype(np.float32)[:, np.newaxis], across.astype(np.float32)
    # In equatorial radii, with the polar axis stretched to make a sphere.
    distance = RADIUS_M / EQUATOR_RADIUS_M
    inward, eastward = np.cos(up) * np.cos(across), np.cos(up) * np.sin(across)
    northward = np.sin(up) / POLAR_RATIO
    square = inward**2 + eastward**2 + northward**2
    reach = (distance * inward) ** 2 - square * (distance**2 - 1)
    length = (distance * inward - np.sqrt(reach.clip(0))) / square
    x, y, z = distance - length * inward, length * eastward, length * northward
    north = np.degrees(np.arctan2(z / POLAR_RATIO, np.hypot(x, y)))
    return north, (np.degrees(np.arctan2(y, x)) + longitude + 180) % 360 - 180, reach > 0


def orbit_values(longitude: float, time: Floats) -> dict[str, Floats | float]:
    """It points straight down. Its body's X is east, Y south and Z down."""
    angle = earth.sidereal_angle(time) + np.radians(longitude)
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = earth.sun(time).T
    east, south, down = y * cos - x * sin, -z, -x * cos - y * sin
    height_km, speed = (RADIUS_M - EQUATOR_RADIUS_M) / 1e3, RADIUS_M * SPIN_RAD_S
    return {
        **{"x": RADIUS_M / 1e3 * cos, "y": RADIUS_M / 1e3 * sin},
        **{"x_velocity": -speed * sin, "y_velocity": speed * cos},
        **dict.fromkeys(["subsatellite_longitude", "intercept_longitude"], longitude % 360),
        **{"height": height_km, "intercept_range": height_km, "y_axis_rotation": 180.0},
        **{"sun_east_x": east, "sun_east_y": south, "sun_east_z": down},
        **{"sun_north_x": -south, "sun_north_y": east, "sun_north_z": down},
        **dict.fromkeys(["a11", "a22", "a33"], 1.0),
        "attitude_sensors": 0b101 << 19,  # The Earth sensor and Polaris.
    }
