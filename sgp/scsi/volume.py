"""The passes on a disk: mount, format, list, store, read and delete.

firmware/scsi/volume.c does the same with the same writes, so either can use the other's disks.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import groupby

from sgp.scsi import layout, trial
from sgp.scsi.catalog import CatalogStore, free_pages
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.initiator import Initiator
from sgp.scsi.layout import Extent, PassState
from sgp.scsi.pages import Pages
from sgp.scsi.passes import PassReader, PassWriter
from sgp.scsi.recovery import recover

__all__ = ["PassReader", "PassState", "PassWriter", "StoredPass", "Volume"]

_MARKED_PAGES = 256


@dataclass(frozen=True)
class StoredPass:
    number: int  # its place on the disk, from 1 for the oldest
    time_tag: int | None  # of its first frame: the box has no calendar
    size: int  # bytes of stream
    state: PassState
    # The volume's id and the pass's serial number. Unlike `number`, they never change.
    identity: tuple[int, int] = field(default=(0, 0), compare=False)
    # The disk's catalog still has it open: it was cut short, or `Volume.being_stored` names it.
    unclosed: bool = field(default=False, compare=False)


class Volume:
    """A disk and its catalog. Not for use from several threads.

    After a DiskError the volume has been read afresh or is unmounted, and the next call that
    needs it mounts it again.
    """

    def __init__(self, disk: Initiator) -> None:
        self.disk = disk
        self.mounted = False
        self._pages = Pages(disk)
        self._store = CatalogStore(self._pages)
        self._writer: PassWriter | None = None
        self._unclosed: tuple[int, int] | None = None  # a catalog's generation, and its open pass

    def mount(self) -> None:
        """Start the disk and read its catalog. This never writes."""
        self._start()
        self._store.load()
        catalog = self._store.catalog
        left_open = [extent.serial for extent in catalog.extents if extent.state is PassState.OPEN]
        self._unclosed = (catalog.generation, left_open[0]) if left_open else None
        # The next commit, whatever it is for, puts the recovered end on the disk.
        self._store.catalog = recover(self._pages, catalog)
        self.mounted = True
        self._store.measure_room()

    def format(self, nonce: int | None = None) -> None:
        """Erase whatever the disk holds. `nonce` goes into the volume's id; random by default."""
        self._start()
        with self._guard():
            self._store.format(nonce)
        self.mounted = True
        self._store.tidy()

    @property
    def passes(self) -> list[StoredPass]:
        """Oldest first, without the open one."""
        catalog = self._store.catalog
        return [
            StoredPass(
                number,
                None if last.time_tag == layout.NO_TAG else last.time_tag,
                sum(extent.size for extent in earlier) + last.size,
                last.state,
                identity=(catalog.volume_id, last.serial),
                unclosed=self._unclosed == (catalog.generation, last.serial),
            )
            for number, (*earlier, last) in enumerate(self._closed_passes(), 1)
        ]

    def being_stored(self) -> StoredPass | None:
        """The one of `passes` that another program was still storing when they were read."""
        stored = next((stored for stored in self.passes if stored.unclosed), None)
        # In this order: a writer that has gone by now has changed the catalog, or was cut short.
        if stored and (self.disk.target.has_other_writer or not self._store.is_current()):
            return stored
        return None

    @property
    def capacity(self) -> int:
        """Bytes of stream that the empty disk holds."""
        pages = self._store.catalog.pages - layout.FIRST_DATA_PAGE
        return pages * layout.PAGE_PAYLOAD if self.mounted else 0

    @property
    def free(self) -> int:
        """Bytes of stream that will fit. This does not ask the disk: `refresh_room` does."""
        if not self.mounted:
            return 0
        claimed = self._open_writer.room if self._open_writer else 0
        pages = free_pages(self._store.catalog) - self._store.unbacked
        return max(pages * layout.PAGE_PAYLOAD + claimed, 0)

    @property
    def unbacked(self) -> int:
        """Bytes of the capacity that are not `free` because the disk's storage lacks them."""
        return self._store.unbacked * layout.PAGE_PAYLOAD

    def refresh_room(self) -> None:
        """Ask a thin disk how much storage it has now, unless a pass is open. This never fails."""
        if self.mounted and not self._open_writer:
            self._store.measure_room()

    @property
    def foreign(self) -> bool:
        """Something else has overwritten the label, so the disk is only read."""
        return self.mounted and self._store.foreign

    def open_pass(self, time_tag: int | None) -> PassWriter:
        self._prepare_change()
        self._writer = PassWriter(self._store, self._guard, time_tag)
        return self._writer

    def read_pass(self, number: int) -> PassReader:
        if not self.mounted:
            self.mount()
        volume_id = self._store.catalog.volume_id
        return PassReader(self._pages, self._guard_reading, volume_id, self._extents_of(number))

    def delete(self, number: int) -> None:
        """Free a pass's space. The passes after it move up by one."""
        listed = self._store.header if self.mounted else None
        self._prepare_change()
        if listed and listed != self._store.header:
            raise DiskError(Fault.MEDIUM_CHANGED)  # the number may now mean another pass
        serial = self._extents_of(number)[0].serial
        catalog = self._store.catalog
        kept = tuple(extent for extent in catalog.extents if extent.serial != serial)
        with self._guard():
            self._store.commit(replace(catalog, extents=kept))
        self._store.tidy()

    def gives_back(self, stream: bytes) -> bool:
        """For the self-test: write this and read it back. It changes no pass and no catalog."""
        self._prepare_change()
        with self._guard():
            return trial.comes_back(self._pages, self._store.catalog.volume_id, stream)

    def looks_blank(self) -> bool:
        """Whether the first mebibyte, where other systems leave their marks, is all zeros."""
        pages = range(min(self._pages.count, _MARKED_PAGES))
        blank = bytes(layout.PAGE_BYTES)
        return all(self._pages.read(page, layout.PAGE_BYTES) == blank for page in pages)

    def good_catalog_copies(self) -> int:
        return self._store.good_copies()

    def repair(self) -> None:
        """Write the label and every copy of the catalog again."""
        self.mount()
        with self._guard():
            self._store.commit(self._store.catalog)
            self._store.write_label()

    def _start(self) -> None:
        self._require_idle()
        self.mounted = False
        self._store.unbacked = 0
        self.disk.start()
        if self._pages.count < layout.MIN_PAGES:
            raise DiskError(Fault.DISK_TOO_SMALL)

    @property
    def _open_writer(self) -> PassWriter | None:
        return self._writer if self._writer and self._writer.is_open else None

    def _require_idle(self) -> None:
        if self._open_writer:
            raise DiskError(Fault.DISK_IN_USE, "a pass is being stored; wait until it ends")

    def _prepare_change(self) -> None:
        """Make sure that the disk was not swapped, or changed by a PC on the same bus."""
        self._require_idle()
        try:
            current = self.mounted and self._store.is_current()
        except DiskError:
            current = False
        if not current:
            self.mount()
        if self._store.foreign:
            raise DiskError(Fault.FOREIGN_LABEL)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except DiskError as error:
            if writer := self._open_writer:
                writer.is_open = False
            with suppress(DiskError):
                self.mount()
                if writer and error.fault is Fault.DISK_FULL:
                    writer.label_truncated()
            raise

    @contextmanager
    def _guard_reading(self) -> Iterator[None]:
        """An open pass goes on. If the fault lasts, it meets it by itself."""
        try:
            yield
        except DiskError as error:
            if not self._open_writer:
                with suppress(DiskError):
                    self.mount()
            elif error.fault is Fault.MEDIUM_CHANGED:  # which a disk reports only once
                self._open_writer.read_fault = error
            raise

    def _closed_passes(self) -> list[list[Extent]]:
        extents = self._store.catalog.extents if self.mounted else ()
        passes = (list(parts) for _, parts in groupby(extents, lambda extent: extent.serial))
        return [parts for parts in passes if parts[-1].state is not PassState.OPEN]

    def _extents_of(self, number: int) -> list[Extent]:
        passes = self._closed_passes()
        if not 1 <= number <= len(passes):
            held = f"choose from 1 to {len(passes)}" if passes else "the disk is empty"
            raise DiskError(Fault.NO_SUCH_PASS, f"there is no pass {number}; {held}")
        return passes[number - 1]
