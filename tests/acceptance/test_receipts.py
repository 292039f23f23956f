"""In store mode, nothing is lost without a word, and no receipt is given for what was."""

import json
import socket
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sgp.server.input.inlet import MOST_SENDERS
from tests.acceptance.outside import SCRAMBLED, make_image, sgp_disk, wait_until
from tests.missions.noaa.signals import hrpt_frame, tip_frame
from tests.support import SECRET, make_frames, noise, pack, run_sgp, to_bits, unpack

BEACON = to_bits([tip_frame(count) for count in range(1, 30)], 99)
model_only = pytest.mark.parametrize("engine", ["model"])


@pytest.fixture
def log(tmp_path):
    return (tmp_path / "state" / "sgp.log").read_text


def gets_a_receipt(line):
    line.shutdown(socket.SHUT_WR)
    try:
        return line.recv(1) == b""
    except ConnectionResetError:
        return False


def weak(bits):
    return pack(unpack(bits) ^ (np.random.default_rng(0).random(8 * len(bits)) < 0.25))


@pytest.mark.board_sample
def test_frames_that_give_no_lock_are_named_or_stored_by_the_clock(serve, log):
    box, streams = serve("--mode", "store"), [weak(SCRAMBLED), BEACON]
    assert [box.send(bits) for bits in (*streams, noise(20_000))] == [False, False, True]
    assert "weak frames from 127.0.0.1" in log() and "noaa-tip frames from" in log()
    assert log().count("WARNING") == 2 and box.query("DISK:COUN?") == "0"
    box.write("STOR:TRIG CLOC")
    assert all(box.send(bits) for bits in streams)
    assert box.query("DISK:CAT?").split(",")[2::4] == [str(len(bits)) for bits in streams]


@model_only
def test_a_clock_that_runs_all_day_is_warned_of_once_a_pass(serve, log):
    box, rising = serve("--mode", "store"), weak(to_bits(make_frames(30, SECRET)))
    with box.connect("input") as line:
        line.sendall(rising + SCRAMBLED + noise(3_000_000))
        box.query("*OPC?")
        assert "WARNING" not in log()
        for count in (1, 2):
            line.sendall(rising + noise(3_000_000))
            wait_until(lambda count=count: log().count("were not stored") == count)


@model_only
def test_a_pass_that_was_cut_or_not_stored_gets_a_reset(serve, tmp_path):
    box = serve("--disk", make_image(tmp_path, size="256KiB"), "--mode", "store")

    def send(bits, command=None, rest=b""):
        with box.connect("input") as line:
            line.sendall(bits)
            command and box.write(command)
            line.sendall(rest)
            return gets_a_receipt(line)

    assert send(SCRAMBLED[:20_000]) and send(SCRAMBLED[20_000:])
    assert not send(SCRAMBLED[:20_000], "MODE REAL", SCRAMBLED[20_000:])
    assert send(SCRAMBLED)  # Outside store mode the close promises only the output.
    box.write("MODE STOR")
    assert send(SCRAMBLED, "MODE REAL")
    box.write("MODE STOR")
    assert not send(SCRAMBLED) and not send(SCRAMBLED)  # The disk fills, and is then full.


@model_only
def test_idle_connections_make_way_for_a_sender(serve, log):
    box = serve("--mode", "store")
    with ExitStack() as stack:
        idle = [stack.enter_context(box.connect("input")) for _ in range(MOST_SENDERS)]
        assert box.send(SCRAMBLED) and box.query("DISK:COUN?") == "1"
        assert log().count("dropped the idle connection") == 1
        with pytest.raises(ConnectionResetError):
            idle[0].recv(1)


@pytest.mark.board_sample
def test_the_log_and_the_lists_know_each_mission_and_the_boxs_era(serve, tmp_path, log):
    sent = datetime.now(UTC).replace(hour=1, minute=0, second=0) - timedelta(days=3)
    lines = [hrpt_frame(n, day=sent.timetuple().tm_yday, ms=3_600_000) for n in range(3)]
    box = serve("--mode", "store", "--era", "1")
    box.send(to_bits(lines, 999))
    box.send(to_bits(make_frames(3, start=datetime(2026, 3, 7, 12, tzinfo=UTC))))
    assert f"storing pass 1 of {sent:%Y-%m-%d}T01:00:00Z; mission noaa-hrpt" in log()
    assert "the clock stopped; mission seastar" in log()
    box.stop()
    box.start()
    rows = [(f"{sent:%Y-%m-%d} 01:00:00", "noaa-hrpt"), ("2026-03-07 12:00:00", "seastar")]
    image = tmp_path / "state" / "disk.img"
    listings = [run_sgp("console", box.addresses["scpi"], "passes").stdout]
    for listing in listings if box.device else [*listings, sgp_disk("list", image)]:
        shown = [line for line in listing.decode().splitlines() if line.startswith("   ")]
        assert [(line[6:25], line.split()[-1]) for line in shown] == rows
        assert b"era" not in listing
    if box.device:
        return  # A board's disk is no file to move.
    box.stop()
    elsewhere = image.rename(tmp_path / "moved.img")
    assert b"does not say which era" in sgp_disk("list", elsewhere)
    assert json.loads(sgp_disk("list", elsewhere, "--json"))["era"] is None


@pytest.mark.long
@model_only
def test_a_pass_with_55_fades_fits_a_crowded_catalog_and_is_archived_as_one(serve, tmp_path):
    start, archive = datetime(2001, 3, 7, 12, tzinfo=UTC), tmp_path / "archive"
    pieces = (make_frames(3, start=start + timedelta(seconds=5.5 * n)) for n in range(56))
    box = serve("--mode", "store", "--archive", archive, "--keep-free", "100MB")
    assert box.send(to_bits(frames) + noise(416_000) for frames in pieces)
    assert box.query("DISK:COUN?") == "56"
    report = archive / "20010307T120000Z.json"
    wait_until(lambda: report.exists() and json.loads(report.read_text())["frames"] == 3 * 56)
    assert len(list(archive.glob("*.bits"))) == 1
