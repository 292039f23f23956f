"""Runs and stretches in an array that has a value for each frame or record."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Flags, Ints

_SHORTEST_SETTING = 4  # frames


def blocks(end: int, start: int = 0, size: int = 2_048) -> Iterator[slice]:
    return (slice(at, min(at + size, end)) for at in range(start, end, size))


def stretches(is_break: Flags) -> list[slice]:
    """The parts of a series, given whether it breaks at each step from one value to the next."""
    edges = [0, *(1 + np.flatnonzero(is_break)).tolist(), len(is_break) + 1]
    return [slice(*pair) for pair in pairwise(edges)]


def runs(values: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.concatenate([[len(values) > 0], values[1:] != values[:-1]]))
    return starts, np.diff(starts, append=len(values))


def steadied(values: Ints) -> Ints:
    """A setting as it was before bit errors: a short run takes the value of the one before."""
    starts, lengths = runs(values)
    held = starts[lengths >= min(_SHORTEST_SETTING, lengths.max(initial=0))]
    return values[held[np.maximum(np.searchsorted(held, np.arange(len(values)), "right") - 1, 0)]]


def neighbours(places: Ints, known: Ints) -> tuple[Ints, Ints]:
    """The known places before and after each. Beyond an end, both are the known one at that end."""
    after = np.searchsorted(known, places)
    return known[np.maximum(after - 1, 0)], known[np.minimum(after, len(known) - 1)]


def without_detours(values: Ints, kept: Flags, longest: int) -> Flags:
    """Leave out each short run that has one and the same other value on both sides."""
    at = np.flatnonzero(kept)
    starts, lengths = runs(values[at])
    of_run = values[at[starts]]
    is_detour = np.zeros(len(starts), bool)
    is_detour[1:-1] = (of_run[:-2] == of_run[2:]) & (lengths[1:-1] <= longest)
    is_detour[1:-1] &= lengths[1:-1] <= 2 * np.minimum(lengths[:-2], lengths[2:])
    kept = kept.copy()
    kept[at[np.repeat(is_detour, lengths)]] = False
    return kept


def agreeing(values: Ints) -> Flags:
    """Those that equal another at most two places away."""
    agrees = np.zeros(len(values), bool)
    for reach in (1, 2):
        same = values[reach:] == values[:-reach]
        agrees[reach:] |= same
        agrees[:-reach] |= same
    return agrees
