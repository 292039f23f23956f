"""Tells SeaStar's frames from NOAA's, which have the same length, rate and sync patterns."""

from collections.abc import Sequence

from sgp.downlink import frame as layout
from sgp.downlink.bits import read_bits
from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import NOAA_HRPT, SEASTAR, Mission

# Word 7 ends in the spacecraft's address (4 bits) and 3 bits that only NOAA varies.
_ID_START = layout.ID_WORDS.start * layout.WORD_BITS + 3
_ID_BITS = 7
_ADDRESS_BITS = 4
_SEASTAR_ID = layout.MINOR_FRAME_IDS[0] % (1 << _ID_BITS)

_DATA_TYPE_BYTE = layout.TIME_TAG_START // 8 - 1
_GAC = 0xF


def seastar_id_errors(frame: Frame) -> int:
    return (read_bits(frame.packed, _ID_START, _ID_BITS) ^ _SEASTAR_ID).bit_count()


def is_gac(frame: Frame) -> bool:
    """Whether it is a SeaStar frame of recorded global coverage, which is never scrambled."""
    return frame.mission is SEASTAR and frame.packed[_DATA_TYPE_BYTE] & _GAC == _GAC


def mission_of(frames: Sequence[Frame]) -> Mission:
    """Judge frames that were read as SeaStar's, by a vote on each bit of their address."""
    address = 0
    for bit in range(_ADDRESS_BITS):
        ones = sum(read_bits(frame.packed, _ID_START + bit, 1) for frame in frames)
        address = address << 1 | (2 * ones > len(frames))
    is_seastar = not frames or address == _SEASTAR_ID >> (_ID_BITS - _ADDRESS_BITS)
    return SEASTAR if is_seastar or any(frame.is_clear for frame in frames) else NOAA_HRPT
