"""The catalog on the disk: three copies, replaced one at a time, and the free space it leaves."""

import os
from contextlib import suppress
from dataclasses import replace

from sgp.formats.containers.disk_label import LABEL, is_label
from sgp.scsi import layout
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.layout import CATALOG_PAGES, FIRST_DATA_PAGE, Catalog, Extent, PassState, VolumeHeader
from sgp.scsi.pages import Pages

_COPIES = len(CATALOG_PAGES)


class CatalogStore:
    """`catalog` is the volume as last loaded or committed."""

    def __init__(self, pages: Pages) -> None:
        self.pages = pages
        self.catalog = Catalog(volume_id=0, generation=0, pages=FIRST_DATA_PAGE)
        self.header: VolumeHeader | None = None  # as the disk has it
        self.foreign = False  # something else has overwritten the label
        self.unbacked = 0  # free pages that a thin disk had no storage for, when it was last asked
        self._source = 0  # a copy known to be good

    def load(self) -> None:
        """Take the newest copy that is whole."""
        label = self.pages.read(layout.LABEL_PAGE)
        self.foreign = label is not None and not is_label(label)
        headers = self._read_headers()
        usable = {copy: header for copy, header in headers.items() if layout.is_usable(header)}
        for copy in sorted(usable, key=lambda copy: -usable[copy].generation):
            if catalog := self._read_copy(copy, usable[copy]):
                if catalog.pages > self.pages.count:
                    raise DiskError(Fault.DISK_TOO_SMALL)
                self.catalog, self.header, self._source = catalog, usable[copy], copy
                return
        raise DiskError(Fault.NOT_FORMATTED if self.foreign else Fault.BAD_CATALOG)

    def is_current(self) -> bool:
        """Whether the disk still has the catalog that was loaded."""
        return self._read_header(self._source) == self.header

    def commit(self, catalog: Catalog) -> None:
        """Replace the catalog. Wherever the power fails, the old one or the new one is whole."""
        catalog = replace(catalog, generation=layout.following(catalog.generation))
        data = catalog.pack()
        written = None
        # The copy known to be good goes last, since the others may already be damaged.
        for step in range(1, _COPIES + 1):
            copy = (self._source + step) % _COPIES
            if self.pages.write(CATALOG_PAGES[copy], data) and self.pages.synchronize():
                written = copy
        if written is None:
            raise DiskError(Fault.MEDIUM_ERROR)
        self.catalog, self.header, self._source = catalog, layout.unpack_header(data), written

    def format(self, nonce: int | None) -> None:
        """Write an empty catalog that outranks any copy on the disk, and the label."""
        if nonce is None:
            nonce = int.from_bytes(os.urandom(4))
        old_id = generation = self._source = 0
        for copy, header in self._read_headers().items():
            if header.generation > generation:
                old_id, generation, self._source = header.volume_id, header.generation, copy
        first_record = self.pages.read(FIRST_DATA_PAGE) or bytes(layout.RECORD_BYTES)
        volume_id = layout.new_volume_id(nonce, old_id, first_record)
        self.commit(Catalog(volume_id, generation, self.pages.count))
        self.write_label()

    def write_label(self) -> None:
        # The whole page is cleared, so that no other system finds its own mark there.
        self.pages.write_around(layout.LABEL_PAGE, LABEL.ljust(layout.PAGE_BYTES, b"\0"))
        if not self.pages.synchronize():
            raise DiskError(Fault.MEDIUM_ERROR)
        self.foreign = False

    def good_copies(self) -> int:
        """How many copies are whole and up to date."""
        header = self.header
        return sum(bool(header and self._read_copy(copy, header)) for copy in range(_COPIES))

    def measure_room(self) -> None:
        """Not while a pass is open. If the disk fails to answer, the last figure stands."""
        with suppress(DiskError):
            backing = self.pages.backing()
            if backing is None:
                self.unbacked = 0
                return
            free = free_pages(self.catalog)
            # Free pages that still have storage count, since a pass that runs out takes it back.
            stale = max(backing.used - (self.catalog.pages - free), 0)
            self.unbacked = max(free - backing.available - stale, 0)

    def unmap_free_pages(self) -> None:
        """Release their storage, if the disk is thin. The disk must have the catalog already."""
        catalog, end = self.catalog, FIRST_DATA_PAGE
        while (first := _first_free_page(catalog, end)) < catalog.pages:
            end = _next_used_page(catalog, first)
            self.pages.unmap(first, end - first)

    def tidy(self) -> None:
        """After pages were freed. They are free even if the disk keeps their storage."""
        with suppress(DiskError):
            self.unmap_free_pages()
        self.measure_room()

    def _read_header(self, copy: int) -> VolumeHeader | None:
        block = self.pages.read(CATALOG_PAGES[copy])
        return layout.unpack_header(block) if block else None

    def _read_headers(self) -> dict[int, VolumeHeader]:
        return {copy: header for copy in range(_COPIES) if (header := self._read_header(copy))}

    def _read_copy(self, copy: int, header: VolumeHeader) -> Catalog | None:
        data = self.pages.read(CATALOG_PAGES[copy], header.catalog_bytes)
        return layout.unpack_catalog(header, data) if data else None


def free_pages(catalog: Catalog) -> int:
    return catalog.pages - FIRST_DATA_PAGE - sum(extent.pages for extent in catalog.extents)


def open_extent(catalog: Catalog, serial: int, time_tag: int, pass_pages: int) -> Extent:
    """Claim the next free run of pages for a pass that has `pass_pages` already.

    The search starts behind the newest pass and wraps round. A disk whose oldest passes are
    deleted first is thus used as a ring, and only the pass at the wrap has two extents.
    """
    if pass_pages >= layout.MAX_PASS_PAGES:
        raise DiskError(Fault.PASS_TOO_LONG)
    newest_end = catalog.extents[-1].end_page if catalog.extents else FIRST_DATA_PAGE
    first = _first_free_page(catalog, newest_end)
    if first == catalog.pages:
        first = _first_free_page(catalog, FIRST_DATA_PAGE)
    if first == catalog.pages or not free_pages(catalog):
        raise DiskError(Fault.DISK_FULL)
    if len(catalog.extents) == layout.MAX_EXTENTS or not layout.following(serial):
        raise DiskError(Fault.CATALOG_FULL)
    gap = _next_used_page(catalog, first) - first
    pages = min(gap, free_pages(catalog), layout.MAX_PASS_PAGES - pass_pages)
    return Extent(serial, first, pages, time_tag, PassState.OPEN)


def _first_free_page(catalog: Catalog, page: int) -> int:
    for extent in sorted(catalog.extents, key=lambda extent: extent.first_page):
        if extent.first_page <= page < extent.end_page:
            page = extent.end_page
    return page


def _next_used_page(catalog: Catalog, page: int) -> int:
    starts = (extent.first_page for extent in catalog.extents if extent.first_page > page)
    return min(starts, default=catalog.pages)


def end_open_extent(catalog: Catalog, size: int, state: PassState) -> Catalog:
    """The catalog with its open extent cut to `size` bytes. An empty extent is left out."""
    *extents, last = catalog.extents
    if size:
        extents.append(last.ended(size, state))
    elif extents and extents[-1].state is PassState.CONTINUED:
        extents[-1] = replace(extents[-1], state=state)
    return replace(catalog, extents=tuple(extents))
