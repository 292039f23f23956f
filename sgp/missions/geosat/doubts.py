"""Checks the counts that a dump's frames were given, and says which are only the likeliest.

A frame is sure between two major frame counts that bear it out, with no long step between them.
Any other rests on the small counters and the height, which bit errors can make agree.
"""

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat.frame import CHANNELS, MINORS
from sgp.missions.geosat.majors import MINOR_STEP, FrameCounters
from sgp.missions.geosat.series import runs, steadied, stretches

_WEAK_FRAMES, _WEAK_ERRORS = 128, 12  # in their sync patterns, which is a rate of 0.004
_WITNESSES = 4  # major frame counts, for a stretch of weak signal
_MAJOR_BITS = 24


def doubtful(got: FrameCounters, counts: Ints, sync_errors: NDArray[np.uint8]) -> Flags:
    """For frames that all have a count."""
    steps = np.diff(counts)
    nearby = np.convolve(sync_errors, np.ones(_WEAK_FRAMES, np.float32))
    is_weak = nearby[_WEAK_FRAMES // 2 :][: len(counts)] >= _WEAK_ERRORS
    is_doubtful = np.zeros(len(counts), bool)
    # One wrong counter moves a frame by a multiple of the other's period.
    for rows in stretches((steps < 1) | (steps > MINORS)):
        is_doubtful[rows] = _unwitnessed(got.major[rows], counts[rows], is_weak[rows])
    return is_doubtful | _out_of_line(got, counts) | is_weak & _loose(got, counts)


def _loose(got: FrameCounters, counts: Ints) -> Flags:
    """Those by a gap of any length whose counters are not those of the frames further in."""
    is_sound = got.minor == counts % MINORS
    lead = (got.channel - counts) % CHANNELS
    is_sound &= lead == steadied(lead)
    starts, lengths = runs(counts - np.arange(len(counts)))
    before = np.concatenate([[0], np.cumsum(is_sound)]).astype(np.int32)
    first, end = np.repeat(before[starts], lengths), np.repeat(before[starts + lengths], lengths)
    is_loose: Flags = (before[1:] == first) | (before[:-1] == end)
    return is_loose


def _unwitnessed(major: Ints, counts: Ints, is_weak: Flags) -> Flags:
    """In one stretch, those beyond its sound major counts, if they are weak or contradicted."""
    at = np.flatnonzero(counts % (MINORS // 2) == 0)
    wrong = major[at] ^ counts[at] // MINORS
    witnesses = at[wrong == 0]
    is_doubtful = is_weak.copy()
    if not len(witnesses):
        return is_doubtful | (len(at) > 1)
    by_bit = (wrong[wrong > 0, np.newaxis] >> np.arange(_MAJOR_BITS) & 1).sum(axis=0)
    if len(witnesses) >= _WITNESSES and 2 * by_bit.max() < len(at):
        is_doubtful[witnesses[0] : witnesses[-1] + 1] = False
    is_doubtful[: witnesses[0]] |= np.count_nonzero(at < witnesses[0]) > 1
    is_doubtful[witnesses[-1] + 1 :] |= np.count_nonzero(at > witnesses[-1]) > 1
    return is_doubtful


def _out_of_line(got: FrameCounters, counts: Ints) -> Flags:
    """Next to a long step, those whose height does not show that they are on its right side."""
    is_doubtful = np.zeros(len(counts), bool)
    is_witness = (counts % (MINORS // 2) == 0) & (got.major == counts // MINORS)
    starts, lengths = runs(counts - np.arange(len(counts)))
    leaps = np.abs(counts[starts[1:]] - counts[starts[1:] - 1] - 1) > MINOR_STEP
    for run in np.flatnonzero(leaps).tolist():
        edge = int(starts[run + 1])
        for side in (range(edge - 1, starts[run] - 1, -1), range(edge, edge + lengths[run + 1])):
            for number, at in enumerate(side):
                inner = side[number + 1 : number + 3]
                if is_witness[at] or any(got.is_level(at, other) for other in inner):
                    break
                is_doubtful[at] = True
    return is_doubtful
