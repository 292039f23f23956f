"""Small disks in memory, and the few steps that most tests of a volume take."""

import errno
from contextlib import contextmanager

import pytest

from sgp.scsi import layout
from sgp.scsi.commands import Opcode
from sgp.scsi.emulated import EmulatedDisk
from sgp.scsi.errors import DiskError
from sgp.scsi.initiator import Initiator
from sgp.scsi.media import MemoryMedium
from sgp.scsi.provisioning import Backing
from sgp.scsi.thin import HEAD_BYTES, RESERVE_BYTES
from sgp.scsi.volume import Volume

PAGE = layout.PAGE_PAYLOAD
SECOND = 665_400 // 8
TAG = 0x5C_C529_3C00


def python_volume(target):
    return Volume(Initiator(target, sleep=lambda seconds: None))


def blank_disk(data_pages=96, block_size=512):
    size = (layout.FIRST_DATA_PAGE + data_pages) * layout.PAGE_BYTES
    return EmulatedDisk(MemoryMedium(size), block_size)


def formatted_disk(data_pages=96, block_size=512):
    disk = blank_disk(data_pages, block_size)
    python_volume(disk).format(nonce=1)
    return disk


class SparseMedium(MemoryMedium):
    """On a host with storage for `pages` data pages. With a `surprise`, it has that many fewer."""

    def __init__(self, contents, pages):
        super().__init__(contents)
        self.sparse = True
        self.pages = pages
        self.surprise = 0
        self.backed = set()

    def write(self, offset, data):
        for start in range(0, len(data), 512):
            page = (offset + start) // 4096
            if offset >= HEAD_BYTES and page not in self.backed:
                if len(self.backed) >= self.pages - self.surprise:
                    raise OSError(errno.ENOSPC, "no space")
                self.backed.add(page)
            super().write(offset + start, data[start : start + 512])

    def backing(self):
        used = len(self.backed) * 4096
        return Backing(RESERVE_BYTES + self.pages * 4096 - used, HEAD_BYTES + used)

    def is_backed(self, offset):
        return offset < HEAD_BYTES or offset // 4096 in self.backed

    def discard(self, offset, count):
        self.data[offset : offset + count] = bytes(count)
        self.backed -= set(range(offset // 4096, (offset + count) // 4096))


def thin_disk(backed_pages, data_pages=96, block_size=512):
    medium = SparseMedium(formatted_disk(data_pages).medium.data, backed_pages)
    return EmulatedDisk(medium, block_size)


def copy_of(disk):
    return EmulatedDisk(MemoryMedium(disk.medium.data), disk.block_size)


def block_of(disk, page):
    return page * layout.PAGE_BYTES // disk.block_size


def store(volume, stream, time_tag=TAG, chunk=PAGE):
    """Store a pass. In chunks of a page or less, both engines send the same commands."""
    writer = volume.open_pass(time_tag)
    for start in range(0, len(stream), chunk):
        writer.append(stream[start : start + chunk])
    writer.close()
    return writer


def contents(volume):
    return [b"".join(volume.read_pass(stored.number)) for stored in volume.passes]


@contextmanager
def raises_fault(fault):
    with pytest.raises(DiskError) as caught:
        yield
    assert caught.value.fault is fault


class Tap:
    """Lies between initiator and target, and notes the commands. `meddle` may answer them."""

    def __init__(self, target, meddle=lambda cdb: None):
        self.target = target
        self.meddle = meddle
        self.commands = []

    def execute(self, cdb, data=b""):
        self.commands.append((cdb, data))
        return self.meddle(cdb) or self.target.execute(cdb, data)

    def reset(self):
        self.target.reset()

    def count(self, opcode):
        return sum(cdb[0] == opcode for cdb, _ in self.commands)

    @property
    def writes(self):
        return self.count(Opcode.WRITE_10)
