"""Notices that a value was lost, so that each Q is paired with the next sample's I.

Such samples still hold a signal, but mirrored and some 3 dB weaker. Nothing in them shows it
reliably, so both pairings are demodulated.
"""

import math

import numpy as np

from sgp.radio.carrier import ebn0_db
from sgp.radio.lines import SpectralLines
from sgp.radio.plan import Plan
from sgp.radio.receiver import Quality
from sgp.radio.search import FEWEST_BITS, examine
from sgp.radio.series import Array, median
from sgp.radio.tuner import Tuner

_CLEARLY_DB = 0.8  # Two readings of one signal differ by about 0.2.
_STRONG_DB = 25  # Above it, nothing is lost, and distortion decides which reading is better.
_PERIOD_BITS = 20_000_000


class Pairing:
    """Tries the other pairing when a signal comes or weakens, and now and then besides."""

    def __init__(self) -> None:
        self._best_db, self._due = math.inf, 0.0

    def first_wrong(self, raw: Array, first: int, plan: Plan, quality: Quality) -> int | None:
        """The sample from which the pairs are wrong. `raw` begins with sample `first`."""
        rows = np.flatnonzero(quality.locked)[-plan.probe // plan.grain.row :]
        if len(rows) * plan.grain.row < 2 * FEWEST_BITS or (data := quality.data[rows].mean()) <= 0:
            return None
        level, start = ebn0_db(data, quality.noise[rows].mean()), int(quality.samples[rows[0]])
        self._best_db = max(self._best_db, level)
        if level > _STRONG_DB or (level > self._best_db - _CLEARLY_DB and start < self._due):
            return None
        self._best_db, self._due = level, start + plan.samples(_PERIOD_BITS)

        probe = raw[2 * max(0, start - first) :][: 2 * plan.samples(plan.probe)]
        frequency = median(quality.frequencies[rows])

        def levels(part: Array) -> tuple[float, float]:
            as_read = _level(part, frequency, plan)
            other = max(_level(part[1:-1], side * frequency, plan) for side in (1, -1))
            return as_read if as_read > -math.inf else level, other

        as_read, other = levels(probe)
        if other < as_read + _CLEARLY_DB:
            return None
        # One reading can be spoilt by a retune or a false stray, and a wrong repair costs a frame.
        half = len(probe) // 4 * 2
        if any(theirs < ours for ours, theirs in map(levels, (probe[:half], probe[half:]))):
            self._due = 0
            return None
        return max(first, _weakens_at(quality, (other + as_read) / 2))


def _weakens_at(quality: Quality, level: float) -> int:
    """The sample at which the signal fell below `level`, or 0 if it was never stronger."""
    # Rows are counted by their share of the power, so that no few of them decide.
    shares = quality.data / (quality.data + 2 * quality.noise + 1e-30)
    ratio = 10 ** (level / 10)
    surplus = np.cumsum(shares - ratio / (1 + ratio))
    at = int(surplus.argmax())
    return int(quality.samples[at]) if at > len(surplus) // 50 and surplus[at] > 0 else 0


def _level(raw: Array, frequency: float, plan: Plan) -> float:
    signal = Tuner.of(raw)
    find = examine(signal, SpectralLines(signal, len(signal)), frequency, plan.per_bit)
    return find.ebn0_db if find else -math.inf
