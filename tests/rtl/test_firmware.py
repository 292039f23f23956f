"""The firmware's build for the RISC-V processor."""

import subprocess
import sys

import pytest

from sgp.errors import SgpError
from sgp.rtl import firmware
from sgp.rtl.tools import ToolError


def test_the_command_leaves_the_image(tmp_path):
    command = [sys.executable, "-m", "sgp.rtl.firmware", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    image = (tmp_path / "out" / firmware.IMAGE).read_bytes()
    assert f"{len(image):,} bytes" in done.stdout
    assert b"seastar-sgp,SGP," in image
    assert image == firmware.build_firmware().read_bytes()


def test_a_warning_stops_the_build(tmp_path, monkeypatch):
    (tmp_path / "board").mkdir()
    (tmp_path / "board" / "link.ld").touch()
    (tmp_path / "main.c").write_text("int main(void) { int unused; return 0; }\n")
    monkeypatch.setattr(firmware, "FIRMWARE", tmp_path)
    with pytest.raises(ToolError, match="unused variable"):
        firmware.build_firmware()


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(SgpError, match=r"\[rtl\]"):
        firmware.build_firmware()
