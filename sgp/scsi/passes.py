"""Writing and reading the stream of one pass."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from sgp.scsi.catalog import CatalogStore, end_open_extent, open_extent
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.layout import (
    BATCH_PAGES,
    NO_TAG,
    PAGE_PAYLOAD,
    PAGE_RECORDS,
    RECORD_BYTES,
    RECORD_PAYLOAD,
    Catalog,
    Extent,
    PassRecords,
    PassState,
)
from sgp.scsi.pages import Pages

_BATCH_PAYLOAD = BATCH_PAGES * PAGE_PAYLOAD
_READ_PAGES = 16  # 64 KiB, a transfer that every disk and host adapter takes

Guard = Callable[[], AbstractContextManager[None]]
"""Wraps disk work, and puts the volume back in step with the disk if that fails."""


class PassWriter:
    """An open pass. After any DiskError it is over, and what reached the disk is kept."""

    def __init__(self, store: CatalogStore, guard: Guard, time_tag: int | None) -> None:
        self._store, self._pages = store, store.pages
        self._guard = guard
        self._pending = b""  # less than a page
        self._extent_start = 0  # bytes of the pass in its earlier extents
        self.time_tag = time_tag  # may be corrected until the pass closes
        self.size = 0
        self.lost = 0  # bytes that fell on bad blocks, or that the disk may have dropped
        self._safe = 0  # bytes that are known to be on the disk
        self.read_fault: DiskError | None = None  # a reader met it, and it ends this pass too

        catalog = store.catalog
        self._records = PassRecords(catalog.volume_id, catalog.next_serial)
        self._extent = open_extent(catalog, catalog.next_serial, self._stored_tag, 0)
        extents = (*catalog.extents, self._extent)
        with guard():
            store.commit(replace(catalog, next_serial=catalog.next_serial + 1, extents=extents))
        self.is_open = True

    @property
    def room(self) -> int:
        """Bytes left in the extent that the pass has claimed."""
        return self._extent_start + self._extent.size - self.size

    @property
    def _stored_tag(self) -> int:
        return NO_TAG if self.time_tag is None else self.time_tag

    def append(self, data: bytes | bytearray | memoryview) -> None:
        if not self.is_open:
            raise ValueError("the pass is closed")
        self._raise_read_fault()
        rest = memoryview(data)
        while rest:
            if not self.room:
                self._extend()
            count = min(len(rest), self.room, _BATCH_PAYLOAD - self.size % _BATCH_PAYLOAD)
            self._pending += rest[:count]
            self.size += count
            rest = rest[count:]
            if len(self._pending) >= PAGE_PAYLOAD:
                with self._guard():
                    self._write(len(self._pending) - len(self._pending) % PAGE_PAYLOAD)
                    if self.size % _BATCH_PAYLOAD == 0:
                        self._synchronize()

    def close(self, state: PassState = PassState.COMPLETE) -> None:
        """End the pass. One with no data leaves no trace."""
        if not self.is_open:
            return
        self._raise_read_fault()
        with self._guard():
            if self._pending:
                self._write(len(self._pending))
            # The data must be down before a catalog that counts on it.
            self._synchronize()
            self._store.commit(self._catalog_ending(state))
        self.is_open = False
        self._store.measure_room()

    def label_truncated(self) -> None:
        """After the disk ran out of storage, and a mount has found how much of the pass it took."""
        catalog = self._store.catalog
        if not catalog.extents:
            return
        *extents, last = catalog.extents
        is_ours = PassRecords(catalog.volume_id, last.serial) == self._records
        if is_ours and last.state is PassState.RECOVERED:
            extents.append(replace(last, state=PassState.TRUNCATED, time_tag=self._stored_tag))
            with self._guard():
                self._store.commit(replace(catalog, extents=tuple(extents)))
            self._store.tidy()

    def _synchronize(self) -> None:
        # Reading back would not tell what was lost, since a cache may still hold it.
        if not self._pages.synchronize():
            self.lost = self.size - self._safe
        self._safe = self.size - self.lost

    def _raise_read_fault(self) -> None:
        if self.read_fault:
            with self._guard():
                raise self.read_fault

    def _catalog_ending(self, state: PassState) -> Catalog:
        catalog = self._store.catalog
        extents = (*catalog.extents[:-1], replace(self._extent, time_tag=self._stored_tag))
        size = self.size - self._extent_start
        return end_open_extent(replace(catalog, extents=extents), size, state)

    def _write(self, count: int) -> None:
        position = self.size - len(self._pending)
        stream, self._pending = self._pending[:count], self._pending[count:]
        page = self._extent.first_page + (position - self._extent_start) // PAGE_PAYLOAD
        data = self._records.pack(position // RECORD_PAYLOAD, stream)
        try:
            lost = self._pages.write_around(page, data)
        except DiskError as error:
            if error.fault is not Fault.DISK_FULL or not self._pages.disk.most_unmapped:
                raise
            self._pages.unmap(page, self._extent.end_page - page)
            self._store.unmap_free_pages()
            lost = self._pages.write_around(page, data)
        for record in lost:
            self.lost += len(stream[record * RECORD_PAYLOAD :][:RECORD_PAYLOAD])

    def _extend(self) -> None:
        catalog = self._catalog_ending(PassState.CONTINUED)
        pass_pages = self.size // PAGE_PAYLOAD
        try:
            extent = open_extent(catalog, self._records.serial, self._stored_tag, pass_pages)
        except DiskError:
            self.close(PassState.TRUNCATED)
            raise
        with self._guard():
            self._synchronize()
            self._store.commit(replace(catalog, extents=(*catalog.extents, extent)))
        self._extent, self._extent_start = extent, self.size


class PassReader:
    """A stored pass. Damaged records read as zeros, so the frames after them keep their places."""

    def __init__(
        self, pages: Pages, guard: Guard, volume_id: int, extents: Sequence[Extent]
    ) -> None:
        self._pages = pages
        self._guard = guard
        self._records = PassRecords(volume_id, extents[0].serial)
        self._runs = (
            (page, min(_READ_PAGES, extent.end_page - page))
            for extent in extents
            for page in range(extent.first_page, extent.end_page, _READ_PAGES)
        )
        self._run = next(self._runs, None)
        self._ahead = bytearray()  # read from the disk, and not yet asked for
        self.size = sum(extent.size for extent in extents)
        self.position = 0
        self.lost = 0  # bytes that were replaced by zeros

    def read(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end of the pass."""
        while len(self._ahead) < count and self._run:
            with self._guard():
                self._fetch(*self._run)
            self._run = next(self._runs, None)
        data = bytes(self._ahead[:count])
        del self._ahead[:count]
        self.position += len(data)
        return data

    def __iter__(self) -> Iterator[bytes]:
        while chunk := self.read(_READ_PAGES * PAGE_PAYLOAD):
            yield chunk

    def _fetch(self, page: int, count: int) -> None:
        data, _ = self._pages.read_around(page, count)
        start = self.position + len(self._ahead)
        for record in range(count * PAGE_RECORDS):
            position = start + record * RECORD_PAYLOAD
            length = min(RECORD_PAYLOAD, self.size - position)
            if length <= 0:
                break
            payload = self._records.unpack(position // RECORD_PAYLOAD, data, record * RECORD_BYTES)
            if payload is None or len(payload) != length:
                payload = bytes(length)
                self.lost += length
            self._ahead += payload
