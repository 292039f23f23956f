"""The host fills up under the box's image, and the disk drops a write that it had taken."""

import json

import pytest

from tests.acceptance.outside import SCRAMBLED, errors, make_image, on_both_disks, on_scsi
from tests.support import run_sgp
from tests.tgt import fill, small_file_system

ROOM = 6 * 3968


def fill_and_free(box, location):
    def free():
        on_the_pc = json.loads(run_sgp("disk", "list", location, "--json").stdout)["free"]
        assert int(box.query("DISK:FREE?").split(",")[0]) == on_the_pc
        return on_the_pc

    assert free() == ROOM < len(SCRAMBLED)
    box.write("MODE STOR")
    box.send(SCRAMBLED)
    assert box.query("DISK:CAT?").split(",")[2:] == [str(ROOM), "TRUNCATED"]
    assert any("DISK FULL" in error for error in errors(box))
    assert free() == 0
    assert run_sgp("disk", "export", location, 1, "-o", "-").stdout == SCRAMBLED[:ROOM]
    box.write("DISK:DEL 1")
    assert free() == ROOM


@on_scsi
def test_a_host_that_runs_out(serve, tmp_path):
    location = f"{make_image(tmp_path, size='200MB')}?host-room={(32 + 6) * 4}KiB"
    fill_and_free(serve("--disk", location), location)


@pytest.mark.tgt
@on_scsi
def test_a_real_file_system_that_runs_out(serve, tmp_path):
    with small_file_system(tmp_path, "tmpfs", 1 << 20) as folder:
        image = make_image(folder, size="200MB")
        fill(folder, leaving=(256 << 10) + 6 * 4096)
        box = serve("--disk", image)
        try:
            fill_and_free(box, image)
        finally:
            box.stop()


@on_both_disks
def test_a_deferred_write_error_is_an_alarm(serve, tmp_path):
    box = serve("--disk", f"{make_image(tmp_path, size='200MB')}?deferred-errors=300")
    box.write("MODE STOR")
    box.send(SCRAMBLED)
    assert any("MEDIUM ERROR" in error for error in errors(box))
    assert int(box.query("STAT:COUN?").split(",")[7]) >= 496
