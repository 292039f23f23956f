"""What the box keeps across power cycles, and its stored form."""

import json
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from sgp.core.model import KEY_SLOTS
from sgp.errors import SgpError
from sgp.scrambling.passwords import parse_password
from sgp.scrambling.station import Station, parse_station_key

FORMAT_VERSION = 1


class Mode(StrEnum):
    REALTIME = "REAL"
    STORE = "STOR"
    BYPASS = "BYP"


@dataclass(frozen=True)
class Settings:
    mode: Mode = Mode.REALTIME
    station: Station | None = None
    passwords: tuple[str, ...] = field(default=(), repr=False)
    """Newest first."""


class SettingsStore(Protocol):
    """Both calls raise SgpError when they fail. A failed save leaves the old settings."""

    def load(self) -> Settings: ...

    def save(self, settings: Settings) -> None: ...


def encode(settings: Settings) -> bytes:
    station = settings.station
    record = {
        "version": FORMAT_VERSION,
        "mode": settings.mode,
        "station": station and {"id": station.id, "key": station.key.hex().upper()},
        "passwords": settings.passwords,
    }
    return json.dumps(record).encode() + b"\n"


def decode(data: bytes) -> Settings:
    """Raises SgpError with a cause that quotes nothing of `data`."""
    try:
        record = json.loads(data)
        if record["version"] <= FORMAT_VERSION:
            return _from_record(record["mode"], record["station"], record["passwords"])
    except (ValueError, LookupError, TypeError, RecursionError, SgpError):
        raise SgpError("it is damaged; delete it, then enter the passwords again") from None
    raise SgpError("a newer seastar-sgp wrote it; upgrade")


def _from_record(mode: str, station: dict[str, str] | None, passwords: list[str]) -> Settings:
    if len(passwords) > (KEY_SLOTS if station else 0):
        raise ValueError("too many passwords")
    return Settings(
        Mode(mode),
        Station(str(station["id"]), parse_station_key(station["key"])) if station else None,
        tuple(map(parse_password, passwords)),
    )
