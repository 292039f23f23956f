"""The station's receiver and bit synchronizer: the bytes of one source's I/Q to packed bits.

A radio sends samples between passes too. The bits run from lock until the signal has been gone for
a while, so that each pass has a clock of its own. The demodulator itself runs on, as it would
through a recording.
"""

import copy
import logging
import statistics

import numpy as np
from numpy.typing import NDArray

from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM
from sgp.formats.iq import rate_text
from sgp.formats.iq.decoder import IqDecoder, Samples, sample_bytes
from sgp.inputs.iq_diagnosis import checked_carrier, doubts, misfit, one_channel
from sgp.radio.demodulator import READINGS_PER_SECOND, Demodulator, Reading
from sgp.server.input.detection import Head
from sgp.server.input.signal_meter import SignalLevel, SignalMeter, SignalRecord
from sgp.server.options import Radio

LOSS_SECONDS = 5  # Longer than the box takes to close a pass by itself.
_SPECTRUM_POINTS = 256
_CHECK_SECONDS = 30
_MOST_GAPS_TOLD = 100  # The rest are counted when the stream ends.
_EXCERPT_VALUES = 1 << 20  # Holds the start of an HRPT frame, which bears out a sample rate.

_log = logging.getLogger(__name__)


def open_decoder(radio: Radio) -> IqDecoder:
    """Refuses what is already known not to work."""
    decoder = IqDecoder(radio.format, radio.sample_rate, radio.file)
    if decoder.has_started:
        _open_demodulator(decoder, radio)
    return decoder


def _open_demodulator(decoder: IqDecoder, radio: Radio) -> Demodulator:
    if decoder.sample_rate is None:
        raise UsageError(
            f"{decoder.format.name} samples do not say how fast they were taken; "
            "give the radio's rate, as in --sample-rate 2.4e6"
        )
    carrier_hz = checked_carrier(radio.carrier_hz, decoder.sample_rate)
    return Demodulator(decoder.sample_rate, live=True, carrier_hz=carrier_hz)


