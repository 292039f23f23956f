import os
import socket
import struct

import pytest
import serial

from tests.acceptance.outside import (
    CHECK,
    DEADLINE_SECONDS,
    IDENTITY,
    NO_ERROR,
    errors,
    make_image,
    of_the_server,
    quick_on_rtl,
    wait_until,
)
from tests.support import PASSWORD, SECRET, STATION, make_frames, noise, to_bits

NO_LINGER = struct.pack("ii", 1, 0)  # Closing then sends a reset, as a crashed host's would.


@quick_on_rtl
@pytest.mark.board_sample
def test_pyserial_on_the_terminal_and_over_tcp(box, open_serial):
    for url in (box.addresses["console"], f"socket://{box.addresses['scpi']}"):
        port = open_serial(url)
        port.write(b"mode bypass\r*IDN?\r\nMODE?;*RST;MODE?\n")
        assert port.readline() == f"{IDENTITY}\n".encode()
        assert port.readline() == b"BYP;REAL\n"


def test_pyvisa_on_the_terminal_and_over_tcp(box, open_visa):
    host, port = box.addresses["scpi"].split(":")
    for name in (f"ASRL{box.addresses['console']}::INSTR", f"TCPIP::{host}::{port}::SOCKET"):
        instrument = open_visa(name)
        assert instrument.query("*IDN?") == IDENTITY
        instrument.write(f'*CLS;*ESE 32;PASS:CLE;ADD "{PASSWORD.lower()}"')
        assert instrument.query("PASS:CHEC?") == CHECK
        assert instrument.query_ascii_values("PAN:LAMP?", "d") == [1, 0, 0, 0, 0]
        instrument.write("MODE:NONSENSE")
        assert instrument.query("*STB?;*ESR?;*TST?") == "36;32;0"
        assert instrument.query("SYST:ERR?") == '-113,"Undefined header"'
        assert instrument.query("SYST:ERR?") == NO_ERROR


@of_the_server
def test_a_real_serial_port(serve):
    cable, port = os.openpty()
    with os.fdopen(cable, "r+b", buffering=0) as terminal, os.fdopen(port):
        box = serve("--console", os.ttyname(port))
        assert box.addresses["console"] == os.ttyname(port)
        terminal.write(b"*IDN?\r")
        assert terminal.readline() == f"{IDENTITY}\n".encode()
    assert box.query("MODE?") == "REAL"


def test_garbage_endless_lines_and_half_commands_change_nothing(box):
    box.write(f"PASS:ADD {PASSWORD}")
    with box.connect("scpi") as console, console.makefile("rb") as replies:
        garbage = noise(100).translate(None, b"\r\n\x03")
        console.sendall(garbage + b"\nMODE BYP" + b" " * 1_000_000 + b'\nPASS:ADD "01\nMODE\n')
        console.sendall(b"\x0e0MODE BYP\nMODE?;PASS:CHEC?\n")
        assert replies.readline() == f"REAL;{CHECK}\n".encode()
    numbers = [error.split(",")[0] for error in errors(box)]
    assert numbers == ["-101", "-363", "-151", "-109", "-101"]


def test_a_client_that_vanishes_harms_no_other(box, open_serial):
    steady = open_serial(box.addresses["console"])
    steady.write(b"*ID")
    for parting_words in (b"MODE BYP", b"*IDN?\n*IDN?\nMODE BYP", b""):
        with box.connect("scpi") as console:
            console.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, NO_LINGER)
            console.sendall(parting_words)
    assert box.query("MODE?;SYST:ERR?") == f"REAL;{NO_ERROR}"
    steady.write(b"N?\n")
    assert steady.readline() == f"{IDENTITY}\n".encode()


@of_the_server
def test_the_terminal_forgets_a_program_that_closed_it(box, open_serial):
    port = open_serial(box.addresses["console"])
    port.write(b"MODE BYP;MODE?\nMODE RE")
    wait_until(lambda: port.in_waiting)
    port.close()
    assert box.query("MODE?") == "BYP"
    with open(box.addresses["console"], "r+b", buffering=0) as terminal:  # noqa: PTH123
        terminal.write(b"*IDN?\n")
        assert terminal.readline() == f"{IDENTITY}\n".encode()


def test_one_client_waits_for_a_replay_while_another_watches_and_ends_it(serve, tmp_path):
    ten_minutes = to_bits(make_frames(2, SECRET)) + bytes(50_000_000)
    box = serve("--disk", make_image(tmp_path, ten_minutes, size="60MB"), "--pace")
    with box.connect("scpi") as console, console.makefile("rb") as replies:
        console.sendall(b"DISK:REPL 1;COUN?;*OPC?;STAT?\nMODE?\n")
        wait_until(lambda: box.query("MODE?") == "REPL")
        assert box.query("STAT:SUMM?").split(",")[3:5] == ["REPLAYING", "1"]
        box.write("DISK:ABOR")
        assert [replies.readline(), replies.readline()] == [b'1;1;"READY"\n', b"REAL\n"]

        console.sendall(b"DISK:REPL 1;*WAI;MODE BYP\n\x03MODE?\n")
        assert replies.readline() == b"REPL\n"
        box.press("*")
        assert box.query("*OPC?;MODE?") == "1;REAL"


@pytest.mark.board_sample
def test_provisioning_over_the_console_never_shows_the_key(serve):
    key = STATION.key.hex()
    box = serve(station=None)
    assert box.display[1] == "NO STATION KEY"
    box.write(f'SYST:STAT "{STATION.id}","{key}"')
    box.exchange(f"SYST:STAT OTHER,{key}\nSYST:STAT? {key}\n{key}")
    heard = errors(box)
    heard += box.exchange("*IDN?\nSYST:STAT?;ALAR?;:PAN:DISP?")
    assert IDENTITY in heard
    box.stop()
    assert key[:8] not in ("".join(heard) + box.log + str(box.addresses)).lower()


@pytest.mark.parametrize("engine", ["model"])
@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"baudrate": 115_200}, "115200 baud"),
        ({"baudrate": 9_601}, "a baud rate that is not standard"),
        ({"stopbits": 2}, "2 stop bits"),
        ({"parity": "O"}, "a parity bit"),
    ],
)
def test_a_wrong_baud_rate_or_framing_is_warned_of_once(box, setting, words):
    with serial.Serial(box.addresses["console"], timeout=DEADLINE_SECONDS, **setting) as port:
        for _ in range(2):
            port.write(b"*IDN?\n")
            assert port.readline() == f"{IDENTITY}\n".encode()
    box.stop()
    assert box.log.count(f"to {words}, and a real box would not hear it") == 1


@of_the_server
def test_a_strict_console_is_deaf_until_the_baud_rate_is_right(serve, open_serial, tmp_path):
    box = serve("--strict-serial")
    with open(box.addresses["console"], "r+b", buffering=0) as plain:  # noqa: PTH123
        plain.write(b"*IDN?\n")
        assert plain.readline() == f"{IDENTITY}\n".encode()
        port = open_serial(box.addresses["console"])
    port.baudrate = 19_200
    port.write(b"MODE BYP;*IDN?\n")
    wait_until(lambda: "so it is not heard" in (tmp_path / "state" / "sgp.log").read_text())
    port.baudrate = 9600
    port.write(b"MODE?\n")
    assert port.readline() == b"REAL\n"
