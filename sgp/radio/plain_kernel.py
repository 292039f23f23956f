"""The demodulator's loops over samples, in numpy: the compiled kernel's definition and stand-in.

Signals are complex64, frequencies are in cycles a sample, and results go to the arrays given last.
A `bank` is a filter for each of `PLACES` fractions of a sample, in float32, with every tap twice
over, for I and for Q. Its output at position p is the taps of p's fraction on the samples from
floor(p) on. Positions are integers in units of 2**-32 samples, and are kept inside the signal.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

PLACES = 32
LIMIT = 1e4
RUN = 256
Array = NDArray[Any]

_AT_ONCE = 1 << 18  # Products in memory.


def _tone(frequency: float, count: int) -> Array:
    coarse, fine = (
        np.exp(2j * np.pi * (frequency * at % 1)).astype(np.complex64)
        for at in (np.arange(0, count, 512), np.arange(512))
    )
    return np.outer(coarse, fine).ravel()[:count]


def mix(
    raw: Array,
    kind: str,
    scale: float,
    strays: Array,
    amplitudes: Array,
    frequency: float,
    length: int,
    sums: Array,
) -> None:
    """Scale I and Q, take the strays away, bring `frequency` to 0, and add up each `length`.

    `raw` has numpy's type `kind`. Floats are held to ±LIMIT, and are 0 where not finite. Each of
    `strays` is a frequency, with a row of `amplitudes` for every RUN samples: its amplitude at the
    first, and the rise from each to the next.
    """
    count = length * len(sums)
    with np.errstate(all="ignore"):
        values = raw[: 2 * count] - np.float32(127.5 * (kind == "B"))
        values *= np.float32(scale)
    if kind == "f":
        values[~np.isfinite(values)] = 0
        np.clip(values, -LIMIT, LIMIT, out=values)
    signal = values.view(np.complex64)
    ramp = np.arange(RUN, dtype=np.float32)
    for stray, row in zip(
        strays, amplitudes.reshape(len(strays), -(-count // RUN), 2), strict=True
    ):
        signal -= (row[:, :1] + row[:, 1:] * ramp).ravel()[:count] * _tone(stray, count)
    sums[:] = (signal * _tone(-frequency, count)).reshape(-1, length).sum(axis=1)


def _filtered(signal: Array, bank: Array, starts: Array, steps: Array, count: int) -> Array:
    """A row of `count` outputs from each start on."""
    taps = bank.reshape(PLACES, -1)[:, ::2]
    windows = sliding_window_view(signal, taps.shape[1])
    positions = (starts[:, None] + steps[:, None] * np.arange(count)).ravel()
    positions = np.clip(positions, 0, (len(windows) << 32) - 1)
    outputs = np.empty(len(positions), np.complex64)
    for at in range(0, len(positions), size := _AT_ONCE // taps.shape[1] + 1):
        some = positions[at : at + size]
        chosen = taps.take((some >> 27) % PLACES, axis=0)
        outputs[at : at + size] = np.einsum("ij,ij->i", windows[some >> 32], chosen)
    return outputs.reshape(len(starts), count)


def moments(signal: Array, bank: Array, starts: Array, step: int, bits: int, sums: Array) -> None:
    """From each start, filter 4 times a bit, `step` apart, for `bits` bits.

    For each start and quarter, `sums` gets those of I², Q², IQ and IQ again, as float32.
    """
    outputs = _filtered(signal, bank, starts, np.full(len(starts), step), 4 * bits)
    i, q = (part.reshape(len(starts), bits, 4) for part in (outputs.real, outputs.imag))
    for column, (left, right) in enumerate([(i, i), (q, q), (i, q), (i, q)]):
        sums.reshape(-1, 4, 4)[..., column] = np.einsum("cbq,cbq->cq", left, right)


def strobe(
    signal: Array,
    bank: Array,
    knots: Array,
    bits: int,
    cell: int,
    values: Array,
    squares: Array,
    powers: Array,
    sums: Array,
) -> None:
    """Filter `bits` times from each knot to the next, into `values`.

    For each `cell` of those z, `squares` gets the sum of z², `powers` that of |z|², and `sums` that
    of the samples under them.
    """
    steps = np.diff(knots) // bits
    outputs = _filtered(signal, bank, knots[:-1], steps, bits).reshape(-1, cell)
    values[:] = outputs.ravel()
    squares[:] = np.einsum("cb,cb->c", outputs, outputs)
    powers[:] = np.einsum("cb,cb->c", outputs, outputs.conj()).real
    starts = knots[:-1] + (bank.size // PLACES // 4 << 32) - (steps >> 1)
    edges = starts[:, None] + steps[:, None] * np.arange(0, bits + 1, cell)
    edges = np.clip(edges >> 32, 0, len(signal))
    running = np.concatenate([[0], np.cumsum(signal, dtype=np.complex128)])
    sums[:] = np.where(np.diff(edges) > 0, np.diff(running[edges]), 0).ravel()


def average(series: Array, turns: Array, out: Array) -> None:
    """Add to each value all the others, each multiplied by the `turns` that lie between.

    A value is carried on from place k - 1 to k by `turns[k]`, and back by its conjugate.
    """
    values, factors = series.tolist(), turns.tolist()
    total, sums = 0j, []
    for value, factor in zip(values, factors, strict=True):
        sums.append(total := total * factor + value)
    total = 0j
    for at in reversed(range(len(values))):
        sums[at] += total
        total = (total + values[at]) * factors[at].conjugate()
    out[:] = sums


def halve(series: Array, out: Array) -> None:
    """Phasors of length 1 at half of each value's angle, none over a right angle from the last."""
    out[:] = np.exp(0.5j * np.unwrap(np.angle(series)))


def soften(values: Array, axes: Array, bits: int, soft: Array) -> None:
    """Project each cell of `bits` values on its axis, whose length is the gain.

    The axis turns through the cell as its neighbours do. The result is rounded away from 0, to keep
    its sign, up to ±127.
    """
    turns = np.concatenate([axes[1:], axes[-1:]]) - np.concatenate([axes[:1], axes[:-1]])
    ramp = (np.arange(bits, dtype=np.float32) - (bits - 1) / 2) / (2 * bits)
    scaled = (values.reshape(-1, bits) * np.conj(axes[:, None] + turns[:, None] * ramp)).real
    soft.reshape(-1, bits)[:] = np.copysign(np.ceil(np.fmin(np.abs(scaled), 127)), scaled)
