"""What the box keeps across power cycles, and its stored form.

That is the firmware's flash (docs/reference/settings.md), so either engine can follow the other.
"""

import struct
import zlib
from dataclasses import dataclass, field
from enum import IntFlag, StrEnum
from typing import Protocol

from sgp.core.model import KEY_SLOTS
from sgp.downlink.timetag import MAX_ERA
from sgp.errors import SgpError
from sgp.scrambling.station import Station

FORMAT_VERSION = 1
ERASED_FLASH = b"\xff" * 8192

_SLOT = struct.Struct(">I120sI")  # sequence number, record, CRC
# The version, mode, station id, key, count of passwords, passwords, era, clocks and trigger.
_RECORD = struct.Struct(">BB9s16sB32sBBB")
_PASSWORD_BYTES = 8


class Mode(StrEnum):
    """In the order of their stored numbers."""

    REALTIME = "REAL"
    STORE = "STOR"
    BYPASS = "BYP"


class Trigger(StrEnum):
    """What opens a pass in store mode, in the order of their stored numbers."""

    LOCK = "LOCK"
    CLOCK = "CLOC"


class LineClock(IntFlag):
    NEITHER = 0
    INPUT = 1
    OUTPUT = 2


@dataclass(frozen=True)
class Settings:
    mode: Mode = Mode.REALTIME
    station: Station | None = None
    passwords: tuple[str, ...] = field(default=(), repr=False)
    """Newest first."""
    era: int = 0
    """The one in which the box shows the time tags' dates."""
    inverted_clocks: LineClock = LineClock.NEITHER
    """With these, data is valid as the clock rises. The model's lines have no clock."""
    trigger: Trigger = Trigger.LOCK
    keyless_station: str = ""
    """In place of `station`, the id of a board's station whose key the host lacks. Never stored."""


class SettingsStore(Protocol):
    """Both calls raise SgpError when they fail. A failed save leaves the old settings."""

    def load(self) -> Settings: ...

    def save(self, settings: Settings) -> None: ...


def encode(settings: Settings) -> bytes:
    """A flash that holds these settings and no earlier ones."""
    station, passwords = settings.station, settings.passwords
    record = _RECORD.pack(
        FORMAT_VERSION,
        list(Mode).index(settings.mode),
        station.id.encode() if station else b"",
        station.key if station else b"",
        len(passwords),
        bytes.fromhex("".join(passwords)),
        settings.era,
        settings.inverted_clocks,
        list(Trigger).index(settings.trigger),
    )
    return _fill(_seal(1, record))


def _fill(start: bytes) -> bytes:
    return start + ERASED_FLASH[len(start) :]


def _seal(sequence: int, record: bytes) -> bytes:
    checked = _SLOT.pack(sequence, record, 0)[:-4]
    return _SLOT.pack(sequence, record, zlib.crc32(checked))


def decode(flash: bytes) -> Settings:
    """The newest whole slot, or the defaults. Raises SgpError, which quotes nothing of `flash`."""
    slots = [
        (sequence, record)
        for sequence, record, crc in _SLOT.iter_unpack(_fill(flash))
        if _SLOT.pack(sequence, record, crc) == _seal(sequence, record)
    ]
    if not slots:
        return Settings()
    try:
        return _from_record(max(slots)[1])
    except (ValueError, IndexError, SgpError):
        # The CRC was right, so values that make no sense are another version's too.
        raise SgpError("a newer seastar-sgp wrote it; upgrade") from None


def _from_record(record: bytes) -> Settings:
    fields = _RECORD.unpack_from(record)
    version, mode, padded_id, key, count, passwords, era, clocks, trigger = fields
    station_id = padded_id.rstrip(b"\0").decode("ascii")
    is_sound = count <= (KEY_SLOTS if station_id else 0) and era <= MAX_ERA
    if version != FORMAT_VERSION or not is_sound or clocks > LineClock.INPUT | LineClock.OUTPUT:
        raise ValueError("not a record of this version")
    return Settings(
        list(Mode)[mode],
        Station(station_id, key) if station_id else None,
        tuple(passwords.hex(" ", _PASSWORD_BYTES).upper().split()[:count]),
        era,
        LineClock(clocks),
        list(Trigger)[trigger],
    )
