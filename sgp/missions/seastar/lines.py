"""Frames decoded into scan lines, half a minute at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sgp.downlink import timetag
from sgp.downlink.frame import FRAME_RATE, HEALTH_BYTES, INSTRUMENT_WORDS
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError
from sgp.missions.seastar import SEASTAR, identity, instrument, navigation, tilt, timing
from sgp.missions.seastar.acs import Acs
from sgp.missions.seastar.geometry import Pointing
from sgp.missions.seastar.gps import Fixes
from sgp.missions.seastar.series import Floats, Mask, Words, running_median

BLOCK_LINES = int(navigation.REACH_S) * FRAME_RATE

_IN_ORDER_S = 0.4  # One wrong tag moves its neighbours' median by at most two lines.
_Arrays = TypeVar("_Arrays", Acs, Fixes, Pointing)


@dataclass(frozen=True)
class Lines:
    """A block of lines, one a row. Times are as in `timing`; what is not known is NaN."""

    frames: Sequence[Frame]
    words: Words
    minor_frame: NDArray[np.int8]
    is_clear: Mask
    has_telemetry: Mask  # Of the instrument.
    frame_time: Floats
    image_time_tag: Floats
    imagery_time: Floats
    acs: Acs  # As received.
    acs_time: Floats  # NaN unless it fits the frame time.
    fixes: Fixes
    eras_ahead: int  # Of the ACS and GPS times: not 0 if the frames were read in the wrong era.
    pointing: Pointing
    source: Floats  # Of the pointing, as a `navigation.FixSource`.
    acs_error: Floats  # The metres from the ACS's position to the GPS receiver's.


def _check_lac(first: Sequence[Frame]) -> None:
    """Refuses frames that are not one SeaWiFS scan line each."""
    if not first:
        raise SgpError("there is no frame to make a product from; check the input with sgp info")
    if first[0].link is not SEASTAR:
        raise SgpError(
            f"this product needs SeaStar frames, and these are {first[0].link.name}; "
            "choose another output format"
        )
    if sum(map(identity.is_gac, first)) > len(first) / 2:
        raise SgpError(
            "these are recorded GAC frames, which hold five subsampled lines each, and this "
            "product needs the LAC frames of the direct downlink; process GAC with SeaDAS"
        )


def decode(frames: Iterable[Frame], era: int = 0) -> Iterator[Lines]:
    """Each block is decoded with the help of the blocks before and after it."""
    remaining = iter(frames)
    before: list[Frame] = []
    block = list(islice(remaining, BLOCK_LINES))
    _check_lac(block[: 2 * FRAME_RATE])
    wraps = timetag.day_of(block[0].time_tag) == timetag.ERA_DAYS - 1
    while block:
        after = list(islice(remaining, BLOCK_LINES))
        wanted = slice(len(before), len(before) + len(block))
        yield _decode(before + block + after, wanted, era, wraps)
        before, block = block, after


def _decode(frames: list[Frame], wanted: slice, era: int, wraps: bool) -> Lines:
    minor_frame = np.array([identity.minor_frame_number(frame) for frame in frames], np.int8)
    field = np.stack([frame.words[INSTRUMENT_WORDS] for frame in frames])
    health = np.stack([np.frombuffer(frame.packed, np.uint8)[HEALTH_BYTES] for frame in frames])
    has_telemetry = (minor_frame != 2) & ~instrument.is_fill(field)

    frame_time = timing.frame_times([frame.time_tag for frame in frames], era, wraps)
    image_time_tag = np.where(has_telemetry, instrument.decode_image_time_tag(field), np.nan)
    imagery_time = timing.imagery_times(frame_time, image_time_tag)
    fixes = Fixes.decode(frames, minor_frame == 1)
    acs = Acs.decode(health, minor_frame == 1, np.isfinite(fixes.time))
    acs_time = navigation.reference_times(acs, frame_time)
    eras_ahead = navigation.eras_ahead(
        np.where(np.isnan(acs_time), fixes.time, acs_time), frame_time
    )

    centre_time = timing.location_times(imagery_time - timing.SCAN_S + eras_ahead * timing.ERA_S)
    centre_time[abs(frame_time - running_median(frame_time, 5)) > _IN_ORDER_S] = np.nan
    tilts = np.where(has_telemetry, tilt.decode(field), np.nan)
    pointing, source, acs_error = navigation.navigate(centre_time, acs, acs_time, fixes, tilts)

    return Lines(
        frames=frames[wanted],
        words=np.stack([frame.words for frame in frames[wanted]]),
        minor_frame=minor_frame[wanted],
        is_clear=np.array([frame.is_clear for frame in frames[wanted]]),
        has_telemetry=has_telemetry[wanted],
        frame_time=frame_time[wanted],
        image_time_tag=image_time_tag[wanted],
        imagery_time=imagery_time[wanted],
        acs=_rows(acs, wanted),
        acs_time=acs_time[wanted],
        fixes=_rows(fixes, wanted),
        eras_ahead=eras_ahead,
        pointing=_rows(pointing, wanted),
        source=source[wanted],
        acs_error=acs_error[wanted],
    )


def _rows(arrays: _Arrays, wanted: slice) -> _Arrays:
    return type(arrays)(*(array[wanted] for array in vars(arrays).values()))
