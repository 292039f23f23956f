"""The attitude voltage VATT: from the waveform, edited, and fitted (Appendix A)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sgp.missions.earth import Flags, Floats, Ints
from sgp.missions.geosat.frame import RECORD_FRAMES

HALF_WINDOW = 120  # records, or 2 minutes
FEWEST_SAMPLES = 60
LONGEST_EXTRAPOLATION = 240  # records

_LARGEST_STEP = 0.1
_RANGE = (1.7, 2.2)
_SLOWEST_M_S = 1
_SIGMAS = 3
_BLOCK = 256  # windows at a time, which stay in the cache
_OFFSETS = np.arange(-HALF_WINDOW, HALF_WINDOW + 1.0)
_POWERS = np.stack([_OFFSETS**0, _OFFSETS, _OFFSETS**2], axis=1)


class AttitudeFit(NamedTuple):
    vatt: Floats
    """NaN where there is none."""
    is_thin: Flags
    """Its own window had too few samples, so any value comes from an earlier fit."""


def raw_vatt(waveforms: Floats) -> Floats:
    """The late gates against the middle ones, which the document adds 48 of and divides by 47."""
    early, late = waveforms[:, :8].mean(axis=1), waveforms[:, 52:60].mean(axis=1)
    middle = waveforms[:, 6:54].sum(axis=1) / 47
    vatt: Floats = (late - early) / np.where(middle > early, middle - early, np.nan)
    return vatt


def edited(vatt: Floats, height_rate: Floats) -> Floats:
    """NaN in place of each sample that fails one of the three tests."""
    jumps = np.abs(np.diff(vatt, prepend=np.nan)) > _LARGEST_STEP
    passes = ~jumps & (vatt >= _RANGE[0]) & (vatt <= _RANGE[1])
    return np.where(passes & (np.abs(height_rate) >= _SLOWEST_M_S), vatt, np.nan)


def smoothed(vatt: Floats, height_rate: Floats, counts: Ints) -> AttitudeFit:
    """`counts` place the records. A closed gap is opened again, as far as a fit can reach."""
    steps = np.clip(np.rint(np.diff(counts) / RECORD_FRAMES), 1, LONGEST_EXTRAPOLATION + 1)
    at = np.concatenate([[0], np.cumsum(steps)]).astype(int)
    samples, rates = np.full((2, at[-1] + 1), np.nan)
    samples[at], rates[at] = vatt, height_rate
    padded = np.pad(edited(samples, rates), HALF_WINDOW, constant_values=np.nan)
    windows = sliding_window_view(padded, len(_OFFSETS))
    fits = [_fit(windows[at[first : first + _BLOCK]]) for first in range(0, len(at), _BLOCK)]
    middle, slope = np.concatenate(fits, axis=1)
    is_thin = np.isnan(middle)
    last = np.maximum.accumulate(np.where(is_thin, 0, np.arange(len(at))))
    since = at - at[last]
    extended = middle[last] + slope[last] * since
    return AttitudeFit(np.where(since <= LONGEST_EXTRAPOLATION, extended, np.nan), is_thin)


def _fit(windows: Floats) -> Floats:
    """Each window's line, as its value in the middle and its slope, without the outliers."""
    used = ~np.isnan(windows)
    values = np.where(used, windows, 0)
    line = _line(values, used)
    squares = ((values - line.T @ _POWERS[:, :2].T) * used) ** 2
    variance = squares.sum(axis=1) / np.maximum(used.sum(axis=1) - 2, 1)
    used &= squares <= _SIGMAS**2 * variance[:, np.newaxis] + 1e-18  # Rounding is no outlier.
    return _line(values * used, used)


def _line(values: Floats, used: Flags) -> Floats:
    count, sum_n, sum_nn = (used @ _POWERS).T
    sum_v, sum_nv = (values @ _POWERS[:, :2]).T
    determinant = np.where(count >= FEWEST_SAMPLES, count * sum_nn - sum_n**2, np.nan)
    line = np.stack([sum_v * sum_nn - sum_n * sum_nv, count * sum_nv - sum_n * sum_v])
    return np.asarray(line / determinant)
