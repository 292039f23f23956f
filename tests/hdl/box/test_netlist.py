"""The core as Yosys maps it to the ECP5's cells still descrambles."""

import json
import subprocess
from pathlib import Path

import pytest

from sgp.downlink.frame import FRAME_BITS
from sgp.rtl import ecp5
from sgp.rtl.sources import core_sources
from sgp.rtl.tools import compiler, run_tool
from sgp.rtl.verilate import Design
from tests.hdl.box.netlist import Netlist
from tests.support import OTHER_SECRET, SECRET, make_frames, to_bits

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def descramble(tmp_path_factory):
    folder = tmp_path_factory.mktemp("netlist")
    synthesized = ecp5.synthesize(Design("sgp_core", core_sources()), folder)
    module = json.loads(synthesized.read_text())["modules"]["sgp_core"]
    (folder / "table").write_text(Netlist(module).table())
    source = Path(__file__).with_name("netlist.cpp")
    run_tool([*compiler(), "-std=c++20", "-O2", source, "-o", folder / "netlist"])

    def run(bits, *secrets):
        command = [folder / "netlist", folder / "table", *secrets]
        return subprocess.run(command, input=bits, capture_output=True, check=True).stdout

    return run


def test_synthetic_frames(descramble):
    scrambled, clear = (to_bits(make_frames(2, key), lead=203, tail=90) for key in (SECRET, None))
    assert descramble(scrambled, OTHER_SECRET.hex(), SECRET.hex()) == clear


def test_the_reference_pass_across_its_change_of_key(descramble, shared):
    folder = shared / "seastar"
    vectors = json.loads((folder / "vectors.json").read_text())
    midnight = 5003 + 48 * FRAME_BITS
    part = slice((midnight - FRAME_BITS) // 8, (midnight + FRAME_BITS) // 8 + 1)
    scrambled, clear = (
        (folder / name).read_bytes()[part] for name in ("pass.bits", "pass.clear.bits")
    )
    assert descramble(scrambled, *(vector["secret"] for vector in vectors)) == clear
