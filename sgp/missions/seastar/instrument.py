"""The instrument telemetry field of minor frames 1 and 3 (Tables A-3 and A-3a).

The functions take the field's 44 words for many frames at once, one frame a row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.frame import WORD_BITS
from sgp.missions.seastar.series import Floats, Mask, Words

FIELD_WORDS = 44
FILL = np.array([0b0010001000, 0b1000100010] * (FIELD_WORDS // 2), np.uint16)
"""The field in minor frame 2."""

# The clamp in front of the converter bends anything outside these. They give all of Table A-3a.
LOWEST_COUNT, HIGHEST_COUNT = 25, 225

_TIME_TAG_HIGH, _TIME_TAG_LOW = 2, 3  # Words 635 and 636 of the frame.


class Discrete(NamedTuple):
    word: int  # Of the field, and...
    bit: int  # ...of that word, both counted from 1 as in the specification.
    meanings: tuple[str, str]  # Of 0 and of 1.

    def encode(self, field: Words, value: str | Mask) -> None:
        """Set the bit from one meaning for all frames, or from each frame's bit."""
        bits = self.meanings.index(value) if isinstance(value, str) else value
        field[:, self.word - 1] |= np.asarray(bits, np.uint16) << (WORD_BITS - self.bit)

    def decode(self, field: Words) -> NDArray[np.int8]:
        return (field[:, self.word - 1] >> (WORD_BITS - self.bit) & 1).astype(np.int8)


class Analog(NamedTuple):
    word: int
    units: str
    slope: float
    intercept: float = 0.0

    @property
    def valid_range(self) -> tuple[float, float]:
        ends = [self.slope * count + self.intercept for count in (LOWEST_COUNT, HIGHEST_COUNT)]
        return min(ends), max(ends)

    def encode(self, field: Words, value: float | Floats) -> None:
        field[:, self.word - 1] = np.rint((value - self.intercept) / self.slope).clip(0, 0xFF)

    def counts(self, field: Words) -> Words:
        return np.asarray(field[:, self.word - 1] & 0xFF, np.uint16)

    def valid_counts(self, field: Words) -> Floats:
        """NaN outside the valid range."""
        counts = self.counts(field)
        return np.where((counts >= LOWEST_COUNT) & (counts <= HIGHEST_COUNT), counts, np.nan)

    def decode(self, field: Words) -> Floats:
        """In engineering units; NaN outside the valid range."""
        return self.slope * self.valid_counts(field) + self.intercept


_SIDE = ("b", "a")
_SWITCH = ("off", "on")
_LOCK = ("locked", "unlocked")
_LIMIT = ("outside", "inside")
_ALIGNMENT = ("aligned", "not_aligned")
_SPEED = ("at_speed", "not_at_speed")

DISCRETE = {
    "servo_selected": Discrete(5, 3, _SIDE),
    "momentum_compensator": Discrete(5, 4, _SWITCH),
    "servo_a_lock": Discrete(5, 5, _LOCK),
    "servo_b_lock": Discrete(5, 6, _LOCK),
    "timing_selected": Discrete(5, 7, _SIDE),
    "tilt_a": Discrete(5, 8, _SWITCH),
    "tilt_b": Discrete(5, 9, _SWITCH),
    "tilt_telemetry": Discrete(5, 10, _SWITCH),
    "stow": Discrete(6, 3, _SWITCH),
    "stow_alignment": Discrete(6, 4, _ALIGNMENT),
    "heaters": Discrete(6, 5, ("disabled", "enabled")),
    "solar_door_latch_release": Discrete(6, 6, ("powered", "unpowered")),
    "analog_power": Discrete(6, 7, _SWITCH),
    "tilt_platform_limit": Discrete(6, 8, _LIMIT),
    "tilt_base_limit": Discrete(6, 9, _LIMIT),
    "tilt_nadir_alignment": Discrete(6, 10, _ALIGNMENT),
    "tilt_aft_alignment": Discrete(7, 3, _ALIGNMENT),
    "tilt_forward_alignment": Discrete(7, 4, _ALIGNMENT),
    "data_mode": Discrete(7, 5, ("solar", "earth")),
    "half_angle_mirror": Discrete(7, 6, ("side_1", "side_2")),
    "image_data_sync": Discrete(7, 7, ("no_sync", "sync")),
    "momentum_compensator_a_speed": Discrete(7, 8, _SPEED),
    "momentum_compensator_b_speed": Discrete(7, 9, _SPEED),
}

