"""Small tools for the series of estimates that a block yields."""

from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FAR = 1e6


@lru_cache(maxsize=256)
def _window(reach: int, count: int) -> tuple[Array, Array]:
    weights = np.hanning(2 * reach + 3)[1:-1]
    return weights, 1 / np.convolve(np.ones(count), weights)[reach : reach + count]


def smooth(series: Array, length: float) -> Array:
    """A centred mean, as steady as a plain one of `length` values."""
    reach = max(0, round(0.75 * length - 1))
    weights, scale = _window(reach, len(series))
    sums = np.convolve(series.real, weights)
    if series.dtype.kind == "c":  # Faster in two parts.
        sums = sums + 1j * np.convolve(series.imag, weights)
    return np.asarray(sums[reach : reach + len(series)] * scale)


def phasors(angles: Array) -> Array:
    """exp(j angles) in single precision, where numpy's sine is several times as fast."""
    near = (angles - 2 * np.pi * np.rint(angles / (2 * np.pi))).astype(np.float32)
    result = np.empty(near.shape, np.complex64)
    result.real, result.imag = np.cos(near), np.sin(near)
    return result


def hold(evidence: Array, penalty: float) -> Array:
    """The signs that agree best with the evidence, when each change costs `penalty`."""
    sign = 1.0 if evidence.sum() >= 0 else -1.0
    lead = np.concatenate([[0], np.cumsum(sign * evidence)])
    if (np.maximum.accumulate(lead) - lead).max() < penalty:  # Mostly, no stretch is worth one.
        return np.full(len(evidence), sign)

    def add(lead: float, more: float) -> float:
        return (penalty if lead > penalty else -penalty if lead < -penalty else lead) + more

    values = evidence.tolist()
    forward, backward = list(accumulate(values, add)), list(accumulate(reversed(values), add))
    return np.where(np.add(forward, backward[::-1]) >= evidence, 1.0, -1.0)


def median(values: Array) -> float:
    """The upper one, in a tenth of numpy's time."""
    return float(np.sort(values)[len(values) // 2])


def along_line(at: Array, times: Array, values: Array, slopes: tuple[float, float]) -> Array:
    """As `np.interp`, but going on at these slopes before the first time and after the last."""
    times = np.concatenate([times[:1] - _FAR, times, times[-1:] + _FAR])
    values = np.concatenate([values[:1] - _FAR * slopes[0], values, values[-1:] + _FAR * slopes[1]])
    return np.asarray(np.interp(at, times, values))


def unwrap(values: Array, period: float) -> Array:
    """As numpy's, in a third of the time."""
    whole = np.zeros(len(values))
    np.cumsum(np.rint((values[1:] - values[:-1]) / period), out=whole[1:])
    return values - period * whole


def peak_offset(before: Array, peak: Array, after: Array) -> Array:
    """How far from the middle one of three points a parabola through them has its top."""
    return np.asarray((after - before) / np.maximum(2 * (2 * peak - before - after), 1e-30))


def transform(rows: Array, size: int | None = None) -> Array:
    """The FFT over its length. Unscaled, numpy would work it in double precision, at half speed."""
    if size:  # Numpy transforms several rows at once only if it need not pad them itself.
        padded = np.zeros((*rows.shape[:-1], size), np.complex64)
        padded[..., : rows.shape[-1]] = rows
        rows = padded
    return np.fft.fft(rows.astype(np.complex64, copy=False), norm="forward")
