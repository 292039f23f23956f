"""Files of frames that are each a whole number of bytes, with nothing between them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, takewhile

from sgp.downlink.bits import read_bits
from sgp.downlink.link import Link
from sgp.downlink.minor_frame import Frame
from sgp.downlink.second_reading import second_reader_for
from sgp.downlink.synchronizer import SyncConfig
from sgp.formats.bits.packed import bits_to_frames
from sgp.formats.chunks import ByteWindow
from sgp.formats.format import CONCLUSIVE, Damage

_DUE_SYNC_ERRORS = 4
_PROBED_FRAMES = 8
_STREAM_CHUNK_BYTES = 1 << 14


class BackToBack:
    def __init__(self, sync: SyncConfig) -> None:
        self._sync = sync
        self._size, self._sync_bytes = sync.frame_bits // 8, -(-sync.pattern_bits // 8)

    def _sync_errors(self, data: bytes) -> int:
        return (read_bits(data, 0, self._sync.pattern_bits) ^ self._sync.pattern).bit_count()

    def evidence(self, window: bytes, offset: int) -> int:
        starts = range(0, len(window) - self._sync_bytes + 1, self._size)[:_PROBED_FRAMES]
        errors = [self._sync_errors(window[at : at + self._sync_bytes]) for at in starts]
        found = offset == 0 and 0 in errors and max(errors) <= _DUE_SYNC_ERRORS
        return CONCLUSIVE if found else 0

    def read(self, chunks: Iterable[bytes], link: Link, damage: Damage) -> Iterator[Frame]:
        """A bit stream that starts on a frame looks just the same, until its first slip."""
        window, size = ByteWindow(chunks), self._size
        offset = 0
        while data := window.read(offset, size + self._sync_bytes):
            heads = [head for head in (data, data[size:]) if len(head) >= self._sync_bytes]
            if any(self._sync_errors(head) > _DUE_SYNC_ERRORS for head in heads):
                yield from _read_as_stream(window, offset, link, damage)
                return
            if len(data) < size:
                damage.cut = True
                return
            yield Frame.from_packed(link, data[:size], 8 * offset)
            offset += size
            # The frame before is kept, as a stream's first frame needs a neighbour to vouch for it.
            window.forget_before(offset - size)


def _read_as_stream(window: ByteWindow, start: int, link: Link, damage: Damage) -> Iterator[Frame]:
    def chunk(offset: int) -> bytes:
        window.forget_before(offset)
        return window.read(offset, _STREAM_CHUNK_BYTES)

    first = max(0, start - link.frame_bits // 8) if second_reader_for(link) else start
    chunks = takewhile(bool, map(chunk, count(first, _STREAM_CHUNK_BYTES)))
    for frame in bits_to_frames(chunks, link, damage, rereads=True):
        if (position := frame.position + 8 * first) >= 8 * start:
            yield replace(frame, position=position)
