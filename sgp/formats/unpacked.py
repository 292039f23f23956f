"""`unpacked`: one byte a bit, 0 or 1. It reads as `soft` does, so a mix-up does no harm."""

from sgp.formats import soft
from sgp.formats.format import StreamFormat

_SAMPLE_STEP = 61


def _guesses(window: bytes) -> list[bytes]:
    sample = window[::_SAMPLE_STEP]
    mostly_zeros_and_ones = 2 * (sample.count(0) + sample.count(1)) > len(sample)
    return [soft.decide(window)] if mostly_zeros_and_ones and sample.count(1) else []


def _encode(packed: bytes) -> bytes:
    import numpy as np

    return np.unpackbits(np.frombuffer(packed, np.uint8)).tobytes()


UNPACKED = StreamFormat("unpacked", (".unpacked", ".u8"), soft.decode, _encode, _guesses)
