"""One round of the archive's work: copy what is new, make room, descramble what can be."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sgp.errors import SgpError
from sgp.jobs.report import Report
from sgp.server.archive.copying import Copier
from sgp.server.archive.disk import UnreadableDiskError, chunks, export, list_passes, reading
from sgp.server.archive.folder import BITS, ArchiveFolder, read_back
from sgp.server.archive.ledger import LedgerEntry
from sgp.server.archive.products import Products
from sgp.server.archive.task import MOST_PASSES, Task, TaskResult
from sgp.server.engines.engine import PassStore
from sgp.server.notes import PassNote
from sgp.server.state import StateError, cause_of

_log = logging.getLogger(__name__)


class Round:
    """`delete` asks the box to delete the pass with a key of the ledger, and says if it did."""

    def __init__(self, task: Task, delete: Callable[[str], bool]) -> None:
        self._task = task
        self._delete = delete
        self._result = TaskResult()
        self._has_every_pass = True
        self._is_writable = True
        self._surveys: dict[str, Report | None] = {}
        self._verified: tuple[int, ...] | None = None

    def run(self) -> TaskResult:
        self._step(self._copy_passes)
        if self._task.keep_free is not None and self._is_writable:
            # Tidying writes to the state folder, which may be full until this step has run.
            self._step(self._make_room, tidy=False)
        self._step(self._make_products)
        return self._result

    def _step(self, work: Callable[[ArchiveFolder], None], tidy: bool = True) -> None:
        """Each starts from the ledger as saved, whatever became of the step before."""
        try:
            archive = ArchiveFolder(self._task)
            if tidy:
                archive.tidy()
            work(archive)
            archive.discard_drafts()
        except (UnreadableDiskError, SgpError, OSError) as error:
            self._note(error)
            with suppress(SgpError, OSError):
                ArchiveFolder(self._task).tidy()

    def _note(self, error: Exception) -> None:
        self._has_every_pass = False
        if isinstance(error, UnreadableDiskError | StateError):
            self._trouble(str(error))
        else:
            self._is_writable = False
            self._trouble(
                f"cannot write to {self._task.folder}: {cause_of(error)}; "
                "passes stay on the disk until that is mended"
            )

    def _trouble(self, text: str) -> None:
        if text not in self._result.troubles:
            self._result.troubles.append(text)

    @contextmanager
    def _volume(self) -> Iterator[PassStore]:
        with ExitStack() as stack:
            with reading():
                volume = stack.enter_context(self._task.open_disk())
            yield volume

    def _copy_passes(self, archive: ArchiveFolder) -> None:
        with self._volume() as volume:
            passes, owners = list_passes(volume), archive.ledger.owners()
            notes = self._task.notes
            seen = {key: stored for key, stored in passes.items() if notes is None or key in notes}
            if len(seen) < len(volume.passes):
                self._result.unfinished, self._has_every_pass = True, False
            copier = Copier(archive, volume, self._task.era)
            for key, stored in seen.items():
                try:
                    if key not in owners:
                        copier.add(key, stored, notes[key] if notes else PassNote())
                except UnreadableDiskError as error:
                    self._note(error)
            copier.finish()
            self._surveys = copier.surveys

    def _make_room(self, archive: ArchiveFolder) -> None:
        with self._volume() as volume:
            uncopied, owners = 0, archive.ledger.owners()
            for key in list_passes(volume):
                if not self._task.lacks_room(volume):
                    return
                archive.prove_writable()
                entry = owners.get(key)
                if not entry or not self._is_safe(archive, volume, key, entry):
                    uncopied += 1
                elif self._delete(key):
                    _log.info(
                        "archive: to keep room, deleted the pass of %s from the disk; "
                        "its copy was read back",
                        entry.name + BITS,
                    )
                else:
                    self._result.unfinished = True
                    return
                list_passes(volume)
            if self._task.lacks_room(volume):
                self._trouble(self._no_room(volume, uncopied))

    def _is_safe(
        self, archive: ArchiveFolder, volume: PassStore, key: str, entry: LedgerEntry
    ) -> bool:
        """Whether the copy is in the archive now, and the disk has no more to give."""
        if not (bits := archive.path(entry, BITS)).is_file():
            return False
        status = bits.stat()
        if (version := (status.st_ino, status.st_size, status.st_ctime_ns)) != self._verified:
            if read_back(bits) != entry.sha256:
                return False
            self._verified = version  # Once is enough for all the pieces of a pass.
        lost = entry.pieces.get(key, entry.lost)
        if not lost or not (stored := list_passes(volume).get(key)):
            return True
        reader = volume.read_pass(stored.number)
        for _ in chunks(reader):
            pass
        return reader.lost >= lost

    def _no_room(self, volume: PassStore, uncopied: int) -> str:
        goal = f"keep {self._task.keep_free:,} bytes free"
        if len(volume.passes) > MOST_PASSES:
            goal = "keep room in the disk's catalog"
        if not uncopied:
            advice = f"the disk holds at most {volume.capacity:,}; lower --keep-free"
            if (self._task.keep_free or 0) <= volume.capacity:
                advice = "free some space on the host's file system"
            return f"cannot {goal}, even with no pass left: {advice}"
        return (
            f"cannot {goal}: the passes left have no copy in {self._task.folder} that reads back "
            "right; put the copies back, or delete those passes yourself"
        )

    def _make_products(self, archive: ArchiveFolder) -> None:
        products = Products(archive, self._task, self._surveys)
        for key, entry in archive.ledger.entries.items():
            try:
                if products.is_due(entry) and (bits := self._find_bits(archive, key, entry)):
                    products.make(entry, bits)
            except UnreadableDiskError as error:
                self._note(error)
            archive.discard_drafts()
        if self._has_every_pass:
            self._result.needed = products.still_needed()

    def _find_bits(self, archive: ArchiveFolder, key: str, entry: LedgerEntry) -> Path | None:
        """The copy; or, if that was moved or damaged, the pass itself while the disk has it."""
        bits = archive.path(entry, BITS)
        found = read_back(bits)
        if found == entry.sha256:
            return bits
        with self._volume() as volume:
            draft = archive.draft(bits.name)
            if all(export(archive, volume, one, draft) is not None for one in (key, *entry.pieces)):
                return draft
        if found:
            _log.warning("archive: %s has changed since it was copied", bits.name)
        return bits if found else None
