"""Finds a recording's format from its content, however much noise or header comes first.

Each window of the input is tried in every format and direction, until the sync patterns found in
one of them are more than chance could give.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sgp.downlink.bits import find_pattern
from sgp.downlink.missions import NOAA_TIP, SEASTAR, Mission
from sgp.formats.chunks import ByteWindow
from sgp.formats.format import (
    CONCLUSIVE,
    SYNC_SEARCH_ERRORS,
    Format,
    FrameFormat,
    FrameReader,
    StreamFormat,
    sync_evidence,
)

# Windows start small, so that a live pipe is not kept waiting, and grow to save time on noise.
_FIRST_WINDOW_BYTES = 1 << 16
_LARGEST_WINDOW_BYTES = 1 << 20
_TIP_SEARCH_BYTES = 32 << 20  # Half an hour of it in biphase. Later, it must be asked for.
_OVERLAP_BYTES = 4_096  # Holds three TIP sync patterns in biphase.

# A window as packed bits, in each way it may hold them.
_Guesses = list[tuple[StreamFormat, bytes]]


class Reading(NamedTuple):
    """One way to read an input."""

    format: Format
    mission: Mission
    """SEASTAR stands for NOAA HRPT too: only whole frames tell those apart."""
    reader: FrameReader | None = None
    backwards: bool = False


def detect(
    chunks: Iterable[bytes], formats: Sequence[Format], missions: Sequence[Mission]
) -> Reading | None:
    """The reading, among these formats and missions, that the input bears out."""
    evidence: Counter[Reading] = Counter()
    streams = [kind for kind in formats if isinstance(kind, StreamFormat)]
    for offset, window in _windows(chunks):
        if window.startswith(memoryview(window)[1:]):
            continue  # One byte over and over: a dead line or a filler.
        guesses = [(kind, bits) for kind in streams for bits in kind.guesses(window)]
        # TIP streams come last: a `tip` file is one too, and HRPT frames may mimic their pattern.
        for weights in (
            _weigh(window, offset, guesses, formats, missions),
            _weigh_tip_streams(offset, guesses, missions),
        ):
            for reading, weight in weights:
                evidence[reading] += weight
            for reading, weight in evidence.most_common(1):
                if weight >= CONCLUSIVE:
                    return reading
    return None


def _windows(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    stream = ByteWindow(chunks)
    offset, size = 0, _FIRST_WINDOW_BYTES
    while window := stream.read(offset, size + _OVERLAP_BYTES):
        yield offset, window
        offset, size = offset + size, min(2 * size, _LARGEST_WINDOW_BYTES)
        stream.forget_before(offset)


def _weigh(
    window: bytes,
    offset: int,
    guesses: _Guesses,
    formats: Sequence[Format],
    missions: Sequence[Mission],
) -> Iterator[tuple[Reading, int]]:
    for kind in formats:
        if isinstance(kind, FrameFormat) and set(kind.missions) & set(missions):
            for reader in kind.readers:
                yield Reading(kind, kind.missions[0], reader), reader.evidence(window, offset)
    if any(mission is not NOAA_TIP for mission in missions):
        # Direction is the outer loop, because the search builds a table for each pattern.
        for backwards in (False, True):
            for kind, bits in guesses:
                yield Reading(kind, SEASTAR, None, backwards), _hrpt_evidence(bits, backwards)


def _weigh_tip_streams(
    offset: int, guesses: _Guesses, missions: Sequence[Mission]
) -> Iterator[tuple[Reading, int]]:
    if NOAA_TIP in missions and (offset < _TIP_SEARCH_BYTES or len(missions) == 1):
        for kind, bits in guesses:
            for backwards in (False, True):
                yield Reading(kind, NOAA_TIP, None, backwards), _tip_evidence(bits, backwards)


def _find_sync(bits: bytes, mission: Mission, backwards: bool, errors: int) -> dict[int, int]:
    """The wrong bits, in the better polarity, at each position where the sync pattern fits."""
    pattern, width = mission.sync.pattern, mission.sync.pattern_bits
    if backwards:
        pattern = int(f"{pattern:0{width}b}"[::-1], 2)
    hits = find_pattern(bits, 0, pattern, width, errors)
    return {position: min(wrong, width - wrong) for position, wrong in hits}


def _hrpt_evidence(bits: bytes, backwards: bool) -> int:
    return sync_evidence(_find_sync(bits, SEASTAR, backwards, SYNC_SEARCH_ERRORS).values())


def _tip_evidence(bits: bytes, backwards: bool) -> int:
    """The pattern is so short that it takes three in a row to mean anything."""
    found, step = _find_sync(bits, NOAA_TIP, backwards, 0), NOAA_TIP.frame_bits
    return CONCLUSIVE * sum(at + step in found and at + 2 * step in found for at in found)
