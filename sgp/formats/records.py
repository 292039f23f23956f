"""Files of 10-bit frames that each start on a byte, however their words are laid out.

The frames are found by their sync, so a header, padding after each frame, junk in unused bits
and inverted polarity need no description.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from sgp.downlink import frame as layout
from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import NOAA_HRPT, SEASTAR, Mission
from sgp.formats.chunks import ByteWindow
from sgp.formats.format import SYNC_SEARCH_ERRORS, Damage, FrameFormat, sync_evidence

Words = NDArray[np.uint16]

_SEARCH_BYTES = 1 << 16
_LONGEST_HEADER = 1 << 20
_PROBE_BYTES = 100_000  # Four frames.
_DUE_SYNC_ERRORS = 15  # Where a frame is due. Padding passes once in 7,000 tries.
_SYNC_SHIFTS = range(layout.SYNC_BITS - layout.WORD_BITS, -1, -layout.WORD_BITS)
_SYNC_WORDS = np.array([layout.SYNC >> n & layout.WORD_MAX for n in _SYNC_SHIFTS], np.uint16)


@dataclass(frozen=True)
class RecordLayout:
    pack: Callable[[Words], bytes]
    unpack: Callable[[bytes], Words]

    @cached_property
    def size(self) -> int:
        return len(self.pack(np.zeros(layout.FRAME_WORDS, np.uint16)))

    @cached_property
    def _sync(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.pack(_SYNC_WORDS), np.uint8)

    @cached_property
    def _mask(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.pack(np.full_like(_SYNC_WORDS, layout.WORD_MAX)), np.uint8)

    @cached_property
    def _anchors(self) -> list[int]:
        """The sync's six bytes with no unused bits. Five wrong bits must leave one intact."""
        return [index for index, mask in enumerate(self._mask) if mask == 0xFF]

    def _syncs(self, data: bytes, inverted: bool, *anchors: int) -> list[tuple[int, int]]:
        """The offset and wrong bits of each sync that has these anchor bytes intact."""
        octets, sync = np.frombuffer(data, np.uint8), ~self._sync if inverted else self._sync
        places = max(0, len(octets) - len(sync) + 1)
        intact = (octets[anchor : anchor + places] == sync[anchor] for anchor in anchors)
        offsets = np.flatnonzero(reduce(np.logical_and, intact))
        errors = np.zeros(len(offsets), np.uint8)
        for index, (byte, mask) in enumerate(zip(sync, self._mask, strict=True)):
            errors += np.bitwise_count((octets[offsets + index] ^ byte) & mask)
            close = errors <= SYNC_SEARCH_ERRORS
            offsets, errors = offsets[close], errors[close]
            if not len(offsets):
                break
        return list(zip(offsets.tolist(), errors.tolist(), strict=True))

    def evidence(self, window: bytes, offset: int) -> int:
        is_late = offset > _LONGEST_HEADER
        if is_late:  # Frames this late run on, so a window's end shows them.
            window = window[-_PROBE_BYTES:]
        # Detection can afford to miss some syncs, and two anchors leave almost nothing to check.
        syncs = self._syncs(window, False, *self._anchors[:2])
        if not is_late:  # Inverted files are rare, and minutes of noise should not pay for them.
            syncs += self._syncs(window, True, *self._anchors[:2])
        return sync_evidence(errors for _, errors in syncs)

    def read(self, chunks: Iterable[bytes], mission: Mission, damage: Damage) -> Iterator[Frame]:
        window = ByteWindow(chunks)
        stride, position, aux_sync_seen = self.size, 0, False
        start: int | None = 0
        frame = self._frame_at(window, 0, mission, position)
        if frame is None and (start := self._search(window, 0)) is not None:
            frame = self._frame_at(window, start, mission, position)
        while frame and start is not None:
            window.forget_before(start)
            position += mission.frame_bits
            previous, previous_start = frame, start
            aux_sync_seen |= _has_aux_sync(previous)
            start += stride
            frame = self._frame_at(window, start, mission, position)
            if frame is None and (start := self._search(window, previous_start + 1)) is not None:
                frame = self._frame_at(window, start, mission, position)
                # Where the next frame is off the beat, the auxiliary sync shows if this is why.
                off_beat = (start - previous_start) % stride != 0
                slipped = off_beat and aux_sync_seen and not _has_aux_sync(previous)
                if slipped or start - previous_start < self.size:
                    damage.broken += 1
                    continue
                if start - previous_start < 2 * self.size:
                    stride = start - previous_start
            yield previous
        damage.cut = start is not None

    def _frame_at(
        self, window: ByteWindow, start: int, mission: Mission, position: int
    ) -> Frame | None:
        record = window.read(start, self.size)
        if len(record) < self.size:
            return None
        words = self.unpack(record)[: layout.FRAME_WORDS]
        frame = Frame.from_words(mission, words, position)
        if not _fits(frame):
            frame = replace(Frame.from_words(mission, ~words, position), inverted=True)
        return frame if _fits(frame) else None

    def _search(self, window: ByteWindow, start: int) -> int | None:
        """The offset of the next sync."""
        while data := window.read(start, _SEARCH_BYTES + len(self._sync) - 1):
            ways = product((False, True), self._anchors)
            found = [at for way in ways for at, _ in self._syncs(data, *way)]
            if found:
                return start + min(found)
            start += _SEARCH_BYTES
            window.forget_before(start)
        return None

    def write(self, frames: Iterable[Frame], out: BinaryIO, era: int) -> None:
        for frame in frames:
            out.write(self.pack(frame.words))


def _has_aux_sync(frame: Frame) -> bool:
    return frame.aux_errors <= layout.AUX_SYNC_IN_PLACE


def _fits(frame: Frame) -> bool:
    return frame.sync_errors <= _DUE_SYNC_ERRORS or _has_aux_sync(frame)


def record_format(name: str, extensions: tuple[str, ...], *layouts: RecordLayout) -> FrameFormat:
    """A format that is read in any of `layouts` and written in the first."""
    return FrameFormat(name, extensions, (SEASTAR, NOAA_HRPT), layouts, layouts[0].write)
