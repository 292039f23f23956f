"""One whole minor frame."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

from sgp.downlink import frame as layout
from sgp.downlink.bits import pack_bits, wrong_bits
from sgp.downlink.missions import SEASTAR, Mission

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

# Scrambled bits pass the first test once in 5e7 frames and the second once in 4e5.
_CLEAR_START_ERRORS = 12
_CLEAR_START_AND_STOP_ERRORS = 42

PACKED_AUX_SYNC = pack_bits(layout.AUX_SYNC, layout.AUX_SYNC_BITS)
_START_MARKER = pack_bits(layout.START_MARKER, layout.MARKER_BITS)
_STOP_MARKER = pack_bits(layout.STOP_MARKER, layout.MARKER_BITS)
_TIME_TAG_BYTES = slice(
    layout.TIME_TAG_START // 8, (layout.TIME_TAG_START + layout.TIME_TAG_BITS) // 8
)


@dataclass
class Frame:
    """Use `replace` to change one. It is not frozen only because that makes it slow to create."""

    mission: Mission = field(repr=False)
    packed: bytes = field(repr=False)
    """The frame in true polarity from its first bit, padded with zeros to a whole byte."""
    position: int = 0
    """Of its first bit in the stream that it came from."""
    sync_errors: int = 0
    aux_errors: int = 0
    """Wrong bits among the 1,000 of the auxiliary sync; 0 for a mission that has none."""
    inverted: bool = False
    """It arrived in inverted polarity."""
    is_clear: bool = field(init=False)
    """Its imagery is unscrambled. Only SeaStar ever scrambles it."""

    def __post_init__(self) -> None:
        self.is_clear = self.mission is not SEASTAR or _has_clear_markers(self.packed)

    @classmethod
    def from_packed(
        cls, mission: Mission, packed: bytes, position: int = 0, inverted: bool = False
    ) -> Self:
        """A frame with its sync errors counted from its own bits."""
        if len(packed) != (mission.frame_bits + 7) // 8:
            raise ValueError(f"a {mission.name} frame has {mission.frame_words} words")
        sync = wrong_bits(packed, 0, mission.packed_sync, mission.sync.pattern_bits)
        aux = 0
        if mission.has_aux_sync:
            aux = wrong_bits(packed, layout.AUX_SYNC_START, PACKED_AUX_SYNC, layout.AUX_SYNC_BITS)
        return cls(mission, packed, position, sync, aux, inverted)

    @classmethod
    def from_words(cls, mission: Mission, words: "ArrayLike", position: int = 0) -> Self:
        """Bits above the mission's word length are ignored."""
        from sgp.downlink.words import pack_words

        return cls.from_packed(mission, pack_words(words, mission.word_bits), position)

    @cached_property
    def words(self) -> "NDArray[np.uint16]":
        """The frame's words, counted from 0. Copy the array to change it."""
        from sgp.downlink.words import unpack_words

        return unpack_words(self.packed, self.mission.frame_words, self.mission.word_bits)

    @property
    def time_tag(self) -> int:
        """Words 9 to 12 of a SeaStar or HRPT frame, as received."""
        return int.from_bytes(self.packed[_TIME_TAG_BYTES])

    def with_time_tag(self, tag: int) -> Self:
        packed = bytearray(self.packed)
        packed[_TIME_TAG_BYTES] = tag.to_bytes(layout.TIME_TAG_BITS // 8)
        return replace(self, packed=bytes(packed))


def _has_clear_markers(packed: bytes) -> bool:
    """A doubtful start pixel needs the stop pixel's support.

    The core never sees that one, so this also catches a key that the core accepted by chance on a
    noisy channel.
    """
    start = wrong_bits(packed, layout.IMAGERY_START, _START_MARKER, layout.MARKER_BITS)
    if min(start, layout.MARKER_BITS - start) <= _CLEAR_START_ERRORS:
        return True
    both = start + wrong_bits(packed, layout.STOP_PIXEL_START, _STOP_MARKER, layout.MARKER_BITS)
    return min(both, 2 * layout.MARKER_BITS - both) <= _CLEAR_START_AND_STOP_ERRORS
