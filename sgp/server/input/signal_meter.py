"""What the station's receiver hears. The loop writes it, and any thread may read it."""

from collections import defaultdict, deque
from typing import NamedTuple

from sgp.inputs.iq_report import Signal
from sgp.inputs.reception import SignalTally
from sgp.radio.demodulator import READINGS_PER_SECOND, Reading

HISTORY_SECONDS = 120


class SignalLevel(NamedTuple):
    bit_rate: int
    ebn0_db: float
    carrier_hz: float


class SignalRecord:
    """What the receiver measured from one lock until the signal had gone, for the pass's report."""

    def __init__(self, sample_rate: float, began_at: float) -> None:
        self.began_at = self.ended_at = began_at
        """Both are in seconds from its source's first sample."""
        self._sample_rate = sample_rate
        self._tallies: defaultdict[int, SignalTally] = defaultdict(SignalTally)

    def add(self, reading: Reading) -> None:
        self.ended_at += 1 / READINGS_PER_SECOND
        if reading.bit_rate and reading.ebn0_db is not None and reading.carrier_hz is not None:
            self._tallies[reading.bit_rate].add(reading.ebn0_db, reading.carrier_hz, reading)

    def signal(self) -> Signal | None:
        """The measures of the link that was in lock the longest."""
        if not self._tallies:
            return None
        bit_rate, tally = max(self._tallies.items(), key=lambda item: item[1].count)
        return tally.signal(bit_rate, self._sample_rate, self.ended_at - self.began_at)


class SignalMeter:
    def __init__(self) -> None:
        self.signal: SignalLevel | None = None
        """None out of lock."""
        self.spectrum: dict[str, object] | None = None
        """While samples come: `sample_rate`, and `levels_db` in dBFS from the lowest frequency."""
        self.problem = ""
        """Why the samples give no bits, where that is known."""
        self.cut_bytes = 0
        """How far into a sample the last stream came, as the next may go on from there."""
        self.seconds: deque[float | None] = deque(maxlen=HISTORY_SECONDS)
        """Eb/N0 in each second of samples, or None for one with no lock."""

    def as_dict(self) -> dict[str, object]:
        signal = self.signal
        return {
            "signal": signal and signal._asdict(),
            "spectrum": self.spectrum,
            "problem": self.problem,
            "span": HISTORY_SECONDS,
            "seconds": list(self.seconds.copy()),
        }
