"""I/Q samples to soft bits, for whichever link they hold."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sgp.errors import UsageError
from sgp.radio import links
from sgp.radio.carrier import ebn0_db
from sgp.radio.lines import periodogram
from sgp.radio.neighbours import BandSignal, Neighbours
from sgp.radio.pairing import Pairing
from sgp.radio.receiver import Quality, Receiver
from sgp.radio.series import Array, median
from sgp.radio.tuner import Tuner

READINGS_PER_SECOND = 10
SPECTRUM_BINS = 1024

_FULL_SCALE = {"B": 128.0, "b": 128.0, "h": 32768.0, "f": 1.0}
_EVERY_LOOK = 50  # Readings that all add to the spectrum of a file. Then a fifth do.
_LIVE_FORGETTING = 0.9  # Of the spectrum, at each reading.


@dataclass(frozen=True)
class Reading:
    """The signal about `seconds` after the first sample. Out of lock, its measures are None."""

    seconds: float
    locked: bool
    carrier_hz: float | None = None
    ebn0_db: float | None = None
    clock_ppm: float | None = None
    bit_rate: int | None = None
    linewidth_hz: float | None = None


class Demodulator:
    """`feed` takes samples and gives soft bits, the same ones however the samples are cut up.

    Samples are I and Q in turn, as uint8, int8, int16 or float32. A soft bit is 4 times the natural
    logarithm of the odds on a 1, or on a 0 throughout if I and Q are swapped.

    Nothing comes out until one of `bit_rates` is found, and then the bits begin up to a block
    before the signal does. From there on the count of bits keeps pace with the samples. Without a
    signal they are noise close to 0 and then exactly 0, for as long as the input goes on. Whenever
    lock is lost, all of `bit_rates` are sought again, so `bit_rate` can change. With
    `carrier_hz`, only a carrier about that far from the band's centre is taken.

    A bit comes out at most 0.61, 0.65 or 1.3 s after its samples went in, from the fastest link to
    the slowest. With `live` that is 0.06, 0.11 or 0.25 s, and the work is a little more.
    """

    def __init__(
        self,
        sample_rate: float,
        bit_rates: Iterable[int] | None = None,
        live: bool = False,
        carrier_hz: float | None = None,
    ) -> None:
        wanted = sorted(set(bit_rates or links.BIT_RATES), reverse=True)
        self._receivers = [
            Receiver(sample_rate, rate, live, carrier_hz)
            for rate in wanted
            if links.carries(sample_rate, rate)
        ]
        if not self._receivers:
            lowest, highest = links.sample_rates(wanted[-1])[0], links.sample_rates(wanted[0])[1]
            raise UsageError(
                f"cannot demodulate at {sample_rate:,.0f} samples a second; "
                f"it takes {lowest:,} to {highest:,}"
            )
        self.sample_rate = sample_rate
        self.repairs: list[float] = []
        """The seconds at which an I or Q was lost, and from which they were paired again."""
        self._pairing = Pairing()
        self._live = live
        self._neighbours = Neighbours(sample_rate)
        self._active: Receiver | None = None
        self._held: Array = np.zeros(0, np.float32)
        self._first = 0  # The sample at the start of `_held`.
        self._filled = 0  # Values, so twice the samples.
        self._ticks = 0
        self._readings: list[Reading] = []
        self._spectra = np.zeros((2, SPECTRUM_BINS))  # Out of lock, and in it.
        self._looks = [0.0, 0.0]

    @property
    def bit_rate(self) -> int | None:
        """That of the link found last."""
        return self._active.bit_rate if self._active else None

    @property
    def other_signals(self) -> list[BandSignal]:
        """Those that were in the band while another was followed. With `live` none are sought."""
        return sorted(self._neighbours.signals, key=lambda one: one.carrier_hz)

    def feed(self, samples: Array) -> NDArray[np.int8]:
        if samples.dtype.char not in _FULL_SCALE:
            raise TypeError(f"samples must be uint8, int8, int16 or float32, not {samples.dtype}")
        if len(samples) and samples.dtype.char != self._held.dtype.char:
            if self._first or self._filled:
                raise TypeError(f"samples changed from {self._held.dtype} to {samples.dtype}")
            self._held = np.zeros(0, samples.dtype.char)
        samples, pieces = samples.reshape(-1), [np.zeros(0, np.int8)]
        while True:
            receiver = min(self._awake(), key=lambda one: one.span[1])
            lacking = 2 * (receiver.span[1] - self._first) - self._filled
            if lacking > 0:
                self._append(samples[:lacking])
                if len(samples) < lacking:
                    return np.concatenate(pieces)
                samples = samples[lacking:]
            pieces.append(self._step(receiver))

    def finish(self) -> NDArray[np.int8]:
        """The bits still held when the input ends."""
        pieces, end = [np.zeros(0, np.int8)], self._first + self._filled // 2
        while behind := [one for one in self._awake() if one.at < end]:
            pieces.append(self._step(min(behind, key=lambda one: one.span[1])))
        return np.concatenate(pieces)

    def take_readings(self) -> list[Reading]:
        """Those not yet taken: one for each tenth of a second of input, with or without a link."""
        readings, self._readings = self._readings, []
        return readings

    def spectrum(self) -> tuple[Array, Array]:
        """Frequencies in Hz, rising, and the mean power at each in dB from full scale.

        The mean is over the time in lock if there was any, or with `live` over the last second.
        """
        which = int(self._looks[1] > 0)
        power = np.fft.fftshift(self._spectra[which]) / (self._looks[which] or 1)
        hertz = np.fft.fftshift(np.fft.fftfreq(SPECTRUM_BINS, 1 / self.sample_rate))
        return hertz, 10 * np.log10(np.maximum(power, power.max() * 1e-15 or 1e-20))

    def _awake(self) -> list[Receiver]:
        return [self._active] if self._active and self._active.locked else self._receivers

    def _append(self, values: Array) -> None:
        filled = self._filled + len(values)
        if filled > len(self._held):
            # Room that is never written to takes no memory.
            room = max(2 * (one.span[1] - one.at + 2 * one.margin) for one in self._receivers)
            larger = np.empty(filled + room, self._held.dtype)
            larger[: self._filled] = self._held[: self._filled]
            self._held = larger
        self._held[self._filled : filled] = values
        self._filled = filled

    def _raw(self, start: int, end: int) -> Array:
        return self._held[: self._filled & ~1][2 * (start - self._first) : 2 * (end - self._first)]

    def _step(self, receiver: Receiver) -> Array:
        began = receiver.at
        first, raw, unmoved = receiver.span[0], self._raw(*receiver.span), copy(receiver)
        soft, quality = receiver.step(raw)
        wrong = quality and self._pairing.first_wrong(raw, first, receiver.plan, quality)
        if isinstance(wrong, int):  # The lost value is made up, and the block is worked again.
            self.repairs.append(wrong / self.sample_rate)
            at = 2 * (wrong - self._first)
            self._held, self._filled = np.insert(self._held, at, self._held[at]), self._filled + 1
            self._receivers[self._receivers.index(receiver)] = receiver = unmoved
            soft, quality = receiver.step(self._raw(*receiver.span))
        if quality is not None:
            self._read(began, None)
            self._active = receiver
            if not self._live and quality.locked.all():
                hertz = median(quality.frequencies) * self.sample_rate
                stretch = Tuner.of(self._raw(began, self._first + self._filled // 2))
                self._neighbours.look(stretch, began, BandSignal(receiver.bit_rate, hertz, 0))
            for other in self._receivers:
                if other is not receiver:
                    other.restart(receiver.at + other.margin)
        if self._active is None:
            self._read(min(one.at for one in self._receivers), None)
        elif self._active is receiver:
            self._read(receiver.at, quality)
        needed = min(one.span[0] for one in self._receivers)
        if (spent := 2 * (needed - self._first)) > 0:
            self._held[: self._filled - spent] = self._held[spent : self._filled]
            self._first, self._filled = needed, self._filled - spent
        return soft

    def _read(self, end: int, quality: Quality | None) -> None:
        """Take the readings that fall before sample `end`."""
        period = self.sample_rate / READINGS_PER_SECOND
        while (middle := (self._ticks + 0.5) * period) < end:
            reading = Reading(middle / self.sample_rate, False, bit_rate=self.bit_rate)
            if quality is not None:
                rows = slice(
                    *np.searchsorted(quality.samples, middle + np.array([-0.5, 0.5]) * period)
                )
                reading = self._measured(reading, quality, rows)
            self._readings.append(reading)
            self._ticks += 1
            if self._live or self._ticks < _EVERY_LOOK or not self._ticks % 5:
                self._look(int(middle), end, reading.locked)

    def _measured(self, blank: Reading, quality: Quality, rows: slice) -> Reading:
        locked = quality.locked[rows]
        if 2 * (count := np.count_nonzero(locked)) <= len(locked):
            return blank
        frequency, data, noise = (
            float(series[rows][locked].sum() / count)
            for series in (quality.frequencies, quality.data, quality.noise)
        )
        if data <= 0:
            return blank
        hertz = frequency * self.sample_rate
        linewidth = quality.linewidth * (blank.bit_rate or 0)
        return Reading(
            blank.seconds,
            True,
            hertz,
            ebn0_db(data, noise),
            quality.clock_ppm,
            blank.bit_rate,
            linewidth,
        )

    def _look(self, at: int, end: int, locked: bool) -> None:
        start = max(self._first, min(at, end - 4 * SPECTRUM_BINS))
        raw = self._raw(start, min(end, start + 4 * SPECTRUM_BINS))
        if not (whole := len(raw) // (2 * SPECTRUM_BINS)):
            return
        signal = Tuner.of(raw[: 2 * whole * SPECTRUM_BINS])
        power = periodogram(signal.read().reshape(whole, -1))
        which, kept = (0, _LIVE_FORGETTING) if self._live else (int(locked), 1.0)
        self._spectra[which] *= kept
        self._spectra[which] += power / np.float64(signal.scale * _FULL_SCALE[raw.dtype.char]) ** 2
        self._looks[which] = kept * self._looks[which] + 1
