"""Packed words as numpy arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sgp.downlink.bits import pack10, unpack10
from sgp.downlink.buffers import Bytes


def unpack_words(data: Bytes, count: int, word_bits: int = 10) -> NDArray[np.uint16]:
    """The first `count` words of 10 or 8 bits, read-only."""
    if word_bits == 8:
        words = np.frombuffer(data, np.uint8, count).astype(np.uint16)
    else:
        words = np.frombuffer(unpack10(data, count), ">u2").astype(np.uint16)
    words.flags.writeable = False
    return words


def pack_words(words: ArrayLike, word_bits: int = 10) -> bytes:
    """The low 10 or 8 bits of each word, packed and padded with zeros to a whole byte."""
    if word_bits == 8:
        return np.asarray(words).astype(np.uint8).tobytes()
    return pack10(np.asarray(words, ">u2").tobytes())
