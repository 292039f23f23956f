"""The bit clock, from the rise and fall of the matched filter's power.

That power peaks in the middle of each bit and, less, between bits. Its line at twice the bit rate
times the half bits. Its line at the bit rate says which halves belong together, and is absent in a
run of equal bits, so the pairing is held until there is much evidence against it. A band that
ends near the bit rate leaves little of the first line, and the second then does most of the timing.
"""

import numpy as np

from sgp.radio.looks import STAGGER, Looks
from sgp.radio.series import Array, along_line, hold, peak_offset, smooth, unwrap

MOST_PPM = 1000

_LOOKS = (STAGGER[:, None] + np.arange(4) / 4).ravel()
_HARMONICS = (np.exp(2j * np.pi * _LOOKS[:, None] * [1, 2]) / 8).view(float)
_SLOW = 16  # Groups over which the line at the bit rate is taken, where it helps with timing.
_NARROW_WEIGHT = 0.4  # Of the line at twice the bit rate, when the band leaves little of it.
_PRESENT = 2.5  # Standard deviations.


class Clock:
    """The clock in groups of four looks. Bits' middles lie at n + offset, in nominal bits.

    `drift` is the offset's slope, and `strength` the power of the line that it was found from,
    over that of noise. A drift that is `expected` is kept if the line allows it.
    """

    def __init__(self, looks: Looks, is_narrow: bool, expected: float | None = None) -> None:
        self._group = group = 4 * looks.row
        self._assumed = looks.drift
        self._memory = min(max(70 * (looks.coherence**-2 - 1) / looks.looked, 16), 42)
        self._present = looks.present[2::4]
        self._once, self._twice = (looks.powers.reshape(-1, 16) @ _HARMONICS).view(complex).T
        self._weight = _NARROW_WEIGHT if is_narrow else 1
        self.times = (np.arange(len(self._once)) + 0.5) * group
        data, noise = looks.data, looks.noise
        # The standard deviation of either line in one group.
        self._noise = np.sqrt(
            (1.6 * noise * (2 * data + 2 * noise) + 0.3 * data**2) / (4 * looks.looked)
        )

        size = 4 << len(self.times).bit_length()
        harmonic, line = (1, self._once) if is_narrow else (2, self._twice)
        sizes = np.abs(np.fft.fft(line * self._present, size))
        reach = int(min(harmonic * MOST_PPM * 1e-6 * group, 0.35) * size) + 1
        best = int(sizes[np.arange(-reach, reach + 1)].argmax()) - reach
        offset = np.clip(peak_offset(*sizes[[best - 1, best, best + 1]]), -1, 1)
        self.drift = looks.drift + float(best + offset) / (harmonic * group * size)
        groups = max(1, int(self._present.sum()))
        self.strength = float(sizes[best] ** 2 / (groups * self._noise**2))
        if expected is not None and (
            self.strength < 16 or abs(expected - self.drift) * groups * group < 0.5
        ):
            self.drift = expected

    def follow(self, run_bits: int, known: float | None = None) -> bool:
        """Set `offsets` and `locked` for each group, if there is a clock at all.

        Runs of `run_bits` equal bits are to be expected. A bit's middle is `known` to lie there.
        """
        turn = np.exp(-2j * np.pi * (self.drift - self._assumed) * self.times) * self._present
        once, twice = self._once * turn, self._twice * turn * turn
        # Alternating bits have no line at twice the bit rate, but the strongest at the bit rate.
        slow = smooth(once, _SLOW)
        line = smooth(
            self._weight * twice + 0.25 * slow * slow / (np.abs(slow) + 1e-30), self._memory
        )
        doubt = self._weight * self._noise / self._memory**0.5
        self.locked = self._present & (np.abs(line) > _PRESENT * doubt)
        if not self.locked.any():
            return False
        times = self.times[self.locked]
        halves = unwrap(np.angle(line[self.locked]), 2 * np.pi) / (4 * np.pi)
        evidence = (once[self.locked] * np.exp(-2j * np.pi * halves)).real
        # In a long run of equal bits, noise alone would add up to enough for a change.
        evidence *= np.minimum(1, np.abs(slow[self.locked]) ** 2 * _SLOW / (6 * self._noise**2))
        penalty = 3 * self._noise * np.sqrt(run_bits / self._group)
        if known is not None:
            at = min(int(np.searchsorted(times, known)), len(times) - 1)
            evidence[at] += penalty * np.cos(2 * np.pi * (known * (1 - self.drift) - halves[at]))
        pairing = hold(evidence, penalty)
        # Where the pairing changes is known only roughly, so the clock coasts past that place.
        keep = smooth(pairing, 4) ** 2 > 0.99
        keep[0] |= not keep.any()
        offsets = unwrap((halves + (pairing < 0) / 2)[keep], 1)
        self.offsets = np.interp(self.times, times[keep], offsets) + self.drift * self.times
        return True

    def measured_drift(self) -> float | None:
        """The slope of the offsets, unmoved by a step where samples were lost."""
        lag = np.count_nonzero(self.locked) // 4
        both = self.locked[lag:] & self.locked[: len(self.times) - lag]
        if 16 * lag < len(self.times) or not lag or np.count_nonzero(both) < 2 * lag:
            return None
        rises = np.sort((self.offsets[lag:] - self.offsets[:-lag])[both])
        return float(rises[len(rises) // 2] / (lag * self._group))

    def count_at(self, time: float) -> float:
        """The number of the bit whose middle is at `time`."""
        return time - float(self._offsets_at(np.array(time), self.times))

    def time_of(self, counts: Array) -> Array:
        return np.asarray(counts + self._offsets_at(counts, self.times - self.offsets))

    def _offsets_at(self, at: Array, scale: Array) -> Array:
        return along_line(at, scale, self.offsets, (self.drift, self.drift))
