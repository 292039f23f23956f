"""Passes as a station's bit synchronizer hears them: the spacecraft through the channel."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from sgp.downlink.frame import FRAME_BITS, FRAME_RATE
from sgp.errors import UsageError
from sgp.missions.seastar.simulator.spacecraft import DEFAULT_START, Spacecraft
from sgp.radio.channel import PERFECT, Channel, Impairments, noise

DEMO_SECONDS = 240  # From the Alps to Tunisia.
MAX_SECONDS = 86_400

_GAP_FRAMES = 5 * FRAME_RATE


def frame_count(seconds: float) -> int:
    if not 0 < seconds <= MAX_SECONDS:
        raise UsageError(f"a pass lasts more than 0 and at most {MAX_SECONDS:,} s, not {seconds:g}")
    return max(1, round(seconds * FRAME_RATE))


def pass_bits(
    spacecraft: Spacecraft, start: datetime, seconds: float, impairments: Impairments = PERFECT
) -> Iterator[bytes]:
    count = frame_count(seconds)
    return Channel(impairments, count * FRAME_BITS).carry(spacecraft.frames(start, count))


def repeating_passes(
    spacecraft: Spacecraft, seconds: float = DEMO_SECONDS, impairments: Impairments = PERFECT
) -> Iterator[bytes]:
    """The same pass for ever, with noise between and new damage each time. It is not paced."""
    for seed in itertools.count(impairments.seed):
        yield from pass_bits(spacecraft, DEFAULT_START, seconds, replace(impairments, seed=seed))
        for chunk in range(_GAP_FRAMES):
            yield noise(FRAME_BITS // 8, seed * _GAP_FRAMES + chunk)
