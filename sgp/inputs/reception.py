"""Runs an input's samples through the demodulator, once, and keeps what it measured."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sgp.formats.iq.decoder import IqDecoder, Samples
from sgp.inputs.iq_report import Signal
from sgp.radio.demodulator import READINGS_PER_SECOND, Demodulator, Reading
from sgp.text import counted

_EXCERPT_VALUES = 1 << 21  # Two HRPT frames at 4 samples a bit, to try a sample rate on.
_MOST_EXCERPTS = 8
_LONGEST_HISTORY = 3 * 48 * 3_600 * READINGS_PER_SECOND  # Values: as long as a plot's frames.


class SignalTally:
    """Of the readings in lock on one link."""

    def __init__(self) -> None:
        self.count = 0
        self.decibels: Counter[float] = Counter()
        self.linewidths: Counter[float] = Counter()
        self.first_hz = self.last_hz = self.sum_hz = self.sum_ppm = 0.0

    def add(self, ebn0_db: float, carrier_hz: float, reading: Reading) -> None:
        self.linewidths[float(f"{reading.linewidth_hz or 0:.2g}")] += 1
        self.first_hz, self.last_hz = self.first_hz if self.count else carrier_hz, carrier_hz
        self.decibels[round(ebn0_db, 2)] += 1
        self.count += 1
        self.sum_hz += carrier_hz
        self.sum_ppm += reading.clock_ppm or 0

    def signal(self, bit_rate: int, sample_rate: float, seconds: float) -> Signal:
        return Signal(
            sample_rate=sample_rate,
            seconds=round(seconds, 3),
            locked_seconds=round(min(self.count / READINGS_PER_SECOND, seconds), 3),
            bit_rate=bit_rate,
            ebn0_db=_median(self.decibels),
            least_ebn0_db=min(self.decibels),
            most_ebn0_db=max(self.decibels),
            carrier_hz=round(self.sum_hz / self.count, 1),
            first_carrier_hz=round(self.first_hz, 1),
            last_carrier_hz=round(self.last_hz, 1),
            clock_ppm=round(self.sum_ppm / self.count, 1),
            linewidth_hz=round(_median(self.linewidths), 1),
        )


def _median(tally: Counter[float]) -> float:
    """A reading at the edge of a fade would drag a mean down."""
    values, counts = zip(*sorted(tally.items()), strict=True)
    return float(values[np.searchsorted(np.cumsum(counts), tally.total() // 2, "right")])


class Excerpts:
    """A few stretches from all over an input of unknown length, to tell why it gave no frames."""

    def __init__(self) -> None:
        self._kept: list[list[Samples]] = []
        self._spacing, self._seen = _EXCERPT_VALUES, 0

    def __iter__(self) -> Iterator[Samples]:
        return map(np.concatenate, self._kept)

    def see(self, samples: Samples) -> None:
        while len(samples):
            number, place = divmod(self._seen, self._spacing)
            if number == _MOST_EXCERPTS:
                self._kept, self._spacing = self._kept[::2], 2 * self._spacing
                continue
            if not place:
                self._kept.append([])
            if place < _EXCERPT_VALUES:
                self._kept[-1].append(samples[: _EXCERPT_VALUES - place])
            step = min(len(samples), self._spacing - place)
            self._seen, samples = self._seen + step, samples[step:]


class Reception:
    def __init__(self, decoder: IqDecoder, demodulator: Demodulator, keeps_history: bool) -> None:
        self.decoder, self.demodulator = decoder, demodulator
        self.history = array("d")
        """Seconds, carrier and Eb/N0 of each reading. Out of lock, the last two are NaN."""
        self.warnings: list[str] = []
        self._keeps_history = keeps_history
        self._tallies: defaultdict[int, SignalTally] = defaultdict(SignalTally)
        self.excerpts: Excerpts | None = Excerpts()
        """Set it to None once they are not needed."""
        self._values = 0

    def soft_bits(self, pieces: Iterable[Samples]) -> Iterator[bytes]:
        for samples in pieces:
            self._values += len(samples)
            if self.excerpts:
                self.excerpts.see(samples)
            yield from self._noted(self.demodulator.feed(samples))
        yield from self._noted(self.demodulator.finish())
        self.warnings = self.decoder.finish()
        if repairs := self.demodulator.repairs:
            more = f", there and at {counted(len(repairs) - 1, 'later place')}" * (len(repairs) > 1)
            self.warnings.append(self.decoder.describe_repair(repairs[0]) + more)

    def _noted(self, soft: Samples) -> Iterator[bytes]:
        for reading in self.demodulator.take_readings():
            self._note(reading)
        if len(soft):
            yield soft.tobytes()

    def _note(self, reading: Reading) -> None:
        carrier_hz = ebn0_db = math.nan
        if reading.bit_rate and reading.carrier_hz is not None and reading.ebn0_db is not None:
            carrier_hz, ebn0_db = reading.carrier_hz, reading.ebn0_db
            self._tallies[reading.bit_rate].add(ebn0_db, carrier_hz, reading)
        if self._keeps_history and len(self.history) < _LONGEST_HISTORY:
            self.history.extend((reading.seconds, carrier_hz, ebn0_db))

    @property
    def seconds(self) -> float:
        return self._values / 2 / self.demodulator.sample_rate

    def signal(self, bit_rate: int) -> Signal | None:
        return next((one for one in self.signals() if one.bit_rate == bit_rate), None)

    def signals(self) -> list[Signal]:
        """One for each link that was in lock, the longest first."""
        longest = sorted(self._tallies.items(), key=lambda item: -item[1].count)
        rate = self.demodulator.sample_rate
        others = tuple(
            replace(one, carrier_hz=round(one.carrier_hz, 1), ebn0_db=round(one.ebn0_db, 1))
            for one in self.demodulator.other_signals
        )
        signals = (tally.signal(bit_rate, rate, self.seconds) for bit_rate, tally in longest)
        return [replace(signal, others=others) for signal in signals]
