"""Short looks at a signal before its clock or phase is known: where it is, and how strong.

The matched filter's output z is the data along one axis, plus noise, so z² points one way whatever
the bits and their timing are. Noise alone does not.
"""

import numpy as np

from sgp.radio.baseband import Baseband
from sgp.radio.plan import Grain
from sgp.radio.series import transform

# Where in a bit each row's four samplings begin. Four rows make a group, with 16 even ones.
STAGGER = np.array([0, 2, 1, 3]) / 16

_MOST_LOOKED = 32  # Bits of a row. The fast link has bits to spare, and no time for them all.
_SEGMENT = 64  # Rows that are judged together.
_TONE = 12  # The highest line of z² over the mean. Noise reaches about 5.
_LEAST_COHERENCE = 0.07  # Of z², at -8 dB. Tones without noise can be steady at less.
# Of z² over 32 bits, in which even a noisy oscillator keeps its phase.
_BRIEF_COHERENCE, _NOISE_COHERENCE = 0.28, 0.17


class Looks:
    """`present` marks the rows with a signal, and `powers` is |z|² by row and quarter of a bit.

    Where it is present, `data` and `noise` are the signal's mean power and that of the noise along
    any one axis. All these are unset unless `found`. The quarters are those of a bit clock with
    this `drift`, so that only its difference from the true one is left to be found.
    """

    def __init__(self, baseband: Baseband, grain: Grain, drift: float) -> None:
        self.drift = drift
        self.row, self.looked = grain.row, min(grain.row, _MOST_LOOKED)
        index = np.arange(int(baseband.bits / grain.row) // 4 * 4)
        self.found = False
        if not len(index):
            return
        # A look is cut into cells where it can be afforded, so that z² may turn faster.
        part = grain.cell if self.looked == grain.row else self.looked
        parts = self.looked // part
        starts = index * grain.row + (grain.row - self.looked) // 2 + STAGGER[index % 4]
        starts += drift * (index + 0.5) * grain.row % 1
        squares, powers = baseband.moments(
            (starts[:, None] + part * np.arange(parts)).ravel(), part
        )
        powers = powers.reshape(-1, parts, 4).sum(axis=1, dtype=float) if parts > 1 else powers
        power = powers @ np.ones(4) + 1e-30

        size = min(_SEGMENT, len(index))
        firsts = np.minimum(np.arange(0, len(index) - size // 2, size // 2), len(index) - size)
        units = (squares.reshape(-1, parts) * (parts / power)[:, None]).astype(np.complex64)
        segments = units[firsts[:, None] + np.arange(size)].reshape(len(firsts), -1)
        briefs = segments.reshape(len(firsts), -1, _MOST_LOOKED // part)
        spectra = np.abs(transform(briefs) if part < _MOST_LOOKED else briefs)
        brief = np.sqrt(np.mean(spectra**2, axis=1).max(axis=1))
        coherences = np.sqrt(np.maximum(brief**2 - _NOISE_COHERENCE**2, 0))
        shows = brief > _BRIEF_COHERENCE
        if len(weak := np.flatnonzero(~shows)):
            coherences[weak] = 2 * np.abs(transform(segments[weak], 2 * size * parts)).max(axis=1)
            mean_line = np.mean(np.abs(segments[weak]) ** 2, axis=1) / (size * parts)
            shows[weak] = coherences[weak] ** 2 > np.maximum(_TONE * mean_line, _LEAST_COHERENCE**2)
        if not shows.any():
            return
        self.found = True
        self.present = np.interp(index, firsts + size / 2, shows) >= 0.5
        self.coherence = min(float(np.sort(coherences[shows])[np.count_nonzero(shows) // 4]), 1)
        # A burst of interference may count no more than a row of strong signal.
        weights = np.minimum(1, 2 * np.sort(power)[len(power) * 7 // 8] / power)
        self.powers = powers * weights[:, None]
        mean = float(np.mean((power * weights)[self.present])) / 4
        self.data, self.noise = mean * self.coherence, mean * (1 - self.coherence) / 2
