"""Everything that can go wrong with a disk, each by a name that fits the front panel."""

from enum import IntEnum
from typing import Self

from sgp.errors import SgpError


class Fault(IntEnum):
    """Each has its number in `enum disk_fault` of firmware/scsi/initiator.h, and its advice."""

    NO_DISK = 1, "no disk answers; check its power, cable and medium"
    NOT_A_DISK = 2, "the device is not a direct-access disk; check its SCSI id or LUN"
    NOT_READY = 3, "the disk did not spin up; check its power and try again"
    UNIT_ATTENTION = 4, "the disk keeps resetting; check its power and the bus"
    MEDIUM_CHANGED = 5, "the disk's contents changed since it was read; list it and try again"
    MEDIUM_ERROR = 6, "the disk has bad blocks; export its passes and replace it"
    HARDWARE_ERROR = 7, "the disk reports a fault of its own; replace it"
    WRITE_PROTECTED = 8, "the disk cannot be written; remove its write protection"
    PARITY_ERROR = 9, "the bus keeps corrupting data; check the cable and its termination"
    TIMEOUT = 10, "the disk stopped answering; check its power and connection"
    DISK_BUSY = 11, "the disk stays busy; try again later"
    ILLEGAL_REQUEST = 12, "the disk refused a command; use a SCSI-2 disk"
    ABORTED_COMMAND = 13, "the disk keeps aborting a command; check the disk and the cable"
    PROTOCOL_ERROR = 14, "the disk's answer makes no sense; check the disk and the cable"
    BAD_BLOCK_SIZE = 15, "use a disk with blocks of 512, 1024, 2048 or 4096 bytes"
    DISK_TOO_SMALL = 16, "a disk must hold 256 KiB, and no less than when it was formatted"
    NOT_FORMATTED = 17, "the disk holds no SGP volume; `sgp disk format` erases it and makes one"
    NEWER_FORMAT = 18, "a newer release wrote this disk; upgrade to read it"
    BAD_CATALOG = 19, "no copy of the catalog can be read; format or replace the disk"
    FOREIGN_LABEL = (
        20,
        "something else overwrote the start of the disk, so it is only read; "
        "`sgp disk check --repair` claims it again",
    )
    DISK_FULL = 21, "there is no room left; export and delete old passes"
    CATALOG_FULL = 22, "the catalog has no entry left; export and delete old passes"
    PASS_TOO_LONG = 23, "a pass holds at most 13.9 hours; store the rest as another"
    NO_SUCH_PASS = 24, "`sgp disk list` shows the passes"
    DISK_IN_USE = 25, "another writer has the disk; wait for it or stop it"

    advice: str

    def __new__(cls, number: int, advice: str = "") -> Self:
        fault = int.__new__(cls, number)
        fault._value_, fault.advice = number, advice
        return fault

    @property
    def label(self) -> str:
        """The name as the display shows it: at most 16 characters."""
        return self.name.replace("_", " ")


class DiskError(SgpError):
    """A fault, with a message that says what to do. `advice` replaces the usual words."""

    def __init__(self, fault: Fault, advice: str | None = None) -> None:
        super().__init__(f"{fault.label.lower()}: {advice or fault.advice}")
        self.fault = fault
