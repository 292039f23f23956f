"""Where the input bits come from. A source gives streams; the clock stops after each."""

import logging
import os
import select
import socket
import stat
import sys
from collections.abc import Iterator
from typing import Protocol

from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM
from sgp.host.sockets import Listener, receive

_log = logging.getLogger(__name__)


class Source(Protocol):
    live: bool
    """It never ends, so it is always paced, and it gives way to any sender."""

    def begin(self) -> bool:
        """Whether a stream is ready to be read."""

    def read(self, size: int) -> bytes | None:
        """Up to `size` bytes, or none just now; None when the stream has ended."""

    def finish(self) -> None:
        """The box has dealt with all that was read, and the clock has stopped."""

    def descriptors(self) -> list[int]:
        """What to wait on for `begin` or `read`."""


class Senders:
    """TCP connections, one after another. Closing one tells its sender that the bits are in."""

    live = False

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._connection: socket.socket | None = None

    def has_caller(self) -> bool:
        return _is_readable(self._listener.fileno())

    def begin(self) -> bool:
        self._connection = self._listener.accept()
        return self._connection is not None

    def read(self, size: int) -> bytes | None:
        return receive(self._connection, size) if self._connection else None

    def finish(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def descriptors(self) -> list[int]:
        return [(self._connection or self._listener).fileno()]


def _is_readable(descriptor: int) -> bool:
    return bool(select.select([descriptor], [], [], 0)[0])


class FileSource:
    """A file or standard input, played once; or a named pipe, played once for each writer."""

    live = False

    def __init__(self, path: str) -> None:
        self._path = path
        self._descriptor: int | None = self._open()
        mode = os.fstat(self._descriptor).st_mode
        if stat.S_ISDIR(mode):
            self.close()
            raise UsageError(f"the source {path} is a folder; give a file of packed bits")
        # A shell's own pipes have names under /dev too, but no second writer can come to them.
        named = path != STANDARD_STREAM and not path.startswith(("/dev/fd/", "/dev/std", "/proc/"))
        self._reopens = stat.S_ISFIFO(mode) and named

    def _open(self) -> int:
        if self._path == STANDARD_STREAM:
            return os.dup(sys.stdin.fileno())
        return os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)

    def begin(self) -> bool:
        return self._descriptor is not None and _is_readable(self._descriptor)

    def read(self, size: int) -> bytes | None:
        if self._descriptor is None or not _is_readable(self._descriptor):
            return b""
        try:
            if data := os.read(self._descriptor, size):
                return data
            # Opened before the old one closes, so that the next writer always finds a reader.
            following = self._open() if self._reopens else None
        except BlockingIOError:
            return b""
        except OSError as error:
            _log.warning("cannot read %s any further: %s", self._path, error.strerror)
            following = None
        self.close()
        self._descriptor = following
        return None

    def finish(self) -> None:
        """A writer to a pipe gets no receipt."""

    def descriptors(self) -> list[int]:
        return [] if self._descriptor is None else [self._descriptor]

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


class Broadcast:
    """The built-in satellite, or any other endless supply of bits."""

    live = True

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._held = next(chunks)  # The first is slow to make, so it is not left to the loop.

    def begin(self) -> bool:
        return True

    def read(self, size: int) -> bytes | None:
        while len(self._held) < size:
            self._held += next(self._chunks)
        data, self._held = self._held[:size], self._held[size:]
        return data

    def finish(self) -> None:
        """It carries on from here when the input is free again."""

    def descriptors(self) -> list[int]:
        return []
