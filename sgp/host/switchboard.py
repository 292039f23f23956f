"""Shares the box's one serial port among clients, a line at a time. It does no I/O.

docs/console.md, "Sharing the port", gives the framing.
"""

import re
from collections import deque
from collections.abc import Callable

from sgp.box import scpi
from sgp.box.commands import KEY_SEQUENCE
from sgp.box.errors import BoxError
from sgp.box.lines import DEVICE_CLEAR, DONE, FIRST_UNIT, FRAMED, MUST_WAIT, LineReader
from sgp.box.machine import Machine

RETRY_SECONDS = 0.05  # Between tries of a line that waits for a replay.
QUEUED_LINES = 64  # A client with so many lines queued is not read from.
UNSENT_BYTES = 64 * 1024  # A client with so much of its replies unread is not served.

_ANSWER = re.compile(b"(.*?)(?:%b|%b(.))" % (DONE, MUST_WAIT), re.DOTALL)
# Lines that cannot be meant to prepare the box for bits: queries, whose client waits, and a replay.
_FOLLOWS_BITS = re.compile(rb"[^;?]*\?(;[^;?]*\?)*\s*|:?DISK:REPL.*", re.IGNORECASE)


class Session:
    """One client's lines on their way in, and its replies on their way out."""

    def __init__(self) -> None:
        self.outgoing = bytearray()
        self.closing = False
        """No more will be received. The switchboard drops it once its lines have run."""
        self.lines_run = 0
        self._heard = True
        self._cleared_until = 0  # The lines before the last device clear, counted from the first.
        self._reader = LineReader()
        self._start_line()

    def _start_line(self) -> None:
        self.next_unit = 0
        self.retry_at: float | None = None
        self.in_flight = False
        self._replies: list[bytes] = []

    @property
    def lines(self) -> deque[bytes]:
        return self._reader.lines

    def receive(self, data: bytes) -> None:
        for index, piece in enumerate(data.split(DEVICE_CLEAR)):
            if index:
                self._reader.drop_partial()
                self._cleared_until = self.lines_run + len(self.lines)
            self._reader.feed(piece)
        if self.retry_at is not None and not self.in_flight:
            self.wait(self.next_unit, self.retry_at)

    def wait(self, unit: int, until: float) -> None:
        """Try the line again later, unless a device clear came after it."""
        self.in_flight, self.next_unit, self.retry_at = False, unit, until
        while self.lines_run < self._cleared_until:
            self.finish_line()

    def hang_up(self) -> None:
        """The client has gone. Its whole lines still run; half a line and the replies go."""
        self.closing = True
        self._heard = False
        self.outgoing.clear()

    @property
    def wants_input(self) -> bool:
        return not self.closing and len(self.lines) < QUEUED_LINES

    @property
    def end_of_setup(self) -> int:
        """What `lines_run` will be after the last line that may prepare the box for bits."""
        count = len(self.lines)
        while count and _FOLLOWS_BITS.fullmatch(self.lines[count - 1]):
            count -= 1
        return self.lines_run + count

    @property
    def held_up(self) -> bool:
        """It waits for a replay or for its client, so nothing else should wait for it."""
        return self.retry_at is not None or len(self.outgoing) >= UNSENT_BYTES

    def is_due(self, now: float) -> bool:
        if not self.lines or self.in_flight or len(self.outgoing) >= UNSENT_BYTES:
            return False
        return self.retry_at is None or now >= self.retry_at

    def add_reply(self, reply: bytes) -> None:
        if reply:
            self._replies.append(reply.removesuffix(b"\n"))

    def finish_line(self) -> None:
        if self._replies and self._heard:
            self.outgoing += b";".join(self._replies) + b"\n"
        self.lines.popleft()
        self.lines_run += 1
        self._start_line()


class Switchboard:
    def __init__(self, machine: Machine, missed_bytes: Callable[[], int]) -> None:
        self._machine = machine
        self._sessions: deque[Session] = deque()  # The one to serve next comes first.
        self._asking: Session | None = None
        self._pressing: Session | None = None
        self._answer = b""
        self._server_commands = (
            scpi.Command("SERVer:MISSed?", lambda session: missed_bytes()),
            scpi.Command("SERVer:PRESs", self._press, [KEY_SEQUENCE]),
        )

    def connect(self) -> Session:
        session = Session()
        self._sessions.append(session)
        return session

    def mark(self) -> Callable[[], bool]:
        """Gives a test of whether the commands that are queued now have run."""
        goals = [(session, session.end_of_setup) for session in self._sessions]
        return lambda: all(session.lines_run >= goal or session.held_up for session, goal in goals)

    def has_work(self, now: float) -> bool:
        """Whether `dispatch` would do something."""
        return not (self._asking or self._pressing) and any(s.is_due(now) for s in self._sessions)

    def dispatch(self, now: float) -> None:
        """Give the box the next client's line, unless it has one."""
        self._sessions = deque(s for s in self._sessions if s.lines or not s.closing)
        if not self.has_work(now):
            return
        while not self._sessions[0].is_due(now):
            self._sessions.rotate(-1)
        session = self._sessions[0]
        self._sessions.rotate(-1)
        session.in_flight = True
        line = session.lines[0]
        if not self._run_server_command(session, line):
            self._asking = session
            skip = bytes([FIRST_UNIT + session.next_unit])
            self._machine.write_console(FRAMED + skip + line + b"\n")

    def collect(self, now: float) -> None:
        """Pass the box's answer to the client that asked."""
        if self._pressing and not self._machine.keys_pending:
            self._pressing.finish_line()
            self._pressing = None
        self._answer += self._machine.read_console()
        answer = _ANSWER.match(self._answer)
        if not (self._asking and answer):
            return
        session, self._asking, self._answer = self._asking, None, b""
        reply, waiting_unit = answer.groups()
        session.add_reply(reply)
        if waiting_unit is None:
            session.finish_line()
        else:
            session.wait(waiting_unit[0] - FIRST_UNIT, now + RETRY_SECONDS)

    def _run_server_command(self, session: Session, line: bytes) -> bool:
        """A line that is anything but one right command of the server's is the box's to judge."""
        try:
            units = scpi.split_line(line)
            if len(units) != 1:
                return False
            header, parameters = scpi.split_unit(units[0])
            command = scpi.find_command(self._server_commands, header, "")
            result = command.action(session, *command.read_parameters(parameters))
        except BoxError:
            return False
        if command.is_query:
            session.add_reply(scpi.format_reply(result).encode())
            session.finish_line()
        return True

    def _press(self, session: Session, keys: str) -> None:
        self._pressing = session
        for key in keys:
            self._machine.press(key)
