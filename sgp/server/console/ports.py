"""The console's three ways in: TCP, a pseudo-terminal and a real serial port."""

import logging
import os
import re
import socket
import termios
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import serial

from sgp.box.lines import BAUD_RATE
from sgp.errors import SgpError
from sgp.link.port import why_not_open
from sgp.server.console.session import Session
from sgp.server.console.switchboard import Switchboard
from sgp.server.order import Arrival, Request
from sgp.server.sockets import Listener, peek, receive_stamped, send
from sgp.terminal import describe_mistake, is_hung_up, set_console_defaults

MOST_CLIENTS = 32
_READ_BYTES = 4096
_FIRST_LINE = re.compile(rb"[\r\n]*[^\r\n]+[\r\n]*")
_REOPEN_SECONDS = 1.0
# Any web page can make a browser post text to a loopback port, and that text could be commands.
_WEB_REQUEST = b"POST /"

_log = logging.getLogger(__name__)


def _descriptors(descriptor: int, session: Session) -> tuple[list[int], list[int]]:
    return [descriptor] * session.wants_input, [descriptor] * bool(session.outgoing)


class _Polls:
    """Says when a port's bytes arrived: with no stamp, at some time since it was last polled."""

    def __init__(self) -> None:
        self._before = self._now = time.time()

    def poll(self) -> None:
        self._before, self._now = self._now, time.time()

    def arrival(self) -> Arrival:
        return Arrival(self._before, time.time())

    def receive(self, connection: socket.socket) -> tuple[bytes | None, Arrival]:
        """Packets that lie unread are joined, and keep only the last one's stamp. So the first
        line's stamp is its own only if the next byte has another."""
        first_line = _FIRST_LINE.match(peek(connection, _READ_BYTES))
        end = first_line.end() if first_line else 1
        data, stamps = receive_stamped(connection, _READ_BYTES, cuts=(end, end + 1))
        if not stamps:
            return data, self.arrival()
        is_joined = stamps[1:2] == stamps[:1]
        earliest = self._before if is_joined else max(self._before, stamps[0])
        return data, Arrival(earliest, max(earliest, *stamps))


@dataclass
class _Client:
    connection: socket.socket
    session: Session
    greeted: bool = False

    def service(self, polls: _Polls) -> bool:
        """False once there is nothing more to do for it."""
        session = self.session
        if session.wants_input:
            data, arrival = polls.receive(self.connection)
            if data is None or (not self.greeted and data.startswith(_WEB_REQUEST)):
                session.closing = True
            elif data:
                self.greeted = True
                session.receive(data, arrival)
        if (count := send(self.connection, session.outgoing)) is None:
            return False
        del session.outgoing[:count]
        return not session.closing or bool(session.requests or session.outgoing)


class TcpConsole:
    def __init__(self, listener: Listener, switchboard: Switchboard) -> None:
        self._listener = listener
        self._switchboard = switchboard
        self._clients: list[_Client] = []
        self._polls = _Polls()

    def service(self, now: float) -> None:
        self._polls.poll()
        while connection := self._listener.accept():
            self._admit(connection)
        for client in self._clients[:]:
            if not client.service(self._polls):
                self._drop(client)

    def _admit(self, connection: socket.socket) -> None:
        if len(self._clients) >= MOST_CLIENTS:
            self._make_room()
        if len(self._clients) < MOST_CLIENTS:
            self._clients.append(_Client(connection, self._switchboard.connect()))
        else:
            _log.warning("a console client was turned away: %d are connected", MOST_CLIENTS)
            connection.close()

    def _make_room(self) -> None:
        """Drop a client that has stopped sending: it has most likely gone."""
        for client in self._clients:
            if not client.service(self._polls) or client.session.closing:
                self._drop(client)
                return

    def _drop(self, client: _Client) -> None:
        self._clients.remove(client)
        client.session.hang_up()
        client.connection.close()

    def descriptors(self) -> tuple[list[int], list[int]]:
        to_read, to_write = [self._listener.fileno()], []
        for client in self._clients:
            reads, writes = _descriptors(client.connection.fileno(), client.session)
            to_read += reads
            to_write += writes
        return to_read, to_write

    def close(self) -> None:
        for client in self._clients[:]:
            self._drop(client)


