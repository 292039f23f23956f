"""An SD card in SPI mode, after chapter 7 of the Physical Layer Simplified Specification 4.10.

It ignores what comes while it is busy, or at over 400 kHz before it is initialized. Whatever else
the specification forbids a host to do raises SgpError. It can also have the quirks of real cards
that Linux's mmc_spi, ESP-IDF's sdmmc and SdFat allow for.
"""

import random
from collections import Counter
from dataclasses import dataclass
from enum import Flag, IntEnum, auto

from sgp.errors import SgpError
from sgp.rtl.box import card_port
from sgp.rtl.box.card_flash import CardFlash, Trouble
from sgp.rtl.box.card_port import BLOCK_BYTES, BUSY, IDLE, CardPort, with_crc7, with_crc16
from sgp.scsi.emulated import EmulatedDisk
from sgp.scsi.faults import Fate

_WAKE_CLOCKS, _SLOW_HZ = 74, 400_000
_RESPONSE_DELAY = bytes([IDLE]) * 8  # the longest N_CR
_ILLEGAL, _BAD_CRC, _BAD_ADDRESS, _BAD_PARAMETER = 0x04, 0x08, 0x20, 0x40  # R1
_START, _START_OF_MANY, _STOP = b"\xfe", b"\xfc", b"\xfd"
_ACCEPTED, _CRC_REFUSED, _WRITE_REFUSED = b"\xe5", b"\xeb", b"\xed"
_READ_FAILED = b"\x01"
_STUFF = b"\x3c"  # after CMD12: any byte, so one that would pass for a response
_HIGH_CAPACITY = 1 << 30
_VOLTAGES = 0xFF_8000  # in the OCR: 2.7 to 3.6 V
_APP = 64  # added to the index of a command that follows APP_CMD


class CardCommand(IntEnum):
    GO_IDLE_STATE = 0
    SEND_IF_COND = 8
    SEND_CSD = 9
    SEND_CID = 10
    STOP_TRANSMISSION = 12
    SEND_STATUS = 13
    SET_BLOCKLEN = 16
    READ_SINGLE_BLOCK = 17
    READ_MULTIPLE_BLOCK = 18
    WRITE_BLOCK = 24
    WRITE_MULTIPLE_BLOCK = 25
    APP_CMD = 55
    READ_OCR = 58
    CRC_ON_OFF = 59
    SEND_NUM_WR_BLOCKS = _APP + 22
    SD_SEND_OP_COND = _APP + 41


_READS = (CardCommand.READ_SINGLE_BLOCK, CardCommand.READ_MULTIPLE_BLOCK)
_WRITES = (CardCommand.WRITE_BLOCK, CardCommand.WRITE_MULTIPLE_BLOCK)


class Quirk(Flag):
    """How cards that work in cameras and PCs depart from the specification."""

    NONE = 0
    IGNORES_FIRST_RESETS = auto()
    GARBLES_FIRST_VOLTAGE_ECHO = auto()
    REFUSES_FIRST_CRC_ON = auto()
    HAS_NO_CRCS = auto()  # It refuses CMD59, and its blocks end in zeros.
    REPEATS_REFUSAL = auto()  # The response after an illegal command has that bit too.
    FAILS_FIRST_STARTS = auto()  # ACMD41 gets no response, and then a refusal.
    IDLE_BIT_IN_OCR_RESPONSE = auto()
    WRONG_REGISTER_CRCS = auto()
    ZERO_BEFORE_REGISTERS = auto()
    NOISE_AFTER_COMMANDS = auto()
    SLOW_RESPONSES = auto()


@dataclass(frozen=True)
class Make:
    """A kind of card, and its delays in microseconds."""

    version: int = 2  # of the specification; 1 lacks CMD8
    high_capacity: bool = False  # even if its size does not require it
    start_us: int = 5_000
    read_us: int = 200  # before the first block of a read
    block_us: int = 20  # busy between the blocks of a write
    write_us: int = 2_000  # busy after the last
    undriven: int = IDLE  # what the data line reads until the card drives it
    quirks: Quirk = Quirk.NONE
    late_response_bits: int = 0  # by which a response straddles the host's bytes
    late_data_bits: int = 0  # the same for a block that is read, with its token
    late_verdict_bits: int = 0  # the same for the answer to a block that is written


SLOWEST = Make(start_us=1_000_000, read_us=100_000, block_us=200, write_us=500_000)


