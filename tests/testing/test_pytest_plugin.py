import os
import re
import shutil
import socket
import struct
import subprocess
import sys
from pathlib import Path
from threading import Thread

import pytest

from sgp.errors import SgpError
from sgp.rtl.firmware import ELF, build_firmware
from sgp.scsi.locations import create_image
from sgp.testing.fixture import FixtureBox
from sgp.testing.process import read_exactly

MANUAL = Path(__file__).parents[2] / "docs" / "guides" / "ci.md"


def test_the_manuals_examples_pass_in_another_project(tmp_path):
    blocks = re.findall(r"```python\n(# test_station.py.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "test_station.py").write_text("\n".join(blocks))
    command = [sys.executable, "-m", "pytest", "-p", "sgp.host.pytest_plugin", "--strict-markers"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert " 5 passed" in done.stdout, done.stdout + done.stderr


def test_loading_the_plugin_imports_nothing_heavy():
    script = "import sys, sgp.testing.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sgp.testing.pytest_plugin" in loaded
    assert not {"numpy", "cryptography", "serial"} & set(loaded)


@pytest.mark.long
@pytest.mark.parametrize("options", [[], ["-n", "1"]], ids=["alone", "xdist"])
def test_a_build_is_shown_while_it_runs(tmp_path, options):
    """The compiler that it is given waits on a pipe, and then fails."""
    os.mkfifo(tmp_path / "gate")
    (tmp_path / "c++").write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && exit\ncat {tmp_path}/gate; exit 1\n'
    )
    (tmp_path / "c++").chmod(0o755)
    (tmp_path / "test_it.py").write_text("def test_it(capfd, sgp_box): pass")
    env = os.environ | {"SGP_CACHE": str(tmp_path / "cache"), "CXX": str(tmp_path / "c++")}
    firmware = build_firmware().with_name(ELF).resolve().parent
    shutil.copytree(firmware, tmp_path / "cache" / firmware.name[: len("firmware-") + 16])
    command = [sys.executable, "-m", "pytest", "--sgp-engine", "rtl", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=env, **pipes) as run:
        shown = next(line for line in run.stderr if "sgp_box" in line)
        (tmp_path / "gate").write_text("")
        assert "the box did not start" in run.stdout.read()
    assert re.fullmatch(r"sgp_box: Building the simulated box .* can take minutes\n", shown)


def test_faults_join_those_of_a_disk_that_the_options_name(tmp_path):
    create_image(tmp_path / "own.img", 1 << 20)
    options = [f"--disk={tmp_path}/own.img?block-size=1024"]
    with FixtureBox(tmp_path, "model", options, faults=["stopped", "write-protected"]) as box:
        assert box.query("DISK:IDEN?").endswith(",1024,1024")
        with pytest.raises(SgpError, match="WRITE PROTECTED"):
            box.write("DISK:FORM ERASE")


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=pytest.mark.long)])
def test_an_injected_fault_lasts_until_it_is_cleared(tmp_path, engine):
    with FixtureBox(tmp_path, engine) as box:
        box.inject("busy=1", "write-protected")
        with pytest.raises(SgpError, match=r"'read-only' is no disk option; use .*write-protected"):
            box.inject("read-only")
        with pytest.raises(SgpError, match="WRITE PROTECTED"):
            box.write("DISK:FORM ERASE")
        box.inject()
        assert box.query("DISK:FORM ERASE;STAT?") == '"READY"'


@pytest.mark.parametrize("earlier_errors", [0, 1, 20])
def test_write_takes_a_server_command_and_tells_if_it_was_refused(sgp_box, earlier_errors):
    sgp_box.exchange("NONSENSE\n" * earlier_errors)
    sgp_box.write("SERVer:PRESs M")
    assert sgp_box.display[0] == "SELECT"
    with pytest.raises(SgpError, match="refused"):
        sgp_box.write("SERVer:PRESs nonsense")


def test_send_fails_if_the_box_dies_with_every_bit_read(sgp_box):
    def bits_and_a_power_cut():
        yield sgp_box.clear_pass()
        read_exactly(output, 83_175 - 128)  # All but what the core holds.
        sgp_box.kill()

    with sgp_box.connect("output") as output, pytest.raises(SgpError, match="may not have taken"):
        sgp_box.send(bits_and_a_power_cut())


@pytest.mark.parametrize("method", ["send", "process"])
def test_a_reset_of_the_input_is_a_failure(sgp_box, method):
    def reset():
        with listener.accept()[0] as line:
            line.recv(1)
            line.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        sgp_box.addresses["input"] = f"127.0.0.1:{listener.getsockname()[1]}"
        Thread(target=reset).start()
        with pytest.raises(SgpError, match="may not have taken"):
            getattr(sgp_box, method)(b"bits")
