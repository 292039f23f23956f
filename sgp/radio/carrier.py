"""The carrier's phase, from the data.

The square of a bit's value points one way whichever the bit is. That is a steadier guide than the
residual carrier, which has a seventh of the power, and the filter is deaf to a spike or a stray
that lies on the carrier. The residual carrier only settles which end of the axis is a 1.

The squares are averaged over a span that follows the signal: long enough for the noise to cost
nothing, unless the oscillator's own phase noise would cost more in that time.
"""

import math
from itertools import pairwise

import numpy as np

from sgp.radio.baseband import Strobed
from sgp.radio.plan import Grain
from sgp.radio.series import Array, hold, median, peak_offset, phasors, transform
from sgp.radio.tuner import kernel

_TONE = 12  # A segment's highest line over its mean. Noise reaches about 6.
_PHASE_VARIANCE = 0.002  # rad². It costs 0.01 dB.
_SHORTEST, _LONGEST = 32, 400  # Bits: the time constant for a steady oscillator.
_SLIPPING = 0.005  # rad² a bit: a linewidth of 500 Hz on HRPT.
_GROUP = 4  # Cells that have one polarity.


class Carrier:
    """What the strobed bits show. All else is unset unless `found`.

    `axes` has the data's axis in each cell, up to its sign. By row, `present` marks the signal,
    `frequencies` are in cycles a bit, and `data` and `noise` are the signal's power and that of the
    noise along one axis. `phase_noise` is what the phase's variance grows by in a bit, in rad².
    `out_of_reach` marks the rows in which the carrier has jumped too far to be followed from here.
    """

    def __init__(self, bits: Strobed, grain: Grain) -> None:
        self._grain, self._bits = grain, bits
        # Every cell counts alike, whatever the gain was or whatever burst hit it.
        self._scales = 1 / (bits.powers + np.float32(1e-30))
        count, size = len(bits.squares), grain.segment // grain.cell
        padded = np.zeros(-(-count // size) * size, np.complex64)
        units = np.multiply(bits.squares, self._scales, out=padded[:count])
        segments = padded.reshape(-1, size)
        shows, rates = _tones(segments)
        self.found = bool(shows.any())
        if not self.found:
            return
        self._coherence, self.phase_noise = _steadiness(segments[shows], grain.cell)
        self.span = _time_constant(self._coherence, self.phase_noise)
        decay = math.exp(-grain.cell / self.span)

        rates, starts = rates[shows], np.flatnonzero(shows) * size
        edges, jumps = _edges(units, starts, size, rates, grain.cell / self.span)
        turns = np.repeat(phasors(rates) * np.float32(decay), np.diff(edges))
        turns[edges[jumps]] = 0  # Neither side of a jump knows the other's phase.
        doubled, self.axes = np.empty((2, count), np.complex64)
        kernel.average(units, turns, doubled)
        kernel.halve(doubled, self.axes)

        cells = grain.row // grain.cell
        middles = np.arange(cells // 2, count, cells)
        self.out_of_reach = np.zeros(len(middles), bool)
        for first, end in pairwise([0, *jumps, len(rates)]):
            middle = (first + end) // 2
            values = bits.values[starts[middle] * grain.cell :][: grain.segment]
            if _is_aliased(values, grain.cell, rates[middle]):
                self.out_of_reach[edges[first] // cells : edges[end] // cells] = True
        self.present = shows[middles // size] & ~self.out_of_reach
        self.found = bool(self.present.any())
        self.frequencies = rates[np.searchsorted(edges, middles, "right") - 1] / (
            4 * np.pi * grain.cell
        )
        mean = np.full(cells, 1 / grain.row, np.float32)
        power = bits.powers.reshape(-1, cells) @ mean
        excess = (bits.squares * np.conj(self.axes * self.axes)).reshape(-1, cells) @ mean
        # The phase moves within a cell too, which shortens its sum and is no noise.
        excess /= np.sinc(2 * grain.cell * self.frequencies).astype(np.float32)
        excess *= math.exp(min(self.phase_noise * grain.cell / 3, 0.2))
        # The axis has followed a share of the noise across it, which is put back.
        own = (1 - decay) / (1 + decay)
        followed = (2 * own - own**2 * (1 + decay**2) / (1 - decay**2)) / grain.cell
        self.noise = np.maximum(power - excess.real, 0).astype(float) / (2 * (1 - followed))
        self.data = power - 2 * self.noise

    def orient(self) -> bool:
        """Point the axes at a 1, by the residual carrier. False if that leaves it unclear.

        It is unclear when a stray lies on the residual carrier, which then wanders or vanishes.
        """
        cell, cells = self._grain.cell, self._grain.row // self._grain.cell
        means = self._bits.means * np.sqrt(self._scales) * np.conj(self.axes)
        means = means.reshape(-1, _GROUP) @ np.full(_GROUP, 1j * cell**0.5 / _GROUP, np.complex64)
        present = np.repeat(self.present, cells // _GROUP)
        means *= present / np.maximum(np.abs(means), 1)
        length = max(256, 4 * self.span) // (cell * _GROUP)
        steady = means[: int(len(means) // length * length)].reshape(-1, int(length)).mean(axis=1)
        on, off = np.sum(steady.real**2) * length, np.sum(steady.imag**2) * length
        if off > 0.15 * on or on <= 0.04 * self._coherence * np.count_nonzero(present):
            return False
        # The carrier is 0.3 to 0.6 of the data, so a change of sign takes some 200 bits to believe.
        # Behind a very noisy oscillator the axis slips so often that fewer have to do.
        doubt = 80 / (1 + (self.phase_noise / _SLIPPING) ** 2)
        penalty = doubt / (cell * _GROUP) * self._coherence**0.5 + 4 * float(np.std(means.imag))
        self.axes *= np.repeat(hold(means.real, penalty).astype(np.float32), _GROUP)
        return True


def ebn0_db(data: float, noise: float) -> float:
    return 10 * math.log10(data / (2 * noise + 1e-6 * data))


def _tones(segments: Array) -> tuple[Array, Array]:
    """Whether each segment of squares has a line, and its frequency in radians a cell."""
    bins = 2 * segments.shape[1]
    sizes = np.abs(transform(segments, bins))
    rows, best = np.arange(len(segments)), sizes.argmax(axis=1)
    before, peak, after = (sizes[rows, (best + side) % bins] for side in (-1, 0, 1))
    shows = (peak * bins) ** 2 > _TONE * np.vecdot(segments, segments).real
    cycles = ((best + peak_offset(before, peak, after)) / bins + 0.5) % 1 - 0.5
    return shows, 2 * np.pi * cycles


def _is_aliased(values: Array, cell: int, rate: float) -> bool:
    """Whether the squares really turn some whole cycles a cell more or less than `rate`."""
    squares = values * values * phasors(-rate / cell * np.arange(len(values)))
    return bool(np.abs(np.fft.fft(squares.reshape(-1, cell).sum(axis=0))).argmax())


def _steadiness(segments: Array, cell: int) -> tuple[float, float]:
    """The data's share of the power, and the phase noise, from how alike the squares stay.

    A phase whose variance grows by q a bit leaves exp(-2 q n) of their likeness after n bits.
    """

    def likeness(lag: int) -> Array:
        products = np.vecdot(segments[:, :-lag], segments[:, lag:])
        return np.asarray(np.abs(products) / (segments.shape[1] - lag) + 1e-9)

    near, lag = likeness(1), 4
    while (kept := median(likeness(lag) / near)) > 0.8 and 16 * lag < segments.shape[1]:
        lag *= 4
    coherence = min(median(near) ** 0.5, 0.999)
    doubt = 3 * (1 - coherence) / (cell * coherence**2 * segments.size**0.5)
    lost = -math.log(kept)
    return coherence, lost / (2 * (lag - 1) * cell) if lost > doubt else 0.0


def _time_constant(coherence: float, phase_noise: float) -> float:
    """In bits, for a mean that dies away on both sides. That shape suits a random walk best."""
    ratio = (1 - coherence) / (2 * coherence)
    variance = ratio * (1 + ratio)  # Of the phase that one bit shows.
    steady = min(max(variance / (4 * _PHASE_VARIANCE), _SHORTEST), _LONGEST)
    return max(1.0, min(steady, math.sqrt(variance / (phase_noise + 1e-30))))


def _edges(
    units: Array, starts: Array, size: int, rates: Array, bandwidth: float
) -> tuple[Array, Array]:
    """The cells at which each segment's frequency takes over, and the indexes of the jumps.

    A jump, as when a tracker retunes, is too large for the mean's `bandwidth` in radians a cell. It
    is put where the two frequencies together explain the most.
    """
    edges = np.concatenate([[0], (starts[:-1] + size + starts[1:]) // 2, [len(units)]])
    jumps = np.flatnonzero(np.abs(np.diff(rates)) > bandwidth / 2) + 1
    for jump in jumps:
        first = max(starts[jump - 1], edges[jump - 1])
        part = units[first : starts[jump] + size]
        early, late = part * phasors(-np.outer(rates[jump - 1 : jump + 1], np.arange(len(part))))
        sums = np.abs(np.cumsum(early))[:-1] + np.abs(np.cumsum(late[::-1]))[-2::-1]
        edges[jump] = first + 1 + sums.argmax() if len(sums) else first
    return np.maximum.accumulate(edges), jumps
