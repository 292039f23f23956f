"""The input connector: one stream at a time, from whichever source has one.

Senders are read ahead of the box, so that it is known what they sent before a console line, and
whether they have finished. order.py says which of the two goes first.
"""

import logging
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sgp.box.machine import Machine
from sgp.server.events import EventLog
from sgp.server.input.receiver import LiveReceiver
from sgp.server.input.sample_spool import SampleSpool
from sgp.server.input.signal_meter import SignalMeter
from sgp.server.input.sources import InputSource, Sender
from sgp.server.input.spool import Piece, Spool
from sgp.server.options import Options
from sgp.server.order import Fact, Place, Request, place
from sgp.server.outlet import Outlet
from sgp.server.pacer import Pacer
from sgp.server.sockets import Listener

GIVE_WAY_SECONDS = 10.0  # A stream that is silent for so long gives way to a waiting sender.
READ_AHEAD_BYTES = 8 << 20  # More than the two ends of a Linux socket hold.
MOST_BYTES = 128 << 20  # More than a pass.
MOST_SENDERS = 256
IDLE_SECONDS = 1.0  # With so many connected, one that is silent for this long makes way.
SETTLE_SECONDS = 15
_CATCH_UP_SECONDS = 1.0  # A paced stream keeps its rate across a slow disk write.

_log = logging.getLogger(__name__)


@dataclass
class _Stream:
    spool: Spool
    pacer: Pacer | None
    size: int = 0
    stopped: bool = False
    overtaken: bool = False
    may_start: bool = True


