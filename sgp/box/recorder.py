"""Cuts the line's bytes into passes and stores them. Its only clock is the count of bytes."""

from collections.abc import Callable

from sgp.box.lock_watcher import LockWatcher, Sighting
from sgp.downlink.frame import BIT_RATE
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.volume import PassWriter, Volume

BYTES_PER_SECOND = BIT_RATE // 8
LEAD_BYTES = 24_576  # Lock comes one frame, 13,863 bytes, after the first frame began.
LINGER_BYTES = 2 * BYTES_PER_SECOND


class Recorder:
    """`on_end` is told of each pass that ends or cannot open: its fault, and its bytes lost."""

    def __init__(self, volume: Volume, on_end: Callable[[Fault | None, int], None]) -> None:
        self.writer: PassWriter | None = None
        self._volume = volume
        self._on_end = on_end
        self._armed = False
        self._label_confirmed = False
        self._start_stream()

    def _start_stream(self) -> None:
        self._watcher = LockWatcher()
        self._latest = Sighting(0, locked=False)
        self._held = bytearray()  # The newest bytes, which no pass has taken.
        self._held_from = 0
        self._close_at: int | None = None

    def arm(self) -> None:
        """Enter store mode."""
        self._armed = True
        if self._latest.locked:
            self._open(self._end)
            self._store_until(self._end)

    def disarm(self) -> None:
        self._armed = False
        self._finish()

    def end_stream(self) -> None:
        """The clock has stopped, or the line is ignored for a while."""
        self._finish()
        self._start_stream()

    def _finish(self) -> None:
        self._store_until(self._end)
        self._close()

    @property
    def _end(self) -> int:
        return self._held_from + len(self._held)

    def feed(self, data: bytes) -> None:
        self._held += data
        for sighting in self._watcher.feed(data):
            self._follow(sighting)
        self._store_until(self._end)
        self._take_until(self._end - LEAD_BYTES - LockWatcher.LAG_BYTES)

    def _follow(self, sighting: Sighting) -> None:
        was_locked, self._latest = self._latest.locked, sighting
        if sighting.locked != was_locked:
            self._store_until(sighting.position)
            self._close_at = None if sighting.locked else sighting.position + LINGER_BYTES
            if sighting.locked and self._armed:
                self._open(sighting.position)
        if self.writer and sighting.confirmed and not self._label_confirmed:
            self.writer.time_tag = sighting.tag
            self._label_confirmed = True

    def _take_until(self, position: int) -> bytes:
        count = max(0, position - self._held_from)
        taken = bytes(self._held[:count])
        del self._held[:count]
        self._held_from += count
        return taken

    def _open(self, position: int) -> None:
        if self.writer:
            return
        self._take_until(position - LEAD_BYTES)
        self._label_confirmed = self._latest.confirmed
        try:
            self.writer = self._volume.open_pass(self._latest.tag)
        except DiskError as error:
            self._on_end(error.fault, 0)

    def _store_until(self, position: int) -> None:
        if not self.writer:
            return
        end = position if self._close_at is None else min(position, self._close_at)
        try:
            self.writer.append(self._take_until(end))
        except DiskError as error:
            self._close(error.fault)
        if end == self._close_at:
            self._close()

    def _close(self, fault: Fault | None = None) -> None:
        writer, self.writer = self.writer, None
        if not writer:
            return
        try:
            writer.close()
        except DiskError as error:
            fault = fault or error.fault
        self._on_end(fault, writer.lost)
