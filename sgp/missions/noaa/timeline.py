"""Gives TIP frames their times.

Only one frame in 320 carries a time, and the rest a counter that wraps every 256 seconds. One
parity bit guards both, so off the air some are wrong and still pass. Hence three steps:

1. Keep the frames whose parity is all good and whose counter fits between its neighbours'.
2. Unwrap the counters. Each time code then implies an origin, the time of count 0; trust those
   whose origin another time code bears out. Failing any, the HRPT frames' codes stand in.
3. Time each frame from the nearest trusted code.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from sgp.downlink.minor_frame import Frame
from sgp.downlink.timetag import DAY_MS
from sgp.errors import SgpError, UsageError
from sgp.missions.noaa import time_codes, tip
from sgp.missions.noaa.hrpt import CarriedFrame

YEARS = range(1978, 2100)  # TIROS-N was launched in 1978.
MAX_FRAMES = 864_000  # A day's worth, which bounds the memory used.

_VOTERS = 3  # Frames on each side that are asked about a counter.
_NEAR_STEP = 10  # A voter agrees if it is on the right side and no further away than this.
_STRETCH_STEP = 50  # A longer gap in the count may hide whole cycles of it.


class _Sample(NamedTuple):
    counter: int
    time_code: tuple[int, int] | None
    carried_time: tuple[int, int] | None
    sem: bytes
    sync_errors: int
    sound: bool  # Its parity is good and its counter is possible.


class TimedTipFrame(NamedTuple):
    time: datetime
    counter: int
    inferred: bool
    """The time was carried across a gap that no later time code closed."""
    sem: bytes
    sync_errors: int


class Timeline(NamedTuple):
    frames: list[TimedTipFrame]
    """In time order."""
    spacecraft: str
    received: int
    parity_failures: int
    sync_errors: int
    """Wrong sync bits in all that were received. Few frames that have one are kept."""
    rejected_time_codes: int
    timed_by_hrpt: bool
    """Some or all of the frames are."""


def build_timeline(frames: Iterable[Frame], year: int) -> Timeline:
    """`year` is that of the first time code, since the signal does not hold it."""
    if year not in YEARS:
        raise UsageError(f"the year must be {YEARS[0]} to {YEARS[-1]}, not {year}")
    samples, spacecraft = list[_Sample](), Counter[str]()
    for frame in frames:
        if len(samples) == MAX_FRAMES:
            raise SgpError("the input holds over a day of TIP frames; convert it a pass at a time")
        samples.append(_sample(frame))
        spacecraft[tip.spacecraft(frame)] += samples[-1].sound
    kept = list(_in_order([sample for sample in _vouched_for(samples) if sample.sound]))
    if not kept:
        raise SgpError(
            f"none of the {len(samples)} TIP frames has good parity and follows on from a "
            "neighbour; use a better recording"
        )

    counts = _unwrap(kept)
    year, own, carried = time_codes.believe(
        _codes([sample.time_code for sample in kept], counts),
        _codes([sample.carried_time for sample in kept], counts),
        year,
    )
    new_year = datetime(year, 1, 1, tzinfo=UTC)
    timed = [
        TimedTipFrame(
            new_year + timedelta(milliseconds=ms), s.counter, inferred, s.sem, s.sync_errors
        )
        for s, (ms, inferred) in zip(kept, _times(counts, carried | own), strict=True)
    ]
    return Timeline(
        frames=sorted(timed),
        spacecraft=spacecraft.most_common(1)[0][0],
        received=len(samples),
        parity_failures=sum(not sample.sound for sample in samples),
        sync_errors=sum(sample.sync_errors for sample in samples),
        rejected_time_codes=sum(bool(sample.time_code) for sample in samples) - len(own),
        timed_by_hrpt=bool(carried),
    )


def _sample(frame: Frame) -> _Sample:
    sound = not tip.parity_errors(frame) and tip.minor_frame(frame) < tip.MINOR_FRAMES
    sem = frame.packed[tip.SEM_BYTES]
    carried = frame.time if isinstance(frame, CarriedFrame) else None
    return _Sample(tip.counter(frame), tip.time_code(frame), carried, sem, frame.sync_errors, sound)


def _step(earlier: _Sample, later: _Sample) -> int:
    return (later.counter - earlier.counter) % tip.COUNTER_CYCLE


def _with_steps(samples: list[_Sample], reach: int) -> Iterator[tuple[_Sample, list[int]]]:
    """Each sample, with how far the counter moves from those before it and to those after."""
    for index, sample in enumerate(samples):
        before = samples[max(index - reach, 0) : index]
        after = samples[index + 1 : index + 1 + reach]
        yield sample, [_step(s, sample) for s in before] + [_step(sample, s) for s in after]


def _vouched_for(samples: list[_Sample]) -> Iterator[_Sample]:
    """Damaged neighbours have a vote too, since their counters are most often right.

    Off the air, two in a row can share one wrong bit, so it takes half the votes and no veto.
    """
    for sample, steps in _with_steps([next(copies) for _, copies in groupby(samples)], _VOTERS):
        agree = sum(0 < step <= _NEAR_STEP for step in steps)
        out_of_order = any(step == 0 or step > tip.COUNTER_CYCLE - _STRETCH_STEP for step in steps)
        if 2 * agree >= len(steps) and not out_of_order:
            yield sample


def _in_order(samples: list[_Sample]) -> Iterator[_Sample]:
    for sample, steps in _with_steps(samples, 1):
        # Two steps that add up to a whole cycle or more have gone round by a wrong counter.
        if 0 not in steps and sum(steps) < tip.COUNTER_CYCLE:
            yield sample


def _unwrap(samples: list[_Sample]) -> list[int]:
    """A short step back is a repeat or a stray. Anything else is taken as a step forward."""
    shifted = ((_step(*pair) + _STRETCH_STEP) % tip.COUNTER_CYCLE for pair in pairwise(samples))
    return list(accumulate((step - _STRETCH_STEP for step in shifted), initial=0))


def _codes(codes: list[tuple[int, int] | None], counts: list[int]) -> time_codes.Codes:
    return {
        index: (code[0], code[1] - count * tip.FRAME_MS)
        for index, (code, count) in enumerate(zip(codes, counts, strict=True))
        if code and code[1] < DAY_MS
    }


def _times(counts: list[int], origins: time_codes.Origins) -> Iterator[tuple[int, bool]]:
    """Each frame's time, and whether it is only inferred."""
    is_gap = (later - earlier > _STRETCH_STEP for earlier, later in pairwise(counts))
    stretches = list(accumulate(is_gap, initial=0))
    ahead = sorted(origins, reverse=True)
    behind: list[int] = []
    for index, count in enumerate(counts):
        if ahead and ahead[-1] <= index:
            behind = [ahead.pop()]
        around = behind + ahead[-1:]
        nearby = [code for code in around if stretches[code] == stretches[index]]
        closed = len(around) == 2 and origins[around[0]] == origins[around[1]]
        yield origins[(nearby or around)[0]] + count * tip.FRAME_MS, not (nearby or closed)
