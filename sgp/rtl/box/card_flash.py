"""A simulated SD card's memory: an emulated disk's medium and faults, behind a write buffer."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntFlag

from sgp.errors import UsageError
from sgp.rtl.box.card_port import BLOCK_BYTES, capacity_near
from sgp.scsi.commands import Opcode
from sgp.scsi.emulated import EmulatedDisk
from sgp.scsi.faults import Fate


class Trouble(IntFlag):
    """The second byte of the card's status."""

    NONE = 0
    ERROR = 0x04
    ECC_FAILED = 0x10
    WRITE_PROTECTED = 0x20
    OUT_OF_RANGE = 0x80


class CardFlash:
    """The blocks of a write are programmed in order, and at worst only when the write has ended."""

    def __init__(self, disk: EmulatedDisk, high_capacity: bool) -> None:
        if disk.block_size != BLOCK_BYTES:
            raise UsageError(f"a card's blocks have {BLOCK_BYTES} bytes; leave block-size out")
        self.disk = disk
        # An image file may hold a volume up to its last byte, and can grow.
        self.capacity = capacity_near(disk.medium.size, high_capacity, round_up=disk.medium.sparse)
        self.buffer: dict[int, bytes] = {}
        self.trouble = Trouble.NONE
        self.well_written = 0  # blocks of the last write

    def start(self) -> None:
        self.buffer.clear()
        self.trouble = Trouble.NONE
        self._mark(Opcode.INQUIRY)

    def holds(self, block: int) -> bool:
        return block < self.capacity // BLOCK_BYTES

    def read(self, block: int) -> bytes | None:
        if self.holds(block) and block not in self.disk.faults.bad_blocks:
            with suppress(OSError):
                return self._stored(block)
        self.trouble |= Trouble.ECC_FAILED if self.holds(block) else Trouble.OUT_OF_RANGE
        return None

    def accept(self, block: int, data: bytes) -> bool:
        faults = self.disk.faults
        if faults.write_protected or self.disk.medium.read_only:
            self.trouble |= Trouble.WRITE_PROTECTED
            return False
        if block in faults.bad_blocks or not self.holds(block):
            self.trouble |= Trouble.ERROR
            return False
        self.buffer[block] = data
        if cut := faults.power_cut:
            cut.after_writes -= 1
            if cut.after_writes < 0:
                self.lose_power(random.Random(cut.seed), cut.fates)
                self.disk.powered, faults.power_cut = False, None
        return True

    def program(self) -> None:
        blocks, self.buffer = self.buffer, {}
        self.well_written, failed = 0, False
        try:
            for block, data in blocks.items():
                if block in self.disk.faults.deferred_errors:
                    failed = True
                else:
                    self._store(block, data)
                self.well_written += not failed
            self.disk.medium.flush()
        except OSError:
            self.well_written, failed = 0, True
        self.trouble |= Trouble.ERROR * failed

    def lose_power(self, chance: random.Random, fates: Sequence[Fate]) -> None:
        for block, data in list(self.remains(chance, fates)):
            self._store(block, data)
        self.buffer.clear()

    def remains(self, chance: random.Random, fates: Sequence[Fate]) -> Iterator[tuple[int, bytes]]:
        """What a power cut makes of the buffer: some whole blocks, and one that meets a fate."""
        if self.buffer:
            landed = chance.choice([len(self.buffer), chance.randint(1, len(self.buffer))])
            *whole, (block, data) = list(self.buffer.items())[:landed]
            yield from whole
            yield block, chance.choice(fates).remains(self._stored(block), data, chance)

    def _stored(self, block: int) -> bytes:
        offset, medium = block * BLOCK_BYTES, self.disk.medium
        count = min(BLOCK_BYTES, medium.size - offset)
        return (medium.read(offset, count) if count > 0 else b"").ljust(BLOCK_BYTES, b"\0")

    def _store(self, block: int, data: bytes) -> None:
        medium = self.disk.medium
        self._mark(Opcode.WRITE_10)
        if medium.size < self.capacity:
            medium.write(self.capacity - 1, b"\0")
            medium.size = self.capacity
        medium.write(block * BLOCK_BYTES, data)

    def _mark(self, opcode: Opcode) -> None:
        """Lets `sgp disk list` tell a pass that is being stored from one that was cut short."""
        medium = self.disk.medium
        if medium.mark and not medium.read_only:
            medium.mark.follow(bytes([opcode]))
