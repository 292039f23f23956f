"""The attitude control subsystem's record in the health field of minor frame 1 (Table A-2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.frame import HEALTH_BYTES
from sgp.missions.seastar.series import Floats, Mask

UPDATE_S = 2
HEALTH_SIZE: int = HEALTH_BYTES.stop - HEALTH_BYTES.start

Health = NDArray[np.uint8]

# Each field's first byte, counted from 1 at the start of the frame as in the specification, its
# type and count, and the limits of the vector's length. Only a bit error takes it outside those.
_FIELDS = {
    "rates": (216, ">f4", 3, (0, 10)),
    "seconds": (252, ">f8", 1, (0, 4e9)),
    "attitude": (280, ">f4", 3, (0, 360)),
    "position": (292, ">f8", 3, (6_600e3, 7_500e3)),
    "velocity": (316, ">f8", 3, (7_000, 8_000)),
}


@dataclass(frozen=True)
class Acs:
    """One row for each frame. What is absent or impossible is NaN."""

    rates: Floats  # yaw, pitch and roll in degrees a second
    seconds: Floats  # the reference time, counted from the GPS epoch; one column
    attitude: Floats  # yaw, pitch and roll in degrees
    position: Floats  # x, y and z in metres, geocentric inertial
    velocity: Floats  # in metres a second

    @classmethod
    def decode(cls, health: Health, is_first_minor_frame: Mask, has_gps: Mask) -> Self:
        values = {name: _possible_values(health, name) for name in _FIELDS}
        # With no trace of an orbit, this is another minor frame under a damaged number.
        has_orbit = np.isfinite(values["position"][:, 0]) | np.isfinite(values["velocity"][:, 0])
        # Beside a GPS packet the rest of the record may still be there, unless it is blank.
        has_rest = has_gps & (values["attitude"] != 0).any(axis=1)
        present = (is_first_minor_frame & (has_orbit | has_rest))[:, np.newaxis]
        return cls(**{name: np.where(present, value, np.nan) for name, value in values.items()})

    def encode(self) -> Health:
        """Health fields that hold this record and zeros."""
        health = np.zeros((len(self.seconds), HEALTH_SIZE), np.uint8)
        for name in _FIELDS:
            _view(health, name)[:] = getattr(self, name)
        return health


def _view(health: Health, name: str) -> NDArray[np.floating]:
    first_byte, kind, count, _ = _FIELDS[name]
    start = first_byte - 1 - HEALTH_BYTES.start
    return health[:, start : start + count * np.dtype(kind).itemsize].view(kind)


def _possible_values(health: Health, name: str) -> Floats:
    least, most = _FIELDS[name][-1]
    with np.errstate(all="ignore"):  # Any bits can arrive, signalling NaNs among them.
        values = _view(health, name).astype(np.float64)
        length = np.linalg.norm(values, axis=1, keepdims=True)
        return np.where((length >= least) & (length <= most), values, np.nan)
