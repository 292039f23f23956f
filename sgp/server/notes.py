"""What the server knew of each pass as it was stored, for which the disk's catalog has no room."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sgp.scsi.layout import MAX_EXTENTS
from sgp.server.state import StateList

RESUME_SECONDS = 45
"""A pass whose clock stops may go on within this time, as after a reconnection."""

_UNUSABLE = "cannot use %s, so the stored passes are listed with no mission"
_UNWRITABLE = "%s; a restart would lose the passes' missions and signals"


@dataclass(frozen=True)
class PassNote:
    key: str = ""
    """From `catalog_key`."""
    received: str | None = None
    """By the host's clock."""
    mission: str | None = None
    bit_rate: int | None = None
    start: str | None = None
    """The pass's time, if the box's label is wrong because the mission has other time tags."""
    signal: dict[str, Any] | None = None
    """What the demodulator measured, as a report has it."""
    follows_soon: bool = False
    """It opened within `RESUME_SECONDS` of the close of the pass before it."""
    resumes: bool = False
    """It follows soon, and the same source went on with little gap or the last pass was cut."""
    is_cut: bool = False
    """Its clock stopped inside a frame."""


class PassNotes:
    """The loop changes them, and any thread may read them."""

    def __init__(self, state: Path) -> None:
        self._file = StateList(state / "passes.json", "notes", _UNWRITABLE)
        self.notes = self._file.load(lambda fields: PassNote(**fields), _UNUSABLE)

    def add(self, note: PassNote) -> None:
        self._replace((*self.notes, note)[-MAX_EXTENTS:])

    def remove(self, key: str) -> PassNote:
        """If two notes have this key, the older one goes."""
        gone = next((note for note in self.notes if note.key == key), PassNote())
        self._replace(tuple(note for note in self.notes if note is not gone))
        return gone

    def clear(self) -> None:
        self._replace(())

    def match(self, keys: Sequence[str]) -> list[PassNote]:
        """One for each of a disk's passes, oldest first. It is blank for an unknown pass."""
        alike = defaultdict(list)
        for note in self.notes:
            alike[note.key].append(note)
        return [alike[key].pop() if alike[key] else PassNote() for key in reversed(keys)][::-1]

    def _replace(self, notes: tuple[PassNote, ...]) -> None:
        self.notes = notes
        self._file.save(notes)

    def close(self) -> None:
        self._file.close()
