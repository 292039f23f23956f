"""What Yosys makes of the design, in the ECP5's cells, still works."""

import json

import pytest

from sgp.core.model import DELAY_BITS
from sgp.downlink.frame import FRAME_BITS
from sgp.rtl import ecp5
from sgp.rtl.box.bitstream import synthesize_board
from sgp.rtl.registers import CLOCK_HZ
from sgp.rtl.sources import core_sources
from sgp.rtl.verilate import Design
from tests.hdl.box.netlist import Netlist
from tests.support import OTHER_SECRET, SECRET, make_frames, pack, to_bits, unpack

pytestmark = pytest.mark.long

STOP_CYCLES = 4096
UART_BIT_CYCLES = CLOCK_HZ // 9600
STEP_CYCLES = 31  # divides a bit of the UART


@pytest.fixture(scope="module")
def synthesized_core(tmp_path_factory):
    return ecp5.synthesize(Design("sgp_core", core_sources()), tmp_path_factory.mktemp("core"))


def descramble(synthesized, folder, bits, secrets):
    """At the core's top rate of a bit in four cycles."""
    core, received = Netlist(synthesized, "sgp_core", "clk_i", folder), []

    def half_bit():
        was_high = core["nrz_clk_o"]
        core.tick(2)
        if was_high and not core["nrz_clk_o"]:
            received.append(core["nrz_data_o"])

    core.tick(4)
    core["rst_ni"] = core["key_valid_i"] = core["key_write_i"] = 1
    for slot, secret in enumerate(secrets):
        core["key_slot_i"], core["key_secret_i"] = slot, int.from_bytes(secret)
        core.tick(1)
    core["key_write_i"] = 0
    for bit in unpack(bits).tolist():
        core["nrz_data_i"] = bit
        for level in 1, 0:
            core["nrz_clk_i"] = level
            half_bit()
    for _ in range(STOP_CYCLES + 4 * DELAY_BITS):
        half_bit()
    return pack(received)


def test_the_core_descrambles_synthetic_frames(synthesized_core, tmp_path):
    scrambled, clear = (to_bits(make_frames(2, key), lead=203) for key in (SECRET, None))
    assert descramble(synthesized_core, tmp_path, scrambled, [OTHER_SECRET, SECRET]) == clear


@pytest.mark.exhaustive
def test_the_core_descrambles_the_reference_pass_at_midnight(shared, synthesized_core, tmp_path):
    folder, midnight = shared / "seastar", 5003 + 48 * FRAME_BITS
    part = slice((midnight - FRAME_BITS) // 8, (midnight + FRAME_BITS) // 8 + 1)
    scrambled = (folder / "pass.bits").read_bytes()[part]
    clear = (folder / "pass.clear.bits").read_bytes()[part]
    vectors = json.loads((folder / "vectors.json").read_text())
    secrets = [bytes.fromhex(vector["secret"]) for vector in vectors]
    assert descramble(synthesized_core, tmp_path, scrambled, secrets) == clear


def test_the_board_boots_selects_its_disk_and_answers(tmp_path):
    board = Netlist(synthesize_board(), "sgp_ulx3s", "clk", tmp_path)
    selections = set()

    def run(cycles):
        """With a disk that answers its selection and leaves at once, so as not to wait for it."""
        for _ in range(cycles // STEP_CYCLES):
            board.tick(STEP_CYCLES)
            selected = not board["scsi_sel_no"] and board["scsi_bsy_no"]
            board["scsi_bsy_i"] = selected
            if selected:
                selections.add(board["scsi_data_no"] ^ 0xFF)

    def receive():
        for _ in range(5000):
            if not board["usb_tx_o"]:
                break
            run(UART_BIT_CYCLES // 3)
        byte = 0
        for bit in range(9):
            run(UART_BIT_CYCLES + (bit == 0) * UART_BIT_CYCLES // 3)
            byte |= board["rs232_tx_o"] << bit
        return byte & 0xFF

    board["reset_button_ni"] = board["usb_rx_i"] = board["rs232_rx_i"] = board["card_cipo_i"] = 1
    board["key_columns_ni"] = 0xF
    board.tick(100)
    for byte in b"*ESR?\n":
        for bit in range(10):
            board["rs232_rx_i"] = (0x200 | byte << 1) >> bit & 1
            run(UART_BIT_CYCLES)
    assert bytes(receive() for _ in range(4)) == b"128\n"  # the power-on event, and no error
    assert selections == {0b0100_0001}
    assert board["lamps_o"] == board["leds_o"] == 1
    assert board["scsi_data_no"] == 0xFF
