"""The GPS receiver's packet in the health field of minor frame 1.

The specification leaves it out. The layout, and most tests that a packet must pass, are those of
NASA's processing software (OCSSW), which navigates by it.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from sgp.downlink import timetag
from sgp.downlink.frame import HEALTH_BYTES
from sgp.downlink.minor_frame import Frame
from sgp.missions.seastar import timing
from sgp.missions.seastar.series import Floats, Mask

HEADER = bytes([225, 1, 193, 28, 0, 3])
HEADER_OFFSET = 2
SPAN = slice(22, 160)  # Of the health field.

_LAYOUT = struct.Struct(">2BH3Bxi22xHx2B51x6d")
_DOP_STEP = 0.1
_FEWEST_SATELLITES = 4
FIX_INTERVAL_S = 10
_OLDEST_S = FIX_INTERVAL_S + 2  # A fix is first sent when it is a little over a second old.
_RADIUS_M = (7_070e3, 7_110e3)
_SPEED_M_S = (7_000, 8_000)  # NASA has no such test.


class Verdict(IntEnum):
    GOOD = 0
    TOO_FEW_SATELLITES = 1
    WRONG_TIME = 2
    OFF_THE_ORBIT = 3


class Packet(NamedTuple):
    time: float  # Of the fix: UTC in seconds since 1970, or NaN if it is no date.
    dilution: float  # of precision
    visible: int
    tracked: int
    state: tuple[float, ...]  # Earth-fixed position in metres, and velocity in metres a second.

    def encode(self) -> bytes:
        """The bytes of `SPAN`."""
        seconds, nanoseconds = divmod(round(self.time * 1e6) * 1000, 10**9)
        year, month, day, *clock = datetime.fromtimestamp(seconds, UTC).timetuple()[:6]
        quality = round(self.dilution / _DOP_STEP), self.visible, self.tracked
        return _LAYOUT.pack(month, day, year, *clock, nanoseconds, *quality, *self.state)


@dataclass(frozen=True)
class Fixes:
    """One row for each frame, NaN without a packet. Only a good one has a time and a state."""

    verdict: Floats
    dilution: Floats
    visible: Floats
    tracked: Floats
    time: Floats
    state: Floats  # Earth-fixed; six columns

    @classmethod
    def decode(cls, frames: Sequence[Frame], is_first_minor_frame: Mask) -> Self:
        table = np.full((len(frames), 11), np.nan)
        for index in np.flatnonzero(is_first_minor_frame).tolist():
            if found := read(frames[index]):
                packet, verdict = found
                table[index, :4] = verdict, packet.dilution, packet.visible, packet.tracked
                if verdict is Verdict.GOOD:
                    table[index, 4:] = packet.time, *packet.state
        verdicts, dilution, visible, tracked, time = table.T[:5]
        return cls(verdicts, dilution, visible, tracked, time, table[:, 5:])


def read(frame: Frame) -> tuple[Packet, Verdict] | None:
    """`frame` is a minor frame 1. None if it has no packet, or the packet's header is damaged."""
    health = frame.packed[HEALTH_BYTES]
    if not (health.startswith(HEADER, HEADER_OFFSET) and any(health[SPAN])):
        return None
    month, day, year, hour, minute, second, nanoseconds, dop, visible, tracked, *state = (
        _LAYOUT.unpack(health[SPAN])
    )
    try:
        time = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
    except ValueError:
        time = math.nan
    time += second + nanoseconds / 1e9
    packet = Packet(time, dop * _DOP_STEP, visible, tracked, tuple(state))
    return packet, _judge(packet, frame.time_tag)


def _judge(packet: Packet, tag: int) -> Verdict:
    if packet.tracked < _FEWEST_SATELLITES:
        return Verdict.TOO_FEW_SATELLITES
    # The packet's date does not wrap, as the tag's day count does.
    sent = timetag.to_datetime(tag).timestamp()
    age = round(float(sent + timing.clock_correction(np.array(packet.time))) - packet.time, 3)
    if not (timetag.is_valid(tag) and age <= _OLDEST_S and age % timing.ERA_S <= _OLDEST_S):
        return Verdict.WRONG_TIME
    radius, speed = math.hypot(*packet.state[:3]), math.hypot(*packet.state[3:])
    if not (_RADIUS_M[0] <= radius <= _RADIUS_M[1] and _SPEED_M_S[0] <= speed <= _SPEED_M_S[1]):
        return Verdict.OFF_THE_ORBIT
    return Verdict.GOOD
