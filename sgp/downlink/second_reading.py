"""Reads again the bits that the deframer made nothing of, for frames too weak for it to find.

A live synchronizer needs one nearly clean sync pattern to start, and cannot go back. This holds
the last seconds of the stream and looks between the deframer's frames for auxiliary syncs. From
each that it finds, it follows the frame period both ways. Where there has been nothing for a
while it only takes samples, so that noise costs little, and a find sends it back over the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import starmap

from sgp.downlink.aux_search import find_aux_syncs
from sgp.downlink.bits import BitWindow, wrong_bits
from sgp.downlink.frame import AUX_SYNC_BITS, AUX_SYNC_IN_PLACE, AUX_SYNC_START
from sgp.downlink.link import Link
from sgp.downlink.minor_frame import PACKED_AUX_SYNC, Frame
from sgp.downlink.sync_runs import LEAST_PATTERN_BITS, RUN, RunFrame, frames_in_runs

# In frame periods:
HISTORY = 64  # How far back a find leads.
_PATIENCE = 12  # So many after a frame are searched in full.
_SAMPLE_STEP = 16  # From then on, one in so many.


class SecondReader(ABC):
    """`bits` must tap the stream as it was received, before a core has changed any of it."""

    def __init__(self, link: Link) -> None:
        self.count = 0  # Frames that it has added.
        self.bits = BitWindow()
        self._link, self._size, self._slip = link, link.frame_bits, link.sync.slip_bits
        self._done = 0  # The end of the last frame.
        self._next = 0  # Where the search goes on.

    @abstractmethod
    def add_to(self, frames: Iterable[Frame], settled: int | None) -> Iterator[Frame]:
        """The deframer's frames, and those that it missed, in order.

        It will give no more that start before `settled`, which is None at the end of the stream.
        """


class AuxSyncReader(SecondReader):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._thorough_until = _PATIENCE * self._size
        self._inverted = False

    def add_to(self, frames: Iterable[Frame], settled: int | None) -> Iterator[Frame]:
        for frame in frames:
            if frame.position - self._floor >= self._size:
                self._go_back(frame.position)
                yield from self._search(frame.position + self._slip, is_final=True)
                yield from self._run_up_to(frame.position, frame.inverted)
            yield self._passed(frame)
        if settled is None:
            self._go_back(self.bits.end)
            yield from self._search(self.bits.end, is_final=True)
            return
        yield from self._search(settled, is_final=False)
        needed = max(self._done - self._size, min(settled, self._next) - HISTORY * self._size)
        self.bits.forget_before(needed)

    @property
    def _floor(self) -> int:
        """The earliest start of another frame. A slip may move it back into the last one."""
        return max(self._done - self._slip, self.bits.start)

    def _passed(self, frame: Frame) -> Frame:
        self._done = self._next = frame.position + self._size
        self._thorough_until = max(self._thorough_until, self._done + _PATIENCE * self._size)
        self._inverted = frame.inverted
        return frame

    def _go_back(self, position: int) -> None:
        """Have all that is held before `position` searched, if any of it was skipped."""
        if self._next > self._thorough_until:
            self._next = max(self._thorough_until, position - HISTORY * self._size, self._floor)
        self._thorough_until = max(self._thorough_until, position)

    def _search(self, end: int, is_final: bool) -> Iterator[Frame]:
        """The frames that end by `end`. Each turn deals with those that start in one period."""
        size = self._size
        while self._next + (size - self._slip if is_final else 2 * size) <= end:
            due = self._next == self._done and self._next + size <= end
            frame = self._frame_at(self._next, self._inverted) if due else None
            frame = frame or self._probe(end)
            is_sample = self._next > self._thorough_until
            if frame is None:
                self._next += size * (_SAMPLE_STEP if is_sample else 1)
            elif is_sample:
                self._go_back(frame.position)
            else:
                yield from self._run_up_to(frame.position, frame.inverted)
                self.count += 1
                yield self._passed(frame)

    def _probe(self, end: int) -> Frame | None:
        first = max(self._next - self._slip, self._floor)
        count = min(self._next + 2 * self._size, end) - first - AUX_SYNC_START
        if count < AUX_SYNC_BITS:
            return None
        found = find_aux_syncs(self.bits.extract(first + AUX_SYNC_START, count))
        starts = [(first + at, inverted) for at, inverted in found if at + AUX_SYNC_BITS <= count]
        return next(filter(None, starmap(self._frame_at, starts)), None)

    def _run_up_to(self, position: int, inverted: bool) -> Iterator[Frame]:
        """The frames that are a whole number of periods before `position`."""
        periods = min((position - self._floor) // self._size, HISTORY)
        for start in range(position - periods * self._size, position, self._size):
            if frame := self._frame_at(start, inverted):
                self.count += 1
                yield frame

    def _frame_at(self, start: int, inverted: bool) -> Frame | None:
        """It is whole if both its ends are in place. The frame before may vouch for its start."""
        if not self._has_aux_sync(start + AUX_SYNC_START, inverted):
            return None
        packed = self.bits.extract(start, self._size, inverted)
        frame = Frame.from_packed(self._link, packed, start, inverted)
        has_sync = frame.sync_errors <= self._link.sync.lock_errors
        return frame if has_sync or self._has_aux_sync(start - AUX_SYNC_BITS, inverted) else None

    def _has_aux_sync(self, at: int, inverted: bool) -> bool:
        if at < self.bits.start:
            return False
        field = self.bits.extract(at, AUX_SYNC_BITS, inverted)
        return wrong_bits(field, 0, PACKED_AUX_SYNC, AUX_SYNC_BITS) <= AUX_SYNC_IN_PLACE


class RunReader(SecondReader):
    """For a link with no auxiliary sync. It looks for runs of sync patterns."""

    def add_to(self, frames: Iterable[Frame], settled: int | None) -> Iterator[Frame]:
        for frame in frames:
            yield from self._search_to(frame.position)
            yield from self._search(frame.position - self._size, frame.position + self._size)
            self._done = self._next = frame.position + self._size
            yield frame
        yield from self._search_to(self.bits.end if settled is None else settled)
        if settled is None:
            yield from self._search(self.bits.end - self._size, self.bits.end)
        self.bits.forget_before(self._next - RUN * self._size)

    def _search_to(self, end: int) -> Iterator[Frame]:
        """In blocks of one length, so that it does not matter how the stream is cut up."""
        while (last := self._next + HISTORY * self._size) + RUN * self._size <= end:
            yield from self._search(last, last + RUN * self._size)
            self._next = max(last, self._done)

    def _search(self, last: int, end: int) -> Iterator[Frame]:
        """The frames that start by `last`, judged on the bits before `end`."""
        first, last = max(self._next, self._done) - self._slip, last + self._slip
        if last < first:
            return
        start = max(self._next - RUN * self._size, 0)
        bits = self.bits.extract(start, (end - start) // 8 * 8)
        taken: list[RunFrame] = []
        for found in sorted(frames_in_runs(bits, self._link, (self._done - start, end - start))):
            room = all(
                abs(found.position - one.position) >= self._size - self._slip for one in taken
            )
            taken += [found] * (room and first <= start + found.position <= last)
        for position, inverted in sorted((start + one.position, one.inverted) for one in taken):
            packed = self.bits.extract(position, self._size, inverted)
            self.count += 1
            self._done = position + self._size
            yield Frame.from_packed(self._link, packed, position, inverted)


def second_reader_for(link: Link) -> SecondReader | None:
    if link.has_aux_sync:
        return AuxSyncReader(link)
    return RunReader(link) if link.sync.pattern_bits >= LEAST_PATTERN_BITS else None
