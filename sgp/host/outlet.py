"""The output port: every reader gets the same bits, and what a reader misses is counted."""

import socket
from dataclasses import dataclass, field

from sgp.host.sockets import Listener, receive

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
    hushed: bool = False
    """It has stopped sending, as netcat does. Whether it has also gone shows at the next send."""

    def send(self) -> int | None:
        """Gives how many bytes it took, or None if it has gone."""
        self.hushed = self.hushed or receive(self.connection, 4096) is None
        try:
            count = self.connection.send(self.unsent) if self.unsent else 0
        except BlockingIOError:
            return 0
        except OSError:
            return None
        if self.hushed and self.connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            return None
        del self.unsent[:count]
        return count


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
        self._send_all(now, data)

    def service(self, now: float) -> None:
        self._send_all(now)
        while connection := self._listener.accept():
            if len(self._readers) >= MOST_READERS:
                self._make_room(now)
            if len(self._readers) < MOST_READERS:
                self._readers.append(_Reader(connection, now))
            else:
                connection.close()

    def _make_room(self, now: float) -> None:
        """Drop the newest hushed reader: it has most likely gone."""
        self._send_all(now)
        hushed = [reader for reader in self._readers if reader.hushed]
        if hushed and len(self._readers) >= MOST_READERS:
            self._drop(hushed[-1])

    def _send_all(self, now: float, data: bytes = b"") -> None:
        for reader in self._readers[:]:
            backlog = len(reader.unsent)
            reader.unsent += data[: BUFFER_BYTES - backlog]
            count = reader.send()
            if count is None:
                del reader.unsent[backlog:]  # It had gone before these bits came.
                self._drop(reader)
                continue
            self.missed_bytes += max(0, backlog + len(data) - BUFFER_BYTES)
            if count or not backlog:
                reader.moved_at = now
        if not self._readers:
            self.missed_bytes += len(data)

    def _drop(self, reader: _Reader) -> None:
        self.missed_bytes += len(reader.unsent)
        self._readers.remove(reader)
        reader.connection.close()

    def descriptors(self) -> tuple[list[int], list[int]]:
        to_read = [reader.connection.fileno() for reader in self._readers if not reader.hushed]
        to_write = [reader.connection.fileno() for reader in self._readers if reader.unsent]
        return [self._listener.fileno(), *to_read], to_write

    def close(self) -> None:
        for reader in self._readers[:]:
            self._drop(reader)
