"""A connection to the box's console, through pyserial.

SCPI answers only queries, and not even those when they fail. So each line is followed by a marker
query: what comes before the marker's reply is the line's own, and no time-out is ever waited for.
The marker also brings the number of errors waiting.
"""

import errno
import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from urllib.parse import urlsplit

import serial

from sgp.box.lines import BAUD_RATE, DEVICE_CLEAR
from sgp.box.replies import read_count, read_error, read_list
from sgp.errors import SgpError, UsageError
from sgp.link.port import system_error, why_not_open
from sgp.text import tell

GREETING_SECONDS = 10
REPLY_SECONDS = 60  # A disk may take 30 to spin up.
MAX_REPLY_BYTES = 1 << 16  # The longest catalog is a third of this.
MAX_BLOCK_BYTES = 1 << 26

_POLL_SECONDS = 0.1
_HOST_AND_PORT = re.compile(r"(\[[0-9a-f:.]+\]|[\w.-]+):[0-9]+", re.I)
_VERSION = r"[0-9]{4}\.[0-9];"
_GREETING = re.compile(f".*?{_VERSION}([^,]*,SGP,.*)")  # It may follow a reply that was cut off.
_WAITS_FOR_REPLAY = re.compile(r"\*OPC\?|\*WAI", re.I)
_UNASKED = "(-300)"  # It tells of something that happened, and refuses no line.
_READS_ERRORS = re.compile(r"\bERR(OR)?[:?]|\*STB\?", re.I)


class LinkError(SgpError):
    """The connection is of no more use."""


class RefusalError(SgpError):
    """The box refused a line. `replies` holds what the line gave before that."""

    def __init__(self, message: str, replies: list[str]) -> None:
        super().__init__(message)
        self.replies = replies
        self.is_unknown_header = message.endswith("(-113)")


