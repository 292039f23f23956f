"""Dates each piece that the box stored, and says which are of one pass.

A long fade, or a sender that reconnects, makes the box close a pass and open another.
"""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from sgp.box.recorder import LINGER_BYTES
from sgp.downlink import timetag
from sgp.files import read_and_close
from sgp.formats.bits.packed import bits_to_frames
from sgp.formats.format import Damage
from sgp.inputs.pass_identity import IDENTITY_BYTES, identify_pass
from sgp.jobs.report import Report
from sgp.missions import catalog
from sgp.missions.mission import FramedMission
from sgp.scsi.volume import StoredPass
from sgp.server.archive.ledger import LedgerEntry
from sgp.server.notes import RESUME_SECONDS, PassNote
from sgp.text import iso_time

UNDATED = "undated"

_FADE_SECONDS = 300
_SCRAP_BYTES = 4_096
_LABEL_SECONDS = 60  # A label that is further from what the frames say is wrong.


def describe(
    stored: StoredPass, bits: Path, survey: Report | None, note: PassNote, era: int
) -> LedgerEntry:
    """An entry for a piece alone. Its name is yet to be made unique, and its hash to be taken."""
    label = None if stored.time_tag is None else timetag.to_datetime(stored.time_tag, era)
    entry = LedgerEntry("", "", size=stored.size, signal=note.signal)
    start = named = label
    if survey:
        entry.mission, entry.spacecraft = survey.mission, dict(survey.details).get("spacecraft")
        mission = catalog.framed().get(survey.mission)
        frame_bytes = mission.frame_bits // 8 if mission else stored.size
        entry.faded = stored.size - survey.frames * frame_bytes >= LINGER_BYTES
        start, end = survey.start, survey.end
        if not (mission and mission.epoch):
            received = datetime.fromisoformat(note.received) if note.received else None
            label, start = None, _start_in(bits, received or datetime.now(UTC))
            if start and mission:
                periods = survey.frames + survey.missing_frames - 1
                end = start + timedelta(seconds=periods / mission.frame_rate)
            if mission and not mission.has_aux_sync:
                entry.count_ms = _counts_in(bits, mission)
            start = start or received
        entry.end = iso_time(end) if end else None
        is_label_right = label and (
            not start or abs(label - start).total_seconds() < _LABEL_SECONDS
        )
        named = label if is_label_right else start
    entry.start = iso_time(start) if start else None
    entry.name = f"{named:%Y%m%dT%H%M%SZ}" if named else UNDATED
    return entry


def _start_in(bits: Path, received: datetime) -> datetime | None:
    with bits.open("rb") as file:
        for window in iter(lambda: file.read(IDENTITY_BYTES), b""):
            if (identity := identify_pass(window, received)) and identity.start:
                return identity.start
    return None


def _counts_in(bits: Path, mission: FramedMission) -> list[int] | None:
    frames = bits_to_frames(read_and_close(bits.open("rb")), mission, Damage())
    times = [time for time in map(mission.time_ms, frames) if time is not None]
    return [times[0], times[-1]] if times else None


def continues(entry: LedgerEntry, piece: LedgerEntry, note: PassNote) -> bool:
    """By their frames' times. Where those are lacking, by how the piece arrived."""
    senders = (entry.mission, piece.mission), (entry.spacecraft, piece.spacecraft)
    if any(one and other and one != other for one, other in senders):
        return False
    if entry.end and piece.start and piece.end:
        gap = datetime.fromisoformat(piece.start) - datetime.fromisoformat(entry.end)
        return 0 < gap.total_seconds() <= (_FADE_SECONDS if entry.faded else RESUME_SECONDS)
    if entry.count_ms and piece.count_ms:
        wrap_ms = catalog.framed()[str(entry.mission)].wrap_ms
        gap_ms = (piece.count_ms[0] - entry.count_ms[1]) % wrap_ms
        return note.follows_soon and 0 < gap_ms <= 1000 * RESUME_SECONDS
    is_scrap = _is_scrap(entry) or (_is_scrap(piece) and not note.is_cut)
    return note.resumes or (note.follows_soon and is_scrap)


def _is_scrap(piece: LedgerEntry) -> bool:
    """The first or last few frames of a slow link are too few to be found by themselves."""
    return not piece.mission and 0 < piece.size <= _SCRAP_BYTES


def absorb(entry: LedgerEntry, key: str, piece: LedgerEntry) -> None:
    """Its bits have been added to the entry's, whose other files are then due again."""
    entry.pieces[key] = piece.lost
    entry.size += piece.size
    entry.count_ms = piece.count_ms or entry.count_ms
    entry.mission = entry.mission or piece.mission
    entry.spacecraft = entry.spacecraft or piece.spacecraft
    entry.start = entry.start or piece.start
    entry.end, entry.faded = piece.end or entry.end, piece.faded
    entry.surveyed, entry.waiting, entry.clear, entry.tried = False, True, 0, []
    both = entry.signal and piece.signal and _joined_signal(entry.signal, piece.signal)
    entry.signal = both or entry.signal or piece.signal


def _joined_signal(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    locked = first["locked_seconds"] + second["locked_seconds"]

    def mean(name: str) -> float:
        total = sum(one[name] * one["locked_seconds"] for one in (first, second))
        return round(float(total / locked), 2)

    return first | {
        "seconds": round(first["seconds"] + second["seconds"], 3),
        "locked_seconds": round(locked, 3),
        "least_ebn0_db": min(first["least_ebn0_db"], second["least_ebn0_db"]),
        "most_ebn0_db": max(first["most_ebn0_db"], second["most_ebn0_db"]),
        "last_carrier_hz": second["last_carrier_hz"],
        **{name: mean(name) for name in ("ebn0_db", "carrier_hz", "clock_ppm")},
    }
