"""Where an emulated disk keeps its bytes: an image file, or memory."""

import ctypes
import errno
import io
import logging
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from sgp.errors import SgpError
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.locks import WritingMark, lock_for_writing
from sgp.scsi.provisioning import Backing

_PUNCH_HOLE = 0x03  # FALLOC_FL_PUNCH_HOLE, with the FALLOC_FL_KEEP_SIZE that it needs
_flush_file = getattr(os, "fdatasync", os.fsync)
_SAMPLE_BYTES = 512

_log = logging.getLogger(__name__)


class Medium(Protocol):
    """Bytes at offsets. Trouble raises OSError. The defaults suit a medium that is not a file."""

    size: int
    read_only: bool = False
    sparse: bool = False  # it takes storage only for what was written
    mark: WritingMark | None = None
    swaps: int = 0  # how often other contents have taken its place

    def is_present(self) -> bool:
        """This is also where a swap is noticed."""
        return True

    def read(self, offset: int, count: int) -> bytes: ...

    def write(self, offset: int, data: bytes) -> None: ...

    def flush(self) -> None:
        """Empty any cache."""
        return

    def backing(self) -> Backing:
        """In bytes."""
        return Backing(0, self.size)

    def is_backed(self, offset: int) -> bool:
        return True

    def discard(self, offset: int, count: int) -> None:
        """Give up the storage of these bytes, if that can be done."""
        return

    def close(self) -> None:
        """Give up any file."""
        return


class MemoryMedium(Medium):
    """A medium for tests, from its size or its first contents. `data` is what it holds."""

    def __init__(self, contents: int | bytes | bytearray) -> None:
        self.data = bytearray(contents)
        self.size = len(self.data)

    def read(self, offset: int, count: int) -> bytes:
        return bytes(self.data[offset : offset + count])

    def write(self, offset: int, data: bytes) -> None:
        self.data[offset : offset + len(data)] = data


class ImageFile(Medium):
    """An existing file or block device. A writer locks it; a reader needs no lock."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self._path, self._asked_read_only = path, read_only
        self._is_missing = False
        self._open()

    def _open(self) -> None:
        path = self._path
        mode = path.stat().st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISBLK(mode)):
            raise SgpError(f"{path} is not a disk image: give a file or a block device")
        read_only = self._asked_read_only or not os.access(path, os.W_OK)
        try:
            opener = _claim_device if stat.S_ISBLK(mode) and not read_only else None
            file = io.FileIO(path, "r" if read_only else "r+", opener=opener)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            advice = f"{path} is mounted, or another program is writing to it; check the name"
            raise DiskError(Fault.DISK_IN_USE, advice) from None
        try:
            if not read_only:
                lock_for_writing(file.fileno(), str(path))
        except BaseException:
            file.close()
            raise
        self._file, self.read_only, self.sparse = file, read_only, stat.S_ISREG(mode)
        self.mark = WritingMark(file.fileno())
        self._measure()

    def _measure(self) -> None:
        self.size = self._file.seek(0, os.SEEK_END)
        self._last_write = 0, b""  # Where it began, and its first bytes.

    def is_present(self) -> bool:
        """A writer follows its path, or it would fill a file that nobody can find again."""
        if self._asked_read_only or not self.sparse:
            return True
        try:
            self._follow_path()
        except (OSError, SgpError):
            if not self._is_missing:
                _log.warning("the disk image %s is gone; no pass is stored without it", self._path)
            self._is_missing = True
        return not self._is_missing

    def _follow_path(self) -> None:
        named, old = self._path.stat(), self._file
        offset, written = self._last_write
        is_rewritten = os.pread(old.fileno(), len(written), offset) != written
        if not os.path.samestat(named, os.fstat(old.fileno())):
            self._open()
            old.close()
        elif self._is_missing or is_rewritten or named.st_size != self.size:
            self._measure()
        else:
            return
        self.swaps, self._is_missing = self.swaps + 1, False
        _log.warning("the disk image %s was replaced; the box goes on with the new one", self._path)

    def read(self, offset: int, count: int) -> bytes:
        data = os.pread(self._file.fileno(), count, offset)
        if len(data) < count:
            raise OSError(errno.EIO, "the image has shrunk")
        return data

    def write(self, offset: int, data: bytes) -> None:
        done, self._last_write = 0, (0, b"")
        while done < len(data):
            done += os.pwrite(self._file.fileno(), data[done:], offset + done)
        self._last_write = offset, bytes(data[:_SAMPLE_BYTES])

    def flush(self) -> None:
        if self.read_only:
            return
        try:
            _flush_file(self._file.fileno())
        except OSError:
            # The host would go on reading, from its cache, what it has failed to write.
            with suppress(AttributeError, OSError):
                os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            raise

    def backing(self) -> Backing:
        host = os.fstatvfs(self._file.fileno())
        # Some file systems give no figures at all.
        available = host.f_bavail * host.f_frsize if host.f_blocks else 1 << 62
        return Backing(available, os.fstat(self._file.fileno()).st_blocks * 512)

    def is_backed(self, offset: int) -> bool:
        try:
            return os.lseek(self._file.fileno(), offset, os.SEEK_DATA) == offset
        except OSError as error:
            return error.errno != errno.ENXIO  # which means that only holes follow

    def discard(self, offset: int, count: int) -> None:
        self._last_write = 0, b""
        # Only Linux has the call, and Python lacks it. A failure leaves the storage counted.
        library = ctypes.CDLL(None)
        if call := getattr(library, "fallocate64", None) or getattr(library, "fallocate", None):
            call(self._file.fileno(), _PUNCH_HOLE, ctypes.c_int64(offset), ctypes.c_int64(count))

    def close(self) -> None:
        self._file.close()


def _claim_device(path: str, flags: int) -> int:
    """With O_EXCL, Linux refuses a device that is mounted or has a mounted partition."""
    return os.open(path, flags | os.O_EXCL)
