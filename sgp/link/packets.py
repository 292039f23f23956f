"""The link's packets: a header, a payload and a CRC-32, framed as in SLIP. It does no I/O."""

import struct
import zlib
from typing import NamedTuple

from sgp.link.constants import END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, PAYLOAD_BYTES

POSITIONS = 1 << 16
"""Serial numbers and positions wrap at this."""

_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_FOR_END, _FOR_ESCAPE = bytes([ESCAPE, ESCAPED_END]), bytes([ESCAPE, ESCAPED_ESCAPE])
_CRC_BYTES = 4
_LONGEST_FRAME = 4 * PAYLOAD_BYTES


class BoxHeader(NamedTuple):
    serial: int
    """That of the last good packet from the PC."""
    position: int
    """Of the payload in the stream from the box."""
    received: int
    """How much of the stream to the box has come."""
    taken: int
    """How much of that the box has used."""
    refused: int
    """The PC's line bytes that met a clock on the BNCs."""
    lost: int
    """The bytes of the output that found no room."""


PC_HEADER = struct.Struct(">HHHB")
"""The serial number, the payload's position, how much of the box's stream has come, and flags."""
BOX_HEADER = struct.Struct(">HHHHHI")


def frame(packet: bytes) -> bytes:
    checked = packet + zlib.crc32(packet).to_bytes(_CRC_BYTES, "little")
    return checked.replace(_ESCAPE, _FOR_ESCAPE).replace(_END, _FOR_END) + _END


class PacketReader:
    """Cuts bytes into packets that have at least a header, however the bytes arrive."""

    def __init__(self, header: struct.Struct) -> None:
        self._shortest = header.size + _CRC_BYTES
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes | None]:
        """Each packet that has ended, without its CRC, or None for a damaged one."""
        *frames, rest = (self._rest + data).split(_END)
        self._rest = rest[-_LONGEST_FRAME:]
        return [self._check(each) for each in frames if each]

    def _check(self, framed: bytes) -> bytes | None:
        checked = framed.replace(_FOR_END, _END).replace(_FOR_ESCAPE, _ESCAPE)
        packet, crc = checked[:-_CRC_BYTES], int.from_bytes(checked[-_CRC_BYTES:], "little")
        return packet if len(checked) >= self._shortest and zlib.crc32(packet) == crc else None
