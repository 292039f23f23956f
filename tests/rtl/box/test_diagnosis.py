"""What the whole box can tell of itself, its cables and its display."""

import struct
from contextlib import closing

import pytest

from sgp.box.self_test import LOOPBACK_BITS, loopback_pattern
from sgp.box.settings import ERASED_FLASH
from sgp.rtl.box.machine import Cables, RtlMachine
from sgp.rtl.box.simulator import SimulatedBox
from sgp.rtl.firmware import build_firmware
from sgp.rtl.registers import CLOCK_HZ
from sgp.rtl.sources import build_id
from tests.rtl.box.rig import formatted_disk

FAILED = '-330,"Self-test failed"'
ILLEGAL, JUMP_TO_ITSELF = 0x0000, 0xA001  # compressed instructions


def test_both_engines_name_the_build_of_these_sources(power_on):
    for engine in "model", "rtl":
        assert power_on(engine).ask("SYST:BUIL?;WATC?") == f'"{build_id()}";NONE,#H0'


def address_of_action(image, header):
    """From the command table, in which it follows the header's address."""
    entry = image.index(struct.pack("<I", image.index(f"{header}\0".encode())))
    return struct.unpack_from("<I", image, entry + 4)[0]


@pytest.mark.parametrize(
    ("instruction", "cause"),
    [(ILLEGAL, "TRAP"), pytest.param(JUMP_TO_ITSELF, "HANG", marks=pytest.mark.long)],
)
def test_a_fault_put_into_the_firmware_is_told_with_its_address(tmp_path, instruction, cause):
    image = bytearray(build_firmware().read_bytes())
    address = address_of_action(image, "DISK:CATalog?")
    struct.pack_into("<H", image, address, instruction)
    (tmp_path / "faulty.bin").write_bytes(image)
    simulator = SimulatedBox(tmp_path / "faulty.bin", bytearray(ERASED_FLASH))
    with closing(RtlMachine(simulator, formatted_disk())) as machine:
        machine.write_console(b"DISK:CAT?\n")
        while not machine.face.lines[1].startswith("WATCHDOG RESET"):
            assert machine.seconds < 4
            machine.advance(CLOCK_HZ // 50)
        machine.write_console(b"SYST:WATC?\n")
        machine.advance(CLOCK_HZ // 20)
        assert machine.read_console() == f"{cause},#H{address:X}\n".encode()


@pytest.mark.long
def test_the_loopback_test_tells_good_cables_from_each_kind_of_bad_ones(power_on):
    def outcome(cables):
        box.machine.loop_back(cables)
        counts, error = box.ask("SYST:TEST:LOOP?;:SYST:ERR?").split(";")
        sent, received, wrong = map(int, counts.split(","))
        assert (sent, box.machine.read_bits()) == (LOOPBACK_BITS, loopback_pattern())
        assert (error == FAILED) == (cables != Cables.GOOD)
        return received, wrong

    box = power_on()
    box.ask("MODE STOR")
    assert outcome(Cables.NONE) == outcome(Cables.CLOCK_OPEN) == (0, 0)
    assert outcome(Cables.GOOD) == (LOOPBACK_BITS, 0)
    ones = int.from_bytes(loopback_pattern()).bit_count()
    assert outcome(Cables.DATA_OPEN) == (LOOPBACK_BITS, ones)
    assert outcome(Cables.CROSSED)[0] == pytest.approx(LOOPBACK_BITS / 4, abs=16)
    assert 15 < outcome(Cables.DATA_LOOSE)[1] <= 66
    assert box.ask("DISK:COUN?;:STAT:COUN?;MISS?") == "0;0,0,0,0,0,0,0,0,0;0,0"


@pytest.mark.long
def test_the_loopback_test_passes_whatever_the_polarities_and_leaves_them(power_on):
    box = power_on()
    box.ask("INP:CLOC:POL INV")
    box.machine.loop_back(Cables.GOOD)
    assert box.ask("SYST:TEST:LOOP?") == f"{LOOPBACK_BITS},{LOOPBACK_BITS},0"
    box.machine.loop_back(Cables.NONE)
    box.machine.read_bits()
    assert box.send(b"\x12\x34\x56") == b"\x12\x34\x56"


@pytest.mark.long
def test_a_display_whose_power_comes_late_or_again_recovers_and_a_working_one_never_flickers():
    def texts_seen(seconds):
        seen = [box.face.lines]
        for _ in range(int(seconds * 1000)):
            box.advance(CLOCK_HZ // 1000)
            seen.append(box.face.lines)
        return seen

    home, dark = ("REAL    NO CLOCK", "NO STATION KEY  "), (" " * 16,) * 2
    simulator = SimulatedBox(build_firmware(), bytearray(ERASED_FLASH))
    simulator.call("power_display", False)
    with closing(RtlMachine(simulator, formatted_disk())) as box:
        assert set(texts_seen(0.2)) == {dark}
        simulator.call("power_display", True)
        assert texts_seen(1)[-1] == home
        assert set(texts_seen(1)) == {home}
        simulator.call("power_display", True)  # It failed for a moment.
        seen = texts_seen(1)
        assert (seen[0], seen[-1]) == (dark, home)
