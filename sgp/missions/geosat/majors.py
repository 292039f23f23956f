"""Fixes the counts of a dump's frames by the major frame count, which every 16th frame has.

Its offset from the running count changes only at a reset, or at a gap of 800 frames or more, so a
wrong one is outvoted. Where it does change, the other counters or the height show at which frame.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat.frame import CYCLE, DAY_FRAMES, MINORS
from sgp.missions.geosat.series import agreeing, neighbours, runs, without_detours

UNPLACED = -1
MINOR_STEP = 16  # A step that is taken for lost frames when a larger one lies nearby.
STEEPEST = 22_000  # ticks of height a frame, or 50 m/s

_LONGEST_MAJOR_DETOUR = 8  # major frame counts
_SURE_STEP = 64  # Beyond a longer one, only a major frame count rules out 800 frames more.
_LIKELY_GAP = DAY_FRAMES
_ONE_BIT = np.outer((1, -1), MINORS << np.arange(24)).ravel()  # What a wrong one adds.
_HEIGHT_JUMP = 4_000  # ticks, or 0.9 m


class FrameCounters(NamedTuple):
    """As received, for each frame in the order of its recording."""

    minor: Ints
    channel: Ints
    major: Ints
    height: Ints

    def at(self, rows: Ints | Flags | slice) -> "FrameCounters":
        return FrameCounters(*(one[rows] for one in self))

    def is_level(self, one: int, other: int) -> bool:
        """Whether the heights of two frames allow that there is no gap between them."""
        return bool(abs(self.height[one] - self.height[other]) <= STEEPEST * abs(one - other))


def anchored(got: FrameCounters, relative: Ints, missing: Ints) -> tuple[Ints, Flags]:
    """The counts of frames whose counters are sound, and which of them are guesses."""
    total = len(relative)
    is_lost, is_guess = np.zeros((2, total), bool)

    def leaps(first: int, last: int) -> Ints:
        """The frames at which the height jumps. It does not run on through a gap."""
        return first + 1 + _leaps(got.height[first : last + 1], relative[first : last + 1])

    every = np.flatnonzero(got.minor % (MINORS // 2) == 0)
    said = got.major[every] * MINORS + got.minor[every] - relative[every]
    believed = _believed(said, np.cumsum(np.sign(missing))[every], relative[every])
    if not believed.any():
        return np.full(total, UNPLACED), is_guess
    said = _by_each_bit(said, believed, relative[every])
    # A lone count at an end, whole cycles away from the rest, is right if the height bears it out.
    for lone, other in zip((0, -1), np.flatnonzero(believed)[[0, -1]], strict=True):
        first, last = sorted(every[[lone, other]])
        step = (said[other] - said[lone]) * (-1 if lone else 1)
        if step > 0 and step % CYCLE == 0:
            believed[lone] = len(leaps(first, last)) > 0
            if not believed[lone] and step <= _LIKELY_GAP:
                is_guess[slice(first + 1, None) if lone else slice(last)] = True
    at, offsets = every[believed], said[believed]
    starts, _ = runs(offsets)
    cuts = [0]
    for change in starts[1:].tolist():
        before, after = at[change - 1 : change + 1].tolist()
        # No count is below zero.
        span = np.arange(max(before + 1, np.searchsorted(relative, -offsets[change])), after + 1)
        places = span[(missing[span] > MINOR_STEP) | np.isin(span, leaps(before, after))]
        if not len(places):  # Then it is at lost frames, or else where the second count is.
            places = span[missing[span] > 0] if missing[span].any() else span[-1:]
            is_guess[span[:-1]] = True
        is_lost[places[0] : places[-1]] = True
        cuts.append(int(places[0]))
    unsure = np.flatnonzero(missing > _SURE_STEP)
    is_lost[: unsure[unsure <= at[0]].max(initial=0)] = True
    is_lost[unsure[unsure > at[-1]].min(initial=total) :] = True
    # Beyond the first and the last count, only the height can hint at such a gap. A bit error
    # beside its leap moves that by a frame.
    head, tail = leaps(0, at[0] + MINORS), leaps(max(at[-1] - MINORS, 0), total - 1)
    is_guess[: head[head <= at[0] + 1].max(initial=0)] = True
    is_guess[tail[tail >= at[-1]].min(initial=total) :] = True
    counts = relative + np.repeat(offsets[starts], np.diff(cuts, append=total))
    return np.where(is_lost, UNPLACED, counts), is_guess


def _believed(offsets: Ints, stretches: Ints, relative: Ints) -> Flags:
    """Which major frame counts are right. `stretches` numbers the unbroken runs of frames."""
    agrees = agreeing(offsets)
    kept = without_detours(offsets, agrees, _LONGEST_MAJOR_DETOUR)
    at = np.flatnonzero(kept)
    starts, lengths = runs(offsets[at])
    if not len(at):  # Two or more that all differ say that these bits are no count.
        return np.full(len(offsets), len(offsets) == 1)
    # A short run that is one bit off its neighbour is the same error several times.
    one_bit = np.bitwise_count(np.diff(offsets[at[starts]])) == 1
    is_flipped = np.append(one_bit & (lengths[:-1] < lengths[1:]), False)
    is_flipped[1:] |= one_bit & (lengths[1:] < lengths[:-1])
    is_strong = lengths >= np.where(is_flipped, _LONGEST_MAJOR_DETOUR, min(3, lengths.max()))
    strong = at[np.repeat(is_strong, lengths)]
    believed = np.zeros(len(offsets), bool)
    believed[strong] = True
    weak = np.flatnonzero(~believed)
    before, after = neighbours(weak, strong)
    own, is_first, is_last = offsets[weak], weak < before, weak > after
    # No wrong bit gives a multiple of 800, and a gap does.
    fits = ((own - offsets[before]) % CYCLE == 0) | ((own - offsets[after]) % CYCLE == 0)
    is_sure = fits & agrees[weak]
    fits &= (is_first | (own >= offsets[before])) & (is_last | (own <= offsets[after]))
    is_apart = (stretches[weak] != stretches[before]) & (stretches[weak] != stretches[after])
    precedes_reset = is_first & (relative[weak] + offsets[after] < 0)
    said = own + relative[weak]
    is_reset = said == 0
    wrong_bits = [np.bitwise_count(said ^ said - own + offsets[one]) for one in (before, after)]
    fewest_wrong = np.minimum(*wrong_bits)
    is_backed = kept[weak] & (fewest_wrong > 1)
    votes = fits * (2 - (is_first | is_last)) + is_apart + is_backed
    votes += precedes_reset | is_reset & is_last
    believed[weak] = is_sure | (votes >= 2) | (fewest_wrong == 0)
    return believed


def _by_each_bit(offsets: Ints, believed: Flags, relative: Ints) -> Ints:
    """Gives each believed run the offset that leaves the fewest wrong bits in the counts around it.

    In a weak signal few counts are whole, and some share an error, but each bit is mostly right.
    """
    at, chosen = np.flatnonzero(believed), offsets.copy()
    starts, lengths = runs(offsets[at])
    for run, (start, end) in enumerate(pairwise([*starts.tolist(), len(at)])):
        span = slice(at[start - 1] + 1 if start else 0, at[end] if end < len(at) else None)
        said, own = offsets[span] + relative[span], offsets[at[start]]
        if len(said) < _LONGEST_MAJOR_DETOUR or 2 * lengths[run] > len(said):
            continue
        near = offsets[at[starts[max(run - 1, 0) : run + 2]]]
        # No wrong bit gives a multiple of 800, and a gap does.
        tried = np.concatenate([[own], near[(near - own) % CYCLE > 0], own + _ONE_BIT])
        wrong = [np.bitwise_count(said ^ one + relative[span]).sum() for one in tried]
        # A mended bit is right in most counts. One that only averages the sides of a gap is not.
        if wrong[0] - min(wrong) >= len(said) / 2:
            chosen[at[start:end]] = tried[np.argmin(wrong)]
    return chosen


def _leaps(height: Ints, relative: Ints) -> Ints:
    if len(height) < 3:
        return np.zeros(0, int)
    level = height - np.median(np.diff(height) / np.diff(relative)) * (relative - relative[0])
    level[1:-1] = np.median([level[:-2], level[1:-1], level[2:]], axis=0)  # Bit errors go.
    rises = np.abs(np.diff(level))
    if np.median(rises) > _HEIGHT_JUMP:  # It is too damaged to tell.
        return np.zeros(0, int)
    # The rate differs beyond a long gap, which is small beside the jump itself.
    least = max(_HEIGHT_JUMP + 10 * np.median(rises), rises[1:-1].max(initial=0) / 50)
    return np.flatnonzero(rises > least)
