"""The output port: every reader gets the same bits, and what a reader misses is counted."""

import socket
from dataclasses import dataclass, field

from sgp.host.sockets import Listener, receive, send

MOST_READERS = 8
BUFFER_BYTES = 8 << 20  # For each reader: 100 s of signal.
STALL_SECONDS = 10.0  # A reader that takes nothing for so long is no longer waited for.
_DRAIN_SECONDS = 1.0
_HIGH_WATER = BUFFER_BYTES - (1 << 20)  # Leaves room for what is already inside the box.


@dataclass
class _Reader:
    connection: socket.socket
    moved_at: float
    unsent: bytearray = field(default_factory=bytearray)


class Outlet:
    def __init__(self, listener: Listener) -> None:
        self.missed_bytes = 0
        self._listener = listener
        self._readers: list[_Reader] = []

    @property
    def has_reader(self) -> bool:
        return bool(self._readers)

    def is_backed_up(self, now: float) -> bool:
        """Whether a reader that is worth waiting for would miss further bits."""
        return any(
            len(reader.unsent) >= _HIGH_WATER and now < reader.moved_at + STALL_SECONDS
            for reader in self._readers
        )

    def is_drained(self, now: float) -> bool:
        """Whether every reader has its bits or is too slow to hold up switching off."""
        return all(
            not reader.unsent or now >= reader.moved_at + _DRAIN_SECONDS for reader in self._readers
        )

    def put(self, data: bytes, now: float) -> None:
        self.service(now)  # A reader that connected before these bits were sent must get them.
        if not self._readers:
            self.missed_bytes += len(data)
        for reader in self._readers:
            room = BUFFER_BYTES - len(reader.unsent)
            reader.unsent += data[:room]
            self.missed_bytes += max(0, len(data) - room)
        self._send_all(now)

    def service(self, now: float) -> None:
        self._send_all(now)
        while connection := self._listener.accept():
            if len(self._readers) >= MOST_READERS:
                self._send_all(now)  # Some of those just accepted may have left already.
            if len(self._readers) < MOST_READERS:
                self._readers.append(_Reader(connection, now))
            else:
                connection.close()

    def _send_all(self, now: float) -> None:
        for reader in self._readers[:]:
            before = len(reader.unsent)
            closed = receive(reader.connection, 4096) is None
            if closed or not send(reader.connection, reader.unsent):
                self._drop(reader)
            elif not before or len(reader.unsent) < before:
                reader.moved_at = now

    def _drop(self, reader: _Reader) -> None:
        self.missed_bytes += len(reader.unsent)
        self._readers.remove(reader)
        reader.connection.close()

    def descriptors(self) -> tuple[list[int], list[int]]:
        to_read = [reader.connection.fileno() for reader in self._readers]
        to_write = [reader.connection.fileno() for reader in self._readers if reader.unsent]
        return [self._listener.fileno(), *to_read], to_write

    def close(self) -> None:
        for reader in self._readers[:]:
            self._drop(reader)
