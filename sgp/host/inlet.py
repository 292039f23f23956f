"""The input connector: one stream at a time, from whichever source has one.

A script sends `MODE STORe`, then its bits, then `DISK:COUNt?`, and waits for nothing in between.
So bits that follow a pause wait for the console's commands, and later lines wait for the bits.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sgp.box.machine import Machine
from sgp.host.outlet import Outlet
from sgp.host.pacer import Pacer
from sgp.host.sources import Senders, Source
from sgp.host.switchboard import Switchboard

SILENCE_SECONDS = 10.0  # A stream that is silent for so long gives way to a waiting sender.
OVERTAKE_SECONDS = 1.0  # A console line waits no longer for bits; PyVISA gives up at 2 s.
_CATCH_UP_SECONDS = 1.0  # A paced stream keeps its rate across a slow disk write.


@dataclass
class _Stream:
    source: Source
    pacer: Pacer | None
    heard_at: float
    paused: bool = True
    """The last read took all that there was."""
    kept_up: bool = True
    """The box had dealt with all earlier bits by then, which the simulated FPGA seldom has."""
    held: bytes = b""
    """The first bits after a pause."""
    commands_ran: Callable[[], bool] | None = None
    """What they wait for. It is set a turn later, when the consoles have been read once more."""
    ended: bool = False


class Inlet:
    def __init__(
        self,
        machine: Machine,
        switchboard: Switchboard,
        outlet: Outlet,
        senders: Senders,
        paced: bool,
    ) -> None:
        self._machine = machine
        self._switchboard = switchboard
        self._outlet = outlet
        self._senders = senders
        self._paced = paced
        self._source: Source | None = None
        self._source_waits = False
        self._stream: _Stream | None = None
        self._overtake_at: float | None = None

    def attach(self, source: Source, wait_for_reader: bool) -> None:
        """Take bits from `source` whenever no sender has the input."""
        self._source, self._source_waits = source, wait_for_reader

    @property
    def is_pacing(self) -> bool:
        return bool(self._stream and self._stream.pacer)

    def service(self, now: float) -> None:
        if self._stream and self._stream.ended and not self._machine.input_pending:
            self._stream.source.finish()
            self._stream = None
        stream = self._stream = self._stream or self._begin(now)
        if stream and stream.held:
            stream.commands_ran = stream.commands_ran or self._switchboard.mark()
            if stream.commands_ran():
                self._release(stream)
        elif stream and not stream.ended:
            self._carry(stream, now)

    def holds_console(self, now: float) -> bool:
        """Whether the console's next line should wait for bits that came before it."""
        stream = self._stream
        if stream and stream.held:
            return not stream.commands_ran
        if not (stream and self._is_soon_through(stream)):
            self._overtake_at = None
            return False
        if self._overtake_at is None and self._switchboard.has_work(now):
            self._overtake_at = now + OVERTAKE_SECONDS
        return self._overtake_at is None or now < self._overtake_at

    def _is_soon_through(self, stream: _Stream) -> bool:
        under_way = self._machine.input_pending or not stream.paused
        return under_way and not stream.pacer and (stream.kept_up or stream.ended)

    def _offered(self) -> list[Source]:
        if self._outlet.has_reader:
            self._source_waits = False
        if self._source and not self._source_waits:
            return [self._senders, self._source]
        return [self._senders]

    def _begin(self, now: float) -> _Stream | None:
        for source in self._offered():
            if source.begin():
                pacer = Pacer(_CATCH_UP_SECONDS, now) if self._paced or source.live else None
                return _Stream(source, pacer, now)
        return None

    def _room(self, stream: _Stream, now: float) -> int:
        if stream.pacer:
            return min(self._machine.input_room, stream.pacer.allowance(now))
        if self._outlet.is_backed_up(now) and not self._machine.storing:
            return 0
        return self._machine.input_room

    def _carry(self, stream: _Stream, now: float) -> None:
        stream.kept_up = not self._machine.input_pending
        room = self._room(stream, now)
        if not room:
            if not stream.pacer:  # It is held back, which is not its own silence.
                stream.heard_at = now
            return
        data = stream.source.read(room)
        if data:
            stream.held, stream.heard_at = data, now
            if stream.pacer:
                stream.pacer.spend(len(data))
            if not stream.paused:
                self._release(stream)
        stream.paused = len(data or b"") < room
        gives_way = stream.source.live or now > stream.heard_at + SILENCE_SECONDS
        if data is None or (gives_way and self._senders.has_caller()):
            self.stop()

    def _release(self, stream: _Stream) -> None:
        self._machine.write_bits(stream.held)
        stream.held, stream.commands_ran = b"", None

    def stop(self) -> None:
        """End the stream, if there is one, and stop the clock."""
        if self._stream and not self._stream.ended:
            self._release(self._stream)
            self._stream.ended = True
            self._machine.stop_clock()

    def has_work(self) -> bool:
        """Whether bits are held, or their sender is owed a receipt."""
        stream = self._stream
        if not stream:
            return False
        return bool(stream.held) or (stream.ended and not self._machine.input_pending)

    def descriptors(self, now: float) -> list[int]:
        if not self._stream:
            return [descriptor for source in self._offered() for descriptor in source.descriptors()]
        if self._stream.ended or not self._room(self._stream, now):
            return []
        return self._stream.source.descriptors()

    def close(self) -> None:
        self._senders.finish()
