"""Runs the proofs in hdl/formal with SymbiYosys."""

import re
import shutil

import pytest

from sgp.rtl.sources import HDL
from sgp.rtl.tools import ToolError, find_tool, run_tool
from tests.hdl.core.support import constant_pattern

PROOFS = ["sgp_transparency", "sgp_sync_progress", "sgp_match_progress"]

# The proofs are of the true sizes. A cover must be reached from reset, cycle by cycle, and a
# real frame is too long for that, so the covers run on the same HDL with a tiny frame.
TINY_FRAME = {
    "FrameBits": 20,
    "SyncBits": 2,
    "SyncPattern": 2,
    "TagStart": 0,
    "TagEnd": 1,
    "ImageryStart": 2,
    "ImageryEnd": 8,
    "AuxSyncStart": 10,
    "MarkerBits": 2,
    "StartMarker": 2,
    "RestartErrors": 0,
    "SearchErrors": 0,
    "StrictErrors": 0,
    "FollowErrors": 0,
    "FlywheelFrames": 2,
    "DelayBits": 8,
}


@pytest.fixture
def hdl(tmp_path):
    for folder in ("core", "formal"):
        shutil.copytree(HDL / folder, tmp_path / folder)
    return tmp_path


def sby(hdl, proof, task):
    tools = {"--yosys": "yosys", "--smtbmc": "yosys-smtbmc", "--witness": "yosys-witness"}
    options = [word for flag, tool in tools.items() for word in (flag, f"yowasp-{tool}")]
    command = [find_tool("yowasp-sby", "fpga"), *options, f"{proof}.sby", task]
    return run_tool(command, cwd=hdl / "formal")


@pytest.mark.parametrize("proof", PROOFS)
def test_the_assertions_hold_for_all_time(hdl, proof):
    assert "successful proof by k-induction" in sby(hdl, proof, "prove")


@pytest.mark.long
@pytest.mark.parametrize("proof", PROOFS)
def test_every_cover_is_reached(hdl, proof):
    package = hdl / "core" / "sgp_pkg.sv"
    for name, value in TINY_FRAME.items():
        package.write_text(constant_pattern(name).sub(rf"\g<1>{value}", package.read_text()))
    covers = re.findall(r"(\w+): cover", (hdl / "formal" / f"{proof}.sv").read_text())
    reached = "".join(re.findall(r"Reached cover statement .*", sby(hdl, proof, "cover")))
    assert covers
    assert [name for name in covers if name not in reached] == []


@pytest.mark.parametrize(
    ("proof", "file", "right", "wrong"),
    [
        ("sgp_transparency", "sgp_frame_fields.sv", "ImageryEnd)", "ImageryEnd + 1)"),
        ("sgp_sync_progress", "sgp_synchronizer.sv", "coasted_q + 1'b1", "coasted_q"),
        ("sgp_match_progress", "sgp_tag_guesser.sv", "group_q == LATER", "group_q == FLIPPED"),
    ],
)
@pytest.mark.long
def test_a_faulty_core_is_not_proven(hdl, proof, file, right, wrong):
    source = hdl / "core" / file
    source.write_text(source.read_text().replace(right, wrong))
    with pytest.raises(ToolError) as caught:
        sby(hdl, proof, "prove")
    assert "Assert failed" in caught.value.output