class BoxLink:
    """Errors that the box queued for other reasons than our lines go to standard error."""

    def __init__(self, port: str, timeout: float | None) -> None:
        self.name = port
        self._timeout = timeout
        self._received = bytearray()
        self._open()

    def _open(self) -> None:
        self._port = _open_port(self.name, self._timeout or REPLY_SECONDS)
        try:
            self._greet()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Let another program, or another part of this one, have the port meanwhile."""
        self.close()
        try:
            yield
        except BaseException:
            with suppress(LinkError):  # The first error says more.
                self._open()
            raise
        self._open()

    def query(self, line: str) -> str:
        """The reply to a query. The error queue is left alone unless the query fails."""
        replies, waiting = self._exchange(line)
        if not replies:
            *earlier, own = self._take_errors(waiting) or ["the box gave no reply"]
            _tell_earlier(earlier)
            raise RefusalError(own, [])
        return replies[-1]

    def execute(self, line: str) -> list[str]:
        """Run any line and give its replies, or raise the errors that it caused."""
        if not (line.isascii() and line.replace("\t", " ").isprintable()):
            raise UsageError("a command is one line of printable ASCII; retype this one")
        earlier = self._exchange("")[1]
        if not _READS_ERRORS.search(line):  # Old errors must not be taken for this line's.
            _tell_earlier(self._take_errors(earlier))
            earlier = 0
        replies, waiting = self._exchange(line)
        if waiting > earlier:
            errors = self._take_errors(waiting)
            unasked = [error for error in errors[earlier:] if error.endswith(_UNASKED)]
            unasked *= not _WAITS_FOR_REPLAY.search(line)  # Then the replay's troubles are its own.
            own = [error for error in errors[earlier:] if error not in unasked]
            _tell_earlier(errors[:earlier] + unasked)
            if own or not unasked:
                raise RefusalError("; ".join(own) or "another client took the error", replies)
        return replies

    def query_block(self, line: str) -> bytes:
        """The contents of a definite-length block, from a query that the box is known to have."""
        try:
            with self._talking():
                self._port.write(f"{line}\n".encode())
                mark = re.fullmatch(b"#([1-9])", self._read(2))
                size = self._read(int(mark[1])) if mark else b""
                if size.isdigit() and int(size) <= MAX_BLOCK_BYTES:
                    block = self._read(int(size) + 1)
                    if block.endswith(b"\n"):
                        return block[:-1]
        except KeyboardInterrupt:
            with self._talking():
                while self._port.read(MAX_REPLY_BYTES):
                    pass
            self._greet()
            raise
        raise LinkError(f"{self.name} sent a damaged block of data; check the cable")

    @cached_property
    def headers(self) -> list[str]:
        return read_list(self.query, "HELP?")

    def has(self, header: str) -> bool:
        """Whether the box lists a command. An older one would queue an error if it were tried."""
        return header in self.headers

    def knows(self, query: str) -> bool:
        """Try a query of the server's, which `HELP?` leaves out. A refusal is taken back out."""
        try:
            self.execute(query)
        except RefusalError as error:
            if not error.is_unknown_header:
                raise
            return False
        return True

    def era(self) -> int | None:
        """The one in which the box dates passes. None if the box is too old to have one."""
        return read_count(self.query, "SYST:ERA?") if self.has("SYSTem:ERA?") else None

    def take_errors(self) -> list[str]:
        return self._take_errors(self._exchange("")[1])

    def _take_errors(self, count: int) -> list[str]:
        errors = [read_error(lambda line: "".join(self._exchange(line)[0])) for _ in range(count)]
        return [error for error in errors if error]

    def _greet(self) -> None:
        """Drop whatever an earlier client left half done, and make sure that this is a box."""
        line = f"{DEVICE_CLEAR.decode()}SYST:VERS?;*IDN?\n"
        before, _ = self._converse(line, _GREETING, self._timeout or GREETING_SECONDS)
        if line[1:-1] in before:  # Someone left echo on, and it would pass for replies.
            self._converse(f"SYST:ECHO OFF\n{line}", _GREETING, self._timeout or GREETING_SECONDS)

    def _exchange(self, line: str) -> tuple[list[str], int]:
        # One more version than the line could ask for, so that its reply is never the marker's.
        versions = line.upper().count("VERS") + 1
        marker = "SYST:" + "VERS?;" * versions + "ERR:COUN?"
        ending = re.compile(_VERSION * versions + "([0-9]{1,3})")
        seconds = self._timeout or (math.inf if _WAITS_FOR_REPLAY.search(line) else REPLY_SECONDS)
        try:
            replies, waiting = self._converse(f"{line}\n{marker}\n".lstrip(), ending, seconds)
        except KeyboardInterrupt:
            self._greet()
            raise
        except LinkError:
            with suppress(OSError):  # A serial port would go on waiting for whoever comes next.
                self._port.write(DEVICE_CLEAR)
            raise
        return replies, int(waiting)

    def _converse(
        self, text: str, ending: re.Pattern[str], seconds: float
    ) -> tuple[list[str], str]:
        """Send `text`; give the lines before one that matches `ending`, and that one's group."""
        deadline = time.monotonic() + seconds
        lines: list[str] = []
        size = 0
        with self._talking():
            self._port.write(text.encode())
            while size <= MAX_REPLY_BYTES:
                while b"\n" in self._received:
                    raw, _, self._received = self._received.partition(b"\n")
                    lines.append(raw.decode("ascii", "backslashreplace").rstrip("\r"))
                    if match := ending.fullmatch(lines[-1]):
                        return lines[:-1], match[1]
                if time.monotonic() > deadline:
                    raise self._silence(seconds)
                data = self._port.read_until(b"\n", MAX_REPLY_BYTES)  # It waits one poll at most.
                self._received += data
                size += len(data)
        raise LinkError(
            f"{self.name} sends without end, so it is no console; use the console or scpi port"
        )

    def _read(self, size: int) -> bytes:
        """The time-out is for a silence, since a long block may take minutes on a serial line."""
        seconds, heard_at = self._timeout or REPLY_SECONDS, time.monotonic()
        data = bytearray()
        while len(data) < size:
            if chunk := self._port.read(size - len(data)):
                data += chunk
                heard_at = time.monotonic()
            elif time.monotonic() > heard_at + seconds:
                raise self._silence(seconds)
        return bytes(data)

    def _silence(self, seconds: float) -> LinkError:
        return LinkError(
            f"no answer from {self.name} in {seconds:g} s; check that it is the "
            "box's console or scpi port, or give a longer --timeout"
        )

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LinkError(
                f"lost the connection to {self.name}; check that the box is still running"
            ) from error


def _tell_earlier(errors: list[str]) -> None:
    for error in errors:
        tell(f"earlier error: {error}")


def _open_port(port: str, write_seconds: float) -> serial.SerialBase:
    if port.lower().startswith(("http://", "https://")):
        raise UsageError("that is the panel's address, for a browser; use the console or scpi port")
    url = f"socket://{port}" if _HOST_AND_PORT.fullmatch(port) else port
    scheme = url.partition("://")[0].lower()
    write_timeout = None if scheme == "rfc2217" else write_seconds  # pyserial refuses one there.
    try:
        if scheme in ("socket", "rfc2217") and urlsplit(url).port is None:
            raise ValueError("it has no port number")
        return serial.serial_for_url(
            url, BAUD_RATE, timeout=_POLL_SECONDS, write_timeout=write_timeout, exclusive=True
        )
    except OSError as error:
        raise LinkError(
            f"cannot open {port}: {why_not_open(port, error)}{_advice(error)}"
        ) from error
    except Exception as error:  # Each of pyserial's URL handlers fails in its own way.
        raise UsageError(f"{port} is not a port ({error}); see `sgp console --help`") from error


def _advice(error: OSError) -> str:
    advice = {errno.EAGAIN: ", or use the scpi port", errno.EACCES: ""}
    otherwise = "; give a board's port, or the console or scpi address that `sgp serve` printed"
    return advice.get(system_error(error).errno or 0, otherwise)
