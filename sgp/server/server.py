"""The loop that joins a box of any engine to its ports.

It runs in one thread and never waits for a client. Each turn serves the consoles, then the
input, lets the box work for a slice, hands out what came of it, and sleeps if there is no work.
"""

import select
import time
from collections.abc import Callable
from contextlib import nullcontext

from sgp.box.machine import Machine
from sgp.errors import SgpError
from sgp.link.errors import BoardError
from sgp.server.console.switchboard import Switchboard
from sgp.server.events import EventLog
from sgp.server.input.inlet import Inlet
from sgp.server.input.stall_reader import StallReader
from sgp.server.notes import PassNotes
from sgp.server.options import Options
from sgp.server.order import Fact, Place, Request
from sgp.server.outlet import Outlet
from sgp.server.pacer import Pacer
from sgp.server.sockets import Listener, Port

_IDLE_TICK = 0.05  # seconds
_PACED_TICK = 0.005
_REPLAY_SLICE = 1 << 19
_REPLAY_CATCH_UP_SECONDS = 0.1
_ROOM_SECONDS = 60  # Other programs fill the host's file system too.
_ANSWER_SECONDS = 600  # A simulated box that spins up a disk is slow.
_SHUTDOWN_SECONDS = 30  # With no bit taken.
_SECOND_SIGNAL_SECONDS = 1.0  # A closing terminal sends two at once.
_CHANGES_ROOM = ("MODE", "STORED", "DELETED", "FORMATTED", "MOUNTED")


