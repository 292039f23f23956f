"""`biphase`: one signed byte a Bi-Phase-L half bit. A 1 is high then low."""

from collections.abc import Iterable, Iterator

from sgp.downlink.bits import decide
from sgp.formats.format import StreamFormat


def _decode(chunks: Iterable[bytes]) -> Iterator[bytes]:
    from sgp.formats.biphase_codec import decode

    return decode(chunks)


def _encode(packed: bytes) -> bytes:
    from sgp.formats.biphase_codec import encode

    return encode(packed)


def _guesses(window: bytes) -> list[bytes]:
    return [decide(memoryview(window)[pairing:], True) for pairing in (0, 1)]


BIPHASE = StreamFormat("biphase", (".s8", ".biphase"), _decode, _encode, _guesses)
