"""The connectors of a box, as the server sees them. Each engine implements `Machine`."""

from dataclasses import dataclass
from typing import Protocol

from sgp.downlink.frame import BIT_RATE

BYTES_PER_SECOND = BIT_RATE // 8
DISPLAY_COLUMNS = 16
LAMPS = ("power", "clock", "lock", "key", "disk")

# A key is named by one character. Its index here is its code in the hardware.
ENTER, CLEAR, MODE = "#", "*", "M"
HEX_KEYS = "0123456789ABCDEF"
KEYS = HEX_KEYS + ENTER + CLEAR + MODE


@dataclass(frozen=True)
class Face:
    """What the front panel shows: two lines of 16 characters, and each lamp of `LAMPS`."""

    lines: tuple[str, str]
    lamps: dict[str, bool]


class Machine(Protocol):
    """A box behind its connectors.

    One thread makes all calls. The `write_*`, `stop_clock` and `press` calls only queue; `run`
    does the work; the `read_*` calls take what has come out since they were last called.
    """

    replayed: bytes
    """Those of the bits last read that a replay gave."""

    def write_console(self, data: bytes) -> None:
        """Queue bytes for the one RS-232 port."""

    def read_console(self) -> bytes:
        """Take the bytes that the RS-232 port has sent."""

    def write_bits(self, data: bytes) -> None:
        """Queue packed bits for the line input. The clock runs on until `stop_clock`."""

    def stop_clock(self) -> None:
        """Stop the input clock after the queued bits."""

    def read_bits(self) -> bytes:
        """Take the packed bits that the line output has sent."""

    def press(self, key: str) -> None:
        """Queue one press and release of a key of `KEYS`."""

    def run(self, replay_bytes: int) -> None:
        """Do a slice of work, some tens of milliseconds of the host's time at most.

        A replay may put out about `replay_bytes` more bytes, and should wait if that is 0.
        """

    @property
    def input_room(self) -> int:
        """How many bytes `write_bits` takes now: 0 from `stop_clock` until that has had effect."""

    @property
    def input_pending(self) -> bool:
        """True until all queued bits and any clock stop have had their whole effect."""

    @property
    def keys_pending(self) -> bool:
        """True until all queued keys have had their effect on the display."""

    @property
    def busy(self) -> bool:
        """True while `run` has work to do without new input, as during a replay."""

    @property
    def face(self) -> Face:
        """The display and the lamps."""

    def close(self) -> None:
        """Release everything. The server stops the clock and lets the box settle first."""
