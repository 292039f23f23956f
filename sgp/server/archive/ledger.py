"""What has been archived. It is kept in the state folder, since users move an archive's files."""

import hashlib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from sgp.jobs.report import Report
from sgp.scrambling.station import Station
from sgp.scsi.volume import StoredPass
from sgp.server.engines.engine import PassStore
from sgp.server.state import DamagedStateError, StateError, read_state, write_state
from sgp.text import iso_time

LEDGER = "archive.json"


@dataclass
class LedgerEntry:
    name: str
    """The name of the pass's files, without an extension."""
    sha256: str
    """The hash of the bits as the disk gave them."""
    lost: int = 0
    """Bytes of its first piece that the disk could not read."""
    elsewhere: bool = False
    """The copy went to a folder that is no longer the archive."""
    surveyed: bool = False
    waiting: bool = True
    """A password may yet give more of it."""
    clear: int = 0
    """Frames in the clear in its file of frames."""
    tried: list[str] = field(default_factory=list)
    matched: list[str] = field(default_factory=list)
    """Both hold fingerprints of passwords."""
    pieces: dict[str, int] = field(default_factory=dict)
    """The key of each later piece of the pass, with its bytes that the disk could not read."""
    mission: str | None = None
    spacecraft: str | None = None
    start: str | None = None
    end: str | None = None
    """None if its frames tell no time, and `start` is by the host's clock."""
    count_ms: list[int] | None = None
    """The first and last time of its last piece, by the wrapping counter of a slow link."""
    size: int = 0
    faded: bool = False
    """Its last piece has seconds without frames, so its clock ran on through a fade."""
    frames: int | None = None
    bit_error_rate: float | None = None
    signal: dict[str, Any] | None = None

    def take_counts(self, report: Report) -> None:
        self.mission, self.frames = report.mission, report.frames
        self.start = self.start or (iso_time(report.start) if report.start else None)
        self.bit_error_rate = report.bit_error_rate if report.checked_bits else None


def _entry(fields: dict[str, Any]) -> LedgerEntry:
    """Earlier releases took every pass for SeaStar's, so one that waits is surveyed again."""
    entry = LedgerEntry(**fields)
    if "mission" not in fields and entry.waiting:
        entry.surveyed = False
    return entry


@dataclass
class Ledger:
    folder: str = ""
    entries: dict[str, LedgerEntry] = field(default_factory=dict)
    placing: list[str] = field(default_factory=list)
    """Files that are whole and that `entries` counts on, but that may be hidden still."""

    @classmethod
    def load(cls, state: Path) -> Self:
        try:
            stored = read_state(state / LEDGER)
            entries = {key: _entry(fields) for key, fields in stored.pop("entries", {}).items()}
            return cls(**stored, entries=entries)
        except (TypeError, AttributeError, DamagedStateError):
            advice = "remove it, and the archive's files are taken as found"
            raise StateError(f"{state / LEDGER} is damaged; {advice}") from None

    def owners(self) -> dict[str, LedgerEntry]:
        """The entry of each piece that has a copy in the folder, by the piece's key."""
        here = {key: entry for key, entry in self.entries.items() if not entry.elsewhere}
        return here | {key: entry for entry in here.values() for key in entry.pieces}

    def save(self, state: Path) -> None:
        write_state(state / LEDGER, asdict(self))


def closed_passes(volume: PassStore) -> dict[str, StoredPass]:
    """Oldest first, by their keys in the ledger.

    The identity alone would come round again on a disk that was restored from a backup.
    """
    still_open = volume.being_stored()
    return {
        "/".join(map(str, (*stored.identity, stored.time_tag, stored.size))): stored
        for stored in volume.passes
        if stored != still_open
    }


def fingerprint(station: Station, password: str) -> str:
    """A check value is too short: two of ten years' passwords would share one, as like as not."""
    return hashlib.sha256(b"sgp archive" + station.key + password.encode()).hexdigest()[:12]
