"""The box's side of the bus: blocks in and out, with the retries that real disks need.

firmware/scsi/initiator.c sends the same commands in the same order.
"""

import time
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from sgp.scsi import commands, provisioning
from sgp.scsi.commands import Opcode, ScsiStatus, Sense, SenseCode, SenseKey
from sgp.scsi.errors import DiskError, Fault
from sgp.scsi.provisioning import Backing
from sgp.scsi.target import Reply, Target

POLL_SECONDS = 0.1
POLLS = 300  # a disk has 30 s to spin up, or to stop being busy
LOOK_SECONDS = 0.5
TRIES = 3
AWAITED = (Fault.NO_DISK, Fault.NOT_READY, Fault.DISK_BUSY)
"""The faults that end by themselves, when a disk gets its power or its medium, or has spun up."""
_MOST_UNMAPPED = 1 << 21  # blocks in one command, which must end before its time-out

# How often one command may meet each fault that can pass. Any other ends it at once.
_PATIENCE = {
    Fault.NOT_READY: POLLS,
    Fault.DISK_BUSY: POLLS,
    Fault.UNIT_ATTENTION: 8,  # a disk may have several to report
    Fault.PARITY_ERROR: TRIES,
    Fault.TIMEOUT: TRIES,
    Fault.ABORTED_COMMAND: TRIES,
    Fault.PROTOCOL_ERROR: TRIES,
}
_STATUS_FAULTS: dict[int, Fault] = {
    ScsiStatus.BUSY: Fault.DISK_BUSY,
    ScsiStatus.QUEUE_FULL: Fault.DISK_BUSY,
    ScsiStatus.RESERVATION_CONFLICT: Fault.DISK_IN_USE,
}
_KEY_FAULTS: dict[int, Fault] = {
    SenseKey.NOT_READY: Fault.NOT_READY,
    SenseKey.MEDIUM_ERROR: Fault.MEDIUM_ERROR,
    SenseKey.HARDWARE_ERROR: Fault.HARDWARE_ERROR,
    SenseKey.ILLEGAL_REQUEST: Fault.ILLEGAL_REQUEST,
    SenseKey.UNIT_ATTENTION: Fault.UNIT_ATTENTION,
    SenseKey.DATA_PROTECT: Fault.WRITE_PROTECTED,
    SenseKey.ABORTED_COMMAND: Fault.ABORTED_COMMAND,
}
# These say more than their sense key, whatever their qualifier.
_CODE_FAULTS: dict[int, Fault] = {
    SenseCode.MEDIUM_NOT_PRESENT: Fault.NO_DISK,
    SenseCode.MEDIUM_MAY_HAVE_CHANGED: Fault.MEDIUM_CHANGED,
    SenseCode.PARITY_ERROR: Fault.PARITY_ERROR,
}
_HOST_FULL = (
    "the file system or pool under the disk has no room left; "
    "free some there, or export and delete old passes"
)
_DIRECT_ACCESS = 0x00
_OPTICAL_MEMORY = 0x07  # magneto-optical drives take the same commands


class Identity(NamedTuple):
    vendor: str = ""
    product: str = ""
    revision: str = ""


