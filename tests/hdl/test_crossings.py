"""Each asynchronous input passes two marked flip-flops before any logic."""

import re

import pytest

from sgp.rtl.box.bitstream import board_design
from sgp.rtl.box.design import box_design
from sgp.rtl.export import export_verilog
from sgp.rtl.sources import HDL, core_sources
from sgp.rtl.verilate import Design
from tests.hdl.core.support import edited
from tests.hdl.crossings import clocks, crossing_faults, netlist

CORE = Design("sgp_core", core_sources())
LINE = {"nrz_clk_i", "nrz_data_i"}
CONTROLS = {"replay_i", "replay_valid_i", "replay_bit_i", "replay_hold_i", "hold_i", "bypass_i"}
CONTROLS |= {"clk_i", "rst_ni"}
KEYS = {"key_write_i", "key_slot_i", "key_valid_i", "key_secret_i"}
# The flash, the card and the SDRAM answer to clocks that the box itself makes.
REPLIES = {"flash_cipo_i", "card_cipo_i"}


def test_the_core_and_its_constraints(tmp_path):
    core = netlist(CORE, tmp_path)
    assert crossing_faults(core, CONTROLS | KEYS) == {}
    assert len(clocks(core)) == 1
    inputs = {name for name, port in core["ports"].items() if port["direction"] == "input"}
    for kind in ("sdc", "xdc"):
        text = (HDL / "core" / "constraints" / f"sgp_core.{kind}").read_text()
        (named,) = re.findall(r"get_ports \{(.*)\}", text)
        assert set(named.split()) == inputs - CONTROLS - KEYS == LINE


@pytest.mark.long
def test_the_exported_core(tmp_path):
    (tmp_path / "sgp_core.v").write_text(export_verilog(CORE))
    core = netlist(Design("sgp_core", [tmp_path / "sgp_core.v"]), tmp_path)
    assert crossing_faults(core, CONTROLS | KEYS) == {}


def test_the_up5k_wrapper(tmp_path):
    design = Design("sgp_up5k", [*core_sources(), HDL / "core" / "up5k" / "sgp_up5k.sv"])
    assert crossing_faults(netlist(design, tmp_path), CONTROLS) == {}


def test_the_box(tmp_path, firmware):
    # Only a simulator reads activity_o.
    box = netlist(box_design(), tmp_path, "delete -port w:activity_o")
    assert crossing_faults(box, {"clk_i", "rst_ni", "hold_i", "sdram_data_i", *REPLIES}) == {}
    assert len(clocks(box)) == 1


def test_the_board(tmp_path, firmware):
    board = netlist(board_design(), tmp_path)
    assert crossing_faults(board, {"clk_25mhz_i", "sdram_data_io", *REPLIES}) == {}
    assert clocks(board)[:-1] == [1]  # The oscillator clocks only the flip-flop that halves it.


@pytest.fixture
def firmware(tmp_path):
    (tmp_path / "firmware.hex").write_text("0\n")


@pytest.mark.parametrize(
    ("right", "wrong", "pin", "fault"),
    [
        ("was_high_q && !clock_q[1]", "clock_q[1] && !clock_q[0]", "nrz_clk_i", "flip-flop 2"),
        ("bit_o = data_q[1]", "bit_o = data_q[0]", "nrz_data_i", "before flip-flop 2"),
        ("data_q[0], nrz_data_i}", "data_q[0], !nrz_data_i}", "nrz_data_i", "before flip-flop 1"),
        ("    clock_q <= {", "    if (rst_ni) clock_q <= {", "nrz_clk_i", "before flip-flop 1"),
        ("[1:0] clock_q, data_q", "[1:0] clock_q; logic [1:0] data_q", "nrz_data_i", "not marked"),
    ],
    ids=["edge-a-flop-early", "data-a-flop-early", "inverter", "enable", "no-mark"],
)
def test_a_planted_fault_is_caught(tmp_path, right, wrong, pin, fault):
    receiver = Design("sgp_nrz_rx", [HDL / "core" / "sgp_nrz_rx.sv"])
    design = edited(receiver, "sgp_nrz_rx.sv", tmp_path, lambda text: text.replace(right, wrong))
    faults = crossing_faults(netlist(design, tmp_path), {"clk_i", "rst_ni", "hold_i"})
    assert list(faults) == [pin]
    assert fault in faults[pin]
