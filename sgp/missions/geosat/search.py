"""Finds a dump's format, direction and sync pattern from its content.

The pattern is not known, but 32 bits after its start a byte counts from 0 to 31, frame by frame.
The lowest bit of that byte therefore changes every 1,000 bits, which is quick to look for.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sgp.downlink.bits import extract, find_pattern
from sgp.errors import UsageError
from sgp.formats.bits import streams_to_try
from sgp.formats.bits.packed import mirror_bytes
from sgp.formats.bits.unpacked import BIPHASE
from sgp.formats.chunks import ByteWindow
from sgp.formats.containers.source import Source
from sgp.formats.format import StreamFormat
from sgp.formats.tapes.image import first_record
from sgp.missions.geosat import frame
from sgp.missions.geosat.frame import FRAME_BITS, FRAME_BYTES, MINOR, MINORS, SYNC_BITS, Frames

_WINDOW_BYTES = 1 << 19  # 131 frames of float32.
_TOGGLES = 16  # Noise has so many in a row somewhere in a frame's length once in 65 tries.
_FRAMES_CHECKED = 96
_FEWEST_FRAMES = 8
_ENOUGH_STEPS = 24
_MOST_TRIES = 48  # for each window and format, as other periodic data has many such bits
_STEADY_SHARE = 0.7  # of the frames, in which each bit of a sync pattern is the same
_HEAD_BITS = MINOR.first - 1 + MINOR.bits
# The tape id opens an SDR or WDR. It follows a length word in a SIMH image whose start is damaged.
_PRODUCT = rb"(?s)(..\0[\0\x80])?([SW]DR)[ \d]{14}"
_PRODUCT_BYTES = 1 << 15  # The header and two blocks of a tape


class Found(NamedTuple):
    format: StreamFormat
    backwards: bool
    sync: int

    def bits(self, source: Source) -> Iterator[bytes]:
        """In the order in which they were recorded."""
        chunks = source.read(backwards=self.backwards, unit=self.format.unit)
        return ((self.backwards and self.format.decode_reversed) or self.format.decode)(chunks)

    @property
    def inverts(self) -> bool:
        """Whether reading backwards turns the bits over, as it does Bi-Phase-L."""
        return self.backwards and self.format is BIPHASE


def find(chunks: Iterable[bytes], format: str | None, sync: int | None) -> Found | None:
    """A given `sync` is searched for as well, which finds a shorter or weaker dump.

    What is found may have another pattern than the one given.
    """
    formats = streams_to_try(format)
    stream, offset, other = ByteWindow(chunks), 0, None
    while window := stream.read(offset, _WINDOW_BYTES):
        for kind in formats:
            for bits in kind.guesses(window):
                for backwards, pattern in _by_count(bits):
                    if sync in (None, pattern):
                        return Found(kind, backwards, pattern)
                    other = other or Found(kind, backwards, pattern)
                for backwards in _by_pattern(bits, sync) if sync is not None else ():
                    return Found(kind, backwards, sync or 0)
        if other:
            return other
        offset += _WINDOW_BYTES
        stream.forget_before(offset)
    return None


def parse_sync(sync: str | None) -> int | None:
    if sync is None:
        return None
    digits = re.fullmatch(r"(?:0x)?([0-9a-f]{6})", re.sub(r"[\s_:-]", "", sync.lower()))
    if not digits or not _is_usable(int(digits[1], 16)):
        raise UsageError("--sync takes 6 hex digits with both ones and zeros, such as FAF320")
    return int(digits[1], 16)


def find_in(source: Source, format: str | None, sync: int | None) -> Found | None:
    """In the first member of an archive that has one."""
    while not (found := find(source.read(keep=True), format, sync)):
        if not source.next_member():
            return None
    return found


def product_in(source: Source) -> tuple[str, bool] | None:
    """SDR or WDR, and whether it is a tape image."""
    head = source.head(_PRODUCT_BYTES)
    if found := re.match(_PRODUCT, head):
        return found[2].decode(), bool(found[1])
    found = re.match(_PRODUCT, first_record(head) or b"")
    return (found[2].decode(), True) if found else None


def _by_count(bits: bytes) -> Iterator[tuple[bool, int]]:
    rows = np.frombuffer(bits, np.uint8, len(bits) - len(bits) % FRAME_BYTES)
    rows = rows.reshape(-1, FRAME_BYTES)
    if len(rows) < _FEWEST_FRAMES:
        return
    size = min(_TOGGLES, len(rows) // 2)
    changes = (rows[1:] ^ rows[:-1])[: (len(rows) - 1) // size * size]
    toggling = np.bitwise_and.reduce(changes.reshape(-1, size, FRAME_BYTES), axis=1)
    hits = np.flatnonzero(np.unpackbits(toggling))
    for hit in hits[:_MOST_TRIES].tolist():
        block, column = divmod(hit, FRAME_BITS)
        at = block * size * FRAME_BITS + column
        for backwards in (False, True):
            start = at + _HEAD_BITS - FRAME_BITS if backwards else at + 1 - _HEAD_BITS
            frames = _frames(bits, start, backwards)
            if pattern := _pattern(frames) or _pattern(~frames):
                yield backwards, pattern


def _frames(bits: bytes, start: int, backwards: bool) -> Frames:
    """Those from `start` on, as they were recorded."""
    start += FRAME_BITS * (start < 0)
    count = min(_FRAMES_CHECKED, (8 * len(bits) - start) // FRAME_BITS)
    packed = extract(bits, start, count * FRAME_BITS, False)
    in_order = mirror_bytes(packed[::-1]) if backwards else packed
    return np.frombuffer(in_order, np.uint8).reshape(count, FRAME_BYTES)


def _pattern(frames: Frames) -> int | None:
    """The sync pattern, if these are frames in true polarity, where alone the count rises."""
    counts = frames[:, MINOR.first // 8]
    counting = (counts[:-1] < MINORS) & (counts[1:] == (counts[:-1] + 1) % MINORS)
    if counting.sum() < max(_FEWEST_FRAMES - 2, min(len(counting) - 2, _ENOUGH_STEPS)):
        return None
    # A bit that toggles beside zeros steps from 0 to 1 half the time. Read backwards, the lowest
    # bits of the channel and of the count would pass for each other.
    if len(np.unique(counts[1:][counting])) < _FEWEST_FRAMES - 2:
        return None
    # Other data has counters too, so a second one must be in its place.
    channel_steps = np.diff(frame.CHANNEL.of(frames))[counting]
    channel_counts = 2 * np.count_nonzero(channel_steps == 1) > len(channel_steps)
    majors = frame.MAJOR.of(frames[(counts == 0) | (counts == MINORS // 2)])
    major_counts = np.diff(majors).tolist()[:4] in ([0, 1, 0, 1], [1, 0, 1, 0])
    ones = np.unpackbits(frames[1:][counting, : SYNC_BITS // 8], axis=1).mean(axis=0)
    pattern = int.from_bytes(np.packbits(ones > 0.5).tobytes())
    is_steady = np.maximum(ones, 1 - ones).min() >= _STEADY_SHARE and _is_usable(pattern)
    return pattern if is_steady and (channel_counts or major_counts) else None


def _is_usable(pattern: int) -> bool:
    """A pattern that is nearly all of one value would be found all over a dead line."""
    return 4 <= pattern.bit_count() <= SYNC_BITS - 4


def _by_pattern(bits: bytes, sync: int) -> Iterable[bool]:
    """The directions in which it comes three times in a row."""
    for backwards, pattern in enumerate((sync, int(f"{sync:0{SYNC_BITS}b}"[::-1], 2))):
        found = {at for at, _ in find_pattern(bits, 0, pattern, SYNC_BITS, 1)}
        if any(at + FRAME_BITS in found and at + 2 * FRAME_BITS in found for at in found):
            yield bool(backwards)
