"""The ways in which a hasty station could lose a pass, one at a time."""

import os
import signal

import pytest

from sgp.testing.process import read_exactly
from tests.acceptance.outside import (
    CLEAR,
    RTL,
    SCRAMBLED,
    errors,
    make_image,
    on_both_disks,
    sgp_disk,
    stored_pass,
    wait_until,
)
from tests.support import PASSWORD, SECRET, make_frames, to_bits

SHORT = to_bits(make_frames(2, SECRET, seed=2))[:15_000]


@pytest.fixture
def log(tmp_path):
    return (tmp_path / "state" / "sgp.log").read_text


def send_and_close(box, bits):
    with box.connect("input") as line:
        line.sendall(bits)


@pytest.mark.parametrize("order", ["MODE REAL", "SERV:PRES M#", "signal"])
@pytest.mark.board_sample
def test_nothing_overtakes_a_pass(serve, engine, order):
    bits = SHORT if engine != "model" else SCRAMBLED * 500
    box = serve("--mode", "store")
    send_and_close(box, bits)
    if order == "signal":
        os.kill(box.pid, signal.SIGHUP)
        box.stop()
    else:
        assert box.exchange(f"{order}\nMODE?;DISK:COUN?") == ["REAL;1"]
    assert stored_pass(box, 1) == bits


@pytest.mark.board_sample
def test_commands_and_signals_act_on_a_stream_that_never_ends(serve, log):
    box = serve("--source", "/dev/zero")
    assert box.query("MODE BYP;MODE?") == "BYP"
    box.stop()
    assert log().count("at switching off") == 1


@pytest.mark.board_sample
def test_silence_stops_the_clock_and_the_stream_may_go_on(serve, log):
    box = serve("--mode", "store", "--silence", "0.2")
    with box.connect("output") as output, box.connect("input") as line:
        for count, part in enumerate((SCRAMBLED[:20_000], SCRAMBLED[20_000:]), 1):
            line.sendall(part)
            assert read_exactly(output, len(part)) == part
            assert box.query("DISK:COUN?;:PAN:LAMP?") == f"{count};1,0,0,0,0"
    assert stored_pass(box, 1) + stored_pass(box, 2) == SCRAMBLED
    assert "at 0.2 s of silence" in log() and "the clock stopped inside a frame" in log()


@on_both_disks
def test_a_pass_that_comes_during_a_replay(serve, engine, tmp_path):
    repeats = 1 if engine != "model" else 4
    image = make_image(tmp_path, SCRAMBLED * repeats)
    box = serve("--disk", image, "--mode", "store", "--pace")
    box.write(f"PASS:ADD {PASSWORD}")
    with box.connect("output") as output:
        box.write("DISK:REPL 1")
        send_and_close(box, SHORT)
        assert read_exactly(output, repeats * len(CLEAR)) == CLEAR * repeats
        assert box.query("*OPC?;DISK:COUN?;:STAT:MISS?") == "1;2;0,0"
    assert (sgp_disk("export", image, 2, "-o", "-"), errors(box)) == (SHORT, [])


def test_the_log_names_what_a_replay_missed_and_that_nobody_read_it(serve, tmp_path, log):
    box = serve("--disk", make_image(tmp_path, SCRAMBLED * 100), "--pace")
    box.write("DISK:REPL 1")
    box.send(SHORT)
    box.write("DISK:ABOR")
    assert box.query("STAT:MISS?") == "2,15000"
    assert box.query("SERV:UNR?") == box.query("SERV:REPL?") != "0"
    assert sorted(error.split(";")[1] for error in errors(box)) == [
        'PASS MISSED"',
        'REPLAY UNREAD"',
    ]
    assert "missed during the replay: 2 frames in 15,000 bytes" in log()
    assert "WARNING nobody read" in log()


@pytest.mark.parametrize("engine", ["model", RTL])
def test_the_log_warns_of_little_room_and_of_a_reset(serve, tmp_path, log):
    box = serve("--disk", make_image(tmp_path, size="80MB"), "--mode", "store")
    assert box.display[1] == "FREE      15 MIN"
    box.exchange('SERV:FAUL "host-room=6MB"')
    box.write("MODE REAL;MODE STOR")
    wait_until(lambda: "WARNING a 15-minute pass will not fit: room for 5," in log())
    assert box.display[1] == "FREE       1 MIN"
    box.write("*RST")
    assert "WARNING *RST left store mode" in log()


@on_both_disks
def test_a_power_cut_gives_the_sender_no_receipt_and_is_logged(serve, log):
    box = serve("--mode", "store")
    with box.connect("output") as output, box.connect("input") as line:
        line.sendall(SCRAMBLED + SHORT)
        read_exactly(output, len(SCRAMBLED + SHORT) - 128)
        box.kill()
        with pytest.raises(ConnectionResetError):
            line.recv(1)
    box.start()
    assert "pass 1 of 2001-03-07T12:00:00Z was cut short at" in log()
    box.stop()
    box.start()
    assert log().count("ended in a power cut") == 1


@pytest.mark.board_sample
def test_a_plain_terminal_gets_echo_and_the_next_program_does_not(box, open_serial):
    terminal = open_serial(box.addresses["console"])
    terminal.write(b"SYST:ECHO ON;*OPC?\r")
    assert terminal.readline().strip() == b"1"
    terminal.write(b"MODX\x7fE?\r")
    assert terminal.readline() + terminal.readline() == b"MODX\b \bE?\r\nREAL\r\n"
    assert box.query("MODE?") == "REAL"
    terminal.close()
    wait_until(lambda: box.query("SYST:ECHO?") == "0")
