"""Cuts a dump into whole frames, many at a time.

`Deframer` makes an object of each frame, which a day's 881,000 cannot afford. It also takes the
last frame before a dropout on trust, and here nothing at a frame's end would give that away.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from sgp.downlink.synchronizer import FrameStart, SyncConfig, Synchronizer, SyncState
from sgp.missions.geosat.frame import FRAME_BITS, FRAME_BYTES, SYNC_BITS, Frames

_HISTORY_FRAMES = 16


class Framer:
    """A frame is whole if the next sync pattern is where it should be, or if the signal ends."""

    def __init__(self, pattern: int, read_inverted: bool) -> None:
        self.inverted = 0  # Frames that arrived so, whatever the way of reading did to them.
        self.broken = 0  # Frames that started but lost or gained bits.
        self.is_cut = False  # The bits end in the middle of a frame.
        self.unconfirmed: list[int] = []  # Frames with no sync pattern after them, by number.
        # Data mimics so short a pattern every 8,000 frames, so none restarts a frame.
        self.config = SyncConfig(
            pattern=pattern,
            pattern_bits=SYNC_BITS,
            frame_bits=FRAME_BITS,
            search_errors=1,
            slip_errors=3,
            lock_errors=5,
            slip_bits=3,
            flywheel_frames=4,
        )
        self._sync = Synchronizer(self.config, history=(_HISTORY_FRAMES + 8) * FRAME_BITS)
        self._read_inverted = read_inverted
        self._open: FrameStart | None = None  # The last start whose pattern was seen.
        self._is_sure = False  # Whether the pattern before that one was in step with it.
        self._end = 0  # Of the last frame taken.
        self._taken: list[bytes] = []
        self._count = 0

    def frames(self, chunks: Iterable[bytes]) -> Iterator[Frames]:
        for chunk in chunks:
            for start in self._sync.feed(chunk):
                if not start.coasted:
                    self._advance(start)
            if self._open and self._sync.settled > self._open.position + 8 * FRAME_BITS:
                self._lose()
            yield self._batch()
        if self._open and self._open.position + FRAME_BITS > self._sync.bits.end:
            self.is_cut, self._open = self._is_sure, None
        self._lose()
        yield self._batch()

    def _advance(self, start: FrameStart) -> None:
        first = start.position
        if start.state is SyncState.CHECK:  # A search passes over patterns that lock would take.
            first = self._earliest(start)
        if last := self._open:
            length = first - last.position
            in_step = length % FRAME_BITS == 0 and start.state is SyncState.LOCK
            if in_step and start.inverted == last.inverted:
                first = last.position
            elif length < 2 * FRAME_BITS:
                self.broken += self._is_sure
            else:
                self._lose()
        for at in range(first, start.position, FRAME_BITS):
            self._take(at, start.inverted)
        self._open, self._is_sure = start, first < start.position or start.state is SyncState.LOCK

    def _earliest(self, start: FrameStart) -> int:
        config, at = self.config, start.position
        limit = max(self._end, at - _HISTORY_FRAMES * FRAME_BITS)
        while at - FRAME_BITS >= limit:
            seen = self._sync.bits.read(at - FRAME_BITS, SYNC_BITS, start.inverted)
            if (seen ^ config.pattern).bit_count() > config.lock_errors:
                break
            at -= FRAME_BITS
        return at

    def _lose(self) -> None:
        if self._open and self._is_sure and self._open.errors <= self.config.slip_errors:
            self.unconfirmed.append(self._count)
            self._take(self._open.position, self._open.inverted)
        self._open = None

    def _take(self, position: int, inverted: bool) -> None:
        self._taken.append(self._sync.bits.extract(position, FRAME_BITS, inverted))
        self._end = position + FRAME_BITS
        self._count += 1
        self.inverted += inverted != self._read_inverted

    def _batch(self) -> Frames:
        packed, self._taken = b"".join(self._taken), []
        return np.frombuffer(packed, np.uint8).reshape(-1, FRAME_BYTES)
