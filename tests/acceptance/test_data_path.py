import os
import socket

import pytest

from sgp.testing.process import read_exactly
from tests.acceptance.outside import (
    CHECK,
    CLEAR,
    SCRAMBLED,
    errors,
    of_the_server,
    quick_on_rtl,
    wait_until,
)
from tests.support import PASSWORD, noise


@quick_on_rtl
@pytest.mark.board_sample
def test_real_time_with_the_password_keyed_in(box):
    assert box.display == ("REAL    NO CLOCK", "NO PASSWORD")
    box.press(PASSWORD[:9] + "F*" + PASSWORD[9:])
    assert box.display == (f"CHECK {CHECK} ENTER", PASSWORD)
    box.press("##")
    with box.connect("output") as output, box.connect("input") as line:
        line.sendall(SCRAMBLED[:30_000])
        received = read_exactly(output, 29_000)
        wait_until(lambda: box.query("PAN:LAMP?") == "1,1,1,1,0")
        assert box.display == ("REAL        LOCK", f"KEY {CHECK}")
        line.sendall(SCRAMBLED[30_000:])
        line.shutdown(socket.SHUT_WR)
        assert received + read_exactly(output, len(CLEAR) - 29_000) == CLEAR
        assert line.recv(1) == b""
    assert box.query("STAT:COUN?;:PAN:LAMP?") == "3,3,0,1,0,3,0,0,0;1,0,0,0,0"
    assert box.query("SERV:MISS?") == "0"


def test_bypass_changes_no_bit(box):
    box.write(f"PASS:ADD {PASSWORD}")
    box.press("MMM#")
    assert box.query("MODE?") == "BYP"
    assert box.process(SCRAMBLED[:16_000]) == SCRAMBLED[:16_000]


@pytest.mark.board_sample
def test_every_reader_gets_every_bit_of_each_stream(box):
    with box.connect("output") as first, box.connect("output") as second:
        streams = [noise(3_000), b"\xa5", b"", noise(200, 1)]
        for bits in streams:
            box.send(bits)
        expected = b"".join(streams)
        assert read_exactly(first, len(expected)) == read_exactly(second, len(expected)) == expected


@pytest.mark.board_sample
def test_storing_needs_no_reader_and_counts_what_went_unread(box):
    with box.connect("scpi") as console:
        console.sendall(b"MODE STOR\n")  # It has no reply to wait for.
        box.send(SCRAMBLED)
    assert box.query("DISK:CAT?") == f'1,"2001-03-07T12:00:00Z",{len(SCRAMBLED)},COMPLETE'
    assert box.query("SERV:MISS?") == str(len(SCRAMBLED))
    assert errors(box) == []


@of_the_server
def test_a_file_as_the_source(serve, tmp_path):
    (tmp_path / "in.bits").write_bytes(noise(5_000))
    box = serve("--source", tmp_path / "in.bits", "--wait", "--pace")
    with box.connect("output") as output:
        assert read_exactly(output, 5_000) == noise(5_000)


@of_the_server
def test_a_named_pipe_plays_once_for_each_writer(serve, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    box = serve("--source", pipe)
    with box.connect("output") as output:
        for seed in range(2):
            pipe.write_bytes(noise(2_000, seed))
            assert read_exactly(output, 2_000) == noise(2_000, seed)


def test_the_satellite_as_the_source(serve):
    box = serve("--source", "satellite")
    box.write(f"PASS:ADD {box.addresses['password']}")
    wait_until(lambda: box.query("PAN:LAMP?") == "1,1,1,1,0")
    box.send(noise(100))  # A sender takes over the input, so this returns.


@pytest.mark.board_sample
def test_with_no_cables_the_loopback_pattern_is_only_output(box):
    assert box.query("SYST:TEST:LOOP?") == "32768,0,0"
    assert (box.query("SERV:MISS?"), errors(box)) == ("4096", ['-330,"Self-test failed"'])
