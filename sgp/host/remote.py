"""The box as other threads reach it. The web panel uses this and nothing else."""

import socket
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, suppress

from sgp.box.machine import CLEAR, ENTER, KEYS, MODE, Face, Machine
from sgp.errors import SgpError, UsageError
from sgp.host.sockets import receive
from sgp.host.switchboard import Session, Switchboard
from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import open_target
from sgp.scsi.volume import Volume

_KEY_NAMES = {"ENTER": ENTER, "CLEAR": CLEAR, "MODE": MODE}
_REPLY_SECONDS = 120  # Longer than a disk may take to spin up.


class Remote:
    """`view`, `press`, `scpi` and `read_pass` may be called from any thread."""

    def __init__(self, machine: Machine, switchboard: Switchboard, disk: str) -> None:
        self._machine = machine
        self._switchboard = switchboard
        self._disk = disk
        self._face = machine.face
        self._keys: deque[str] = deque()
        self._requests: deque[tuple[str, Future[str]]] = deque()
        self._running: list[tuple[Session, Future[str]]] = []
        self._bell, self._bell_push = socket.socketpair()
        self._bell.setblocking(False)
        self._bell_push.setblocking(False)

    def view(self) -> Face:
        return self._face

    def press(self, key: str) -> None:
        """A hex digit, "ENTER", "CLEAR" or "MODE"."""
        key = _KEY_NAMES.get(key, key)
        if len(key) != 1 or key not in KEYS:
            raise UsageError("there is no such key")
        self._keys.append(key)
        self.wake()

    def scpi(self, line: str) -> str:
        """Run one console line. The reply is empty if there was none."""
        reply: Future[str] = Future()
        self._requests.append((line, reply))
        self.wake()
        try:
            return reply.result(_REPLY_SECONDS)
        except TimeoutError:
            raise SgpError("the box does not answer; check its disk") from None

    def read_pass(self, number: int) -> Iterator[bytes]:
        """The stored bits, read through a handle of the caller's own."""
        with closing(open_target(self._disk, read_only=True)) as target:
            yield from Volume(Initiator(target)).read_pass(number)

    def wake(self) -> None:
        """Cut the loop's sleep short."""
        with suppress(OSError):
            self._bell_push.send(b"!")

    def service(self, now: float) -> None:
        receive(self._bell, 4096)
        self._face = self._machine.face
        while self._keys:
            self._machine.press(self._keys.popleft())
        while self._requests:
            line, reply = self._requests.popleft()
            session = self._switchboard.connect()
            session.receive(line.encode(errors="replace") + b"\n")
            session.closing = True
            self._running.append((session, reply))
        for session, reply in self._running:
            if not session.lines:
                reply.set_result(session.outgoing.decode().removesuffix("\n"))
        self._running = [(session, reply) for session, reply in self._running if session.lines]

    def descriptors(self) -> tuple[list[int], list[int]]:
        return [self._bell.fileno()], []

    def close(self) -> None:
        for _, reply in (*self._running, *self._requests):
            reply.set_exception(SgpError("the box has been switched off"))
        self._bell.close()
        self._bell_push.close()
