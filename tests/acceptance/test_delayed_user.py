"""Store with no password, cut the power, restart, key the password in, replay."""

import hashlib

import pytest

from sgp.testing.process import BoxProcess, read_exactly
from tests.acceptance.outside import (
    BARE,
    CHECK,
    CHOOSE_PASS,
    CLEAR,
    SCRAMBLED,
    errors,
    make_image,
    on_scsi,
)
from tests.support import PASSWORD, SECRET, make_frames, to_bits
from tests.tgt import serve_iscsi

FIFTEEN_MINUTES = 5_400  # frames


@pytest.fixture(params=["image", pytest.param("tgt", marks=pytest.mark.tgt)])
def disk(request, tmp_path):
    image = make_image(tmp_path, size="200MB")
    if request.param == "image":
        yield image
    else:
        with serve_iscsi(image) as server:
            yield server.url


def tell_the_story(box, scrambled, duration):
    box.press("MM#")
    box.send(scrambled)
    box.kill()
    box.start()
    assert box.query("MODE?;PASS:COUN?;:DISK:COUN?") == "STOR;0;1"
    box.press(PASSWORD + "#")
    assert box.display == ("PASSWORD SAVED", f"CHECK {CHECK}")
    box.press(CHOOSE_PASS)
    assert box.display == ("PASS 1" + duration.rjust(10), "2001-03-07 12:00")
    with box.connect("output") as output:
        box.press("#")
        replayed = read_exactly(output, len(scrambled))
    assert box.query("*OPC?;MODE?;DISK:COUN?") == "1;STOR;1"
    assert box.query("SERV:MISS?") == "0"
    assert errors(box) == []
    return replayed


@on_scsi
def test_a_short_pass(serve, disk):
    assert tell_the_story(serve("--disk", disk), SCRAMBLED, "0:00") == CLEAR


@pytest.mark.parametrize("engine", [BARE])
def test_a_short_pass_on_a_card(box):
    assert tell_the_story(box, SCRAMBLED, "0:00") == CLEAR


def fifteen_minutes(secret):
    return to_bits(make_frames(FIFTEEN_MINUTES, secret), lead=5_003, tail=2_997)


def check_a_full_pass(tmp_path, station_file, disk):
    """The simulated FPGA would take hours over this, so it runs on the model alone."""
    with BoxProcess(tmp_path / "state", station_file, options=["--disk", disk]) as box:
        replayed = tell_the_story(box, fifteen_minutes(SECRET), "15:00")
    assert hashlib.sha256(replayed).digest() == hashlib.sha256(fifteen_minutes(None)).digest()


@pytest.mark.long
def test_a_full_pass_on_an_image(tmp_path, station_file):
    check_a_full_pass(tmp_path, station_file, make_image(tmp_path, size="200MB"))


@pytest.mark.tgt
def test_a_full_pass_on_tgt(tmp_path, station_file):
    with serve_iscsi(make_image(tmp_path, size="200MB")) as server:
        check_a_full_pass(tmp_path, station_file, server.url)
