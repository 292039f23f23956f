"""What the PC says of a device that is not a board with a link."""

import errno
import os
import threading
from contextlib import contextmanager, suppress

import pytest
import serial

from sgp.link.board import BoardMachine
from sgp.link.errors import CannotOpen, NotAnSgp, OldFirmware, Unplugged
from tests.link.rig import PATIENCE

IDENTITY = b"seastar-sgp,SGP,HTST,1\n\x06"


@contextmanager
def device(answer):
    """A terminal whose other end gives `answer(line)` for each line."""
    master, slave = os.openpty()

    def serve():
        heard = b""
        with suppress(OSError):
            while True:
                *lines, heard = (heard + os.read(master, 4096)).split(b"\n")
                os.write(master, b"".join(map(answer, lines)))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        os.close(slave)
        thread.join()
        os.close(master)


def test_a_missing_device_a_file_and_a_port_in_use_cannot_be_opened(tmp_path):
    with pytest.raises(CannotOpen, match="no such device") as missing:
        BoardMachine(str(tmp_path / "ttyUSB9"))
    assert missing.value.__cause__.errno == errno.ENOENT
    (tmp_path / "file").touch()
    with pytest.raises(CannotOpen, match="not a serial port"):
        BoardMachine(str(tmp_path / "file"))
    with (
        device(lambda _: b"") as name,
        serial.Serial(name, exclusive=True),
        pytest.raises(CannotOpen, match="another program has it"),
    ):
        BoardMachine(name)


@pytest.mark.parametrize("reply", [b"", b"ERROR\r\n", b"ACME,DMM,1,2\n\x06"])
def test_another_device_is_no_sgp(reply):
    with device(lambda _: reply) as name, pytest.raises(NotAnSgp, match=f"{name} is no SGP"):
        BoardMachine(name, patience=0.3)


@pytest.mark.parametrize(
    ("reply", "words"),
    [(b"1999.0\n\x06", "which has no link"), (b"1999.0;2\n\x06", "a link of version 2")],
)
def test_another_releases_firmware_is_named_even_among_events(reply, words):
    def answer(line):
        said = IDENTITY if b"*IDN?" in line else reply
        return said[:4] + b"\x10MODE,STOR\n" + said[4:]

    with device(answer) as name, pytest.raises(OldFirmware, match=words):
        BoardMachine(name, patience=PATIENCE)


def test_a_board_that_falls_silent_is_reported():
    def answer(line):
        return IDENTITY if b"*IDN?" in line else b"1999.0;1\n\x06" * (b"LINK" in line)

    with device(answer) as name, pytest.raises((Unplugged, NotAnSgp), match=name):
        BoardMachine(name, patience=1)


def test_a_servers_console_is_told_from_its_usb_port():
    def answer(line):
        return b"" if b"\x0e" in line else IDENTITY[:-1]

    with device(answer) as name, pytest.raises(OldFirmware, match="the `usb` address"):
        BoardMachine(name, patience=2)
