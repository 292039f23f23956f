"""The signals in a band besides the one that is being followed."""

from dataclasses import dataclass

from sgp.radio import links
from sgp.radio.plan import plan_for
from sgp.radio.search import Search
from sgp.radio.tuner import Tuner

_APART = 2  # Bit rates. Anything nearer to a signal's carrier lies in its main sidebands.
_FAINTEST = 1e-3  # Of the strongest signal's power. Below it lie that signal's own distortions.
_PERIOD_SECONDS = 30


@dataclass(frozen=True)
class BandSignal:
    bit_rate: int
    carrier_hz: float
    ebn0_db: float

    def overlaps(self, other: "BandSignal") -> bool:
        distance = abs(self.carrier_hz - other.carrier_hz)
        return distance < _APART * max(self.bit_rate, other.bit_rate)

    def is_sideband_of(self, other: "BandSignal") -> bool:
        """A run of equal bits has lines at each multiple of the bit rate, which can lock too."""
        multiple = (self.carrier_hz - other.carrier_hz) / other.bit_rate
        is_line = self.bit_rate == other.bit_rate and abs(multiple - round(multiple)) < 0.01
        return is_line or self.overlaps(other)


class Neighbours:
    """Looks for every link now and then. `signals` has each one as it was at its strongest."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._due = 0.0
        self.signals: list[BandSignal] = []

    def look(self, stretch: Tuner, sample: int, followed: BandSignal) -> None:
        """`stretch` begins at `sample`, and has the `followed` signal in lock."""
        if sample < self._due:
            return
        self._due = sample + _PERIOD_SECONDS * self._sample_rate
        seen = []
        for bit_rate in links.bit_rates_at(self._sample_rate):
            plan = plan_for(self._sample_rate, bit_rate, live=False)
            for find in Search(plan.per_bit).finds(stretch.part(0, plan.samples(plan.probe))):
                signal = BandSignal(bit_rate, find.frequency * self._sample_rate, find.ebn0_db)
                seen += [(find.power, signal)] * find.has_carrier
        strongest = max((power for power, _ in seen), default=0)
        for power, signal in seen:
            if power > _FAINTEST * strongest and not signal.is_sideband_of(followed):
                same = [one for one in self.signals if one.overlaps(signal)]
                self.signals = [one for one in self.signals if one not in same]
                self.signals.append(max([signal, *same], key=lambda one: one.ebn0_db))
