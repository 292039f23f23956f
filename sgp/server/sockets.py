"""Listening sockets, and the shape of everything that the server's loop serves."""

import ipaddress
import socket
import struct
import sys
from collections.abc import Sequence
from typing import Protocol

from sgp.errors import SgpError, UsageError

LOOPBACK = "127.0.0.1"
_HIGHEST_PORT = 65_535
_SO_TIMESTAMPNS = 35  # Linux's, which the socket module does not name.
_TIMESPEC = struct.Struct("ll")
_RECEIVE_BUFFER_BYTES = 1 << 19  # Linux would let it grow to 32 MB, and hide how much was sent.


class Port(Protocol):
    """Something outside the box. No call blocks."""

    def service(self, now: float) -> None:
        """Move what can be moved."""

    def descriptors(self) -> tuple[list[int], list[int]]:
        """What is worth waking for: to read, and to write."""
        return [], []


def parse_address(text: str) -> tuple[str, int]:
    """`PORT`, `HOST:PORT` or `[IPV6]:PORT`. Without a host it is loopback."""
    host, _, port = text.rpartition(":")
    digits = port.isascii() and port.isdigit() and len(port) <= len(str(_HIGHEST_PORT))
    if not digits or int(port) > _HIGHEST_PORT:
        raise UsageError(
            f"{text[:60]!r} is not an address; give PORT or HOST:PORT, with a port up to 65535"
        )
    return host.strip("[]") or LOOPBACK, int(port)


class Listener:
    def __init__(self, name: str, address: tuple[str, int]) -> None:
        host, port = address
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server(address, family=family, backlog=socket.SOMAXCONN)
        except (OSError, TypeError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise SgpError(
                f"cannot listen on {host}:{port}: {cause}; give another --{name}"
            ) from error
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        if sys.platform == "linux":
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, True)
        host, port = self._socket.getsockname()[:2]
        self.address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        self.is_loopback = ipaddress.ip_address(host).is_loopback

    def accept(self) -> socket.socket | None:
        try:
            connection, _ = self._socket.accept()
        except (BlockingIOError, ConnectionError):
            return None
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        return connection

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()


def receive(connection: socket.socket, size: int) -> bytes | None:
    """What has arrived, which may be nothing; None once the peer has stopped sending."""
    return receive_stamped(connection, size)[0]


def peek(connection: socket.socket, size: int) -> bytes:
    try:
        return connection.recv(size, socket.MSG_PEEK)
    except OSError:
        return b""


def receive_stamped(
    connection: socket.socket, size: int, cuts: Sequence[int] = ()
) -> tuple[bytes | None, list[float]]:
    """As `receive`, with when the byte before each cut and the last came, if the system tells.

    It is less than `size` only if that was all. A peer holds its next small write back until the
    last is acknowledged (Nagle's algorithm), so that is done at once, and not 40 ms later.
    """
    received, stamps, is_open = b"", [], False
    try:
        while len(received) < size:
            count = min([size, *(cut for cut in cuts if cut > len(received))]) - len(received)
            data, notes, _, _ = connection.recvmsg(count, socket.CMSG_SPACE(_TIMESPEC.size))
            if not data:
                break
            received += data
            stamps += [_TIMESPEC.unpack(note) for _, kind, note in notes if kind == _SO_TIMESTAMPNS]
            if hasattr(socket, "TCP_QUICKACK") and connection.family != socket.AF_UNIX:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, True)
    except BlockingIOError:
        is_open = True
    except OSError:
        pass
    times = [seconds + nanoseconds / 1e9 for seconds, nanoseconds in stamps]
    return (received if received or is_open else None), times


def send(connection: socket.socket, outgoing: bytearray) -> int | None:
    """Send what fits. Gives how many bytes that was, or None if the peer is gone."""
    try:
        return connection.send(outgoing) if outgoing else 0
    except BlockingIOError:
        return 0
    except OSError:
        return None