class Server:
    def __init__(
        self, machine: Machine, input_port: Listener, output_port: Listener, options: Options
    ) -> None:
        self.ports: list[Port] = []
        """The consoles, which the owner adds and closes."""
        self.taps: list[Callable[[bytes], None]] = []
        """Each is shown the output, and must not block."""
        self.outlet = Outlet(output_port, is_watched=options.demo)
        self.event_log = EventLog(self.outlet.end_replay, PassNotes(options.state))
        self.switchboard: Switchboard = Switchboard(
            machine, lambda request, now: self.inlet.place(request, now), self.event_log.take
        )
        self.inlet = Inlet(
            machine, input_port, self.outlet, self.event_log, self.switchboard.ask, options
        )
        self._stall_reader = StallReader(self.inlet.keep_reading) if options.radios else None
        self.outlet.on_unread = self._report_unread
        self.wait_for_box: Callable[[BoardError], None] = lambda _error: None
        """Called when a board has gone. It returns when that is back, or `stand_by` says to."""
        self.has_other_master: Callable[[float], bool] = lambda _now: False
        """Whether a PC works the box through its USB port. The server then asks nothing."""
        self.event_log.listeners.append(self._follow_room)
        self.is_off = False
        """It was switched off in good order."""
        self._machine = machine
        self._replay_pacer = (
            Pacer(_REPLAY_CATCH_UP_SECONDS, time.monotonic()) if options.paced else None
        )
        self._room_due_at = 0.0
        self._stopped_at: float | None = None
        self._is_forced = False

    def ask(self, line: str) -> str:
        """Run one console line before the ports are served. Gives the reply, or nothing."""
        replies: list[str] = []
        self.switchboard.ask(line, replies.append)
        deadline = time.monotonic() + _ANSWER_SECONDS
        while not replies:
            if time.monotonic() > deadline:
                raise SgpError("the box does not answer on its console; check its disk")
            self._run_box(time.monotonic())
        return replies[0]

    def stop(self) -> None:
        """Make `run` return. A signal handler may call this, and again to leave bits untaken."""
        now = time.monotonic()
        self._stopped_at = self._stopped_at or now
        self._is_forced |= now >= self._stopped_at + _SECOND_SIGNAL_SECONDS

    def run(self) -> None:
        """Serve until `stop`; then take the bits that came before it, and close an open pass."""
        while not self._stopped_at:
            self._serve_ports()
            self._watch_room(time.monotonic())
            try:
                self.turn(time.monotonic())
            except BoardError as error:
                self.wait_for_box(error)
                if self._stopped_at:
                    self.is_off = True
                    return
            self._serve_ports()
            self._sleep(time.monotonic(), self.ports)
        self._take_what_was_sent()
        self._serve_ports()  # For the last replies.
        self._wind_down()

    def lose_box(self) -> None:
        """What the box was working on has gone with it."""
        self.switchboard.drop_line()
        self.inlet.note_loss()

    def stand_by(self) -> bool:
        """Serve the ports for a moment while there is no box. False once it is time to stop."""
        self._serve_ports()
        self.inlet.receive(time.monotonic(), [])
        self._wait_for_ports(self.ports, _IDLE_TICK)
        return not self._stopped_at

    def turn(self, now: float, shutdown: Request | None = None) -> None:
        """The consoles were read just before. No bit that came after `shutdown` is taken."""

        def bits_must_wait() -> bool:
            is_over = shutdown and self.inlet.place(shutdown, now) is not Place.AFTER
            return bool(is_over) or self.switchboard.holds_bits(now)

        self.inlet.feed(now, bits_must_wait)
        self.inlet.receive(now, self.switchboard.waiting(now) + ([shutdown] if shutdown else []))
        self._run_box(now)

    def _serve_ports(self) -> None:
        now = time.monotonic()
        for port in (*self.ports, self.outlet):
            port.service(now)

    def _run_box(self, now: float) -> None:
        self.switchboard.dispatch(now)
        with self._stall_reader.allowed() if self._stall_reader else nullcontext():
            self._machine.run(self._replay_room(now))
        if output := self._machine.read_bits():
            replayed = b"" if self.switchboard.is_looping_back else self._machine.replayed
            self.outlet.put(output, time.monotonic(), replayed)
            for tap in self.taps:
                tap(output)
            if self._replay_pacer:
                self._replay_pacer.spend(len(replayed))
        self.switchboard.collect(time.monotonic())

    def _replay_room(self, now: float) -> int:
        if self._stopped_at:
            return 0
        if self._replay_pacer:
            return self._replay_pacer.allowance(now)
        return 0 if self.outlet.is_backed_up(now) else _REPLAY_SLICE

    def _report_unread(self) -> None:
        if not self.has_other_master(time.monotonic()):
            self.switchboard.ask("SYST:ERR:UNR")

    def _follow_room(self, event: str) -> None:
        if event in _CHANGES_ROOM:
            self._room_due_at = 0

    def _watch_room(self, now: float) -> None:
        def note(reply: str) -> None:
            free, _, capacity = reply.partition(",")
            if free.isdigit() and capacity != "0":
                self.event_log.note_room(int(free))

        is_due = now >= self._room_due_at and not self.has_other_master(now)
        if is_due and self.event_log.is_store_mode and not self.event_log.is_storing:
            self._room_due_at = now + _ROOM_SECONDS
            self.switchboard.ask("DISK:FREE?", note)

    def _sleep(self, now: float, consoles: list[Port]) -> None:
        if self._machine.busy or self.switchboard.has_work(now) or self.inlet.has_work(now):
            return
        paced = self._replay_pacer or self.inlet.is_pacing
        self._wait_for_ports(consoles, _PACED_TICK if paced else _IDLE_TICK)

    def _wait_for_ports(self, consoles: list[Port], seconds: float) -> None:
        to_read, to_write = self.inlet.descriptors(), []
        for port in (*consoles, self.outlet):
            reads, writes = port.descriptors()
            to_read += reads
            to_write += writes
        select.select(to_read, to_write, [], seconds)

    def _take_what_was_sent(self) -> None:
        """The signal keeps in order with the bits, and with the commands, as a command does."""
        self._serve_ports()
        self.inlet.drain()
        shutdown = Request(b"", facts=Fact.SHUTDOWN)
        self.inlet.receive(time.monotonic(), [shutdown])
        fed, deadline = -1, 0.0
        while not self._is_forced:
            now = time.monotonic()
            if fed != self.inlet.fed:
                fed, deadline = self.inlet.fed, now + _SHUTDOWN_SECONDS
            has_bits = self.inlet.place(shutdown, now) is Place.AFTER
            if now > deadline or not (has_bits or self.switchboard.has_changes):
                return
            self.outlet.service(now)
            self.turn(now, shutdown)
            self._sleep(time.monotonic(), [])

    def _wind_down(self) -> None:
        self.inlet.stop_clock()
        self.switchboard.hang_up()
        if self.event_log.is_replaying:
            self.switchboard.ask("DISK:ABOR")
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        while (now := time.monotonic()) < deadline:
            self.outlet.service(now)
            if self._machine.input_pending or self.switchboard.has_changes:
                self._run_box(now)
            elif self.outlet.is_drained(now):
                break
            else:
                select.select(*self.outlet.descriptors(), [], _IDLE_TICK)
        self.inlet.receive(now, [])  # For the log, which names what came too late.
        self.is_off = not self._machine.input_pending

    def close(self) -> None:
        if self._stall_reader:
            self._stall_reader.close()
        self.inlet.close(self.is_off)
        self.outlet.close()
        self.event_log.notes.close()
