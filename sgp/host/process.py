"""`sgp serve` as a child process, driven through its outside interfaces only."""

import json
import os
import re
import select
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from sgp.box.machine import KEYS
from sgp.errors import SgpError, UsageError
from sgp.files import StrPath
from sgp.host.sockets import parse_address

_CHUNK_BYTES = 1 << 20
_NO_ERROR = "0,"
_MOST_KEYS = 240  # What fits on a console line.


class BoxProcess:
    """A running box. `timeout`, in seconds, bounds each wait; the first `rtl` start is a build."""

    def __init__(
        self,
        state: StrPath,
        station: StrPath | None = None,
        *,
        engine: str = "model",
        options: Sequence[StrPath] = (),
        timeout: float = 600,
    ) -> None:
        self.engine = engine
        self.addresses: dict[str, str] = {}
        """The ready line: `console`, `scpi`, `input`, `output` and `panel`."""
        self._timeout = timeout
        self._command = [sys.executable, "-m", "sgp", "serve", "--json", "--engine", engine]
        self._command += ["--state", os.fspath(state), *(os.fspath(option) for option in options)]
        self._command += ["--station", os.fspath(station)] if station else []
        self._process: subprocess.Popen[bytes] | None = None
        self.log = ""
        """What the last run wrote to standard error, once it has ended."""

    def start(self) -> None:
        """Switch on. The state is kept from any earlier run; the addresses are new."""
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._process = process = subprocess.Popen(
            self._command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._errors
        )
        assert process.stdout
        answered = select.select([process.stdout], [], [], self._timeout)[0]
        ready = process.stdout.readline() if answered else b""
        if not ready:
            self.kill()
            raise SgpError(f"the box did not start: {self.log.strip() or 'it timed out'}")
        self.addresses = json.loads(ready)

    @property
    def pid(self) -> int:
        if not self._process:
            raise SgpError("the box is off; call start()")
        return self._process.pid

    def stop(self) -> None:
        """Switch off in good order."""
        status = self._end(subprocess.Popen.terminate)
        if status:
            raise SgpError(f"the box ended with status {status}: {self.log.strip()}")

    def kill(self) -> None:
        """Cut the power."""
        self._end(subprocess.Popen.kill)

    def _end(self, signal: Callable[[subprocess.Popen[bytes]], None]) -> int:
        process, self._process = self._process, None
        if not process:
            return 0
        with process, self._errors:
            signal(process)
            try:
                process.wait(self._timeout)
            finally:
                process.kill()
            self._errors.seek(0)
            self.log = self._errors.read().decode(errors="replace")
        return process.returncode

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def connect(self, port: str) -> socket.socket:
        """A new connection to `scpi`, `input` or `output`."""
        return socket.create_connection(parse_address(self.addresses[port]), self._timeout)

    def exchange(self, text: str) -> list[str]:
        """Send console lines, wait until they have run, and give the replies."""
        with self.connect("scpi") as console:
            console.sendall(text.encode() + b"\n")
            console.shutdown(socket.SHUT_WR)
            return _read_to_end(console).decode().splitlines()

    def query(self, line: str) -> str:
        """The reply to a query. If there is none, raises SgpError with the box's error."""
        replies = self.exchange(line)
        if not replies:
            raise SgpError(f"the box gave no reply: {self.query('SYST:ERR?')}")
        return replies[0]

    def write(self, line: str) -> None:
        """Run a command. If the box refuses it, raises SgpError with the box's error."""
        # An error ends the line before its query, and older errors stay in the queue.
        if not self.exchange(f"{line};:SYST:VERS?"):
            raise SgpError(f"the box refused the command: {self._newest_error()}")

    def _newest_error(self) -> str:
        error = "no error was queued"
        while not (reply := self.query("SYST:ERR?")).startswith(_NO_ERROR):
            error = reply
        return error

    def press(self, keys: str) -> None:
        """Press keys on the keypad: hex digits, `#` Enter, `*` Clear and `M` Mode."""
        if not re.fullmatch(f"[{KEYS}]{{1,{_MOST_KEYS}}}", keys.upper()):
            raise UsageError(f"give 1 to {_MOST_KEYS} of the keys {KEYS}")
        self.exchange(f"SERV:PRES {keys}")

    @property
    def display(self) -> tuple[str, str]:
        """The two lines, without their trailing spaces."""
        top, bottom = self.query("PAN:DISP?")[1:-1].split('","')
        return top.rstrip(), bottom.rstrip()

    def send(self, bits: bytes | Iterable[bytes]) -> None:
        """Play bits into the input, stop the clock, and wait until the box has dealt with them."""
        with self.connect("input") as line:
            for chunk in [bits] if isinstance(bits, bytes) else bits:
                line.sendall(chunk)
            line.shutdown(socket.SHUT_WR)
            _read_to_end(line)

    def process(self, bits: bytes) -> bytes:
        """As `send`, and give what came out of the output."""
        with self.connect("output") as output, ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self.send, bits)
            received = read_exactly(output, len(bits))
            sending.result()
        return received

    def replay(self, number: int) -> bytes:
        """Replay a stored pass, and give what came out of the output."""
        sizes = self.query("DISK:CAT?").split(",")[2::4]
        with self.connect("output") as output:
            self.write(f"DISK:REPL {number}")
            received = read_exactly(output, int(sizes[number - 1]))
        self.query("*OPC?")
        return received


def read_exactly(connection: socket.socket, size: int) -> bytes:
    received = bytearray()
    while len(received) < size:
        chunk = connection.recv(min(size - len(received), _CHUNK_BYTES))
        if not chunk:
            raise SgpError(f"the box closed its output after {len(received):,} of {size:,} bytes")
        received += chunk
    return bytes(received)


def _read_to_end(connection: socket.socket) -> bytes:
    return b"".join(iter(lambda: connection.recv(_CHUNK_BYTES), b""))
