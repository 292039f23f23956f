"""Where the input bits come from. A source gives streams; the clock stops after each."""

import fcntl
import ipaddress
import logging
import os
import select
import socket
import stat
import struct
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM
from sgp.scrambling.station import Station
from sgp.server.options import Radio
from sgp.server.order import Arrival
from sgp.server.sockets import receive_stamped

_LINGER = struct.Struct("ii")  # on, seconds
_DEEP_PIPE_BYTES = 1 << 20  # The most that Linux gives any user.

_log = logging.getLogger(__name__)


class Received(NamedTuple):
    data: bytes
    first: Arrival
    last: float


class InputSource(ABC):
    name: str
    ending = "its end"
    """What ends a stream, for the log."""
    is_sender = False
    """Another program sends the bits, and takes them for delivered."""
    is_remote = False
    can_reconnect = False
    is_live = False
    """It never ends, so it is always paced, and it gives way to any sender."""
    yields_to_replay = False
    """It keeps off the air while the box replays."""
    is_exhausted = False

    def __init__(self, radio: Radio | None = None) -> None:
        self.radio = radio
        """The format of its I/Q samples, or None if it gives packed bits."""
        self._dry_at = time.time()

    @abstractmethod
    def read(self, size: int) -> Received | None:
        """Up to `size` bytes, or none just now; None when a stream has ended."""

    def finish(self, whole: bool) -> None:  # noqa: B027 (only a TCP sender gets a receipt)
        """It is read no more. If `whole`, the box has dealt with all that it gave."""

    def descriptors(self) -> list[int]:
        """What to wait on for `read`."""
        return []

    def _received(self, data: bytes, asked_at: float) -> Received:
        """Bits with no stamp came at some time since there last were none."""
        now = time.time()
        received = Received(data, Arrival(self._dry_at, now), now)
        if not data:
            self._dry_at = asked_at
        return received


class Sender(InputSource):
    """A TCP connection. An orderly close is its receipt; any other end, a crash too, resets it."""

    ending = "the sender's close"
    is_sender = can_reconnect = True

    def __init__(self, connection: socket.socket, radio: Radio | None) -> None:
        super().__init__(radio)
        self._connection = connection
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.pack(1, 0))
        self.name = "a sender"
        with suppress(OSError):
            host, port = connection.getpeername()[:2]
            self.name = f"{host} port {port}"
            self.is_remote = not ipaddress.ip_address(host).is_loopback

    def read(self, size: int) -> Received | None:
        asked_at = time.time()
        data, stamps = receive_stamped(self._connection, size, cuts=[1])
        if data is None:
            self.is_exhausted = True
            return None
        if stamps:
            return Received(data, Arrival.at(stamps[0]), max(stamps))
        return self._received(data, asked_at)

    def finish(self, whole: bool) -> None:
        if whole:
            with suppress(OSError):
                self._connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.pack(0, 0))
        self._connection.close()

    def descriptors(self) -> list[int]:
        return [] if self.is_exhausted else [self._connection.fileno()]


class FileSource(InputSource):
    """A file or standard input, played once; or a named pipe, played once for each writer."""

    def __init__(self, path: str, radio: Radio | None = None) -> None:
        super().__init__(radio)
        self._path = path
        self.name = "standard input" if path == STANDARD_STREAM else path
        self._descriptor = self._open()
        mode = os.fstat(self._descriptor).st_mode
        if stat.S_ISDIR(mode):
            self.close()
            raise UsageError(f"the source {path} is a folder; give a file of packed bits")
        if radio and sys.platform == "linux":  # A radio cannot wait, so its pipe is enlarged.
            with suppress(OSError):
                fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _DEEP_PIPE_BYTES)
        self.is_sender = stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)
        # A shell's own pipes have names under /dev too, but no second writer can come to them.
        named = path != STANDARD_STREAM and not path.startswith(("/dev/fd/", "/dev/std", "/proc/"))
        self._reopens = stat.S_ISFIFO(mode) and named

    def _open(self) -> int:
        if self._path == STANDARD_STREAM:
            return os.dup(sys.stdin.fileno())
        return os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)

    def read(self, size: int) -> Received | None:
        asked_at = time.time()
        if not select.select([self._descriptor], [], [], 0)[0]:
            return self._received(b"", asked_at)
        try:
            if data := os.read(self._descriptor, size):
                return self._received(data, asked_at)
            if self._reopens:
                # Opened before the old one closes, so that the next writer always finds a reader.
                ended, self._descriptor = self._descriptor, self._open()
                os.close(ended)
                return None
        except BlockingIOError:
            return self._received(b"", asked_at)
        except OSError as error:
            _log.warning("cannot read %s any further: %s", self._path, error.strerror)
        self.close()
        return None

    def descriptors(self) -> list[int]:
        return [] if self.is_exhausted else [self._descriptor]

    def close(self) -> None:
        if not self.is_exhausted:
            self.is_exhausted = True
            os.close(self._descriptor)


class Broadcast(InputSource):
    """The built-in satellite, or any other endless supply of bits."""

    name = "the satellite"
    is_live = True

    def __init__(self, chunks: Iterator[bytes], yields_to_replay: bool = False) -> None:
        super().__init__()
        self.yields_to_replay = yields_to_replay
        self._chunks = chunks
        self._first = next(chunks)  # It is slow to make, so it is not left to the loop.

    def read(self, size: int) -> Received:
        data, self._first = self._first or next(self._chunks), b""
        return self._received(data, time.time())


class Feed(NamedTuple):
    """What plays into the input besides TCP senders, and what goes with it."""

    station: Station | None
    source: InputSource | None = None
    password: str | None = None
    note: str = ""
    """The page shows it on a strip of tape on the front panel."""
    earlier_bits: bytes = b""
    """What the panel shows as having come before the box started."""
