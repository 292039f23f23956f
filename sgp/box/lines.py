"""The bytes of the serial port: line ends, device clear, and the framing that shares the port."""

import re
from collections import deque

from sgp.box.scpi import LINE_LIMIT

BAUD_RATE = 9600
DEVICE_CLEAR = b"\x03"
FRAMED, DONE, MUST_WAIT = b"\x0e", b"\x06", b"\x15"
FIRST_UNIT = ord("0")

_FRAMING_BYTES = 2
_KEPT_BYTES = _FRAMING_BYTES + LINE_LIMIT + 1  # One more than fits shows that a line is too long.


class LineReader:
    """Collects the lines that are not empty. An endless line costs no memory."""

    def __init__(self) -> None:
        self.lines: deque[bytes] = deque()
        self._partial = b""

    def feed(self, data: bytes) -> None:
        *ended, partial = re.split(rb"[\r\n]", self._partial + data)
        self.lines.extend(line[:_KEPT_BYTES] for line in ended if line)
        self._partial = partial[:_KEPT_BYTES]

    def drop_partial(self) -> None:
        self._partial = b""
