"""The box as other threads reach it. The web panel and the archive use nothing else."""

import socket
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial

from sgp.box.machine import CLEAR, ENTER, MODE, Face
from sgp.errors import SgpError
from sgp.server.console.switchboard import Switchboard
from sgp.server.engines.engine import BoxEngine, PassStore
from sgp.server.events import EventLog
from sgp.server.input.signal_meter import SignalMeter
from sgp.server.order import Fact, Request
from sgp.server.sockets import receive

_KEY_NAMES = {"ENTER": ENTER, "CLEAR": CLEAR, "MODE": MODE}
_REPLY_SECONDS = 120  # Longer than a disk may take to spin up.


def _request(line: str) -> Request:
    return Request(line.encode(errors="replace"), facts=Fact.BY_HAND)


class Remote:
    """All but the calls of a `Port` may come from any thread."""

    def __init__(
        self,
        engine: BoxEngine,
        switchboard: Switchboard,
        event_log: EventLog,
        meter: SignalMeter | None,
    ) -> None:
        self.event_log = event_log
        self.meter = meter
        """It shows the receiver in front of the box, if the input is I/Q."""
        self.settings = engine.settings
        self._engine = engine
        self._switchboard = switchboard
        self._face = engine.machine.face
        self._keypad = switchboard.connect()
        self._keys: deque[Request] = deque()
        self._requests: deque[tuple[Request, Future[str]]] = deque()
        self._running: list[Future[str]] = []
        self._wakeup, self._waker = socket.socketpair()
        self._wakeup.setblocking(False)
        self._waker.setblocking(False)

    def view(self) -> Face:
        return self._face

    def press(self, key: str) -> None:
        """A hex digit, "ENTER", "CLEAR" or "MODE"."""
        self._keys.append(_request(f"SERV:PRES {_KEY_NAMES.get(key, key)}"))
        self._wake()

    def scpi(self, line: str) -> str:
        """Run one console line. The reply is empty if there was none."""
        request = _request(line)
        if Fact.WATCHES in request.facts:
            request.facts |= Fact.INTERNAL
        return self._run(request)

    def _run(self, request: Request) -> str:
        reply: Future[str] = Future()
        self._requests.append((request, reply))
        self._wake()
        try:
            return reply.result(_REPLY_SECONDS)
        except TimeoutError:
            raise SgpError("the box does not answer; check its disk") from None

    def read_pass(self, number: int) -> Iterator[bytes]:
        """The stored bits, read through a handle of the caller's own."""
        with self.open_volume() as volume:
            yield from volume.read_pass(number)

    @contextmanager
    def open_volume(self) -> Iterator[PassStore]:
        """The volume may list a pass that is still open too, as its last."""
        with self._engine.open_disk() as volume:
            volume.mount()
            yield volume

    def delete_pass(self, number: int, renumberings: int) -> bool:
        """Delete it, unless the event log's `renumberings` has moved on or the disk is in use."""

        def is_safe() -> bool:
            box = self.event_log
            return renumberings == box.renumberings and not (box.is_storing or box.is_replaying)

        line = f"DISK:DEL {number};COUN?".encode()
        return bool(self._run(Request(line, facts=Fact.INTERNAL, only_if=is_safe)))

    def _wake(self) -> None:
        """Cut the loop's sleep short."""
        with suppress(OSError):
            self._waker.send(b"!")

    def service(self, now: float) -> None:
        receive(self._wakeup, 4096)
        self._face = self._engine.machine.face
        while self._keys:
            self._keypad.add(self._keys.popleft())
        self._running = [reply for reply in self._running if not reply.done()]
        while self._requests:
            request, reply = self._requests.popleft()
            self._running.append(reply)
            self._switchboard.run(request, partial(self._answer, reply))

    def _answer(self, reply: Future[str], text: str) -> None:
        self._face = self._engine.machine.face
        reply.set_result(text)

    def descriptors(self) -> tuple[list[int], list[int]]:
        return [self._wakeup.fileno()], []

    def close(self) -> None:
        for reply in (*self._running, *(reply for _, reply in self._requests)):
            if not reply.done():
                reply.set_exception(SgpError("the box has been switched off"))
        self._wakeup.close()
        self._waker.close()
