"""The loop that joins a box of either engine to its ports.

It runs in one thread and never waits for a client. Each turn serves the consoles, then the
input, lets the box work for a slice, hands out what came of it, and sleeps if there is no work.
"""

import select
import time
from collections.abc import Callable

from sgp.box.machine import Machine
from sgp.errors import SgpError
from sgp.host.inlet import Inlet
from sgp.host.outlet import Outlet
from sgp.host.pacer import Pacer
from sgp.host.sockets import Listener, Port
from sgp.host.sources import Senders
from sgp.host.switchboard import Switchboard

_IDLE_TICK = 0.05  # seconds
_PACED_TICK = 0.005
_REPLAY_SLICE = 1 << 19
_REPLAY_CATCH_UP_SECONDS = 0.1
_ANSWER_SECONDS = 600  # A simulated box that spins up a disk is slow.
_SHUTDOWN_SECONDS = 30


class Server:
    def __init__(
        self, machine: Machine, input_port: Listener, output_port: Listener, paced: bool
    ) -> None:
        self.ports: list[Port] = []
        """The consoles, which the owner adds and closes."""
        self.taps: list[Callable[[bytes], None]] = []
        """Each is shown the output, and must not block."""
        self.outlet = Outlet(output_port)
        self.switchboard = Switchboard(machine, lambda: self.outlet.missed_bytes)
        self.inlet = Inlet(machine, self.switchboard, self.outlet, Senders(input_port), paced)
        self._machine = machine
        self._replay_pacer = Pacer(_REPLAY_CATCH_UP_SECONDS, time.monotonic()) if paced else None
        self._stopping = False

    def ask(self, line: str) -> str:
        """Run one console line before the ports are served. Gives the reply, or nothing."""
        session = self.switchboard.connect()
        session.receive(line.encode() + b"\n")
        session.closing = True
        deadline = time.monotonic() + _ANSWER_SECONDS
        while session.lines:
            if time.monotonic() > deadline:
                raise SgpError("the box does not answer on its console; check its disk")
            self._run_box(time.monotonic())
        return session.outgoing.decode().removesuffix("\n")

    def stop(self) -> None:
        """Make `run` return. A signal handler may call this."""
        self._stopping = True

    def run(self) -> None:
        """Serve until `stop`; then close an open pass and hand out what is left."""
        while not self._stopping:
            self._serve_ports()
            self.inlet.service(time.monotonic())
            self._run_box(time.monotonic())
            self._serve_ports()
            self._sleep(time.monotonic())
        self._wind_down()

    def _serve_ports(self) -> None:
        now = time.monotonic()
        for port in (*self.ports, self.outlet):
            port.service(now)

    def _run_box(self, now: float) -> None:
        if self._stopping or not self.inlet.holds_console(now):
            self.switchboard.dispatch(now)
        self._machine.run(self._replay_room(now))
        if output := self._machine.read_bits():
            self.outlet.put(output, time.monotonic())
            for tap in self.taps:
                tap(output)
            if self._replay_pacer:
                self._replay_pacer.spend(len(output))
        self.switchboard.collect(time.monotonic())

    def _replay_room(self, now: float) -> int:
        if self._stopping:
            return 0
        if self._replay_pacer:
            return self._replay_pacer.allowance(now)
        return 0 if self.outlet.is_backed_up(now) else _REPLAY_SLICE

    def _sleep(self, now: float) -> None:
        if self._machine.busy or self.switchboard.has_work(now) or self.inlet.has_work():
            return
        to_read, to_write = self.inlet.descriptors(now), []
        for port in (*self.ports, self.outlet):
            reads, writes = port.descriptors()
            to_read += reads
            to_write += writes
        paced = self._replay_pacer or self.inlet.is_pacing
        select.select(to_read, to_write, [], _PACED_TICK if paced else _IDLE_TICK)

    def _wind_down(self) -> None:
        """A command that was sent just before the signal, such as a new password, still runs."""
        self._serve_ports()
        self.inlet.stop()
        lines_ran = self.switchboard.mark()
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        while (now := time.monotonic()) < deadline:
            self.outlet.service(now)
            if self._machine.input_pending or not lines_ran():
                self._run_box(now)
            elif self.outlet.is_drained(now):
                return
            else:
                select.select(*self.outlet.descriptors(), [], _IDLE_TICK)

    def close(self) -> None:
        self.inlet.close()
        self.outlet.close()
