"""One link, a block at a time.

Each block is worked with a margin on both sides, so that every estimate is centred on the bits
that it serves. From block to block go the tuning, the time of the next bit and the polarity.
"""

import math
from typing import NamedTuple

import numpy as np

from sgp.radio import links
from sgp.radio.plan import plan_for
from sgp.radio.search import Search
from sgp.radio.series import Array, median, smooth
from sgp.radio.track import Known, Track, Tuned, follow
from sgp.radio.tuner import Tuner, kernel
from sgp.radio.width import Width

STEPS_PER_NAT = 4  # Of a soft bit's log-likelihood ratio.

_OVERLAP = 512  # Bits that one block has in common with the next, to keep the polarity.
_SAME_CLOCK = 150e-6  # The search measures a drift well within this.
_PATIENCE = 4  # Blocks without lock, after which only the search goes on.
_NEARLY_ALL = 0.9  # Of a block, in lock.
_PROBATION = 3  # Blocks in which the search goes on beside a new lock.
_BETTER_DB = 1.5  # Of Eb/N0.
_SIDEBANDS = 2.5  # Bit rates from a carrier.


class Quality(NamedTuple):
    """A block's rows of bits. `samples` is where each begins, and `frequencies` are a sample."""

    samples: Array
    locked: Array
    frequencies: Array
    data: Array
    noise: Array
    clock_ppm: float
    linewidth: float  # Of the carrier, in bit rates.


class _Tuning(NamedTuple):
    """The carrier's frequency at a sample, and its change with each further one."""

    sample: float = 0
    frequency: float = 0
    rate: float = 0

    def at(self, sample: float) -> float:
        return self.frequency + self.rate * (sample - self.sample)


def _tuning(samples: Array, frequencies: Array, steepest: float) -> _Tuning:
    """From the medians of the first and the last third, which a false peak does not move.

    A wander or a tracker's step looks like a steep slope, but unlike Doppler it does not go on.
    """
    third = len(samples) // 3 + 1
    early, late = median(samples[:third]), median(samples[-third:])
    was, now = median(frequencies[:third]), median(frequencies[-third:])
    rate = (now - was) / (late - early) if third > 32 else 0.0
    return _Tuning(late, now, min(max(rate, -steepest), steepest))


