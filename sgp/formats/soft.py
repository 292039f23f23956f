"""`soft`: one signed byte a bit, positive for a 1."""

from collections.abc import Iterable, Iterator

from sgp.downlink import bits
from sgp.formats.chunks import whole_units
from sgp.formats.format import StreamFormat

LEVEL = 100  # What a certain 1 is written as. It leaves headroom for added noise.


def decide(samples: bytes) -> bytes:
    """Hard decisions, packed."""
    return bits.decide(samples, False)


def decode(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return map(decide, whole_units(chunks, 8))


def encode(packed: bytes) -> bytes:
    import numpy as np

    signs = np.unpackbits(np.frombuffer(packed, np.uint8)).view(np.int8) * 2 - 1
    return (signs * LEVEL).tobytes()


SOFT = StreamFormat("soft", (".soft",), decode, encode, guesses=lambda window: [decide(window)])