class Initiator:
    """One disk, reached through SCSI commands alone. A call succeeds or raises DiskError."""

    def __init__(self, target: Target, sleep: Callable[[float], object] = time.sleep) -> None:
        self.target = target
        self._sleep = sleep
        self.identity = Identity()
        self.block_size = 0
        self.blocks = 0
        self.most_unmapped = 0  # blocks in one UNMAP; 0 if the disk has none
        self._resource_exponent = 0  # it counts its storage in 2 ** this blocks; 0 if not at all
        self._deferred: Fault | None = None  # what befell a cached write
        self._answering = False  # it did not miss the last selection
        self._look_at = 0.0

    def look(self) -> bool:
        """Whether an awaited disk is now worth a mount. This waits for nothing."""
        if time.monotonic() < self._look_at or not self.target.present:
            return False
        for _ in range(_PATIENCE[Fault.UNIT_ATTENTION]):
            if (fault := self._send_once(commands.TEST_UNIT_READY)) is not Fault.UNIT_ATTENTION:
                break
        if fault is Fault.NOT_READY:
            self._send_once(commands.START_UNIT)
        if fault in AWAITED:
            self._look_at = time.monotonic() + LOOK_SECONDS
        return fault not in AWAITED

    def start(self) -> None:
        """Find out what the disk is, and wait until it is ready."""
        inquiry = self._command(commands.INQUIRY, expect=commands.INQUIRY_BYTES)
        if inquiry[0] not in (_DIRECT_ACCESS, _OPTICAL_MEMORY):
            raise DiskError(Fault.NOT_A_DISK)
        self.identity = Identity(_text(inquiry[8:16]), _text(inquiry[16:32]), _text(inquiry[32:36]))
        self._command(commands.TEST_UNIT_READY, harmless=Fault.MEDIUM_CHANGED)
        capacity = self._command(commands.READ_CAPACITY, expect=commands.CAPACITY.size)
        last_block, block_size = commands.CAPACITY.unpack(capacity)
        if block_size not in commands.BLOCK_SIZES:
            raise DiskError(Fault.BAD_BLOCK_SIZE)
        self.block_size = block_size
        self.blocks = min(last_block + 1, 0xFFFF_FFFF)
        self.most_unmapped = self._resource_exponent = 0
        if inquiry[2] >= provisioning.SPC_3:
            self._ask_provisioning()
        self._deferred = None

    def _ask_provisioning(self) -> None:
        page = self._vital_page(provisioning.PROVISIONING_PAGE, provisioning.PROVISIONING.size)
        _, _, exponent, flags, _ = provisioning.PROVISIONING.unpack(page)
        self._resource_exponent = exponent if exponent < 32 else 0
        if flags & provisioning.CAN_UNMAP:
            page = self._vital_page(provisioning.LIMITS_PAGE, provisioning.LIMITS.size)
            self.most_unmapped = min(provisioning.LIMITS.unpack(page)[2], _MOST_UNMAPPED)

    def _vital_page(self, code: int, size: int) -> bytes:
        page = self._optional_page(provisioning.inquiry(code, size), size)
        return page if page[1] == code else bytes(size)

    def _optional_page(self, cdb: bytes, size: int) -> bytes:
        """Zeros stand for what the disk leaves off, or does not have."""
        page = self._command(cdb, expect=size, harmless=Fault.ILLEGAL_REQUEST, exact=False)
        return page.ljust(size, b"\0")

    def backing(self) -> Backing | None:
        """In blocks, or None if the disk does not tell. Storage that it keeps is not `used`."""
        if not self._resource_exponent:
            return None
        page = self._optional_page(provisioning.LOG_SENSE, provisioning.RESOURCES_BYTES)
        if (counts := provisioning.unpack_resources(page)) is None:
            return None
        available, used = (min(count << self._resource_exponent, 0xFFFF_FFFF) for count in counts)
        return Backing(available, used if self.most_unmapped else 0)

    def unmap(self, block: int, count: int) -> None:
        """Let the disk have the storage of these blocks back, if it takes any."""
        while count and (step := min(count, self.most_unmapped)):
            self._command(provisioning.UNMAP, provisioning.pack_run(block, step))
            block, count = block + step, count - step

    def read(self, block: int, count: int) -> bytes:
        cdb = commands.TRANSFER.pack(Opcode.READ_10, block, count)
        return self._command(cdb, expect=count * self.block_size)

    def write(self, block: int, data: bytes) -> None:
        count = len(data) // self.block_size
        self._command(commands.TRANSFER.pack(Opcode.WRITE_10, block, count), data)

    def synchronize(self) -> None:
        """Return when all that was written will survive a power cut, or raise if some is lost."""
        # The command is optional in SCSI-2: a disk without it has no write cache.
        try:
            self._command(commands.SYNCHRONIZE_CACHE, harmless=Fault.ILLEGAL_REQUEST)
        finally:
            deferred, self._deferred = self._deferred, None
        if deferred:
            raise _error(deferred)

    def _command(
        self,
        cdb: bytes,
        data: bytes = b"",
        *,
        expect: int = 0,
        exact: bool = True,
        harmless: Fault | None = None,
    ) -> bytes:
        met: Counter[Fault] = Counter()
        while True:
            try:
                return self._attempt(cdb, data, expect, exact)
            except DiskError as error:
                fault = error.fault
                if fault is harmless:
                    return b""
                met[fault] += 1
                if met[fault] >= _PATIENCE.get(fault, 1):
                    raise
            # Some disks wait to be told. Others refuse the command and spin up all the same.
            if fault is Fault.NOT_READY and met[fault] == 1:
                self._send_once(commands.START_UNIT)
            if fault in (Fault.NOT_READY, Fault.DISK_BUSY):
                self._sleep(POLL_SECONDS)

    def _send_once(self, cdb: bytes) -> Fault | None:
        try:
            self._attempt(cdb, b"", 0)
        except DiskError as error:
            return error.fault
        return None

    def _exchange(self, cdb: bytes, data: bytes = b"") -> Reply:
        """A disk that took a spike for a reset leaves the bus, and may miss a selection too."""
        tries = TRIES if self._answering else 1
        while True:
            self._answering = True
            try:
                return self.target.execute(cdb, data)
            except DiskError as error:
                if error.fault is Fault.TIMEOUT:
                    self.target.reset()
                self._answering = error.fault is not Fault.NO_DISK
                tries -= 1
                if self._answering or not tries:
                    raise

    def _attempt(self, cdb: bytes, data: bytes, expect: int, exact: bool = True) -> bytes:
        reply = self._exchange(cdb, data)
        if reply.status == ScsiStatus.CHECK_CONDITION:
            if fault := self._ask_why():
                raise _error(fault)
        elif reply.status != ScsiStatus.GOOD:
            raise DiskError(_STATUS_FAULTS.get(reply.status, Fault.PROTOCOL_ERROR))
        if len(reply.data) > expect or (exact and len(reply.data) < expect):
            raise DiskError(Fault.PROTOCOL_ERROR)
        return reply.data

    def _ask_why(self) -> Fault | None:
        """The fault behind a CHECK CONDITION, or None if the disk got over it by itself."""
        reply = self._exchange(commands.REQUEST_SENSE)
        sense = Sense.unpack(reply.data) if reply.status == ScsiStatus.GOOD else None
        if sense is None:
            return Fault.PROTOCOL_ERROR
        if sense.deferred:  # about a cached write; this command was not run
            if sense.code == SenseCode.SPACE_ALLOCATION_FAILED:
                self._deferred = Fault.DISK_FULL
            elif sense.key != SenseKey.RECOVERED_ERROR:
                self._deferred = self._deferred or Fault.MEDIUM_ERROR
            return Fault.ABORTED_COMMAND
        if sense.key == SenseKey.RECOVERED_ERROR:
            return None
        if sense.code == SenseCode.SPACE_ALLOCATION_FAILED:
            return Fault.DISK_FULL
        by_key = _KEY_FAULTS.get(sense.key, Fault.PROTOCOL_ERROR)
        return _CODE_FAULTS.get(sense.code & 0xFF00, by_key)


def _error(fault: Fault) -> DiskError:
    return DiskError(fault, _HOST_FULL if fault is Fault.DISK_FULL else None)


def _text(field: bytes) -> str:
    """An INQUIRY field, safe for a terminal and for a quoted console reply."""
    safe = (chr(byte) if 0x20 <= byte < 0x7F and byte != ord('"') else " " for byte in field)
    return "".join(safe).rstrip()