class Receiver:
    """`step` works the block that begins at sample `at`, from the samples of `span`.

    It replaces its estimates and does not change them, so a shallow copy can work a block again.
    """

    def __init__(
        self, sample_rate: float, bit_rate: int, live: bool, carrier_hz: float | None
    ) -> None:
        self.bit_rate = bit_rate
        self.plan = plan = plan_for(sample_rate, bit_rate, live)
        self._block, self.margin = plan.samples(plan.block), plan.samples(plan.margin)
        self._steepest = links.DOPPLER_RATE * links.CARRIER_HZ[bit_rate] / sample_rate**2
        self._finder = Search(plan.per_bit)
        if carrier_hz is not None:
            centre, reach = carrier_hz / sample_rate, links.reach_hz(bit_rate) / sample_rate
            self._finder = Search(plan.per_bit, (centre - reach, centre + reach))
        self.restart(0)

    def restart(self, at: int) -> None:
        self.at = at
        self.locked = False  # At the end of the last block.
        self._misses, self._probation = _PATIENCE, 0
        self._tuning = _Tuning()
        self._strays: list[float] = []
        self._drifts: tuple[float, ...] = ()  # The clock's, in the last few blocks.
        self._phase_noise = 0.0
        self._next_bit: float | None = None  # The sample at its middle.
        self._last_bits = np.zeros(0, np.int8)
        self._width = Width()
        self._fresh = True

    @property
    def span(self) -> tuple[int, int]:
        return max(0, self.at - self.margin), self.at + self._block + self.margin

    def step(self, raw: Array) -> tuple[Array, Quality | None]:
        """The block's soft bits. `raw` is shorter than `span` only at the end of the input."""
        signal, (start, end) = Tuner.of(raw), self.span
        last = start + len(signal) < end
        end = start + len(signal) if last else self.at + self._block
        expected = self._tuning.at(start + len(signal) / 2)
        is_tracking = self._misses < _PATIENCE
        tuned = follow(signal, self.plan, expected, self._known()) if is_tracking else None
        ends_here = tuned and self.locked and self._stop(tuned.track)
        if self._share(tuned) < _NEARLY_ALL and not ends_here:
            tuned = self._search(signal, tuned, self._starts(signal, thorough=last or self._fresh))
        if self._probation and self._share(tuned) >= _NEARLY_ALL:
            tuned = self._search(signal, tuned, self._starts(signal, thorough=False)[:1])
        self._probation = max(0, self._probation - 1)
        if tuned is None:
            self._misses += 1
            soft, quality = self._coast(end), None
        else:
            self._misses, end = 0, min(end, self._stop(tuned.track) or end)
            soft, quality = self._decide(tuned, end)
        self.at, self._fresh = end, False
        return soft, quality

    def _time(self, sample: float) -> float:
        return (sample - self.span[0]) / self.plan.per_bit

    def _drift(self) -> float | None:
        return median(np.array(self._drifts)) if self._drifts else None

    def _known(self) -> Known:
        bit = self._time(self._next_bit) if self.locked and self._next_bit is not None else None
        return Known(self._strays, self._drift(), bit, self._width.best, self._phase_noise)

    def _stop(self, track: Track) -> int | None:
        """The sample at which the track is lost for good, if that is some way into the block.

        The block then ends there, as the next may find a new carrier.
        """
        sample = self.span[0] + self.plan.samples(track.end() or 0)
        return sample if sample > self.at + self.margin // 8 else None

    def _share(self, tuned: Tuned | None) -> float:
        """How much is in lock from `at` on. It is none if the signal ended about there."""
        track = tuned and tuned.track
        if track is None or not (track.locked[-1] or self._stop(track)):
            return 0.0
        locked = track.locked[track.knots[1:] > self._time(self.at)]
        return int(np.count_nonzero(locked)) / max(1, len(locked))

    def _starts(self, signal: Tuner, thorough: bool) -> list[int]:
        """Look back from the margin's end, so as to find a signal in the block where it begins."""
        probe, stride = self.plan.samples(self.plan.probe), self.plan.samples(self.plan.stride)
        latest = max(0, len(signal) - probe)
        if thorough:
            return [*range(0, latest, max(probe, len(signal) // 8)), latest]
        return [*range(latest, max(-1, latest - max(1, self._block - stride // 2)), -stride)]

    def _search(self, signal: Tuner, tuned: Tuned | None, starts: list[int]) -> Tuned | None:
        probe = self.plan.samples(self.plan.probe)
        for start in starts:
            for find in self._finder.finds(signal.part(start, probe))[:1]:
                if tuned and abs(find.frequency - tuned.frequency) * self.plan.per_bit < 1e-3:
                    continue
                known = self._known()._replace(phase_noise=find.phase_noise)
                is_new = known.drift is None or abs(known.drift - find.drift) > _SAME_CLOCK
                known = known._replace(drift=find.drift) if is_new else known
                found = follow(signal, self.plan, find.frequency, known)
                if self._is_better(found, tuned):
                    self._drifts = (find.drift,) if is_new else self._drifts
                    self._probation = _PROBATION
                    return found
        return tuned

    def _is_better(self, one: Tuned | None, other: Tuned | None) -> bool:
        """A line in a strong signal's sideband can pass for its carrier, but gives weaker bits."""
        if not (one and other and self._share(other) >= _NEARLY_ALL):
            return self._share(one) > self._share(other)
        is_near = abs(one.frequency - other.frequency) * self.plan.per_bit < _SIDEBANDS
        lead = one.track.ebn0_db - other.track.ebn0_db
        return is_near and lead > _BETTER_DB and self._share(one) >= _NEARLY_ALL

    def _coast(self, end: int) -> Array:
        self.locked = False
        if self._next_bit is None:
            return np.zeros(0, np.int8)
        period = self.plan.per_bit / (1 - (self._drift() or 0))
        count = max(0, math.ceil((end - self._next_bit) / period))
        self._next_bit += count * period
        return np.zeros(count, np.int8)

    def _decide(self, tuned: Tuned, end: int) -> tuple[Array, Quality]:
        self._width = self._width.after(tuned.track)
        track = tuned.track.through(self._width.best)
        carrier, clock, locked = track.carrier, track.clock, track.locked
        start, per_bit, row = self.span[0], self.plan.per_bit, track.grain.row
        if self._next_bit is None:
            first = math.ceil(clock.count_at(self._time(self.at)))
        else:
            first = round(clock.count_at(self._time(self._next_bit)))
        last = max(first, math.ceil(clock.count_at(self._time(end))))
        self._next_bit = start + float(clock.time_of(np.array(last))) * per_bit
        first, last = first - track.first, last - track.first

        noise = smooth(carrier.noise, 64)
        data = np.maximum(smooth(carrier.data, max(8, 4 * carrier.span / row)), 0.01 * noise)
        soft = _soft_bits(track, STEPS_PER_NAT * 2 * np.sqrt(data) / (noise + 1e-3 * data + 1e-20))
        # In lock the polarity never turns round between blocks.
        if self.locked and _are_opposite(soft[:first][-_OVERLAP:], self._last_bits):
            np.negative(soft, out=soft)
        self._last_bits = soft[:last][-_OVERLAP:].copy()

        if (drift := clock.measured_drift()) is not None:
            self._drifts = (*self._drifts[-4:], drift)
        samples = start + track.knots[:-1] * per_bit
        frequencies = tuned.frequency + carrier.frequencies / per_bit
        heard, self._phase_noise = carrier.present, carrier.phase_noise
        self._tuning = _tuning(samples[heard], frequencies[heard], self._steepest)
        # Past the track's end, the lines of a new signal may have been taken for strays.
        self._strays = tuned.strays if locked[-1] else []
        latest = min(max(0, last - 1) // row, len(locked) - 1)
        # Lock reaches a little way beyond a signal's ends, but the polarity there means nothing.
        self.locked = bool(
            locked[latest] and data[latest] > 0.2 * noise[latest]
        ) and end != self._stop(tuned.track)
        rows = slice(first // row, latest + 1)
        return soft[first:last], Quality(
            samples[rows],
            locked[rows],
            frequencies[rows],
            carrier.data[rows],
            carrier.noise[rows],
            -1e6 * (clock.drift if drift is None else drift),
            carrier.phase_noise / (2 * np.pi),
        )


def _are_opposite(one: Array, other: Array) -> bool:
    """Whether nearly all signs differ. Where only some do, the carrier slipped in between."""
    return len(one) == len(other) and bool(np.count_nonzero((one ^ other) < 0) > 0.85 * _OVERLAP)


def _soft_bits(track: Track, gains: Array) -> Array:
    """For all the strobed bits, given each row's gain."""
    row, cell, _ = track.grain
    track.carrier.orient()
    axes = track.carrier.axes * np.repeat(gains.astype(np.float32), row // cell)
    soft = np.empty(len(track.bits.values), np.int8)
    kernel.soften(track.bits.values, axes, cell, soft)
    return soft
