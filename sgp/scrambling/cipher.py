"""The SGP-1 cipher. Nothing outside this module and its HDL twin knows that it is AES."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from cryptography.hazmat.primitives import ciphers
from cryptography.hazmat.primitives.ciphers import algorithms, modes

from sgp.downlink.bits import xor_into
from sgp.downlink.frame import IMAGERY_BITS, IMAGERY_START, TIME_TAG_BITS
from sgp.errors import UsageError

if TYPE_CHECKING:  # It needs numpy, which `sgp keys` and `sgp console` do without.
    from sgp.downlink.minor_frame import Frame

SECRET_BYTES = 8
KEY_SUFFIX = b"SeaStar1"
BLOCK_BYTES = 16
KEYSTREAM_BYTES = IMAGERY_BITS // 8

_ZEROS = bytes(KEYSTREAM_BYTES)
_TAG_SHIFT = 8 * BLOCK_BYTES - TIME_TAG_BITS


class Cipher:
    """The keystreams of one secret, one for each time tag."""

    def __init__(self, secret: bytes) -> None:
        if len(secret) != SECRET_BYTES:
            raise UsageError(f"a secret has {SECRET_BYTES} bytes, not {len(secret)}")
        aes = algorithms.AES(secret + KEY_SUFFIX)
        self._counter_mode = ciphers.Cipher(aes, modes.CTR(bytes(BLOCK_BYTES))).encryptor()
        self._single_blocks = ciphers.Cipher(aes, modes.ECB()).encryptor()

    @property
    def check_value(self) -> str:
        """Four hex digits that identify the secret without giving it away."""
        return self._single_blocks.update(b"\xff" * BLOCK_BYTES)[:2].hex().upper()

    def keystream(self, tag: int, size: int = KEYSTREAM_BYTES) -> bytes:
        """The first `size` bytes that are XORed onto the imagery of the frame with this tag."""
        self._counter_mode.reset_nonce((tag << _TAG_SHIFT).to_bytes(BLOCK_BYTES))
        return self._counter_mode.update(_ZEROS[:size])

    def first_blocks(self, tags: Iterable[int]) -> bytes:
        """The first `BLOCK_BYTES` of each tag's keystream, back to back."""
        return self._single_blocks.update(_first_counters(tuple(tags)))


@lru_cache(maxsize=1)  # A key match tries each key on the same tags.
def _first_counters(tags: tuple[int, ...]) -> bytes:
    return b"".join([(tag << _TAG_SHIFT).to_bytes(BLOCK_BYTES) for tag in tags])


def scramble(frame: "Frame", cipher: Cipher) -> "Frame":
    """What the satellite does to a frame. Doing it again undoes it."""
    packed = bytearray(frame.packed)
    xor_into(packed, IMAGERY_START, cipher.keystream(frame.time_tag), 0, IMAGERY_BITS)
    return replace(frame, packed=bytes(packed))
