"""Which row of a picture each line belongs in, given times of which many may be wrong.

A line's lag is its time, counted in lines, less its index. Through a pass the true lag never
falls: it stays level, and rises by one for each missing line. So the longest chain of lines whose
lag never falls is believed, and every other line simply follows the one before it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

LONGEST_GAP_MS = 20 * 60 * 1000  # Longer than any pass.
JUMP_ROWS = 6  # The bar that marks a jump in time.

_ON_TIME = 0.12  # of a line: twice the 10 ms of jitter that real tags have
_STEADY_LINES = 6  # So many lines in step are no accident.
_SHORT_GAP_LINES = 60
_WITNESSES = 3

Indices = NDArray[np.intp]
Times = NDArray[np.float64]


def row_numbers(times_ms: Times, line_ms: float, wraps_ms: Iterable[int] = ()) -> Indices:
    """The row of each line, from 0, by a clock that goes back to zero after one of `wraps_ms`."""
    return np.cumsum(gaps(unwrapped(times_ms, wraps_ms), line_ms) + 1) - 1


def gaps(times_ms: Times, line_ms: float) -> Indices:
    """How many blank rows go before each line. A time that is not known is NaN.

    Whatever the times, there are at most `LONGEST_GAP_MS` of blank rows, and `JUMP_ROWS` + 1 more
    for each line.
    """
    lag = times_ms / line_ms - np.arange(len(times_ms))
    longest = int(LONGEST_GAP_MS / line_ms)
    blank = np.zeros(len(lag), np.intp)
    jumps = _jumps(lag, longest)
    for start, end in pairwise([0, *jumps, len(lag)]):
        blank[start:end] = _gaps_between_jumps(lag[start:end])
    blank[jumps] = JUMP_ROWS
    allowance = longest + len(lag)
    for index in np.flatnonzero(blank):
        if blank[index] > min(longest, allowance):
            blank[index] = min(blank[index], JUMP_ROWS)
        else:
            allowance -= blank[index]
    return blank


def unwrapped(times_ms: Times, wraps_ms: Iterable[int]) -> Times:
    """For a clock that goes back to zero after one of `wraps_ms`: the one that fits best."""
    known = np.sort(times_ms[np.isfinite(times_ms)])
    if not len(known):
        return times_ms
    middle = known[len(known) // 2]
    offsets = [(times_ms - middle + wrap / 2) % wrap - wrap / 2 for wrap in wraps_ms]
    best = max(
        [times_ms - middle, *offsets], key=lambda ms: np.count_nonzero(abs(ms) <= LONGEST_GAP_MS)
    )
    return np.asarray(middle + best)


def _jumps(lag: Times, longest: int) -> list[int]:
    """Where a steady run of lines is earlier than the run before it, or a whole pass later."""
    starts = np.flatnonzero(~(abs(np.diff(lag, prepend=np.nan)) <= _ON_TIME))
    ends = np.append(starts[1:], len(lag))
    runs = [run for run in zip(starts, ends, strict=False) if run[1] - run[0] >= _STEADY_LINES]
    return [
        int(start)
        for (_, end), (start, _) in pairwise(runs)
        if not -0.5 < lag[start] - lag[end - 1] <= longest
    ]


def _gaps_between_jumps(lag: Times) -> Indices:
    blank = np.zeros(len(lag), np.intp)
    known = np.flatnonzero(np.isfinite(lag))
    if len(known):
        phase = np.angle(np.exp(2j * np.pi * lag[known]).sum()) / (2 * np.pi)
        whole = np.rint(np.nan_to_num(lag - phase)).astype(np.intp)
        chain = known[longest_rise(whole[known].tolist())]
        chain = _without_strays(_without_flukes(chain, whole), whole)
        blank[chain[1:]] = np.diff(whole[chain])
    return blank


def longest_rise(values: Iterable[int], strictly: bool = False) -> list[int]:
    """The indices of a longest subsequence that never falls, by patience sorting."""
    tops: list[int] = []
    piles = []
    for value in values:
        piles.append(pile := (bisect_left if strictly else bisect_right)(tops, value))
        tops[pile : pile + 1] = [value]
    chain: list[int] = []
    for index in reversed(range(len(piles))):
        if piles[index] == len(tops) - 1 - len(chain):
            chain.append(index)
    return chain[::-1]


def _without_flukes(chain: Indices, lag: Indices) -> Indices:
    """Drop a line that rises alone next to a wrong one. Among wrong times, some rise by chance."""
    level = np.diff(lag[chain], prepend=np.nan, append=np.nan) == 0
    adjacent = np.diff(chain, prepend=-1, append=len(lag)) == 1
    return np.asarray(chain[level[:-1] | level[1:] | (adjacent[:-1] & adjacent[1:])])


def _without_strays(chain: Indices, lag: Indices) -> Indices:
    """Drop a few lines beyond a long gap at either end, where nothing can contradict them."""
    groups = np.split(chain, np.flatnonzero(np.diff(lag[chain]) > _SHORT_GAP_LINES) + 1)
    believed = [
        group
        for group in groups
        if len(group) >= min(_STEADY_LINES, len(lag))
        or np.unique_counts(lag[group]).counts.max(initial=0) >= _WITNESSES
    ]
    if not believed:
        return chain[:0]
    return np.asarray(chain[(chain >= believed[0][0]) & (chain <= believed[-1][-1])])
