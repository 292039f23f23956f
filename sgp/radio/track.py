"""Everything that is estimated for one block: its strays, its carrier and its clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgp.radio.baseband import Band, Baseband, Strobed
from sgp.radio.carrier import Carrier, ebn0_db
from sgp.radio.clock import Clock
from sgp.radio.lines import MOST_STRAYS, SpectralLines
from sgp.radio.looks import Looks
from sgp.radio.plan import FINEST_CELL, Grain, Plan
from sgp.radio.series import Array, median, smooth
from sgp.radio.tuner import Tuner

_CLOCK_STRENGTH = 12
_NARROW = 1.3  # Bit rates from the carrier to the band's nearer edge.
_NOISIER = 1.3  # Than the block's quiet parts. A stray may have come or gone there.
_BLURRED = 0.075  # rad² of phase noise in a cell. Shorter cells then lose less, but take longer.
_OVERRUN = 96  # Rows by which lock may outlast a signal.


@dataclass(frozen=True)
class Track:
    """Time is in nominal bits from the start of the baseband.

    The clock numbers the bits. Those strobed begin with `first`, and each row with one of `knots`.
    """

    baseband: Baseband
    grain: Grain
    clock: Clock
    first: int
    knots: Array
    band: Band
    bits: Strobed
    carrier: Carrier

    @cached_property
    def locked(self) -> Array:
        """By row."""
        has_clock = np.interp(self.knots[:-1], self.clock.times, self.clock.locked) > 0.5
        return np.asarray(has_clock & ~self.carrier.out_of_reach)

    @property
    def ebn0_db(self) -> float:
        """Of the rows that have a signal."""
        rows = self.carrier.present
        return ebn0_db(max(self.carrier.data[rows].sum(), 1e-30), self.carrier.noise[rows].sum())

    def end(self) -> float | None:
        """The time at which the signal is lost for good."""
        if (locked := self.locked)[-1] or not locked.any():
            return None
        last = int(np.flatnonzero(locked)[-1]) + 1
        first = max(0, last - _OVERRUN)
        surplus = self.carrier.data[first:last] - self.carrier.data[locked].mean() / 2
        return float(self.knots[first + np.argmax(np.cumsum(surplus)) + 1])

    def through(self, band: Band) -> "Track":
        """With the filter for another band."""
        if band == self.band:
            return self
        bits = self.baseband.strobe(self.knots, self.grain.row, self.grain.cell, band)
        carrier = Carrier(bits, self.grain)
        return replace(self, band=band, bits=bits, carrier=carrier) if carrier.found else self


class Known(NamedTuple):
    """From the blocks before, or from the search. `drift` is the clock's, `bit` a bit's middle."""

    strays: Sequence[float] = ()
    drift: float | None = None
    bit: float | None = None
    band: Band = Band()
    phase_noise: float = 0.0


class Tuned(NamedTuple):
    """A track, with its baseband's frequency and the strays taken out, in cycles a sample."""

    track: Track
    frequency: float
    strays: list[float]


def lock_on(
    baseband: Baseband, grain: Grain, run: int, strength: float, known: Known
) -> Track | None:
    """Runs of `run` equal bits are to be expected, and the clock must have this `strength`."""
    looks = Looks(baseband, grain, known.drift or 0.0)
    if not looks.found:
        return None
    clock = Clock(looks, min(baseband.reach(Band())) < _NARROW, known.drift)
    if clock.strength < strength or not clock.follow(run, known.bit):
        return None
    if known.phase_noise * grain.cell > _BLURRED:
        grain = grain._replace(cell=FINEST_CELL)
    first = math.floor(clock.count_at(0))
    rows = math.ceil((clock.count_at(baseband.bits) - first) / grain.row)
    knots = clock.time_of(first + grain.row * np.arange(rows + 1.0))
    bits = baseband.strobe(knots, grain.row, grain.cell, known.band)
    carrier = Carrier(bits, grain)
    if not carrier.found:
        return None
    return Track(baseband, grain, clock, first, knots, known.band, bits, carrier)


def follow(signal: Tuner, plan: Plan, frequency: float, known: Known) -> Tuned | None:
    """`frequency` is the carrier's in the middle of `signal`, as far as it is known."""

    def tuned() -> Track | None:
        cleaned = signal.without(strays, plan.samples(plan.steady))
        baseband = Baseband(cleaned, frequency, plan.per_bit)
        return lock_on(baseband, plan.grain, plan.run, _CLOCK_STRENGTH, known)

    lines = SpectralLines(signal, plan.samples(plan.look))
    strays = lines.strays(frequency, plan.per_bit, known.strays)
    if (track := tuned()) is None:
        return None
    checked = _strays(signal, plan, lines, track.carrier, frequency, known.strays)
    mistuning = median(track.carrier.frequencies[track.carrier.present])
    if checked != strays or abs(mistuning) > plan.grain.mistuning:
        strays, frequency = checked, frequency + mistuning / plan.per_bit
        track = tuned()
    return Tuned(track, frequency, strays) if track else None


def _strays(
    signal: Tuner,
    plan: Plan,
    lines: SpectralLines,
    carrier: Carrier,
    tuned: float,
    known: Sequence[float],
) -> list[float]:
    """The strays in the block's middle and at its noisiest, now that the carrier is known there."""
    bits, rows = plan.grain.row, len(carrier.noise)
    reach = 5 * plan.look // 4 // bits  # Rows each side that a look takes in.
    near = 4 / plan.samples(plan.look)

    def seen(lines: SpectralLines, row: int) -> list[float]:
        around = carrier.frequencies[max(0, row - reach) : row + reach]
        found = lines.strays(tuned + carrier.frequencies[row] / plan.per_bit, plan.per_bit, known)
        if found and (around.max() - around.min()) * plan.look > 2.5:
            # The carrier was retuned just then, so that its own lines do not pair up.
            return [one for one in found if any(abs(one - old) < near for old in known)]
        return found

    strays = seen(lines, rows // 2)
    noise = smooth(carrier.noise, 2 * reach)
    if noise.max() > _NOISIER * np.sort(noise)[rows // 8]:
        row = max(0, min(int(noise.argmax()) - reach, rows - 2 * reach))
        part = signal.part(plan.samples(row * bits), plan.samples(2 * reach * bits))
        more = seen(SpectralLines(part, plan.samples(plan.look)), min(row + reach, rows - 1))
        strays += [one for one in more if all(abs(one - other) > 2 * near for other in strays)]
    return strays[:MOST_STRAYS]