class Inlet:
    def __init__(
        self,
        machine: Machine,
        listener: Listener,
        outlet: Outlet,
        event_log: EventLog,
        ask: Callable[[str, Callable[[str], None]], None],
        options: Options,
    ) -> None:
        """`ask` runs a console line of the server's own, and passes on its reply."""
        self.last_unstored = ""
        """The last sender that got no receipt because the box did not store its pass."""
        self.fed = 0
        """Bytes given to the box."""
        self.meter = SignalMeter()
        self._machine = machine
        self._listener = listener
        self._outlet = outlet
        self._event_log = event_log
        self._watch = event_log.watch
        self._ask = ask
        self._last_played: Spool | None = None
        self._paced = options.paced
        self._silence = options.silence
        self._port_radio = options.port_radio
        self._spools: list[Spool] = []
        self._held_source: InputSource | None = None
        self._source_waits = False
        self._stream: _Stream | None = None

    def attach(self, source: InputSource, wait_for_reader: bool) -> None:
        """Take bits from `source` too."""
        self._held_source, self._source_waits = source, wait_for_reader

    # From the sources

    def receive(self, now: float, waiting: Iterable[Request]) -> None:
        """While a request waits, read further: the sockets may hold the end of a stream."""
        self._accept(now)
        if self._held_source and (self._outlet.has_reader or not self._source_waits):
            self._spools.append(self._open_spool(self._held_source, now))
            self._held_source = None
        limit = max((self._read_ahead(request) for request in waiting), default=READ_AHEAD_BYTES)
        for spool in self._spools:
            room = MOST_BYTES - sum(other.memory for other in self._spools if other is not spool)
            spool.fill(now, max(1, min(limit, room)) if spool.source.is_sender else 1)
            self._check_silence(spool, now)

    def _accept(self, now: float) -> None:
        while self._can_accept(now) and (connection := self._listener.accept()):
            if len(self._spools) >= MOST_SENDERS and (idle := self._idlest(now)):
                _log.warning(
                    "dropped the idle connection from %s for a new sender, as %d are connected",
                    *(idle.source.name, MOST_SENDERS),
                )
                self._spools.remove(idle)
                idle.source.finish(whole=False)
            self._spools.append(self._open_spool(Sender(connection, self._port_radio), now))
            if len(self._spools) == MOST_SENDERS and not self._idlest(now):
                _log.info("%d senders are connected, so a further one may wait", MOST_SENDERS)

    def _can_accept(self, now: float) -> bool:
        return len(self._spools) < MOST_SENDERS or self._idlest(now) is not None

    def _idlest(self, now: float) -> Spool | None:
        playing = self._stream and self._stream.spool
        idle = [
            spool
            for spool in self._spools
            if spool.source.can_reconnect and spool.is_empty and spool is not playing
            if now >= spool.heard_at + IDLE_SECONDS
        ]
        return min(idle, key=lambda spool: spool.heard_at, default=None)

    def _open_spool(self, source: InputSource, now: float) -> Spool:
        if source.radio:
            receiver = LiveReceiver(source.radio, source.name, self.meter)
            return SampleSpool(source, now, receiver, self._paced)
        return Spool(source, now)

    def _read_ahead(self, request: Request) -> int:
        if not request.read_ahead:
            is_query = Fact.QUERY in request.facts
            held = [one.samples.memory if is_query else one.memory for one in self._spools]
            request.read_ahead = READ_AHEAD_BYTES + max([READ_AHEAD_BYTES * is_query, *held])
        return request.read_ahead

    def keep_reading(self) -> None:
        """The box is holding up the loop, and this is called from another thread."""
        for spool in self._spools:
            spool.keep_reading(time.monotonic())

    def _check_silence(self, spool: Spool, now: float) -> None:
        if self._paced and not spool.is_empty:  # These bits are still on the wire.
            spool.heard_at = now
        silent = now - spool.heard_at
        if self._silence and silent >= self._silence:
            spool.stop(f"{self._silence:g} s of silence")
        elif silent >= GIVE_WAY_SECONDS and self._has_other_bits(spool):
            spool.stop("silence, with another sender waiting")

    def _has_other_bits(self, spool: Spool) -> bool:
        return any(other.bits for other in self._spools if other is not spool)

    # To the box

    def feed(self, now: float, must_wait: Callable[[], bool]) -> None:
        """Give the box what was received in an earlier turn, until a console line is due."""
        if self._stream and self._stream.stopped and not self._machine.input_pending:
            self._end_stream()
        self._send_receipts()
        if not self._stream and not must_wait():
            self._stream = self._begin(now)
        if not (stream := self._stream):
            return
        bits = stream.spool.bits
        if stream.spool.source.is_live and self._has_other_bits(stream.spool):
            self.stop_clock("a sender's arrival")
        if self._is_off_the_air(stream.spool):
            self.stop_clock("a replay")
        while bits and not stream.stopped:
            if bits[0].stop_cause:
                self.stop_clock(bits.take().stop_cause)
            elif (room := self._room(stream, now)) and not must_wait():
                self._write(stream, bits.take(room))
            else:
                break

    def note_loss(self) -> None:
        """The box has dropped some of what it was given, so the sender gets no receipt."""
        if self._stream:
            self._stream.spool.has_loss = True

    def _end_stream(self) -> None:
        if self._stream:
            self._stream.spool.has_loss |= not self._watch.end_stream()
            self._stream = None

    def _is_off_the_air(self, spool: Spool) -> bool:
        return spool.source.yields_to_replay and self._event_log.is_replaying

    def _playable(self) -> list[Spool]:
        return [spool for spool in self._spools if spool.bits and not self._is_off_the_air(spool)]

    def _send_receipts(self) -> None:
        for spool in self._spools[:]:
            in_use = self._stream and self._stream.spool is spool
            if spool.source.is_exhausted and spool.is_empty and not in_use:
                self._spools.remove(spool)
                if spool.has_loss:
                    self.last_unstored = spool.source.name
                spool.source.finish(whole=not (spool.has_refused or spool.has_loss))

    def _begin(self, now: float) -> _Stream | None:
        def rank(spool: Spool) -> tuple[bool, float]:
            return spool.source.is_live, spool.bits[0].sent.first.latest

        spool = min(self._playable(), key=rank, default=None)
        if not spool:
            return None
        _log.info("the clock started: bits from %s", spool.source.name)
        paced = self._paced or spool.source.is_live
        stream = _Stream(spool, Pacer(_CATCH_UP_SECONDS, now) if paced else None)
        self._watch.start_stream(spool.source)
        self._last_played = spool
        if spool.source.radio:  # The receiver's lock is the clock, and all that it gives is stored.
            stream.may_start = False
            self._ask("STOR:TRIG:ONCE", lambda _reply: setattr(stream, "may_start", True))
        return stream

    def _room(self, stream: _Stream, now: float) -> int:
        if not stream.may_start:
            return 0
        if stream.pacer:
            return min(self._machine.input_room, stream.pacer.allowance(now))
        return 0 if self._waits_for_reader(now) else self._machine.input_room

    def _waits_for_reader(self, now: float) -> bool:
        return self._outlet.is_backed_up(now) and not self._event_log.is_store_mode

    def _write(self, stream: _Stream, piece: Piece) -> None:
        self._machine.write_bits(piece.data)
        self._watch.feed(piece.data, piece.record, self._event_log.is_store_mode)
        stream.size += len(piece.data)
        self.fed += len(piece.data)
        if stream.pacer:
            stream.pacer.spend(len(piece.data))

    def stop_clock(self, cause: str = "switching off") -> None:
        if (stream := self._stream) and not stream.stopped:
            stream.stopped = True
            self._machine.stop_clock()
            _log.info("the clock stopped after %s bytes, at %s", f"{stream.size:,}", cause)

    # The order of lines and bits

    def place(self, request: Request, now: float) -> Place:
        """Gathers the facts from which order.py decides."""
        facts = request.facts | (
            Fact.STORING if self._event_log.is_store_mode else Fact.NOT_STORING
        )
        if self._paced:
            facts |= Fact.PACED
        if self._paced or self.is_pacing or self._waits_for_reader(now):
            facts |= Fact.SLOW
        timings = [
            sent.timing(request, spool.source.is_exhausted, self._flowing_since(spool))
            for spool in self._ordered_spools()
            for sent in spool.backlog(now)
        ]
        verdict = max(place(facts | timing) for timing in timings or [Fact.LATER])
        if verdict is Place.BEFORE and Fact.ENDLESS in timings and Fact.QUERY not in facts:
            self._log_overtaking()
        return verdict

    def _flowing_since(self, spool: Spool) -> float:
        """A request that goes after this spool's bits must first wait for the playing stream."""
        if self._stream:
            playing = self._stream.spool
            return -math.inf if playing.source.is_live else playing.flowing_since
        # Samples of noise may come without end, and give no bits.
        return -math.inf if spool.bits else spool.flowing_since

    def _log_overtaking(self) -> None:
        if (stream := self._stream) and stream.spool.source.is_sender and not stream.overtaken:
            stream.overtaken = True
            name = stream.spool.source.name
            _log.info("commands go ahead of the bits from %s, which keep coming", name)

    def _ordered_spools(self) -> list[Spool]:
        """What the box plays by itself at the line's rate has not been sent until it is played."""
        return [
            spool
            for spool in self._spools
            if spool.source.is_sender or not (spool.source.is_live or self._paced)
        ]

    # The loop

    @property
    def is_pacing(self) -> bool:
        return bool(self._stream and self._stream.pacer)

    def may_resume(self, now: float) -> bool:
        """Whether the last pass closed a moment ago, on a line that may bring more of it."""
        spool, closed_at = self._last_played, self._watch.closed_at
        is_open = spool in self._spools if spool else self._machine.face.lamps["clock"]
        is_recent = closed_at is not None and now < closed_at + SETTLE_SECONDS
        return is_recent and is_open and not (spool and spool.source.is_live)

    def has_work(self, now: float) -> bool:
        """Whether `feed` would do something, if no console line is due."""
        stream = self._stream
        if any(spool.has_work for spool in self._spools):
            return True
        if not stream:
            is_done = (spool.source.is_exhausted and spool.is_empty for spool in self._spools)
            return bool(self._playable()) or any(is_done)
        if stream.stopped:
            return not self._machine.input_pending
        if not (bits := stream.spool.bits):
            return not stream.spool.source.descriptors()
        return bool(bits[0].stop_cause or self._room(stream, now))

    def descriptors(self) -> list[int]:
        hungry = [spool for spool in self._spools if not spool.is_full]
        listening = [self._listener.fileno()] * self._can_accept(time.monotonic())
        return listening + [each for spool in hungry for each in spool.source.descriptors()]

    def drain(self) -> None:
        """What has been sent goes in as fast as it can, and what has not is played no further."""
        self._held_source = None
        ordered = self._ordered_spools()
        if self._stream and self._stream.spool not in ordered:
            self.stop_clock()
        self._spools, self._paced = ordered, False
        for spool in ordered:
            spool.stop_pacing()
        if self._stream:
            self._stream.pacer = None

    def close(self, in_order: bool) -> None:
        self._end_stream()
        for spool in self._spools:
            if spool.size and spool.source.is_sender:
                left, name = f"{spool.size:,}", spool.source.name
                _log.warning("switched off before taking %s bytes or more from %s", left, name)
            spool.source.finish(whole=in_order and not (spool.size or spool.has_loss))
        self._spools.clear()