class LiveReceiver:
    def __init__(self, radio: Radio, name: str, meter: SignalMeter) -> None:
        self.has_refused = False
        """It could not read a stream, and dropped it."""
        self.record: SignalRecord | None = None
        """What was measured of the bits that are flowing, if any are."""
        self._radio, self._name, self._meter = radio, name, meter
        self._seconds = 0.0
        self._start_file()
        self._restart()

    def _start_file(self) -> None:
        self._decoder: IqDecoder | None = None
        """None before its first byte, and once it has been refused."""
        self._is_new, self._head, self._gaps_told = True, Head(), 0

    def _restart(self) -> None:
        self._demodulator: Demodulator | None = None
        self._rest: NDArray[np.bool_] = np.zeros(0, np.bool_)  # Bits that fill no byte yet.
        self._previewed = 0
        self._excerpt: list[Samples] = []
        self._next_check, self._has_misfit = READINGS_PER_SECOND, False
        self._second: list[Reading] = []
        self._locked = self._unlocked = 0  # Readings: all in lock, and those since the last one.
        self._is_silent = True  # The last soft bits were exactly 0, as they are with no signal.

    @property
    def bytes_a_second(self) -> float:
        decoder = self._decoder
        return (decoder.sample_rate or 0) * sample_bytes(decoder.datatype) if decoder else 0

    @property
    def loss(self) -> str | None:
        """Why the bits must stop now, if they must. Call `stop` then."""
        is_gone = self._is_silent and self._unlocked >= LOSS_SECONDS * READINGS_PER_SECOND
        return f"{LOSS_SECONDS} s without the signal" if is_gone and self.record else None

    def feed(self, data: bytes) -> bytes:
        samples = self._decode(data)
        if samples is None or not self._demodulator:
            return b""
        soft = self._demodulator.feed(samples)
        skipped = min(self._previewed, len(soft))
        self._previewed -= skipped
        bits = self._pack(soft[skipped:])
        self._follow(self._demodulator)
        self._check_rate(samples, self._demodulator.sample_rate)
        return bits

    def _decode(self, data: bytes) -> Samples | None:
        try:
            if self._is_new:
                self._is_new = False
                self._decoder = open_decoder(self._radio)
                self._decoder.first_gap = self._meter.cut_bytes
                if self._radio.file == STANDARD_STREAM:
                    self._decoder.name = f"the stream from {self._name}"
            if not (decoder := self._decoder):
                return None
            self._inspect(data, decoder)
            samples = decoder.feed(data)
            self._meter.cut_bytes = decoder.cut_bytes
            for gap in decoder.gaps[self._gaps_told : _MOST_GAPS_TOLD]:
                self._gaps_told += 1
                _log.warning("%s", decoder.describe_gap(gap))
            if decoder.has_started and not self._demodulator:
                self._demodulator = _open_demodulator(decoder, self._radio)
        except SgpError as error:
            self._refuse(error)
            return None
        return samples

    def _refuse(self, error: SgpError) -> None:
        self._decoder, self.has_refused = None, True
        self._complain(f"dropping what {self._name} sends: {error}")

    def _inspect(self, data: bytes, decoder: IqDecoder) -> None:
        """Samples of the wrong type, or of one channel, give lock too."""
        if not (head := self._head.feed(data)):
            return
        for doubt in doubts(head, decoder):
            _log.warning("%s", doubt)
        if why := one_channel(open_decoder(self._radio).feed(head)):
            _log.warning("%s cannot give frames: %s", self._name, why)

    def _check_rate(self, samples: Samples, rate: float) -> None:
        """Now and then, look for a signal that is there but does not fit the sample rate."""
        if self._locked or self._has_misfit or self._unlocked < self._next_check:
            return
        self._excerpt.append(samples)
        if sum(map(len, self._excerpt)) >= min(_EXCERPT_VALUES, 2 * rate):
            why = misfit(np.concatenate(self._excerpt), rate, self._radio.carrier_hz)
            self._excerpt = []
            self._next_check = self._unlocked + _CHECK_SECONDS * READINGS_PER_SECOND
            if why:
                self._has_misfit = True
                self._complain(f"no lock on {self._name} at {rate_text(rate)}: {why}")

    def preview(self) -> bytes:
        """The bits that wait for later samples. If those come, `feed` leaves these out."""
        if not self._demodulator:
            return b""
        soft = copy.deepcopy(self._demodulator).finish()[self._previewed :]
        self._previewed += len(soft)
        return self._pack(soft)

    def stop(self) -> bytes:
        """The bits end here, and the samples go on."""
        bits, self._rest = np.packbits(self._rest).tobytes(), np.zeros(0, np.bool_)
        if self._locked:
            _log.info("the receiver was in lock for %.1f s", self._locked / READINGS_PER_SECOND)
        self.record, self._locked = None, 0
        return bits

    def flush(self) -> bytes:
        """The samples have stopped. Call `restart` once these last bits are dealt with."""
        if not (demodulator := self._demodulator):
            return b""
        bits = self._pack(demodulator.finish()[self._previewed :])
        self._follow(demodulator)
        return bits

    def restart(self, is_last: bool) -> None:
        """With `is_last`, the file that the samples were in has ended too."""
        if is_last:
            if self._demodulator and not (self._demodulator.bit_rate or self.has_refused):
                rate = rate_text(self._demodulator.sample_rate)
                _log.info("the receiver found no more signal from %s, at %s", self._name, rate)
            try:
                if self._decoder and self._gaps_told == len(self._decoder.gaps):
                    self._decoder.gaps.clear()
                for warning in self._decoder.finish() if self._decoder else ():
                    _log.warning("%s", warning)
            except SgpError as error:
                self._refuse(error)
            self._start_file()
        self._meter.signal = self._meter.spectrum = None
        self._restart()

    def _pack(self, soft: NDArray[np.int8]) -> bytes:
        if len(soft):
            self._is_silent = not soft.any()
        if not self.record:
            if self._is_silent or not (len(soft) and self._demodulator):
                return b""
            soft = soft[np.flatnonzero(soft)[0] :]
            self.record = SignalRecord(self._demodulator.sample_rate, self._seconds)
            self._unlocked, self._next_check = 0, READINGS_PER_SECOND
        bits = np.concatenate([self._rest, soft > 0])
        whole = len(bits) - len(bits) % 8
        self._rest = bits[whole:]
        return np.packbits(bits[:whole]).tobytes()

    def _complain(self, problem: str) -> None:
        self._meter.problem = problem
        _log.warning("%s", problem)

    def _follow(self, demodulator: Demodulator) -> None:
        while demodulator.repairs and self._decoder:
            _log.warning("%s", self._decoder.describe_repair(demodulator.repairs.pop(0)))
        readings, meter = demodulator.take_readings(), self._meter
        for reading in readings:
            meter.signal = signal = _signal_of(reading)
            if signal and not self._locked:
                meter.problem = ""
                _log.info(
                    "the receiver has locked: %g kbit/s, Eb/N0 %.1f dB, carrier %+.1f kHz",
                    *(signal.bit_rate / 1e3, signal.ebn0_db, signal.carrier_hz / 1e3),
                )
            self._seconds += 1 / READINGS_PER_SECOND
            if self.record:
                self.record.add(reading)
            self._locked += bool(signal)
            self._unlocked = 0 if signal else self._unlocked + 1
            self._second.append(reading)
            if len(self._second) == READINGS_PER_SECOND:
                levels = [one.ebn0_db for one in self._second if one.ebn0_db is not None]
                meter.seconds.append(round(statistics.fmean(levels), 1) if levels else None)
                self._second.clear()
        if readings:
            levels = demodulator.spectrum()[1].reshape(_SPECTRUM_POINTS, -1).max(axis=1).round(1)
            meter.spectrum = {"sample_rate": demodulator.sample_rate, "levels_db": levels.tolist()}


def _signal_of(reading: Reading) -> SignalLevel | None:
    if reading.bit_rate is None or reading.ebn0_db is None or reading.carrier_hz is None:
        return None
    return SignalLevel(reading.bit_rate, reading.ebn0_db, reading.carrier_hz)
