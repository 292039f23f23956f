"""A SCSI-2 disk in software, with a write cache and the faults of a real one.

On a sparse medium it is a later disk, which announces thin provisioning.
"""

import errno
import random

from sgp.scsi import commands, provisioning
from sgp.scsi.commands import Opcode, ScsiStatus, Sense, SenseCode, SenseKey
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.faults import Fate, Faults, PowerCut
from sgp.scsi.media import Medium
from sgp.scsi.target import Reply
from sgp.scsi.thin import ThinStore

# A fixed direct-access device of SCSI-2, then vendor, product and revision.
_INQUIRY = (
    bytes([0, 0, 2, 2, commands.INQUIRY_BYTES - 5, 0, 0, 0]) + b"SGP     EMULATED DISK   1.0 "
)
_THIN_INQUIRY = _INQUIRY[:2] + bytes([provisioning.SPC_3]) + _INQUIRY[3:]


class _CheckConditionError(Exception):
    def __init__(self, key: SenseKey, code: SenseCode, deferred: bool = False) -> None:
        self.sense = Sense(key, code, deferred)


class EmulatedDisk:
    """A `Target` on a medium. It starts as if just switched on, with UNIT ATTENTION to report."""

    def __init__(self, medium: Medium, block_size: int = 512, faults: Faults | None = None) -> None:
        self.medium = medium
        self.block_size = block_size
        self.faults = faults or Faults()
        self.powered = True
        self._attention: SenseCode | None = SenseCode.POWER_ON_OR_RESET
        self._sense = Sense()
        self._write_failed = False  # and that is still to be reported
        self._take_medium()
        self._torn: set[int] = set()
        # Writes go straight to the medium. While a power cut is to come, this holds what each
        # block was at the last SYNCHRONIZE CACHE, so that the cut can take them back.
        self._cached: dict[int, bytes] = {}

    def _take_medium(self) -> None:
        self._swaps, self._blocks = self.medium.swaps, self.medium.size // self.block_size
        self._thin = ThinStore(self.medium, self.block_size) if self.medium.sparse else None

    @property
    def present(self) -> bool:
        return self.powered and not self.faults.absent and self.medium.is_present()

    @property
    def has_other_writer(self) -> bool:
        return bool(self.medium.mark and self.medium.mark.is_shown_by_another())

    def data_out_length(self, cdb: bytes) -> int:
        return commands.data_out_length(cdb, self.block_size)

    def execute(self, cdb: bytes, data: bytes = b"") -> Reply:
        if self.medium.mark and not self.medium.read_only:
            self.medium.mark.follow(cdb)
        if not self.present:
            raise DiskError(Fault.NO_DISK)
        if self._swaps != self.medium.swaps:
            self._take_medium()
            self._attention = SenseCode.MEDIUM_MAY_HAVE_CHANGED
        if self.faults.strikes("timeouts"):
            raise DiskError(Fault.TIMEOUT)
        if self.faults.strikes("parity_errors"):
            raise DiskError(Fault.PARITY_ERROR)
        if self.faults.strikes("busy"):
            return Reply(ScsiStatus.BUSY)
        sense, self._sense = self._sense, Sense()
        try:
            return Reply(ScsiStatus.GOOD, self._dispatch(cdb, data, sense))
        except _CheckConditionError as condition:
            self._sense = condition.sense
        except OSError as error:
            self._sense = _sense_for(error, reading=cdb[0] == Opcode.READ_10)
        return Reply(ScsiStatus.CHECK_CONDITION)

    def reset(self) -> None:
        self._attention = self._attention or SenseCode.POWER_ON_OR_RESET
        self._sense = Sense()

    def power_on(self) -> None:
        """Come back after a power cut."""
        self.powered = True
        self.reset()

    def close(self) -> None:
        self.medium.close()

    def _dispatch(self, cdb: bytes, data: bytes, last_sense: Sense) -> bytes:
        if not cdb or len(cdb) != commands.cdb_length(cdb[0]):
            raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_FIELD)
        if cdb[0] == Opcode.REQUEST_SENSE:
            return last_sense.pack()[: cdb[4]]
        if self._attention and cdb[0] != Opcode.INQUIRY:
            attention, self._attention = self._attention, None
            raise _CheckConditionError(SenseKey.UNIT_ATTENTION, attention)
        if self._write_failed and cdb[0] != Opcode.INQUIRY:
            self._write_failed = False
            raise _CheckConditionError(SenseKey.MEDIUM_ERROR, SenseCode.WRITE_ERROR, deferred=True)
        match cdb[0]:
            case Opcode.INQUIRY:
                return self._inquiry(cdb)[: cdb[4]]
            case Opcode.READ_10:
                return self._read(cdb)
            case Opcode.WRITE_10:
                self._write(cdb, data)
            case Opcode.TEST_UNIT_READY:
                self._require_ready()
            case Opcode.START_STOP_UNIT:
                self.faults.stopped = not cdb[4] & commands.START
            case Opcode.READ_CAPACITY:
                self._require_ready()
                last_block = min(max(self._blocks - 1, 0), 0xFFFF_FFFF)
                return commands.CAPACITY.pack(last_block, self.block_size)
            case Opcode.SYNCHRONIZE_CACHE:
                self._require_ready()
                self.medium.flush()
                self._cached.clear()
            case Opcode.UNMAP if self._thin:
                self._unmap(cdb, data)
            case Opcode.LOG_SENSE if self._thin:
                if cdb[2] & 0x3F != provisioning.RESOURCES_PAGE:
                    raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_FIELD)
                size = commands.transfer_length(cdb, Opcode.LOG_SENSE, 1)
                return self._thin.log_page(self.faults.host_room)[:size]
            case _:
                raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_OPCODE)
        return b""

    def _require_ready(self) -> None:
        if self.faults.stopped:
            raise _CheckConditionError(SenseKey.NOT_READY, SenseCode.START_REQUIRED)
        if self.faults.strikes("spin_up"):
            raise _CheckConditionError(SenseKey.NOT_READY, SenseCode.BECOMING_READY)

    def _require_writable(self) -> None:
        if self.faults.write_protected or self.medium.read_only:
            raise _CheckConditionError(SenseKey.DATA_PROTECT, SenseCode.WRITE_PROTECTED)

    def _require_on_disk(self, first: int, count: int) -> None:
        if first + count > self._blocks:
            raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.BLOCK_OUT_OF_RANGE)

    def _inquiry(self, cdb: bytes) -> bytes:
        if not cdb[1] & commands.VITAL_PRODUCT_DATA:
            return _THIN_INQUIRY if self._thin else _INQUIRY
        if not (self._thin and (page := self._thin.vital_page(cdb[2]))):
            raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_FIELD)
        return page

    def _unmap(self, cdb: bytes, data: bytes) -> None:
        self._require_ready()
        runs = data[provisioning.UNMAP_HEADER.size :]
        if len(data) != self.data_out_length(cdb) or len(runs) % provisioning.UNMAP_RUN.size:
            raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_FIELD)
        self._require_writable()
        for first, count in provisioning.UNMAP_RUN.iter_unpack(runs):
            self._require_on_disk(first, count)
            self.medium.discard(first * self.block_size, count * self.block_size)

    def _addressed(self, cdb: bytes) -> range:
        self._require_ready()
        _, first, count = commands.TRANSFER.unpack(cdb)
        self._require_on_disk(first, count)
        return range(first, first + count)

    def _read(self, cdb: bytes) -> bytes:
        blocks = self._addressed(cdb)
        if any(bad and not bad.isdisjoint(blocks) for bad in (self.faults.bad_blocks, self._torn)):
            raise _CheckConditionError(SenseKey.MEDIUM_ERROR, SenseCode.UNRECOVERED_READ_ERROR)
        return self.medium.read(blocks.start * self.block_size, len(blocks) * self.block_size)

    def _write(self, cdb: bytes, data: bytes) -> None:
        blocks = self._addressed(cdb)
        if len(data) != len(blocks) * self.block_size:
            raise _CheckConditionError(SenseKey.ILLEGAL_REQUEST, SenseCode.INVALID_FIELD)
        self._require_writable()
        # As on a real disk, a write gets as far as its first bad block.
        bad = self.faults.bad_blocks and self.faults.bad_blocks.intersection(blocks)
        good = range(blocks.start, min(bad)) if bad else blocks
        cut = self.faults.power_cut
        if cut:
            for block in good:
                self._cached.setdefault(block, self._block(block))
        self._store(good, data[: len(good) * self.block_size])
        if self._torn:
            self._torn.difference_update(good)
        if cut:
            self._count_down(cut)
        if bad:
            raise _CheckConditionError(SenseKey.MEDIUM_ERROR, SenseCode.WRITE_ERROR)

    def _store(self, blocks: range, data: bytes) -> None:
        for block in self.faults.deferred_errors:
            if block in blocks:
                start = (block - blocks.start) * self.block_size
                data = data[:start] + self._block(block) + data[start + self.block_size :]
                self._write_failed = True
        if self._thin:
            self._thin.write(blocks.start * self.block_size, data, self.faults.host_room)
        else:
            self.medium.write(blocks.start * self.block_size, data)

    def _block(self, block: int) -> bytes:
        return self.medium.read(block * self.block_size, self.block_size)

    def _count_down(self, cut: PowerCut) -> None:
        if cut.after_writes > 0:
            cut.after_writes -= 1
            return
        chance = random.Random(cut.seed)
        for block, old in self._cached.items():
            fate = chance.choice(cut.fates)
            self.medium.write(
                block * self.block_size, fate.remains(old, self._block(block), chance)
            )
            if fate is Fate.UNREADABLE:
                self._torn.add(block)
        self._cached.clear()
        self.powered = False
        self.faults.power_cut = None
        raise DiskError(Fault.NO_DISK)


def _sense_for(error: OSError, *, reading: bool) -> Sense:
    """The host's trouble with the image, as a disk would put it."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Sense(SenseKey.DATA_PROTECT, SenseCode.SPACE_ALLOCATION_FAILED)
    if error.errno == errno.EIO:
        code = SenseCode.UNRECOVERED_READ_ERROR if reading else SenseCode.WRITE_ERROR
        return Sense(SenseKey.MEDIUM_ERROR, code)
    return Sense(SenseKey.HARDWARE_ERROR)