class SdCard:
    """The disk's `busy` fault makes writes the slowest, and `spin-up` the start."""

    def __init__(self, port: CardPort, disk: EmulatedDisk, make: Make | None = None) -> None:
        self.port, self.disk, self.make = port, disk, make or Make()
        self._take_medium()
        port.attached = True

    def _take_medium(self) -> None:
        self._swaps = self.disk.medium.swaps
        is_large = self.disk.medium.size > card_port.MOST_STANDARD_BYTES
        self._high_capacity = self.make.high_capacity or is_large
        self.flash = CardFlash(self.disk, self._high_capacity)
        self._power_off()

    def notice_removal(self) -> None:
        if not self.disk.present:
            self.flash.lose_power(random.Random(0), [Fate.TORN])
            self._power_off()
        elif self._swaps != self.disk.medium.swaps:
            self._take_medium()

    def answer(self) -> None:
        port, heard = self.port, self.port.take()
        self.notice_removal()
        is_busy = port.pause_byte == BUSY and port.now_us < port.pause_until_us
        is_too_fast = not self._ready and port.fastest_hz > _SLOW_HZ
        takes_many = self._job == CardCommand.WRITE_MULTIPLE_BLOCK and port.takes_block
        if self.disk.present and not (is_busy or is_too_fast):
            if len(heard) > BLOCK_BYTES:
                self.take_block(heard)
            elif len(heard) > 1:
                self.take_command(heard)
            elif not heard:
                self._send_block(b"", 0)
            elif heard == _STOP and takes_many:
                self._end_write(bytes([IDLE]))  # N_BR: it is not busy at once
            self.notice_removal()
        port.fastest_hz = 0

    def _power_off(self) -> None:
        self._in_spi_mode = self._has_refused = False
        self._slips: Counter[Quirk] = Counter()
        self.port.wake_clocks, self.port.idle_byte = 0, self.make.undriven
        self.port.say(b"")
        self._reset()

    def _reset(self) -> None:
        self._ready = self._checks_crc = self._is_app = self._knows_voltage = False
        self._ready_at: int | None = None
        self._block = 0
        self._must_program = False
        self._end_job()

    def _end_job(self) -> None:
        self._job: int | None = None
        self.port.takes_block = self.port.asks_when_said = False

    def _has(self, quirk: Quirk) -> bool:
        return quirk in self.make.quirks

    def _slips_up(self, quirk: Quirk, times: int = 1) -> bool:
        """True for the first few calls after power-on, if the card has the quirk."""
        self._slips[quirk] += 1
        return self._has(quirk) and self._slips[quirk] <= times

    def _response(self, errors: int = 0, more: bytes = b"") -> bytes:
        repeated = _ILLEGAL * (self._has_refused and self._has(Quirk.REPEATS_REFUSAL))
        self._has_refused = bool(errors & _ILLEGAL)
        wait = _RESPONSE_DELAY * (1 + self._has(Quirk.SLOW_RESPONSES))
        if self._has(Quirk.NOISE_AFTER_COMMANDS):
            wait = _STUFF + wait[1:]
        status = bytes([errors | repeated | (not self._ready)])
        return wait + _late(status + more, self.make.late_response_bits)

    def _respond(self, errors: int = 0, more: bytes = b"") -> None:
        self.port.say(self._response(errors, more))

    def take_command(self, frame: bytes) -> None:
        index, argument = frame[0] % _APP + _APP * self._is_app, int.from_bytes(frame[1:5])
        is_whole = with_crc7(frame[:5]) == frame
        self._is_app = False
        if self._must_program:
            self._must_program = False
            self.flash.program()
        if not self._in_spi_mode:
            woken = self.port.wake_clocks >= _WAKE_CLOCKS
            if not (woken and is_whole and index == CardCommand.GO_IDLE_STATE):
                return
            if self._slips_up(Quirk.IGNORES_FIRST_RESETS, times=2):
                return
            self._in_spi_mode, self.port.idle_byte = True, IDLE
        if not is_whole and (self._checks_crc or index == CardCommand.SEND_IF_COND):
            self._respond(_BAD_CRC)
        elif index % _APP == CardCommand.GO_IDLE_STATE:
            _require(not self.flash.buffer, "was reset in the middle of a write")
            self._reset()
            self.flash.start()
            self._respond()
        elif index == CardCommand.STOP_TRANSMISSION and self._job is not None:
            self._stop()
        else:
            _require(self._job is None, "got a command in the middle of a transfer")
            self._obey(index, argument)

    def _obey(self, index: int, argument: int) -> None:
        match index:
            case CardCommand.SEND_IF_COND if self.make.version > 1 and not self._ready:
                self._knows_voltage = argument >> 8 == 1
                echo = argument ^ self._slips_up(Quirk.GARBLES_FIRST_VOLTAGE_ECHO)
                self._respond(more=echo.to_bytes(4))
            case CardCommand.CRC_ON_OFF if self._slips_up(Quirk.REFUSES_FIRST_CRC_ON):
                self._respond(_ILLEGAL)
            case CardCommand.CRC_ON_OFF if not self._has(Quirk.HAS_NO_CRCS):
                self._checks_crc = bool(argument & 1)
                self._respond()
            case CardCommand.APP_CMD:
                self._is_app = not (self._has_refused and self._has(Quirk.REPEATS_REFUSAL))
                self._respond()
            case CardCommand.SD_SEND_OP_COND if self._slips_up(Quirk.FAILS_FIRST_STARTS, times=2):
                is_first = self._slips[Quirk.FAILS_FIRST_STARTS] == 1
                self.port.say(b"" if is_first else self._response(_ILLEGAL))
            case CardCommand.SD_SEND_OP_COND:
                self._initialize(host_knows_high_capacity=bool(argument & _HIGH_CAPACITY))
            case CardCommand.READ_OCR:
                state = self._ready * (1 << 31 | self._high_capacity * _HIGH_CAPACITY)
                is_idle = self._has(Quirk.IDLE_BIT_IN_OCR_RESPONSE)
                self._respond(is_idle, (state | _VOLTAGES).to_bytes(4))
            case _ if not self._ready:
                self._respond(_ILLEGAL)
            case CardCommand.SEND_CSD:
                self._send(card_port.specific_data(self.flash.capacity, self._high_capacity))
            case CardCommand.SEND_CID:
                self._send(card_port.identification())
            case CardCommand.SEND_NUM_WR_BLOCKS:
                self._send(self.flash.well_written.to_bytes(4))
            case CardCommand.SEND_STATUS:
                self._respond(more=bytes([self.flash.trouble]))
                self.flash.trouble = Trouble.NONE
            case CardCommand.SET_BLOCKLEN:
                self._respond(_BAD_PARAMETER * (argument != BLOCK_BYTES))
            case _ if index in _READS + _WRITES:
                self._begin(index, argument)
            case _:
                self._respond(_ILLEGAL)

    def _initialize(self, host_knows_high_capacity: bool) -> None:
        if self._ready_at is None:
            make = SLOWEST if self.disk.faults.strikes("spin_up") else self.make
            self._ready_at = self.port.now_us + make.start_us
        suits = not self._high_capacity or (self._knows_voltage and host_knows_high_capacity)
        self._ready = suits and self.port.now_us >= self._ready_at
        self._respond()

    def _send(self, register: bytes) -> None:
        wait = bytes(self._has(Quirk.ZERO_BEFORE_REGISTERS)) + _RESPONSE_DELAY[1:]
        packet = self._packet(register, has_crc=not self._has(Quirk.WRONG_REGISTER_CRCS))
        self.port.say(self._response(more=wait) + _late(packet, self.make.late_data_bits))

    def _packet(self, data: bytes, has_crc: bool = True) -> bytes:
        has_crc &= not self._has(Quirk.HAS_NO_CRCS)
        return _START + self._on_the_bus(with_crc16(data) if has_crc else data + bytes(2))

    def _begin(self, command: int, address: int) -> None:
        self._block, rest = (address, 0) if self._high_capacity else divmod(address, BLOCK_BYTES)
        if rest or not self.flash.holds(self._block):
            self._respond(_BAD_ADDRESS if rest else _BAD_PARAMETER)
            return
        self._job = command
        if command in _WRITES:
            self.port.takes_block = True
            self._respond()
        elif self.disk.faults.strikes("timeouts"):
            self._respond()
        else:
            self._send_block(self._response(), self.make.read_us)
        if command == CardCommand.READ_SINGLE_BLOCK:
            self._end_job()

    def _send_block(self, response: bytes, delay: int) -> None:
        data = self.flash.read(self._block)
        packet = _READ_FAILED if data is None else self._packet(data)
        packet = _late(packet, self.make.late_data_bits)
        self.port.say(response + bytes([IDLE]), IDLE, delay, packet)
        self.port.asks_when_said = data is not None
        self._block += 1

    def take_block(self, packet: bytes) -> None:
        is_single, body = self._job == CardCommand.WRITE_BLOCK, self._on_the_bus(packet[1:])
        _require(packet[:1] == (_START if is_single else _START_OF_MANY), "got the wrong token")
        if self._checks_crc and with_crc16(body[:-2]) != body:
            response = _CRC_REFUSED
        else:
            response = _ACCEPTED if self.flash.accept(self._block, body[:-2]) else _WRITE_REFUSED
        self._block += 1
        verdict = _late(response, self.make.late_verdict_bits, BUSY)
        if is_single:
            self._end_write(verdict)
        else:
            self.port.takes_block = response == _ACCEPTED  # or else only CMD12 ends the write
            self.port.say(verdict, BUSY, self.make.block_us)

    def _on_the_bus(self, data: bytes) -> bytes:
        return bytes([data[0] ^ self.disk.faults.strikes("parity_errors")]) + data[1:]

    def _stop(self) -> None:
        response = _STUFF + _late(b"\0", self.make.late_response_bits, BUSY)
        if self._job in _WRITES:
            self._end_write(response)
        else:
            self._end_job()
            self.port.say(response, BUSY, self.make.block_us)

    def _end_write(self, response: bytes) -> None:
        self._end_job()
        self._must_program = True
        make = SLOWEST if self.disk.faults.strikes("busy") else self.make
        self.port.say(response, BUSY, make.write_us)


def _late(data: bytes, bits: int, then: int = IDLE) -> bytes:
    """The bytes that the host sees if `data` starts so many bits late, and `then` follows it."""
    size = len(data) + -(-bits // 8)
    padded = bytes([IDLE]) * (size - len(data)) + data + bytes([then])
    return (int.from_bytes(padded) >> 8 - -bits % 8).to_bytes(size + 1)[-size:]


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise SgpError(f"the simulated box is faulty: its card {otherwise}")
