"""The fields of a TIP minor frame: 104 bytes, ten a second."""

from sgp.downlink.bits import read_bits
from sgp.downlink.minor_frame import Frame
from sgp.downlink.synchronizer import SyncConfig

FRAME_BYTES = 104
# Data holds these 20 bits by chance in one frame of 600, so they never restart a frame.
SYNC = SyncConfig(
    pattern=0xEDE20,
    pattern_bits=20,
    frame_bits=8 * FRAME_BYTES,
    search_errors=0,
    slip_errors=2,
    lock_errors=3,
    slip_bits=2,
    check_frames=2,
    flywheel_frames=4,
)

FRAME_MS = 100
MINOR_FRAMES = 320  # in a major frame
COUNTER_CYCLE = 8 * MINOR_FRAMES
YEAR_DAYS = (365, 366)  # A time code has no year to say which.
SEM_BYTES = slice(20, 22)

_SPACECRAFT = {8: "NOAA-15", 13: "NOAA-18", 15: "NOAA-19"}  # By address.
_PARITY_BYTE = 103
_PARITY_GROUPS = [slice(first, first + 17) for first in range(2, _PARITY_BYTE, 17)]


def spacecraft(frame: Frame) -> str:
    address = frame.packed[2] & 0x0F
    return _SPACECRAFT.get(address, f"NOAA, address {address}")


def minor_frame(frame: Frame) -> int:
    return read_bits(frame.packed, 4 * 8 + 7, 9)


def counter(frame: Frame) -> int:
    """Major and minor frame numbers as one count, which wraps every 256 seconds."""
    return (frame.packed[3] >> 2 & 7) * MINOR_FRAMES + minor_frame(frame)


def time_code(frame: Frame) -> tuple[int, int] | None:
    """Day of the year and milliseconds of the day, which only minor frame 0 carries."""
    return read_time_code(frame.packed, 8 * 8) if minor_frame(frame) == 0 else None


def read_time_code(data: bytes, position: int) -> tuple[int, int]:
    """NOAA's 40-bit form: 9 bits of day, 4 spare, and 27 bits of milliseconds."""
    return read_bits(data, position, 9), read_bits(data, position + 13, 27)


def parity_errors(frame: Frame) -> int:
    """How many of the six 17-byte groups have odd parity."""
    *data_groups, last = (int.from_bytes(frame.packed[at]).bit_count() for at in _PARITY_GROUPS)
    parity_bits = frame.packed[_PARITY_BYTE]
    odd = [(ones ^ parity_bits >> 5 - index) & 1 for index, ones in enumerate(data_groups)]
    return sum(odd) + last % 2  # The last group holds its own parity bit.