_TEMPERATURE = ("degC", -0.2667, 66.667)

ANALOG = {
    "band_1_2_fpa_temperature": Analog(8, *_TEMPERATURE),
    "band_3_4_fpa_temperature": Analog(9, *_TEMPERATURE),
    "band_5_6_fpa_temperature": Analog(10, *_TEMPERATURE),
    "band_7_8_fpa_temperature": Analog(11, *_TEMPERATURE),
    "telescope_motor_temperature": Analog(12, *_TEMPERATURE),
    "tilt_base_temperature": Analog(13, *_TEMPERATURE),
    "tilt_platform_temperature": Analog(14, *_TEMPERATURE),
    "half_angle_motor_temperature": Analog(15, *_TEMPERATURE),
    "power_supply_a_current": Analog(16, "A", 0.02, 0.26),
    "power_supply_b_current": Analog(17, "A", 0.02, 0.26),
    "analog_plus_15_voltage": Analog(18, "V", 0.075),
    "analog_minus_15_voltage": Analog(19, "V", -0.075),
    "logic_plus_5_voltage": Analog(20, "V", 0.025),
    "power_supply_temperature": Analog(21, *_TEMPERATURE),
    "band_1_2_postamp_temperature": Analog(22, *_TEMPERATURE),
    "servo_driver_temperature": Analog(23, *_TEMPERATURE),
    "servo_plus_30_voltage": Analog(24, "V", 0.15),
    "servo_plus_21_voltage": Analog(25, "V", 0.1044),
    "servo_minus_21_voltage": Analog(26, "V", -0.1044),
    "servo_plus_5_voltage": Analog(27, "V", 0.025),
    "momentum_compensator_speed": Analog(28, "rpm", 8.52, -377.0),
    "tilt_platform_position": Analog(29, "degree", 1.44),
    "tilt_base_position": Analog(30, "degree", 1.44),
    "heater_plus_28_voltage": Analog(31, "V", 0.14),
    "telescope_a_motor_current": Analog(32, "A", 0.0024),
    "telescope_b_motor_current": Analog(33, "A", 0.0024),
    "half_angle_a_motor_current": Analog(34, "A", 0.0024),
    "half_angle_b_motor_current": Analog(35, "A", 0.0024),
    "servo_a_phase_error": Analog(36, "mrad", 0.01, -1.25),
    "servo_b_phase_error": Analog(37, "mrad", 0.01, -1.25),
    "momentum_compensator_a_motor_current": Analog(38, "A", 0.016),
    "momentum_compensator_b_motor_current": Analog(39, "A", 0.016),
}


def is_fill(field: Words) -> Mask:
    """Recognised by its bits, so that a wrong minor frame number cannot turn fill into readings."""
    wrong_bits = np.bitwise_count(field ^ FILL).sum(axis=1)
    # Even a field of zeros differs from the fill in a quarter of its bits.
    return np.asarray(wrong_bits < FIELD_WORDS * WORD_BITS // 5)


def encode_image_time_tag(field: Words, ms: NDArray[np.int64]) -> None:
    field[:, _TIME_TAG_LOW] = ms


def decode_image_time_tag(field: Words) -> Floats:
    """Milliseconds since the GPS pulse at the end of the stop pixel; NaN if past a second.

    As flown, the last word holds them in all its 10 bits. The specification gives each word 8
    bits, and this sum reads that form too.
    """
    ms = 256.0 * field[:, _TIME_TAG_HIGH] + field[:, _TIME_TAG_LOW]
    return np.where(ms < 1000, ms, np.nan)
