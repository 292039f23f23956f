"""What the acceptance tests share. They reach the box through its outside interfaces only.

A pass is three frames, the fewest that show lock, so that the simulated FPGA can run them all.
"""

import time
import urllib.request

import pytest

from tests.support import PASSWORD, SECRET, STATION, make_frames, run_sgp, to_bits

DEADLINE_SECONDS = 600
NO_ERROR = '0,"No error"'
IDENTITY = f"seastar-sgp,SGP,{STATION.id},1.0"
CHECK = STATION.check_value(PASSWORD)
SCRAMBLED, CLEAR = (to_bits(make_frames(3, secret), 1_003, 500) for secret in (SECRET, None))
CHOOSE_PASS = "MMMM#"

# `bare` is `rtl` with a card for a disk, so CI repeats a test on it only if the disk has a part.
RTL, BARE = (pytest.param(name, marks=pytest.mark.long) for name in ("rtl", "bare"))
ALSO_RTL, ALSO_BARE = (pytest.param(name, marks=pytest.mark.exhaustive) for name in ("rtl", "bare"))
ENGINES = ["model", RTL, ALSO_BARE, "board"]
quick_on_rtl = pytest.mark.parametrize("engine", ["model", "rtl", ALSO_BARE, "board"])
on_both_disks = pytest.mark.parametrize("engine", ["model", RTL, BARE, "board"])
# For the server's own ports and files, which are the same in front of every engine.
of_the_server = pytest.mark.parametrize("engine", ["model", ALSO_RTL, ALSO_BARE, "board"])
# For what a card cannot have: another block size, thin provisioning, or iSCSI.
on_scsi = pytest.mark.parametrize("engine", ["model", RTL, "board"])


def wait_until(condition):
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "the box never got there"
        time.sleep(0.01)


def errors(box):
    return list(iter(lambda: box.query("SYST:ERR?"), NO_ERROR))


def sgp_disk(*arguments):
    done = run_sgp("disk", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_panel(box, route):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{box.addresses['panel']}api/{route}") as response:
        return response.read()


def stored_pass(box, number):
    """As received, from a box that may be on or off."""
    if not box.device:
        return sgp_disk("export", box.state / "disk.img", number, "-o", "-")
    if box.is_on:
        return from_panel(box, f"passes/{number}.bits")
    done = run_sgp(
        "console", box.device, "--timeout", DEADLINE_SECONDS, "export", number, "-o", "-"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def make_image(folder, *passes, size="8MB"):
    image = folder / "disk.img"
    sgp_disk("format", image, "--size", size)
    for bits in passes:
        (folder / "pass.bits").write_bytes(bits)
        sgp_disk("import", image, folder / "pass.bits")
    return image
