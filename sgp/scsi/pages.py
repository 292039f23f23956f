"""Pages on a disk of any block size, moved so that a bad block costs only its own bytes."""

from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.initiator import Initiator
from sgp.scsi.layout import PAGE_BYTES, RECORD_BYTES
from sgp.scsi.provisioning import Backing


class Pages:
    """A medium error is a result here. Every other fault raises DiskError."""

    def __init__(self, disk: Initiator) -> None:
        self.disk = disk

    @property
    def count(self) -> int:
        return self.disk.blocks // self._block_of(1)

    def read(self, page: int, size: int = RECORD_BYTES) -> bytes | None:
        """The blocks that hold `size` bytes from the start of a page; None if any is bad."""
        return self._read_blocks(self._block_of(page), -(-size // self.disk.block_size))

    def write(self, page: int, data: bytes) -> bool:
        """Write `data`, padded to whole blocks. False if any is bad."""
        padding = bytes(-len(data) % self.disk.block_size)
        return self._write_blocks(self._block_of(page), data + padding)

    def read_around(self, page: int, count: int) -> tuple[bytes, set[int]]:
        """Whole pages with zeros for bad blocks, and which of their records those took."""
        if (data := self.read(page, count * PAGE_BYTES)) is not None:
            return data, set()
        parts, lost = [], set[int]()
        for block, span in self._blocks(page, count * PAGE_BYTES):
            if (part := self._read_blocks(block, 1)) is None:
                lost.update(_records_in(span))
            parts.append(part or bytes(self.disk.block_size))
        return b"".join(parts), lost

    def write_around(self, page: int, data: bytes) -> set[int]:
        """Write whole pages, and tell which of their records fell on bad blocks."""
        lost = set[int]()
        if not self.write(page, data):
            for block, span in self._blocks(page, len(data)):
                if not self._write_blocks(block, data[span]):
                    lost.update(_records_in(span))
        return lost

    def synchronize(self) -> bool:
        """Empty the disk's write cache. False if some of it was lost."""
        try:
            self.disk.synchronize()
        except DiskError as error:
            _tolerate_medium_error(error)
            return False
        return True

    def backing(self) -> Backing | None:
        """In pages."""
        blocks = self.disk.backing()
        return blocks and Backing(*(count // self._block_of(1) for count in blocks))

    def unmap(self, page: int, count: int) -> None:
        self.disk.unmap(self._block_of(page), self._block_of(count))

    def _block_of(self, page: int) -> int:
        return page * (PAGE_BYTES // self.disk.block_size)

    def _blocks(self, page: int, size: int) -> list[tuple[int, slice]]:
        step = self.disk.block_size
        spans = (slice(start, start + step) for start in range(0, size, step))
        return list(enumerate(spans, self._block_of(page)))

    def _read_blocks(self, block: int, count: int) -> bytes | None:
        try:
            return self.disk.read(block, count)
        except DiskError as error:
            _tolerate_medium_error(error)
            return None

    def _write_blocks(self, block: int, data: bytes) -> bool:
        try:
            self.disk.write(block, data)
        except DiskError as error:
            _tolerate_medium_error(error)
            return False
        return True


def _records_in(span: slice) -> range:
    return range(span.start // RECORD_BYTES, span.stop // RECORD_BYTES)


def _tolerate_medium_error(error: DiskError) -> None:
    if error.fault is not Fault.MEDIUM_ERROR:
        raise error
