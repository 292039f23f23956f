"""The three links, and the sample rates that can carry each."""

from sgp.downlink.frame import BIT_RATE

HRPT = BIT_RATE
CONTINGENCY = 57_690
TIP = 8_320
BIT_RATES = (HRPT, CONTINGENCY, TIP)

CARRIER_HZ = {HRPT: 1702.5e6, CONTINGENCY: 1702.5e6, TIP: 137.35e6}
INDEX_DEGREES = 67.5

# Samples a bit. Fewer cut into the sidebands, and more would not fit a block in memory.
FEWEST_SAMPLES = 2.2
MOST_SAMPLES = 1250
LEAST_SIDEBAND = 0.9  # Bit rates that the band must hold on each side of a carrier.

_DOPPLER = 25e-6  # The most, as a share of the carrier's frequency.
DOPPLER_RATE = 0.4e-6  # The most that this share changes in a second, from 500 km overhead.


def sample_rates(bit_rate: int) -> tuple[int, int]:
    """The lowest and the highest sample rate for a link."""
    return round(FEWEST_SAMPLES * bit_rate), MOST_SAMPLES * bit_rate


def carries(sample_rate: float, bit_rate: int) -> bool:
    lowest, highest = sample_rates(bit_rate)
    return lowest <= sample_rate <= highest


def reach_hz(bit_rate: int) -> float:
    """How far from a stated offset its carrier may lie: by Doppler, and by a rough statement."""
    return _DOPPLER * CARRIER_HZ[bit_rate] + bit_rate / 2


def bit_rates_at(sample_rate: float) -> tuple[int, ...]:
    """The links that a recording at this rate can hold, fastest first."""
    return tuple(rate for rate in BIT_RATES if carries(sample_rate, rate))
