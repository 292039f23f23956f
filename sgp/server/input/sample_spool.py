"""A spool for a source of I/Q samples. They are read as bits are, and demodulated as they wait.

So they keep their order among the console's lines, and a box that is slower than the radio falls
behind by bits, which take a sixtieth of the room.
"""

import logging

from sgp.server.input.receiver import LiveReceiver
from sgp.server.input.signal_meter import SignalRecord
from sgp.server.input.sources import InputSource
from sgp.server.input.spool import PIECE_BYTES, Piece, Spool
from sgp.server.order import Sent
from sgp.server.pacer import Pacer

MOST_BIT_BYTES = 96 << 20  # A pass, for a box that takes none of it meanwhile.
STALL_BYTES = 64 << 20  # Over 5 s of 16-bit samples at 3 million a second.
_TURN_BYTES = 1 << 20  # Some milliseconds of work.
_PAUSE_SECONDS = 0.3  # A radio sends its blocks more often than this.
_LONG_BURST_SIGNAL_SECONDS = 0.2
_CATCH_UP_SECONDS = 1.0
_PACE_MARGIN = 1.001  # A radio whose clock is fast must not be held back.

_log = logging.getLogger(__name__)


class SampleSpool(Spool):
    def __init__(
        self, source: InputSource, now: float, receiver: LiveReceiver, paced: bool
    ) -> None:
        super().__init__(source, now)
        self._receiver = receiver
        self._held: Sent | None = None  # When the samples came whose bits the receiver holds back.
        self._has_bits = False
        self._is_behind = False
        self._pacer = Pacer(_CATCH_UP_SECONDS, now) if paced else None

    @property
    def has_work(self) -> bool:
        """The loop's tick is soon enough for paced samples."""
        return bool(self.samples) and self._has_room and not self._pacer

    @property
    def has_refused(self) -> bool:
        return self._receiver.has_refused

    @property
    def _has_room(self) -> bool:
        return self.bits.memory < MOST_BIT_BYTES if self.source.is_sender else not self.bits

    def fill(self, now: float, limit: int) -> None:
        super().fill(now, limit)
        budget = self._budget(now)
        while budget > 0 and self.samples and self._has_room:
            piece = self.samples.take(budget if self._pacer else PIECE_BYTES)
            budget -= len(piece.data)
            if piece.stop_cause:
                self._put(self._receiver.flush())
                self._end(piece.stop_cause)
                self._receiver.restart(is_last=piece.stop_cause == self.source.ending)
            else:
                self._demodulate(piece)
        if self._held and not self.samples and now >= self.heard_at + _PAUSE_SECONDS:
            self._put(self._receiver.preview())
            self._held = None
        self._long_burst_bytes = max(
            self._long_burst_bytes, int(_LONG_BURST_SIGNAL_SECONDS * self._receiver.bytes_a_second)
        )
        self._tell_if_behind()

    def _budget(self, now: float) -> int:
        """Paced samples come at the rate at which they were taken, noise and all."""
        if not self._pacer:
            return _TURN_BYTES
        if rate := self._receiver.bytes_a_second:
            self._pacer.bytes_a_second = rate * _PACE_MARGIN
        return min(self._pacer.allowance(now), _TURN_BYTES)

    def _demodulate(self, piece: Piece) -> None:
        if self._pacer:
            self._pacer.spend(len(piece.data))
        self._held = piece.sent
        self._put(self._receiver.feed(piece.data))
        if cause := self._receiver.loss:
            self._end(cause)

    def stop_pacing(self) -> None:
        self._pacer = None

    def keep_reading(self, now: float) -> None:
        if self.source.is_sender:
            super().fill(now, STALL_BYTES)

    def _put(self, bits: bytes, record: SignalRecord | None = None) -> None:
        if bits:
            record = record or self._receiver.record
            self.bits.put(Piece(bits, self._held or self._last_sent, record))
            self._has_bits = True

    def _end(self, cause: str) -> None:
        record = self._receiver.record
        self._put(self._receiver.stop(), record)
        if self._has_bits:
            self.bits.put(Piece(stop_cause=cause))
        self._held, self._has_bits = None, False

    def _stream_ended(self) -> None:
        self.is_clocking = True  # Even after a silence, the next stream starts a new file.
        super()._stream_ended()

    def _tell_if_behind(self) -> None:
        is_behind = self.source.is_sender and self.is_full and not self._has_room
        if is_behind and not self._is_behind:
            _log.warning(
                "the box is a whole pass behind %s, which now has to wait; a radio that cannot "
                "wait loses samples",
                self.source.name,
            )
        self._is_behind = is_behind or (self._is_behind and bool(self.bits))

    def backlog(self, now: float) -> list[Sent]:
        held = [self._held] if self._held and self._has_bits and self.is_empty else []
        return super().backlog(now) + held
