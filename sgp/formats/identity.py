"""Tells SeaStar's frames from NOAA's, which have the same length, rate and sync patterns."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from sgp.downlink import frame as layout
from sgp.downlink.bits import read_bits
from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import NOAA_HRPT, SEASTAR, Mission
from sgp.formats.format import SYNC_SEARCH_ERRORS

# Word 7 ends in the spacecraft's address (4 bits) and 3 bits that only NOAA varies.
_ID_START = layout.ID_WORDS.start * layout.WORD_BITS + 3
_ID_BITS = 7
_ADDRESS_BITS = 4
_SEASTAR_ID = layout.MINOR_FRAME_IDS[0] % (1 << _ID_BITS)
_SEASTAR_ADDRESS = _SEASTAR_ID >> (_ID_BITS - _ADDRESS_BITS)

_FEWEST_VOTERS, _MOST_VOTERS = 9, 64
_SURE_ODDS = 1e6

# At any bit error rate, chance gives a run of frames the same wrong address once in 1e8 frames.
_HANDOVER_FRAMES = 6
_LONGEST_DOUBT = 256  # frames; bounds the memory

_DATA_TYPE_BYTE = layout.TIME_TAG_START // 8 - 1
_GAC = 0xF


def seastar_id_errors(frame: Frame) -> int:
    return (read_bits(frame.packed, _ID_START, _ID_BITS) ^ _SEASTAR_ID).bit_count()


def is_gac(frame: Frame) -> bool:
    """Whether it is a SeaStar frame of recorded global coverage, which is never scrambled."""
    return frame.mission is SEASTAR and frame.packed[_DATA_TYPE_BYTE] & _GAC == _GAC


def mission_of(frames: Iterable[Frame]) -> Mission | None:
    """Judge frames that were read as SeaStar's, by a vote on each bit of their address.

    A pass fades in, so the vote goes on until its margin is too wide for the channel's errors.
    """
    margins = [0] * _ADDRESS_BITS  # Frames that differ from SeaStar's in each bit, less the rest.
    count = sync_errors = 0
    for count, frame in enumerate(islice(frames, _MOST_VOTERS), 1):
        if frame.is_clear:
            return SEASTAR
        differs = read_bits(frame.packed, _ID_START, _ADDRESS_BITS) ^ _SEASTAR_ADDRESS
        margins = [margin + 2 * (differs >> bit & 1) - 1 for bit, margin in enumerate(margins)]
        sync_errors += frame.sync_errors
        error_rate = (sync_errors + 1) / (count * layout.SYNC_BITS + 2)
        odds = ((1 - error_rate) / error_rate) ** abs(max(margins))
        if count >= _FEWEST_VOTERS and odds > _SURE_ODDS:
            break
    if not count:
        return None
    return SEASTAR if max(margins) <= 0 else NOAA_HRPT


def with_senders(frames: Iterable[Frame], first: Mission) -> Iterator[tuple[Frame, Mission]]:
    """Each frame with the mission that sent it, where one pass may follow another.

    Frames with another address wait until the old one comes back, or enough of them agree.
    """
    current, sender = _SEASTAR_ADDRESS if first is SEASTAR else None, first
    doubtful: list[Frame] = []
    votes: Counter[int] = Counter()
    for frame in frames:
        address = read_bits(frame.packed, _ID_START, _ADDRESS_BITS)
        if address == current and not doubtful:
            yield frame, sender
            continue
        if address != current and replace(frame, mission=SEASTAR).is_clear:
            address = _SEASTAR_ADDRESS
        if address != current and frame.sync_errors <= SYNC_SEARCH_ERRORS:
            votes[address] += 1
            if votes[address] >= _HANDOVER_FRAMES and 2 * votes[address] > votes.total():
                current, sender = address, SEASTAR if address == _SEASTAR_ADDRESS else NOAA_HRPT
        doubtful.append(frame)
        if address == current or len(doubtful) == _LONGEST_DOUBT:
            for waiting in doubtful:
                yield waiting, sender
            doubtful.clear()
            votes.clear()
    yield from ((waiting, sender) for waiting in doubtful)
