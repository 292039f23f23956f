"""The bits that a source has given and the box has not taken yet, with when they came."""

import math
import time
from collections import deque
from typing import NamedTuple

from sgp.server.input.signal_meter import SignalRecord
from sgp.server.input.sources import InputSource
from sgp.server.order import LONG_AGO, NEVER, Arrival, Sent

PIECE_BYTES = 128 * 1024
_LEAST_MEMORY = 256  # What a piece costs to keep, however small it is.
# After a burst this long, a pause does not prove that its sender is done.
_LONG_BURST_BYTES = 16 * 1024
_BURST_GAP_SECONDS = 0.05
_REMOTE_BURST_GAP_SECONDS = 0.25
_FLOW_STEP_SECONDS, _FLOW_STEPS = 0.25, 4


class Piece(NamedTuple):
    """Some bits or samples. One with a `stop_cause` has none, and stops the clock."""

    data: bytes = b""
    sent: Sent = LONG_AGO  # No request comes between a stream's last bits and its stop.
    record: SignalRecord | None = None  # If a receiver made these bits.
    stop_cause: str = ""

    @property
    def memory(self) -> int:
        return max(len(self.data), _LEAST_MEMORY) if self.data else 0


class PieceQueue(deque[Piece]):
    memory = 0  # bytes

    def put(self, piece: Piece) -> None:
        self.append(piece)
        self.memory += piece.memory

    def take(self, most: int = PIECE_BYTES) -> Piece:
        """The first piece, or as much of it as `most` allows."""
        piece = self.popleft()
        rest = piece._replace(data=piece.data[most:])
        if rest.data:
            self.appendleft(rest)
        self.memory += rest.memory - piece.memory
        return piece._replace(data=piece.data[:most])


class Spool:
    def __init__(self, source: InputSource, now: float) -> None:
        self.source = source
        self.bits, self.samples = PieceQueue(), PieceQueue()
        self.heard_at = now
        self.is_clocking = False
        """Bits have come since the last stop."""
        self.is_full = False
        self.has_loss = False
        """Some of what it read did not reach the disk or the output, though it should have."""
        self._arrived = self.samples if source.radio else self.bits
        self._last_sent = Sent(NEVER, math.inf, NEVER, math.inf)
        self._long_burst_bytes = _LONG_BURST_BYTES
        self._heard_times: deque[float] = deque(maxlen=_FLOW_STEPS)
        self._burst, self._burst_bytes = NEVER, 0
        self._dry_at: float | None = None  # On the wall clock.
        self._burst_ends = now

    @property
    def size(self) -> int:
        return sum(len(piece.data) for piece in (*self.bits, *self.samples))

    @property
    def memory(self) -> int:
        return self.bits.memory + self.samples.memory

    @property
    def is_empty(self) -> bool:
        return not (self.bits or self.samples)

    @property
    def has_work(self) -> bool:
        """Whether `fill` would do something, though the source had nothing more."""
        return False

    @property
    def has_refused(self) -> bool:
        """Whether some of what it read was dropped."""
        return False

    def fill(self, now: float, limit: int) -> None:
        """Read the source, until `limit` bytes of what it gives are waiting."""
        while not self.source.is_exhausted:
            self.is_full = self._arrived.memory >= limit
            if self.is_full:
                self._hear(now)  # It is held back, which is not its own silence.
                return
            asked_at = time.time()
            received = self.source.read(PIECE_BYTES)
            if received is None:
                self._stream_ended()
                return
            if not received.data:
                self._dry_at = self._dry_at or asked_at
                return
            self._add(now, *received)

    def stop_pacing(self) -> None:
        """Bits are paced as the box takes them, and only samples before that."""

    def keep_reading(self, now: float) -> None:
        """The box is holding up the loop. A sender of bits can wait for it."""

    def _stream_ended(self) -> None:
        self.stop(self.source.ending)
        self._burst_bytes = 0

    def _add(self, now: float, data: bytes, first: Arrival, last: float) -> None:
        if not self._burst_bytes or (self._dry_at and not self._is_in_burst(now)):
            self._burst, self._burst_bytes, self._dry_at = first, 0, None
        self._last_sent = Sent(first, last, self._burst, self._queued_until)
        self._arrived.put(Piece(data, self._last_sent))
        self._burst_bytes += len(data)
        self._dry_at, self.is_clocking = None, True
        self._burst_ends = now + (
            _REMOTE_BURST_GAP_SECONDS if self.source.is_remote else _BURST_GAP_SECONDS
        )
        self._hear(now)

    @property
    def _queued_until(self) -> float:
        """A sender on this machine has nothing queued once its socket has run dry."""
        return self._dry_at if self._dry_at and not self.source.is_remote else time.time()

    def _is_in_burst(self, now: float) -> bool:
        return self._burst_bytes >= self._long_burst_bytes and now < self._burst_ends

    def _hear(self, now: float) -> None:
        self.heard_at = now
        if not self._heard_times or now >= self._heard_times[-1] + _FLOW_STEP_SECONDS:
            self._heard_times.append(now)

    def stop(self, cause: str) -> None:
        if self.is_clocking:
            self.is_clocking = False
            self._arrived.put(Piece(stop_cause=cause))

    def backlog(self, now: float) -> list[Sent]:
        """When the earliest bits that it holds, or is about to get, were sent."""
        if not self.is_empty:
            return [(self.bits or self.samples)[0].sent]
        if self.is_clocking and (self.is_full or self._is_in_burst(now)):
            return [Sent(NEVER, math.inf, self._burst, self._queued_until)]
        return []

    @property
    def flowing_since(self) -> float:
        """The start of the last second in which its source kept sending, if it still does."""
        keeps_on = self.is_clocking and len(self._heard_times) == _FLOW_STEPS
        return self._heard_times[0] if keeps_on else -math.inf
