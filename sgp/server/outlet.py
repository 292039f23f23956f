"""The output port: every reader gets the same bits, and what a reader misses is counted."""

import logging
import socket
from collections.abc import Callable
from dataclasses import dataclass, field

from sgp.server.console.session import Session
from sgp.server.sockets import Listener, receive, send

MOST_READERS = 8
BUFFER_BYTES = 8 << 20  # For each reader: 100 s of signal.
STALL_SECONDS = 10.0  # A reader that takes nothing for so long is no longer waited for.
_DRAIN_SECONDS = 1.0
_HIGH_WATER = BUFFER_BYTES - (1 << 20)  # Leaves room for what is already inside the box.
_CAPTURE_BYTES = 1 << 20  # The most that one reply holds.

_log = logging.getLogger(__name__)


@dataclass
class _Backlog:
    moved_at: float = 0.0
    unsent: bytearray = field(default_factory=bytearray)

    def add(self, data: bytes) -> int:
        """Gives how many bytes did not fit."""
        room = BUFFER_BYTES - len(self.unsent)
        self.unsent += data[:room]
        return max(0, len(data) - room)


@dataclass(kw_only=True)
class _Reader(_Backlog):
    connection: socket.socket
    half_closed: bool = False
    """It has stopped sending, as netcat does. Whether it has also gone shows at the next send."""
    has_missed: bool = False

    def send(self) -> int | None:
        """Gives how many bytes it took, or None if it has gone."""
        self.half_closed = self.half_closed or receive(self.connection, 4096) is None
        if (count := send(self.connection, self.unsent)) is None:
            return None
        if self.half_closed and self.connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            return None
        del self.unsent[:count]
        return count


class Outlet:
    def __init__(self, listener: Listener, is_watched: bool = False) -> None:
        """If `is_watched`, the panel counts as a reader of replays."""
        self._is_watched = is_watched
        self.missed_bytes = 0
        self.on_unread: Callable[[], None] = lambda: None
        """Called at the first byte of a replay that no reader takes."""
        self._unread_bytes = 0
        self._listener = listener
        self._readers: list[_Reader] = []
        self._captures: dict[Session, _Backlog] = {}
        self._now = 0.0

    @property
    def has_reader(self) -> bool:
        return bool(self._readers)

    def is_backed_up(self, now: float) -> bool:
        """Whether a reader that is worth waiting for would miss further bits."""
        return any(
            len(reader.unsent) >= _HIGH_WATER and now < reader.moved_at + STALL_SECONDS
            for reader in (*self._readers, *self._captures.values())
        )

    def is_drained(self, now: float) -> bool:
        """Whether every reader has its bits or is too slow to hold up switching off."""
        return all(
            not reader.unsent or now >= reader.moved_at + _DRAIN_SECONDS for reader in self._readers
        )

    def put(self, data: bytes, now: float, replayed: bytes = b"") -> None:
        """`replayed` is the part of `data` that a replay gave."""
        self.service(now)  # A reader that connected before these bits were sent must get them.
        misses = self._send_all(now, data)
        if not misses:
            self.missed_bytes += len(data) - len(replayed) * bool(self._captures)
        for capture in self._captures.values():
            capture.moved_at = capture.moved_at if capture.unsent else now
            misses.append(capture.add(replayed))
        if not self._is_watched and (unread := min([len(replayed), *misses])):
            if not self._unread_bytes:
                self.on_unread()
            self._unread_bytes += unread

    def end_replay(self) -> int:
        """Gives how many of its bytes no reader took."""
        unread, self._unread_bytes = self._unread_bytes, 0
        return unread

    def capture(self, session: Session, on: bool) -> None:
        """Keep the bits of replays for a console client."""
        self._captures.pop(session, None)
        if on:
            self._captures[session] = _Backlog()

    def take_captured(self, session: Session) -> bytes:
        capture = self._captures.get(session, _Backlog())
        data = bytes(capture.unsent[:_CAPTURE_BYTES])
        del capture.unsent[:_CAPTURE_BYTES]
        capture.moved_at = self._now
        return data

    def service(self, now: float) -> None:
        self._now = now
        self._captures = {s: capture for s, capture in self._captures.items() if not s.is_over}
        self._send_all(now)
        while connection := self._listener.accept():
            if len(self._readers) >= MOST_READERS:
                self._make_room(now)
            if len(self._readers) < MOST_READERS:
                self._readers.append(_Reader(now, connection=connection))
            else:
                _log.warning("a reader was turned away: %d are connected", MOST_READERS)
                connection.close()

    def _make_room(self, now: float) -> None:
        """Drop the newest reader that has closed its own side: it has most likely gone."""
        self._send_all(now)
        half_closed = [reader for reader in self._readers if reader.half_closed]
        if half_closed and len(self._readers) >= MOST_READERS:
            self._drop(half_closed[-1])

    def _send_all(self, now: float, data: bytes = b"") -> list[int]:
        """Gives, for each reader that is still there, how much of `data` it missed."""
        misses = []
        for reader in self._readers[:]:
            backlog = len(reader.unsent)
            missed = reader.add(data)
            count = reader.send()
            if count is None:
                del reader.unsent[backlog:]  # It had gone before these bits came.
                self._drop(reader)
                continue
            misses.append(missed)
            self.missed_bytes += missed
            if missed and not reader.has_missed:
                _log.warning("a reader of the output is too slow, and is missing bits")
            reader.has_missed = bool(missed) or (reader.has_missed and bool(reader.unsent))
            if count or not backlog:
                reader.moved_at = now
        return misses

    def _drop(self, reader: _Reader) -> None:
        if reader.unsent:
            _log.warning("a reader of the output left %s bytes unread", f"{len(reader.unsent):,}")
        self.missed_bytes += len(reader.unsent)
        self._readers.remove(reader)
        reader.connection.close()

    def descriptors(self) -> tuple[list[int], list[int]]:
        to_read = [reader.connection.fileno() for reader in self._readers if not reader.half_closed]
        to_write = [reader.connection.fileno() for reader in self._readers if reader.unsent]
        return [self._listener.fileno(), *to_read], to_write

    def close(self) -> None:
        for reader in self._readers[:]:
            self._drop(reader)
