"""The box's memory map and registers: the one source for the HDL and the firmware.

`python -m sgp.rtl.registers` rewrites the generated files, and a test fails if they are stale.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sgp.link import constants as link
from sgp.link.constants import LinkChannel
from sgp.rtl.sources import FIRMWARE, HDL

CLOCK_HZ = 12_500_000
RAM_BYTES = 112 * 1024  # all of the ECP5-25k's 56 block RAMs
RING_BYTES = 48 * 1024  # 590 ms of signal
REPLAY_BYTES = 8 * 1024  # the top of the RAM, above the ring
BACKLOG_BYTES = 4 << 20  # 50 s of signal, in the SDRAM; the mover has it from this address too
REGISTER_BASE = 0x8000_0000

CONSTANTS = {
    "CLOCK_HZ": CLOCK_HZ,
    "RAM_BYTES": RAM_BYTES,
    "RING_BYTES": RING_BYTES,
    "RING_START": RAM_BYTES - REPLAY_BYTES - RING_BYTES,
    "REPLAY_BYTES": REPLAY_BYTES,
    "BACKLOG_BYTES": BACKLOG_BYTES,
}

_LINK_FOR_HDL = {
    "LINK_BAUD": link.BAUD,
    "LINK_SILENCE_MS": link.SILENCE_MS,
    "LINK_PAYLOAD_BYTES": link.PAYLOAD_BYTES,
    "LINK_WINDOW_BYTES": link.WINDOW_BYTES,
    "LINK_END": link.END,
    "LINK_ESCAPE": link.ESCAPE,
    "LINK_ESCAPED_END": link.ESCAPED_END,
    "LINK_ESCAPED_ESCAPE": link.ESCAPED_ESCAPE,
    "LINK_REWIND_BIT": link.REWIND_BIT,
    "LINK_PAUSE_REPLAY_BIT": link.PAUSE_REPLAY_BIT,
    "LINK_NO_OUTPUT_BIT": link.NO_OUTPUT_BIT,
    "LINK_SWITCH": link.SWITCH,
    **{f"CHANNEL_{each.name}": each.value for each in LinkChannel if each < LinkChannel.CONSOLE},
}
_LINK_FOR_FIRMWARE = {
    "LINK_VERSION": link.VERSION,
    "LINK_DAMAGED_RECORD": link.DAMAGED_RECORD,
    **{f"CHANNEL_{each.name}": each.value for each in LinkChannel if each >= LinkChannel.CONSOLE},
}


class Register(NamedTuple):
    """A 32-bit word. Its value is in the low bits, and `flags` names single bits above that."""

    name: str
    meaning: str
    flags: Mapping[str, int] = {}


REGISTERS = (
    Register("MILLISECONDS", "Read: the time since reset."),
    Register(
        "WATCHDOG",
        "Write: feed it. Read: where the processor was, if the watchdog caused the last reset.",
        {"FIRED": 24, "TRAPPED": 25},
    ),
    Register(
        "IDLE",
        "Write, once a main loop: 1 if only new input can bring more work.",
        {"RECORDING": 8},
    ),
    Register(
        "SLEEP",
        "Write: sleep until input waits, or that block is done, or the next millisecond.",
        {"FOR_MOVER": 8, "FOR_SCSI": 9, "FOR_CARD": 10},
    ),
    Register("PROTECT", "Write, once after reset: the RAM below this address becomes read-only."),
    Register("UART", "Write: send a byte. Read: take a received one.", {"VALID": 8}),
    Register("UART_FULL", "Read: 1 if a byte written now would be lost."),
    Register("UART_OVERRUN", "Read: 1 if a received byte was lost since the last read."),
    Register("KEYPAD", "Read: take the code of the next key press.", {"VALID": 8}),
    Register("LAMPS", "Write: a bit a lamp."),
    Register("DISPLAY", "Write: one HD44780 write cycle. Read: 1 while busy.", {"IS_DATA": 8}),
    Register("FLASH_SELECT", "Write: 1 selects the flash."),
    Register("FLASH", "Write: exchange a byte. Read: the byte that came back.", {"BUSY": 8}),
    Register("SECRET_HIGH", "Write: a secret's first four bytes."),
    Register("SECRET_LOW", "Write: its last four."),
    Register("SLOT", "Write: put the secret into this key slot, or empty it.", {"FILL": 8}),
    Register("CORE", "Read: the synchronizer's state.", {"BUSY": 8}),
    Register("MATCHED_SLOT", "Read: the slot that last descrambled a frame."),
    Register("LINE", "Read: the line input.", {"CLOCK": 8, "LOCKED": 9, "WAS_CUT": 10}),
    Register("LINE_FRAMES", "Read: the frames with a sync pattern that it has brought."),
    Register("TAG_HIGH", "Read: the top 8 bits of its last time tag."),
    Register("TAG_LOW", "Read: its low 32 bits."),
    Register("ROUTE", "Write: 0 line, 1 bypass, 2 replay, 3 drain."),
    Register("INVERT", "Write: bit 0 inverts the input's clock, and bit 1 the output's."),
    Register("REPLAY_SIZE", "Write: start afresh on a buffer of this size at the top of the RAM."),
    Register("REPLAY_LIMIT", "Write: the bytes that have been put into it since."),
    Register("REPLAY_POSITION", "Read: the bytes that have been played."),
    Register("RING_POSITION", "Read: the line bytes that the ring has taken."),
    Register("RING_OFFSET", "Read: where in the ring that position lies."),
    Register("RING_LIMIT", "Write: the position that the hardware must not pass."),
    Register("RING_UNLIMIT", "Write: lift the limit."),
    Register("RING_DROPPED", "Read: the line bytes that met the limit."),
    Register("CLOCK_STOPS", "Read: how often the line clock has stopped."),
    Register("STOP_POSITION", "Read: the ring position at the last stop."),
    Register("LOCK_POSITION", "Read: the ring position when lock was last gained."),
    Register("UNLOCK_POSITION", "Read: the ring position when lock was last lost."),
    Register("MOVE_FROM", "Write: the address of the mover's first byte."),
    Register("MOVE_TO", "Write: the address that it copies to."),
    Register("MOVE_CRC", "Read and write: the CRC-32 shift register, not inverted."),
    Register("MOVE", "Write: start on this many bytes. Read: 1 while busy.", {"COPY": 20}),
    Register("SCSI_IDS", "Write: the initiator's id in bits 6-4 and the target's in bits 2-0."),
    Register("SCSI_ADDRESS", "Write: the address of a transfer's first byte."),
    Register("SCSI_COUNT", "Write: the bytes to transfer. Read: those not yet transferred."),
    Register(
        "SCSI_COMMAND",
        "Write: one action. A transfer runs in the phase in bits 2-0 (MSG, C/D, I/O).",
        {"SELECT": 8, "TRANSFER": 9, "ATTENTION": 10, "RESET": 11},
    ),
    Register(
        "SCSI_STATUS",
        "Read: the phase in bits 2-0. Selecting clears the last two flags.",
        {"BUSY": 8, "CONNECTED": 9, "REQUEST": 10, "PARITY_ERROR": 11, "WAS_RESET": 12},
    ),
    Register("CARD_CONTROL", "Write: 1 selects the SD card.", {"FAST": 8}),
    Register("CARD", "Write: exchange a byte. Read: the byte that came back.", {"BUSY": 8}),
    Register(
        "CARD_BLOCK",
        "Write: move the bytes at this address, counted in bits 29-20. Read: their CRC-16.",
        {"SEND": 31},
    ),
    Register("MUTE", "Write: 1 keeps the core's bits off the output. Read: their CRC-32 since."),
    Register(
        "LINK",
        "Write: give the USB port to the link. Read: 1 while the link has it.",
        {"FULL": 8},
    ),
    Register(
        "LINK_DATA",
        "Write, unless full: send a byte on the channel in bits 10-8. Read: take a received one.",
        {"VALID": 16},
    ),
    Register("COUNTERS", "Read: the first of the core's counters. The others follow it."),
)

_NOTICE = "Generated by `python -m sgp.rtl.registers`. Edit sgp/rtl/registers.py instead."


def _c_header(guard: str, constants: Mapping[str, int], *more: str) -> str:
    lines = [f"/* {_NOTICE} */", f"#ifndef {guard}", f"#define {guard}", ""]
    lines += [f"#define {name} {value}" for name, value in constants.items()]
    return "\n".join([*lines, *more, "", "#endif", ""])


def _c_registers() -> list[str]:
    lines = ["", f"#define REGISTERS ((volatile uint32_t *){REGISTER_BASE:#x}u)"]
    for index, (name, meaning, flags) in enumerate(REGISTERS):
        lines += ["", f"/* {meaning} */", f"#define REG_{name} REGISTERS[{index}]"]
        lines += [f"#define {name}_{flag} (1u << {bit})" for flag, bit in flags.items()]
    return lines


def _systemverilog_package() -> str:
    lines = [f"// {_NOTICE}", "package sgp_map_pkg;", ""]
    constants = {**CONSTANTS, **_LINK_FOR_HDL, "REGISTER_BIT": REGISTER_BASE.bit_length() - 1}
    lines += [f"  localparam int {_camel(name)} = {value};" for name, value in constants.items()]
    return "\n".join([*lines, *systemverilog_constants(REGISTERS), "", "endpackage", ""])


def systemverilog_constants(registers: tuple[Register, ...]) -> list[str]:
    lines = []
    for index, (name, meaning, flags) in enumerate(registers):
        lines += ["", f"  // {meaning}"]
        lines.append(f"  localparam logic [5:0] Reg{_camel(name)} = 6'd{index};")
        for flag, bit in flags.items():
            lines.append(f"  localparam int {_camel(name)}{_camel(flag)}Bit = {bit};")
    return lines


def generated_files() -> dict[Path, str]:
    return {
        FIRMWARE / "board/registers.h": _c_header("SGP_REGISTERS_H", CONSTANTS, *_c_registers()),
        FIRMWARE / "box/link_constants.h": _c_header("SGP_LINK_CONSTANTS_H", _LINK_FOR_FIRMWARE),
        HDL / "box/sgp_map_pkg.sv": _systemverilog_package(),
    }


def _camel(name: str) -> str:
    return name.title().replace("_", "")


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
