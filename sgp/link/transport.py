"""A stream of bytes each way that loses nothing, over a line that may. It does no I/O.

No timer decides that a packet is lost, so it works alike with a real board and a slow simulated
one. Every packet of ours has a serial number, and the box answers with the last that it heard.
The line keeps bytes in order, so whatever we sent up to that packet and the box lacks is lost,
and we go back to it. Every packet of the box's gives its position, so one that lies ahead of what
we have shows a loss, and we ask the box to go back. An empty packet brings either about.
"""

from collections import deque
from dataclasses import dataclass

from sgp.link.constants import (
    END,
    NO_OUTPUT_BIT,
    PAUSE_REPLAY_BIT,
    PAYLOAD_BYTES,
    REWIND_BIT,
    WINDOW_BYTES,
)
from sgp.link.packets import BOX_HEADER, PC_HEADER, POSITIONS, BoxHeader, PacketReader, frame

CREDIT_BYTES = 2 * WINDOW_BYTES
"""How much may wait in the box. More would only keep a console line longer behind the bits."""


@dataclass
class LinkCounters:
    """What went wrong on the link. Only the last two are losses."""

    damaged_packets: int = 0
    """From the box. Ours show as `resent_to_box`."""
    resent_to_box: int = 0
    """In bytes, as is `resent_to_pc`."""
    resent_to_pc: int = 0
    lost_output_bytes: int = 0
    """The link fell so far behind the box's output that its buffer overflowed."""
    refused_input_bytes: int = 0
    """Bits for the line input that came while the BNCs had a clock."""


def _unwrap(wrapped: int, near: int) -> int:
    """The count closest to `near` that has these low bits."""
    return near + (wrapped - near + POSITIONS // 2) % POSITIONS - POSITIONS // 2


class Transport:
    """The PC's end of a link that has just been opened. It adds to `counters`."""

    def __init__(self, counters: LinkCounters, *, copy_output: bool = True) -> None:
        self.counters = counters
        self._copies_output = copy_output
        self.packets_heard = 0
        self._reader = PacketReader(BOX_HEADER)
        self._last = BoxHeader(0, 0, 0, 0, 0, 0)
        self._serial = self._serial_heard = 0
        self._pauses_replay = False
        self._owes_packet = True

        # To the box
        self._unreceived = bytearray()
        self._received = self._taken = self._sent = 0
        self._sent_by_serial: deque[tuple[int, int]] = deque()

        # From the box
        self._arrived = self._furthest = 0
        self._wants_rewind = False
        self._rewind_serial = 0

    @property
    def room(self) -> int:
        """How many more bytes the box has given credit for."""
        return max(0, self._taken + CREDIT_BYTES - self._received - len(self._unreceived))

    @property
    def is_sending(self) -> bool:
        """Whether the box has yet to use some of what was written."""
        return self.room < CREDIT_BYTES

    @property
    def is_answered(self) -> bool:
        """Whether the box has heard our last packet, so that none is on its way."""
        return self._serial_heard == self._serial

    def write(self, data: bytes) -> None:
        """Queue bytes. Those beyond `room` wait here."""
        self._unreceived += data

    def pause_replay(self, paused: bool) -> None:
        self._owes_packet |= paused != self._pauses_replay
        self._pauses_replay = paused

    def probe(self) -> None:
        """Have a packet sent even if there is nothing to say. The box closes a silent link."""
        self._owes_packet = True

    def outgoing(self) -> bytes:
        """The bytes to put on the line now."""
        packets = []
        limit = min(self._received + WINDOW_BYTES, self._taken + CREDIT_BYTES)
        while True:
            start = self._sent - self._received
            payload = self._unreceived[start : start + min(PAYLOAD_BYTES, limit - self._sent)]
            if not (payload or self._owes_packet):
                break
            packets.append(self._packet(payload))
        # The first END parts these from any noise before them.
        return bytes([END]) + b"".join(packets) if packets else b""

    def _packet(self, payload: bytearray) -> bytes:
        self._serial += 1
        flags = self._wants_rewind << REWIND_BIT | self._pauses_replay << PAUSE_REPLAY_BIT
        flags |= (not self._copies_output) << NO_OUTPUT_BIT
        counts = (count % POSITIONS for count in (self._serial, self._sent, self._arrived))
        header = PC_HEADER.pack(*counts, flags)
        if self._wants_rewind:
            self._rewind_serial = self._serial
        self._wants_rewind = self._owes_packet = False
        self._sent += len(payload)
        self._sent_by_serial.append((self._serial, self._sent))
        return frame(header + payload)

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the line, and give the next bytes of the box's stream."""
        stream = bytearray()
        for packet in self._reader.feed(data):
            if packet:
                header = BoxHeader(*BOX_HEADER.unpack_from(packet))
                self._note(header)
                stream += self._in_order(header, packet[BOX_HEADER.size :])
            elif self.packets_heard:  # Before the first, it is the console's tail.
                self.counters.damaged_packets += 1
                self._owes_packet = True
        return bytes(stream)

    def _note(self, header: BoxHeader) -> None:
        self.packets_heard += 1
        self.counters.refused_input_bytes += (header.refused - self._last.refused) % POSITIONS
        self.counters.lost_output_bytes += (header.lost - self._last.lost) % (1 << 32)
        self._last = header
        self._serial_heard = _unwrap(header.serial, self._serial)
        self._taken = _unwrap(header.taken, self._taken)
        received = _unwrap(header.received, self._received)
        del self._unreceived[: received - self._received]
        self._received = received

        due = received
        while self._sent_by_serial and self._sent_by_serial[0][0] <= self._serial_heard:
            _, due = self._sent_by_serial.popleft()
        if received < due:
            self.counters.resent_to_box += self._sent - received
            self._sent = received
            self._sent_by_serial.clear()

    def _in_order(self, header: BoxHeader, payload: bytes) -> bytes:
        position = _unwrap(header.position, self._arrived)
        self.counters.resent_to_pc += len(payload[: max(0, self._furthest - position)])
        self._furthest = max(self._furthest, position + len(payload))
        if position > self._arrived:
            # Packets that left before the box heard our last request show only the same loss.
            if self._serial_heard >= self._rewind_serial:
                self._wants_rewind = self._owes_packet = True
            return b""
        new = payload[self._arrived - position :]
        self._arrived += len(new)
        self._owes_packet |= bool(new)
        return new
