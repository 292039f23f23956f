"""Finding a link in a short stretch of signal: each line is tried as its carrier."""

from typing import NamedTuple

import numpy as np

from sgp.radio import links
from sgp.radio.baseband import Baseband
from sgp.radio.carrier import ebn0_db
from sgp.radio.lines import MOST_STRAYS, SpectralLines
from sgp.radio.plan import Grain
from sgp.radio.series import median, smooth
from sgp.radio.track import Known, lock_on
from sgp.radio.tuner import Tuner

FEWEST_BITS = 256

_GRAIN = Grain()
_PROMINENT = 17  # Idle HDLC flags make ten lines that are stronger than their carrier.
_FLANKED = 8
_CLOCK_STRENGTH = 20
_STEADY_ROWS = 8  # In which even a signal that flutters keeps its strength.
_FAILURES = 3
_REST = 16  # Stretches.
_CHANGE = 0.15  # A signal at -2 dB adds a quarter.


class Find(NamedTuple):
    power: float  # Of the data.
    frequency: float  # Cycles a sample.
    has_carrier: bool  # One in quadrature to the data.
    ebn0_db: float
    drift: float  # These two are as in `Known`.
    phase_noise: float


class _Failure(NamedTuple):
    frequency: float
    sidebands: float
    times: int


class Search:
    """Looks for a link with `per_bit` samples a bit, in one stretch of a recording after another.

    A receiver's own lines are there all the time. One that has failed a few times is tried only
    now and then, or when something new shows: a line, or power where its sidebands would be. For a
    signal's carrier may lie under it.
    """

    def __init__(self, per_bit: float, allowed: tuple[float, float] = (-0.5, 0.5)) -> None:
        """A carrier must lie in the `allowed` range, in cycles a sample."""
        self._per_bit = per_bit
        fits = 0.5 - links.LEAST_SIDEBAND / per_bit
        self._lowest, self._highest = max(allowed[0], -fits), min(allowed[1], fits)
        self._failed: list[_Failure] = []
        self._lines = np.zeros(0)  # Those of the last stretch.

    def finds(self, signal: Tuner) -> list[Find]:
        """Strongest first. One signal may be found through several of its lines."""
        per_bit = self._per_bit
        if len(signal) < FEWEST_BITS * per_bit:
            return []
        lines = SpectralLines(signal, len(signal))
        is_old = np.abs(lines.frequencies[:, None] - self._lines) < lines.resolution
        has_news, self._lines = not is_old.any(axis=1).all(), lines.frequencies
        finds, failed = [], []
        for frequency, sidebands in self._candidates(lines):
            now = _Failure(frequency, sidebands / signal.scale**2, 0)
            for old in self._failed:
                if abs(old.frequency - frequency) < lines.resolution and (
                    abs(old.sidebands - now.sidebands) < _CHANGE * old.sidebands
                ):
                    now = now._replace(sidebands=old.sidebands, times=old.times + 1)
            is_due = has_news or now.times < _FAILURES or not now.times % _REST
            if is_due and (find := examine(signal, lines, frequency, per_bit)):
                finds.append(find)
            else:
                failed.append(now)
        self._failed = [] if finds else failed
        return sorted(finds, reverse=True)

    def _candidates(self, lines: SpectralLines) -> list[tuple[float, float]]:
        """The frequencies to try as the carrier, each with the power at its sidebands."""
        # A receiver that blocks DC takes a carrier there away.
        blocked = [] if np.any(np.abs(lines.frequencies) < lines.resolution) else [0.0]
        carriers = np.append(blocked, lines.frequencies)
        carriers = carriers[(self._lowest < carriers) & (carriers < self._highest)]
        sidebands = lines.sidebands(carriers, self._per_bit)
        # However many spurs outshine a carrier, few have power on both sides of them.
        flanked = np.argsort(-sidebands.min(axis=0))[:_FLANKED].tolist()
        chosen = sorted({*range(min(len(carriers), _PROMINENT)), *flanked})
        return [(float(carriers[at]), float(sidebands[:, at].mean())) for at in chosen]


def examine(signal: Tuner, lines: SpectralLines, frequency: float, per_bit: float) -> Find | None:
    signal = signal.without(lines.strays(frequency, per_bit), 1024 * per_bit)
    # What is left of a comb of strays, such as a slower link's harmonics, is not like noise.
    needed = _CLOCK_STRENGTH * (3 if len(signal.strays) == MOST_STRAYS else 1)
    track = lock_on(Baseband(signal, frequency, per_bit), _GRAIN, FEWEST_BITS, needed, Known())
    if track is None:
        return None
    carrier, rows = track.carrier, track.locked.copy()
    rows[[0, -1]] = False  # They reach beyond the stretch.
    if rows.mean() < 0.25:
        return None
    data, noise = carrier.data[rows].mean(), carrier.noise[rows].mean()
    # Bits are all of one size, unlike the edges of a slower link, whose harmonics can pass for a
    # clock. Their fourth cumulant is -2 data², that of noise 0, and that of spikes more.
    squares = track.bits.along(carrier.axes).reshape(len(rows), -1)[rows].astype(float) ** 2
    fourth = np.mean(squares**2)
    cumulant = fourth - 3 * np.mean(squares.mean(axis=1) ** 2) + 2 * fourth / _GRAIN.row
    doubt = (data + noise) ** 2 * np.sqrt(24 / squares.size)
    # A signal that flutters goes lower, as the mean of its power's square counts.
    lowest = -3 * np.mean(smooth(carrier.data[rows], _STEADY_ROWS) ** 2)
    if data <= 0 or not lowest - 5 * doubt < cumulant < 2 * doubt - data**2:
        return None
    # The spread of the bits' sizes shows distortion, which the noise across them does not.
    sizes = np.sqrt(squares)
    usual = smooth(sizes.mean(axis=1), _STEADY_ROWS)[:, None]
    level = min(ebn0_db(data, noise), ebn0_db(np.mean(usual**2), np.mean((sizes - usual) ** 2)))
    residual = median(carrier.frequencies[carrier.present]) / per_bit
    power, drift = float(data * rows.mean()), track.clock.drift
    return Find(power, frequency + residual, carrier.orient(), level, drift, carrier.phase_noise)
