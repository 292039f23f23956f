"""The UNIVAC 1108's words of 36 bits, which a 9-track tape holds two in nine bytes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Ints

WORD_BITS = 36


def unpack(data: bytes) -> Ints:
    octets = np.frombuffer(data, np.uint8).reshape(-1, 9)
    high = octets[:, :8].copy().view(">u8")[:, 0]
    first, second = high >> 28, (high & 0xFFF_FFFF) << 8 | octets[:, 8]
    return np.stack([first, second], axis=1).astype(np.int64).ravel()


def pack(words: Ints) -> bytes:
    first, second = words.astype(np.uint64).reshape(-1, 2).T
    high = (first << 28 | second >> 8).astype(">u8").view(np.uint8).reshape(-1, 8)
    return np.column_stack([high, second.astype(np.uint8)]).tobytes()


def to_thirds(words: Ints) -> NDArray[np.uint16]:
    """The three fields of 12 bits in each word, highest first."""
    return (words[:, np.newaxis] >> [24, 12, 0] & 0xFFF).astype(np.uint16).ravel()


def from_thirds(fields: NDArray[np.uint16]) -> Ints:
    return np.asarray(fields.reshape(-1, 3) @ np.array([1 << 24, 1 << 12, 1]))


class Bits(NamedTuple):
    """A field in rows of words. `word` counts from 1, and `low` from the least significant bit."""

    word: int
    low: int
    width: int

    def get(self, rows: NDArray[Any]) -> Ints:
        return rows[..., self.word - 1].astype(np.int64) >> self.low & (1 << self.width) - 1

    def put(self, rows: NDArray[Any], values: Any) -> None:
        mask = (1 << self.width) - 1
        kept = rows[..., self.word - 1].astype(np.int64) & ~(mask << self.low)
        rows[..., self.word - 1] = kept | (np.asarray(values, np.int64) & mask) << self.low
