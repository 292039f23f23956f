"""Lists the archive from its ledger alone, which stays quick with thousands of passes."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sgp.server.archive.ledger import Ledger, LedgerEntry
from sgp.text import iso_time


class ArchivedPass(NamedTuple):
    """What is not known is None."""

    name: str
    """The name of its files, without an extension."""
    mission: str | None
    start: str | None
    frames: int | None
    bit_error_rate: float | None
    waiting: bool
    """It waits for a password."""
    ebn0_db: float | None
    first_carrier_hz: float | None
    last_carrier_hz: float | None


def archived_passes(state: Path) -> list[ArchivedPass]:
    """The last to be archived comes first. Raises SgpError if the ledger cannot be used."""
    entries = reversed(Ledger.load(state).entries.values())
    return [_summary(entry) for entry in entries if not entry.elsewhere]


def _summary(entry: LedgerEntry) -> ArchivedPass:
    signal, start = entry.signal or {}, entry.start
    if not start:  # An entry of an earlier release has only its name.
        with suppress(ValueError):
            start = iso_time(datetime.fromisoformat(entry.name.partition("-")[0]))
    return ArchivedPass(
        entry.name,
        entry.mission,
        start,
        entry.frames,
        entry.bit_error_rate,
        entry.waiting and entry.surveyed,
        signal.get("ebn0_db"),
        signal.get("first_carrier_hz"),
        signal.get("last_carrier_hz"),
    )
