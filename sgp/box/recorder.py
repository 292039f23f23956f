"""Cuts the line's bytes into passes and stores them. Its only clock is the count of bytes."""

from collections.abc import Callable

from sgp.box.events import CLOCK_STOPPED, CUT_IN_FRAME, FADED, MODE_SET, Events
from sgp.box.keyring import KeyStore
from sgp.box.lock_watcher import LockEvent, LockWatcher
from sgp.box.machine import BYTES_PER_SECOND
from sgp.box.settings import Trigger
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.volume import PassWriter, Volume

LEAD_BYTES = 24_576  # Lock comes one frame, 13,863 bytes, after the first frame began.
LINGER_BYTES = 2 * BYTES_PER_SECOND
CROWDED_PASSES = 360  # With more in the catalog, a fade must not use up another entry.
CROWDED_LINGER_BYTES = 120 * BYTES_PER_SECOND


class Recorder:
    """`on_end` is told of each pass that ends or cannot open: its fault, and its bytes lost."""

    def __init__(
        self,
        volume: Volume,
        keyring: KeyStore,
        events: Events,
        on_end: Callable[[Fault | None, int], None],
    ) -> None:
        self.writer: PassWriter | None = None
        self._volume = volume
        self._keyring = keyring
        self._stamp = keyring.stamp
        self._events = events
        self._on_end = on_end
        self._armed = False
        self._was_cut = False  # The next stream may be the rest of a frame.
        self._label_confirmed = False
        self._number = 0
        self._start_stream()

    def _start_stream(self) -> None:
        self._watcher = LockWatcher()
        self._latest = LockEvent(0, locked=False)
        self._held = bytearray()  # The newest bytes, which no pass has taken.
        self._held_from = 0
        self._lost_at: int | None = None  # Where lock went, if it has not come back.
        self._triggers_once = False
        self._by_clock = False  # The clock has opened a pass on this stream, so no fade closes one.

    def trigger_once(self) -> None:
        """The running stream, or else the next, is stored as if the trigger were the clock."""
        self._triggers_once = True

    def arm(self) -> None:
        """Enter store mode."""
        self._armed = True
        if self._latest.locked:
            self._open(self._end)
            self._store_until(self._end)

    def disarm(self) -> None:
        self._armed = self._was_cut = False
        self._finish(MODE_SET)
        self._by_clock = False

    def forget(self) -> None:
        """No pass is to reach back past this point."""
        self._take_until(self._end)

    def end_stream(self) -> None:
        """The clock has stopped. If that cuts a frame, both of its parts are stored."""
        if not self._end:
            return
        self._resume_if_cut(self._end)
        self._was_cut = self._armed and self._watcher.is_in_frame
        if self._was_cut and not self._latest.locked:
            self._open_unlocked(self._end)
        self._finish(CUT_IN_FRAME if self._was_cut else CLOCK_STOPPED)
        self._start_stream()

    def _finish(self, cause: str) -> None:
        self._store_until(self._end)
        self._close(cause)

    @property
    def _end(self) -> int:
        return self._held_from + len(self._held)

    def feed(self, data: bytes) -> int:
        """Gives the number of frames with a sync pattern that it saw."""
        self._follow_clock()
        self._held += data
        frames = self._watcher.frames
        for event in self._watcher.feed(data):
            self._follow(event)
        self._store_until(self._end)
        self._take_until(self._end - LEAD_BYTES - LockWatcher.LAG_BYTES)
        return self._watcher.frames - frames

    def _follow_clock(self) -> None:
        is_trigger = self._triggers_once or self._keyring.settings.trigger is Trigger.CLOCK
        if is_trigger and self._armed and not self._by_clock:
            self._by_clock = True
            if not self._latest.locked:
                self._latest = LockEvent(self._end, locked=False)
            self._open(self._end)

    def _follow(self, event: LockEvent) -> None:
        was_locked, self._latest = self._latest.locked, event
        self._resume_if_cut(event.position)
        if event.locked != was_locked:
            self._store_until(event.position)
            self._lost_at = None if event.locked else event.position
            if event.locked and self._armed:
                self._open(event.position)
            elif event.locked:
                self._events.post("UNSTORED", self._stamp(event.tag), MODE_SET)
        if self.writer and event.confirmed and not self._label_confirmed:
            self.writer.time_tag = event.tag
            self._label_confirmed = True

    def _take_until(self, position: int) -> bytes:
        count = max(0, position - self._held_from)
        taken = bytes(self._held[:count])
        del self._held[:count]
        self._held_from += count
        return taken

    def _resume_if_cut(self, position: int) -> None:
        """After a cut, a stream that has a frame or ends this soon is stored without lock."""
        was_cut, self._was_cut = self._was_cut, False
        if was_cut and position < LEAD_BYTES:
            self._open_unlocked(0)

    def _open_unlocked(self, position: int) -> None:
        """As if lock had been lost at `position`."""
        if not self.writer:
            self._lost_at = position
            self._open(position)

    def _open(self, position: int) -> None:
        if self.writer:
            return
        self._take_until(position - LEAD_BYTES)
        self._label_confirmed = self._latest.confirmed
        # With the clock as the trigger, a pass is labelled only in lock.
        tag = self._latest.tag if self._latest.locked or not self._by_clock else None
        time = self._stamp(tag)
        try:
            self.writer = self._volume.open_pass(tag)
        except DiskError as error:
            self._events.post("UNSTORED", time, error.fault.label)
            self._on_end(error.fault, 0)
            return
        self._number = len(self._volume.passes) + 1
        self._events.post("STORING", self._number, time)

    def _store_until(self, position: int) -> None:
        if not self.writer:
            return
        linger = CROWDED_LINGER_BYTES if self._number > CROWDED_PASSES else LINGER_BYTES
        close_at = None if self._lost_at is None or self._by_clock else self._lost_at + linger
        end = position if close_at is None else min(position, close_at)
        try:
            self.writer.append(self._take_until(end))
        except DiskError as error:
            self._close(error.fault.label, error.fault)
        if end == close_at:
            self._close(FADED)

    def _close(self, cause: str, fault: Fault | None = None) -> None:
        writer, self.writer = self.writer, None
        if not writer:
            return
        try:
            writer.close()
        except DiskError as error:
            fault = fault or error.fault
        kept = sum(stored.size for stored in self._volume.passes if stored.number == self._number)
        time, cause = self._stamp(writer.time_tag), fault.label if fault else cause
        self._events.post("STORED", self._number, time, kept, writer.lost, cause)
        self._on_end(fault, writer.lost)