def _write(descriptor: int, session: Session) -> None:
    with suppress(BlockingIOError):
        if session.outgoing:
            del session.outgoing[: os.write(descriptor, session.outgoing)]


class PtyConsole:
    """A pseudo-terminal. Each program that opens it starts afresh.

    It would carry bytes at any baud rate. A wrong one gets a warning, and if `strict` no answer.
    """

    def __init__(
        self, switchboard: Switchboard, echo: Callable[[], bool], strict: bool = False
    ) -> None:
        self._strict = strict
        self._mistake = ""
        self._switchboard = switchboard
        self._echo = echo
        self._polls = _Polls()
        self._session: Session | None = None
        self._in_use = False
        self._master, slave = os.openpty()
        self.address = os.ttyname(slave)
        set_console_defaults(slave)
        os.close(slave)  # Only then does a read of the master tell that no one has it open.
        os.set_blocking(self._master, False)

    def service(self, now: float) -> None:
        session = self._session = self._session or self._switchboard.connect()
        session.echo = self._echo()
        self._polls.poll()
        try:
            if session.wants_input:
                data = b""
                with suppress(BlockingIOError):
                    data = os.read(self._master, _READ_BYTES)
                self._in_use |= bool(data)
                session.receive(self._heard(data), self._polls.arrival())
            elif is_hung_up(self._master):
                session.outgoing.clear()
            _write(self._master, session)
        except OSError:
            self._start_afresh(session)

    def _heard(self, data: bytes) -> bytes:
        """A program sets the rate before it writes, so the rate is read after the bytes."""
        if not data:
            return data
        before, self._mistake = self._mistake, describe_mistake(self._master)
        if self._mistake and self._mistake != before:
            fate = "so it is not heard" if self._strict else "and a real box would not hear it"
            _log.warning(
                "a program has set the console %s to %s, %s; use 9600 8N1",
                *(self.address, self._mistake, fate),
            )
        return b"" if self._mistake and self._strict else data

    def _start_afresh(self, session: Session) -> None:
        session.hang_up()
        self._session, self._mistake = None, ""
        if self._in_use:
            self._in_use = False
            self._switchboard.run(
                Request(b"SYST:ECHO OFF", self._polls.arrival(), only_if=self._echo)
            )
            with suppress(OSError, termios.error):
                self._reset_terminal()

    def _reset_terminal(self) -> None:
        """Drop the unread replies, and any settings that the last program left."""
        slave = os.open(self.address, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            termios.tcflush(slave, termios.TCIFLUSH)
            set_console_defaults(slave)
        finally:
            os.close(slave)

    def descriptors(self) -> tuple[list[int], list[int]]:
        # With no one on the other end it is always readable, so it is left to the loop's tick.
        return _descriptors(self._master, self._session) if self._session else ([], [])

    def close(self) -> None:
        os.close(self._master)


class SerialConsole:
    """A real port at 9600 8N1. One that is unplugged is opened again when it comes back."""

    def __init__(self, device: str, switchboard: Switchboard, echo: Callable[[], bool]) -> None:
        self.address = device
        self._echo = echo
        self._polls = _Polls()
        self._switchboard = switchboard
        self._session = switchboard.connect()
        self._reopen_at = 0.0
        try:
            self._port = serial.Serial(device, BAUD_RATE, timeout=0, exclusive=True)
        except serial.SerialException as error:
            cause = why_not_open(device, error)
            raise SgpError(f"cannot open {device}: {cause}; check --console") from error

    def service(self, now: float) -> None:
        if not self._port.is_open:
            self._reopen(now)
            return
        self._session.echo = self._echo()
        self._polls.poll()
        try:
            if self._session.wants_input:
                self._session.receive(self._port.read(_READ_BYTES), self._polls.arrival())
            _write(self._port.fileno(), self._session)
        except OSError:
            _log.warning("the serial port %s has gone; waiting for it", self.address)
            self._port.close()
            self._session.hang_up()
            self._session = self._switchboard.connect()

    def _reopen(self, now: float) -> None:
        if now >= self._reopen_at:
            self._reopen_at = now + _REOPEN_SECONDS
            with suppress(OSError, termios.error):
                self._port.open()

    def descriptors(self) -> tuple[list[int], list[int]]:
        return _descriptors(self._port.fileno(), self._session) if self._port.is_open else ([], [])

    def close(self) -> None:
        self._port.close()
