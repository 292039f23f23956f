"""Copies passes from the box's disk into the archive, with the pieces of one pass in one file."""

import hashlib
import logging
from dataclasses import dataclass, field
from pathlib import Path

from sgp.errors import SgpError
from sgp.files import read_and_close
from sgp.jobs.report import Report
from sgp.scsi.volume import StoredPass
from sgp.server.archive import disk, pieces
from sgp.server.archive.folder import BITS, PIECE, ArchiveFolder, read_back
from sgp.server.archive.ledger import LedgerEntry
from sgp.server.archive.products import survey
from sgp.server.engines.engine import PassStore
from sgp.server.notes import PassNote
from sgp.server.state import sync

_log = logging.getLogger(__name__)


@dataclass
class _Copy:
    """A pass whose pieces are being gathered in a draft."""

    key: str
    entry: LedgerEntry
    draft: Path
    survey: Report | None = None
    """The survey of its first piece."""
    is_new: bool = True
    numbers: list[int] = field(default_factory=list)
    lost: int = 0


class Copier:
    """Give `add` the new passes in the disk's order, and then call `finish`."""

    def __init__(self, archive: ArchiveFolder, volume: PassStore, era: int) -> None:
        self.surveys: dict[str, Report | None] = {}
        """By name, those of the passes that came in one piece, so none is surveyed twice."""
        self._archive = archive
        self._volume = volume
        self._era = era
        self._copy: _Copy | None = None

    def add(self, key: str, stored: StoredPass, note: PassNote) -> None:
        draft = self._archive.draft(PIECE)
        draft.unlink(missing_ok=True)
        if (lost := disk.export(self._archive, self._volume, key, draft)) is None:
            _log.warning("archive: a pass was taken off the disk before it could be copied")
            return
        report = survey(draft, self._era)
        piece = pieces.describe(stored, draft, report, note, self._era)
        piece.lost = lost
        if self._copy and not pieces.continues(self._copy.entry, piece, note):
            self.finish()
        if copy := self._copy or self._reopen(piece, note):
            self._archive.append(copy.draft, read_and_close(draft.open("rb")))
            draft.unlink()
            pieces.absorb(copy.entry, key, piece)
            if copy.is_new and copy.entry.name == pieces.UNDATED:
                copy.entry.name = piece.name
        else:
            copy = _Copy(key, piece, draft.replace(draft.with_name("copy")), report)
        copy.numbers.append(stored.number)
        copy.lost += lost
        self._copy = copy

    def _reopen(self, piece: LedgerEntry, note: PassNote) -> _Copy | None:
        """The archived pass of which the piece is the rest, if its copy is untouched.

        That is the last one, or the last with frames, since noise from a fade may lie between.
        """
        archive = self._archive
        for key, entry in reversed(archive.ledger.entries.items()):
            bits = archive.path(entry, BITS)
            if pieces.continues(entry, piece, note) and read_back(bits) == entry.sha256:
                archive.append(draft := archive.draft("copy"), read_and_close(bits.open("rb")))
                return _Copy(key, entry, draft, is_new=False)
            if entry.mission or not (entry.size and piece.mission):
                break
        return None

    def finish(self) -> None:
        copy, self._copy = self._copy, None
        if not copy:
            return
        archive, entry = self._archive, copy.entry
        with copy.draft.open("rb") as file:  # From the cache, which holds what was written.
            entry.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        sync(copy.draft)
        if read_back(copy.draft) != entry.sha256:
            raise SgpError("a copy reads back wrong")
        if copy.is_new:
            archive.ledger.entries.pop(copy.key, None)
            entry.name = archive.choose_name(entry.name, entry.sha256)
            archive.ledger.entries[copy.key] = entry
        self.surveys[entry.name] = None if entry.pieces else copy.survey
        name, (first, *later) = entry.name + BITS, copy.numbers
        which = f"passes {first} to {later[-1]}" if later else f"pass {first}"
        if copy.is_new and archive.path(entry, BITS).exists():
            copy.draft.unlink()
            archive.commit()
            _log.info("archive: %s %s there already, as %s", which, "are" if later else "is", name)
            return
        archive.commit(copy.draft.replace(archive.draft(name)))
        _log.info("archive: %s %s to %s", "copied" if copy.is_new else "added", which, name)
        if copy.lost:
            _log.warning(
                "archive: %d bytes of %s could not be read, and are zeros", copy.lost, name
            )
