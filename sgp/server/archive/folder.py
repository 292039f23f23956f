"""The archive folder, where a file appears whole and once, wherever the power fails.

1. Files are written in a hidden folder of drafts, synchronized, and given hidden names beside it.
2. The ledger is saved with their names. From here on they count as archived.
3. They are renamed, and the ledger is saved without their names.

So after a cut, a hidden file that the ledger names is renamed, and any other is removed. Nothing
depends on finding a file in its place, from where a user may have taken it, nor on a rename from
one folder to another being atomic.
"""

import hashlib
import itertools
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sgp.missions import catalog
from sgp.server.archive.ledger import Ledger, LedgerEntry
from sgp.server.archive.on_pass import queue_folder
from sgp.server.archive.task import Task
from sgp.server.state import sync

BITS, PICTURE, MAP, REPORT = ".bits", ".png", ".map.png", ".json"
_FRAME_FILES = [one.archived_as for one in catalog.MISSIONS.values() if one.archived_as]
SUFFIXES = (BITS, *_FRAME_FILES, PICTURE, MAP, REPORT)

PIECE = "piece"

_UNSYNCED_BYTES = 1 << 22  # The most that a pass which begins now finds queued for the disk.


class ArchiveFolder:
    def __init__(self, task: Task) -> None:
        self.folder, self._state = task.folder, task.state
        self._queue = queue_folder(task.state) if task.queues_reports else None
        self.ledger = Ledger.load(task.state)
        box = hashlib.sha256(os.fsencode(task.state)).hexdigest()[:8]
        self._drafts = task.folder / f".sgp-drafts-{box}"
        self._synced_bytes = 0

    def tidy(self) -> None:
        """Finish or undo whatever was cut short."""
        ledger = self.ledger
        if ledger.folder != str(self.folder):
            self._move_in()
        # A folder that was there before is not made again: its file system may not be mounted.
        os.close(os.open(self.folder, os.O_RDONLY | os.O_DIRECTORY))
        if ledger.placing:
            self._place()
        for leftover in self.folder.glob(self._hidden("*").name):
            leftover.unlink()
        self.discard_drafts()

    def _move_in(self) -> None:
        missing = [path for path in (self.folder, *self.folder.parents) if not path.exists()]
        self.folder.mkdir(parents=True, exist_ok=True)
        for path in missing:
            sync(path.parent)
        for entry in self.ledger.entries.values():
            entry.elsewhere = not self.path(entry, BITS).exists()
        self.ledger.folder = str(self.folder)
        self.ledger.save(self._state)

    def path(self, entry: LedgerEntry, suffix: str) -> Path:
        return self.folder / (entry.name + suffix)

    def draft(self, name: str) -> Path:
        self._drafts.mkdir(exist_ok=True)
        return self._drafts / name

    def discard_drafts(self) -> None:
        self._synced_bytes = 0
        with suppress(FileNotFoundError):
            shutil.rmtree(self._drafts)

    def prove_writable(self) -> None:
        probe = self.draft("probe")
        probe.write_bytes(bytes(4096))
        probe.unlink()

    def append(self, draft: Path, chunks: Iterable[bytes]) -> None:
        with draft.open("ab") as out:
            for chunk in chunks:
                out.write(chunk)
                self.sync_drafts()

    def sync_drafts(self, *_progress: object) -> None:
        """Call this while drafts grow, so that little of them ever waits for the disk."""
        drafts = list(self._drafts.iterdir())
        size = sum(draft.stat().st_size for draft in drafts)
        if size - self._synced_bytes >= _UNSYNCED_BYTES:
            self._synced_bytes = size
            for draft in drafts:
                sync(draft)

    def choose_name(self, stem: str, sha256: str) -> str:
        """A name that is free, or that of the same bits if the ledger does not know them."""
        taken = {entry.name for entry in self.ledger.entries.values()}
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        return next(name for name in names if name not in taken and self._suits(name, sha256))

    def _suits(self, name: str, sha256: str) -> bool:
        if any(os.path.lexists(self.folder / (name + suffix)) for suffix in SUFFIXES):
            return read_back(self.folder / (name + BITS)) == sha256
        return True

    def commit(self, *drafts: Path) -> None:
        """Save the ledger, and with it put these drafts in place, in this order.

        All other drafts go first, unless a `PIECE` is among them, which is the next pass's.
        """
        for draft in drafts:
            sync(draft)
            draft.replace(self._hidden(draft.name))
        self._synced_bytes = 0
        if not (self._drafts / PIECE).exists():
            self.discard_drafts()
        sync(self.folder)
        self.ledger.placing = [draft.name for draft in drafts]
        self.ledger.save(self._state)
        if drafts:
            self._place()

    def _hidden(self, name: str) -> Path:
        return self.folder / f"{self._drafts.name}-{name}.part"

    def _place(self) -> None:
        for name in self.ledger.placing:
            if self._hidden(name).exists():
                self._hidden(name).replace(self.folder / name)
        sync(self.folder)
        for name in self.ledger.placing:
            if self._queue and name.endswith(REPORT):
                self._queue.mkdir(exist_ok=True)
                (self._queue / name).touch()
                sync(self._queue)
        self.ledger.placing = []
        self.ledger.save(self._state)


def read_back(path: Path) -> str | None:
    """A file's SHA-256, from the disk and not from the cache. None if it cannot be read."""
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            if hasattr(os, "posix_fadvise"):
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
