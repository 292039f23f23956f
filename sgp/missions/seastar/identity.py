"""The ID words: who sent a frame, which minor frame it is, and what kind of data it holds."""

from collections.abc import Iterable
from itertools import islice

from sgp.downlink import frame as layout
from sgp.downlink.bits import pack_bits, read_bits, wrong_bits
from sgp.downlink.minor_frame import ADDRESS_BITS, Frame
from sgp.missions.mission import POSSIBLE

DATA_TYPES = {
    0b0000: "lac",
    0b0001: "lunar_calibration",
    0b0010: "solar_calibration",
    0b0011: "intergain_calibration",
    0b0100: "tdi_check",
    0b1111: "gac",
}

_ID_START = layout.ID_WORDS.start * layout.WORD_BITS
# Word 7 ends in the spacecraft's address (4 bits) and 3 bits that only NOAA varies.
ADDRESS = layout.MINOR_FRAME_IDS[0] >> 3 & 0xF
_DATA_TYPE_BYTE = layout.TIME_TAG_START // 8 - 1

_FEWEST_VOTERS, _MOST_VOTERS = 9, 64
_SURE_ODDS = 1e6
_LIKELY = 0.9  # Another spacecraft may have the same address, and a surer sign of its own.

LEGIBLE_AUX_ERRORS = 20  # Up to this, four wrong bits in an ID are out of the question.

# Scrambled bits pass the first test once in 5e7 frames and the second once in 4e5.
_CLEAR_START_ERRORS = 12
_CLEAR_START_AND_STOP_ERRORS = 42
_START_MARKER = pack_bits(layout.START_MARKER, layout.MARKER_BITS)
_STOP_MARKER = pack_bits(layout.STOP_MARKER, layout.MARKER_BITS)


def minor_frame_number(frame: Frame) -> int:
    """1, 2 or 3; a bit error can make it 0."""
    return read_bits(frame.packed, _ID_START + 1, 2)


def data_type_code(frame: Frame) -> int:
    return frame.packed[_DATA_TYPE_BYTE] & 0xF


def data_type(frame: Frame) -> str:
    return DATA_TYPES.get(data_type_code(frame), "unknown")


def is_gac(frame: Frame) -> bool:
    """Whether it is of recorded global coverage, which is laid out differently."""
    return data_type(frame) == "gac"


def is_surely_gac(frame: Frame) -> bool:
    """Bit errors can give that ID. Level-0 does not store the sync, so it alone cannot tell."""
    if frame.sync_errors or not is_gac(frame):
        return False
    return frame.known_errors()[0] <= LEGIBLE_AUX_ERRORS


def has_clear_markers(packed: bytes) -> bool:
    """A doubtful start pixel needs the stop pixel's support.

    The core never sees that one, so this also catches a key that the core accepted by chance on a
    noisy channel.
    """
    start = wrong_bits(packed, layout.IMAGERY_START, _START_MARKER, layout.MARKER_BITS)
    if min(start, layout.MARKER_BITS - start) <= _CLEAR_START_ERRORS:
        return True
    both = start + wrong_bits(packed, layout.STOP_PIXEL_START, _STOP_MARKER, layout.MARKER_BITS)
    return min(both, 2 * layout.MARKER_BITS - both) <= _CLEAR_START_AND_STOP_ERRORS


def likelihood(frames: Iterable[Frame]) -> float:
    """That they are SeaStar's: by a start pixel in the clear, or by a vote on their address.

    A pass fades in, so the vote goes on until its margin is too wide for the channel's errors.
    """
    margins = [0] * ADDRESS_BITS  # Frames that differ from SeaStar's in each bit, less the rest.
    count = sync_errors = 0
    for count, frame in enumerate(islice(frames, _MOST_VOTERS), 1):
        if has_clear_markers(frame.packed):
            return 1
        differs = frame.address ^ ADDRESS
        margins = [margin + 2 * (differs >> bit & 1) - 1 for bit, margin in enumerate(margins)]
        sync_errors += frame.sync_errors
        # The sync may have been stamped on, so the votes' own discord counts too.
        outvoted = sum(count - abs(margin) for margin in margins) / 2
        error_rate = max(
            (sync_errors + 1) / (count * layout.SYNC_BITS + 2), outvoted / (count * ADDRESS_BITS)
        )
        odds = ((1 - error_rate) / error_rate) ** abs(max(margins))
        if count >= _FEWEST_VOTERS and odds > _SURE_ODDS:
            break
    return _LIKELY * (max(margins) <= 0) if count else POSSIBLE
