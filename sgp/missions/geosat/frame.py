"""A minor frame's size and fields (section 3.1 and Appendix D), for many frames at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.bits import unpack10
from sgp.missions.earth import Flags, Floats, Ints

Frames = NDArray[np.uint8]  # (..., 125)

FRAME_BITS = 1_000
FRAME_BYTES = FRAME_BITS // 8
FRAME_SECONDS = 0.098  # By the satellite's clock.
DAY_FRAMES = 881_000
SYNC_BITS = 24
MINORS = 32  # in a major frame
COUNTS = MINORS << 24
CHANNELS = 50
CYCLE = 800  # frames, of the minor frame count and the engineering channel together
RECORD_FRAMES = 10
GATES = (*range(-30, 0), *range(1, 31), -1.5, 0, 1.5)  # In the order of the telemetry.

PULSE_SECONDS = 980e-6
WHOLE_PULSES = 5  # The height words hold the two-way time less this many pulse intervals.
TICK_SECONDS = 819.2e-6 / 2**29

_WAVEFORM_WORD = 37  # Counting the whole frame's 10-bit words from 0.


class Field(NamedTuple):
    first: int  # The document counts bits from 1.
    bits: int

    def of(self, frames: Frames) -> Ints:
        end = self.first - 1 + self.bits
        value = np.zeros(frames.shape[:-1], np.int64)
        for at in range((self.first - 1) // 8, (end + 7) // 8):
            value = value << 8 | frames[..., at]
        return value >> (-end % 8) & (1 << self.bits) - 1

    def signed(self, frames: Frames) -> Ints:
        half = 1 << self.bits - 1
        return (self.of(frames) ^ half) - half


def word(number: int) -> Field:
    """One of the altimeter's 85 words."""
    return Field(141 + 10 * number, 10)


SYNC, FORMAT_ID, MINOR, MAJOR = Field(1, 24), Field(25, 8), Field(33, 8), Field(105, 24)
FILL = Field(145, 6)
HEIGHT, CAL_HEIGHT, HEIGHT_RATE = Field(151, 30), Field(164, 17), word(4)
CHECKSUM, COMMAND, ENGINEERING = word(13), Field(291, 8), Field(303, 8)
AGC, ATTENUATOR, SWH, CHANNEL = word(17), Field(323, 4), Field(351, 8), Field(361, 6)

# In the mode word, which is words 15, 19 and 20 side by side.
GATE_INDEX_SHIFT, CHIRP, CAL_1, CAL_2 = 17, 1 << 7, 1 << 3, 1 << 1


def mode(frames: Frames) -> Ints:
    return word(15).of(frames) << 20 | word(19).of(frames) << 10 | word(20).of(frames)


def gate_index(modes: Ints) -> Ints:
    return (modes >> GATE_INDEX_SHIFT & 7).clip(1, 5)


def is_calibrating(modes: Ints) -> Flags:
    return modes & (CAL_1 | CAL_2) > 0


def agc_db(frames: Frames) -> Floats:
    return AGC.of(frames) / 16


def swh_m(frames: Frames) -> Floats:
    return SWH.of(frames) * 5 / 64


def attenuation_db(frames: Frames) -> Ints:
    """A bit of 0 inserts its attenuator."""
    return 6 * (15 - ATTENUATOR.of(frames))


def waveforms(frames: Frames) -> NDArray[np.uint16]:
    size = FRAME_BITS // 10
    words = np.frombuffer(unpack10(frames.tobytes(), frames.size * 8 // 10), ">u2")
    return words.reshape(*frames.shape[:-1], size)[..., _WAVEFORM_WORD:].astype(np.uint16)


def two_way_seconds(frames: Frames) -> Floats:
    return HEIGHT.of(frames) * TICK_SECONDS + WHOLE_PULSES * PULSE_SECONDS


def two_way_rate(frames: Frames) -> Floats:
    return HEIGHT_RATE.signed(frames).astype(np.float64) * (TICK_SECONDS / PULSE_SECONDS)
