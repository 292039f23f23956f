"""Gives each frame of a dump its count, whatever bit errors did to the counters.

Every frame has two counters, the minor frame count (period 32) and the engineering channel (50).
Together they measure any step of under 800 frames, and a single damaged one shows against the
frames around it. The major frame count, in every 16th frame, then only has to fix an offset that
stays the same for long stretches, so it can be outvoted too.
"""

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat.doubts import doubtful
from sgp.missions.geosat.frame import CHANNELS, CYCLE, MINORS
from sgp.missions.geosat.majors import MINOR_STEP, STEEPEST, UNPLACED, FrameCounters, anchored
from sgp.missions.geosat.series import agreeing, neighbours, runs, without_detours

_LONGEST_DETOUR = 32  # frames

# Frames from the steps of the two counters; -1 where one is odd and the other even.
_STEPS = np.full((MINORS, CHANNELS), -1)
_STEPS[np.arange(CYCLE) % MINORS, np.arange(CYCLE) % CHANNELS] = np.arange(CYCLE)


def frame_counts(got: FrameCounters, sync_errors: NDArray[np.uint8]) -> tuple[Ints, Flags]:
    """32 times the major count plus the minor one, or UNPLACED where that cannot be told.

    Also gives the frames whose count is only the likeliest.
    """
    counts, is_guess = np.full(len(got.minor), UNPLACED), np.zeros(len(got.minor), bool)
    # With the altimeter off, its channel does not count.
    has_channel = (got.channel >= 1) & (got.channel <= CHANNELS)
    _, lengths = runs(got.channel)
    has_channel &= np.repeat(lengths < 3, lengths)
    if 4 * np.count_nonzero(np.diff(got.channel) == 1) < len(counts):
        has_channel[:] = False
    trusted = _trusted(got, has_channel)
    if len(trusted):
        relative, missing = _steps(got, trusted, has_channel)
        counts[trusted], is_guess[trusted] = anchored(got.at(trusted), relative, missing)
        counts[counts < 0] = UNPLACED
        _place_the_rest(counts, is_guess, trusted, got, has_channel)
    if (is_placed := counts != UNPLACED).any():
        rows = slice(None) if is_placed.all() else is_placed  # A slice saves the copies.
        is_guess[rows] |= doubtful(got.at(rows), counts[rows], sync_errors[rows])
    return counts, is_guess & is_placed


def _trusted(got: FrameCounters, has_channel: Flags) -> Ints:
    """The frames whose counters are in step with a neighbour's."""
    index = np.arange(len(got.minor))
    # A counter's lead over the frame's index stays the same until frames are lost.
    channel_lead = np.where(has_channel, (got.channel - index) % CHANNELS, CHANNELS)
    lead = channel_lead * MINORS + (got.minor - index) % MINORS
    kept = agreeing(lead) & (got.minor < MINORS)
    starts, lengths = runs(lead)
    kept &= has_channel | np.repeat(lengths > 3, lengths)  # One counter alone proves less.
    # Two gaps that add up to whole cycles look like a detour, but the height leaps at each.
    leaps = np.append(np.abs(got.height[starts] - got.height[starts - 1]) > STEEPEST, False)
    is_apart = kept & np.repeat(leaps[:-1] & leaps[1:] & (lengths > 3), lengths)
    for _ in range(2):
        kept = without_detours(lead, kept, _LONGEST_DETOUR) | is_apart
    # Two frames with the same wrong bits agree too, but stand between two gaps that are not there.
    at = np.flatnonzero(kept)
    if len(at):
        starts, lengths = runs(lead[at])
        missing = np.append(_steps(got, at, has_channel)[1][starts], 0)
        is_stray = (missing[:-1] + missing[1:] >= CYCLE) & (lengths <= 3)
        at = at[~np.repeat(is_stray, lengths)]
    return at


def _steps(got: FrameCounters, at: Ints, has_channel: Flags) -> tuple[Ints, Ints]:
    """The least count of each frame from the first, and how many are missing before each."""
    apart = np.diff(at)
    minor, channel = np.diff(got.minor[at]) - apart, np.diff(got.channel[at]) - apart
    both = has_channel[at[1:]] & has_channel[at[:-1]]
    missing = np.where(both, _STEPS[minor % MINORS, channel % CHANNELS], minor % MINORS)
    missing = np.where(missing < 0, CYCLE + minor % MINORS, missing)  # A counter was restarted.
    missing = np.concatenate([[0], missing])
    return got.minor[at[0]] + at - at[0] + np.cumsum(missing), missing


def _place_the_rest(
    counts: Ints, is_guess: Flags, trusted: Ints, got: FrameCounters, has_channel: Flags
) -> None:
    """Frames with a damaged counter, and lone ones between gaps."""
    loose = np.setdiff1d(np.arange(len(counts)), trusted, assume_unique=True)
    before, after = neighbours(loose, trusted)
    has_sides = (counts[before] >= 0) & (counts[after] >= 0)
    no_room = has_sides & (counts[after] - counts[before] == after - before) & (after > before)
    counts[loose[no_room]] = (counts[before] + loose - before)[no_room]
    is_guess[loose] = is_guess[before] | is_guess[after]
    last = -1
    for at, *sides in np.column_stack([loose, before, after])[has_sides & ~no_room].tolist():
        sides[0] = max(sides[0], last)
        counts[at] = _likeliest(at, sides, counts, got, bool(has_channel[sides].all()))
        # Beyond the trusted frames, a gap of whole cycles would show only in the height.
        if not sides[0] < at < sides[1]:
            side = min(sides, key=lambda one: abs(at - one))
            is_guess[at] |= not got.is_level(at, side)
        last = at if counts[at] >= 0 else last


def _likeliest(
    at: int, sides: list[int], counts: Ints, got: FrameCounters, has_channel: bool
) -> int:
    """In step with a neighbour if one counter and the height say so, or else where both say."""
    minor, channel = int(got.minor[at]), int(got.channel[at])
    next_to = [int(counts[side]) + at - side for side in sides]
    is_bounded = sides[0] < at < sides[1] and 0 <= next_to[1] - next_to[0] < CYCLE
    in_step: dict[int, int] = {}  # with its wrong bits
    as_said = set()
    for side, count in zip(sides, next_to, strict=True):
        due = (int(got.channel[side]) - 1 + at - side) % CHANNELS + 1
        wrong = (minor ^ count % MINORS).bit_count(), (channel ^ due).bit_count() * has_channel
        one_is_wrong = 0 in wrong and (has_channel or wrong[0] == 1)
        if not any(wrong) or (one_is_wrong and got.is_level(at, side)):
            in_step[count] = sum(wrong)
        missing = int(_STEPS[(minor - count) % MINORS, (channel - due) % CHANNELS])
        if has_channel and missing > 0 and minor < MINORS and 1 <= channel <= CHANNELS:
            said = count + missing - CYCLE * (side > at)
            # No damage to one counter moves a frame by as little as a minor step.
            if next_to[0] <= said <= next_to[1] if is_bounded else abs(said - count) < MINOR_STEP:
                as_said.add(said)
    least = min(in_step.values(), default=0)
    best = [count for count, wrong in in_step.items() if wrong <= 2 * least] or list(as_said)
    return best[0] if len(best) == 1 and best[0] >= 0 else UNPLACED
