"""How each link is cut up. The lengths are set by its Doppler, its frames and its runs of bits."""

from typing import NamedTuple

from sgp.radio import links

FINEST_CELL = 4  # Bits. The kernel filters four at once.

_MOST_SAMPLES = 1 << 21  # In a block, without its margins.


class Grain(NamedTuple):
    """Bits that share the clock's offset and a gain, a phase, and a frequency."""

    row: int = 16
    cell: int = FINEST_CELL
    segment: int = 512

    @property
    def mistuning(self) -> float:
        """What costs nothing, in cycles a bit. At three times as much the cells' squares alias."""
        return 1 / (12 * self.cell)


class Plan(NamedTuple):
    """Samples a bit, and then lengths in bits."""

    per_bit: float
    block: int
    grain: Grain = Grain()
    margin: int = 2048
    probe: int = 2048  # What the search looks at,
    stride: int = 2048  # once in so many.
    look: int = 1024  # In which strays are sought.
    steady: int = 1024  # In which a stray stands still.
    run: int = 512  # The longest run of equal bits to expect.

    def samples(self, bits: float) -> int:
        return round(bits * self.per_bit)


def plan_for(sample_rate: float, bit_rate: int, live: bool) -> Plan:
    """A slower link's block lasts longer, so the faster ones are tried first.

    That matters, as a slow link can lock on the pattern in a fast one's telemetry.
    """
    per_bit = sample_rate / bit_rate
    if bit_rate > links.CONTINGENCY:
        plan = Plan(
            per_bit, 32_768 if live else 393_216, Grain(128, 16, 4096), margin=4096, run=6400
        )
        plan = plan._replace(probe=4096, stride=65_536, look=2048, steady=8192)
    elif bit_rate > links.TIP:
        plan = Plan(per_bit, 4096 if live else 34_816, stride=16_384, run=1024)
    else:
        plan = Plan(per_bit, 1024, margin=1024) if live else Plan(per_bit, 8192)
    # In a wide recording, a slow link would take most of the search's time.
    stride = max(plan.stride, round(plan.probe * per_bit / 32))
    return plan._replace(block=min(plan.block, int(_MOST_SAMPLES / per_bit)), stride=stride)
