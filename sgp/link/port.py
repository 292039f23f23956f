"""Opens a board's USB serial port, and changes it between the console and the link."""

import errno
import re
import stat
import time
from contextlib import suppress
from pathlib import Path

import serial

from sgp.box.lines import BAUD_RATE, DEVICE_CLEAR, DONE, EVENT, FIRST_UNIT, FRAMED
from sgp.box.scpi import SCPI_VERSION
from sgp.link.constants import BAUD, VERSION
from sgp.link.errors import CannotOpen, NotAnSgp, OldFirmware

READ_SECONDS = 0.02

_FIRST_TRY_SECONDS = 0.25
_PLAIN_SECONDS = 2.0
_EVENT = re.compile(b"%b.*\n" % EVENT)
_IDENTITY = re.compile(rb"(seastar-sgp,SGP,[ -~]*)\n%b" % DONE)
_PLAIN_IDENTITY = re.compile(rb"seastar-sgp,SGP,")  # A server's console takes no framed line.
_VERSION_QUERY = "SYST:VERS?"
_OPEN = f"{_VERSION_QUERY};LINK?;LINK"  # A firmware with no link answers the first query alone.
_VERSIONS = re.compile(rb"%b(?:;(\d+))?\n%b" % (re.escape(SCPI_VERSION).encode(), DONE))


def framed(line: str) -> bytes:
    return FRAMED + bytes([FIRST_UNIT]) + line.encode("ascii") + b"\n"


def without_events(heard: bytes) -> bytes:
    return _EVENT.sub(b"", heard)


def open_port(device: str, patience: float) -> serial.Serial:
    try:
        return serial.Serial(
            device, BAUD_RATE, timeout=READ_SECONDS, write_timeout=patience, exclusive=True
        )
    except OSError as error:
        advice = "; check the cable and the name" * (system_error(error).errno == errno.ENOENT)
        raise CannotOpen(f"cannot open {device}: {why_not_open(device, error)}{advice}") from error


def system_error(error: OSError) -> OSError:
    """pyserial wraps the system's error in one that says little."""
    return error.__context__ if isinstance(error.__context__, OSError) else error


def why_not_open(device: str, error: OSError) -> str:
    """For any serial port that pyserial could not open."""
    cause = system_error(error)
    if cause.errno == errno.EAGAIN:
        return "another program has it; close that one"
    if cause.errno == errno.EACCES:
        return f"permission denied; {_how_to_get_permission(device)}"
    if cause.errno == errno.ENOENT:
        return f"there is no such device ({cause.strerror})"
    reason = cause.strerror or str(cause)
    return "it is not a serial port" if reason.startswith("Could not configure") else reason


def _how_to_get_permission(device: str) -> str:
    with suppress(OSError, KeyError):
        path = Path(device)
        if path.stat().st_gid and path.stat().st_mode & stat.S_IWGRP:
            return f"run `sudo usermod -aG {path.group()} $USER`, and log in again"
    return "give it to a group of yours, such as dialout, with the bare-board guide's udev rule"


def identify(port: serial.Serial, patience: float) -> str:
    """The reply to `*IDN?` at the console's baud rate.

    If the link has the port, the first try only ends that. The tries get rarer, so that they do
    not pile up before a slow box.
    """
    port.baudrate = BAUD_RATE
    deadline, seconds, heard = time.monotonic() + patience, _FIRST_TRY_SECONDS, bytearray()
    while (left := deadline - time.monotonic()) > 0:
        port.write(DEVICE_CLEAR + framed("*IDN?"))
        if found := _listen(port, heard, _IDENTITY, min(seconds, left)):
            return found[1].decode("ascii")
        seconds *= 2
    port.write(DEVICE_CLEAR + b"*IDN?\n")
    if _listen(port, bytearray(), _PLAIN_IDENTITY, min(patience, _PLAIN_SECONDS)):
        raise OldFirmware(
            f"{port.name} is an SGP's console, and has no link; name a board's USB port, or the "
            "`usb` address of `sgp serve --engine bare`"
        )
    what = f"it answered {bytes(heard[:40])!r}" if heard else f"it was silent for {patience:g} s"
    raise NotAnSgp(f"{port.name} is no SGP: {what}; check the name, and load the SGP's bitstream")


def open_link(port: serial.Serial, patience: float) -> None:
    """Call it after `identify`."""
    port.write(framed(_OPEN))
    if not (found := _listen(port, bytearray(), _VERSIONS, patience)):
        raise NotAnSgp(f"{port.name} stopped answering; keep its RS-232 port quiet and try again")
    if found[1] == b"0":
        raise OldFirmware(
            f"the SGP on {port.name} has no link, as its SDRAM failed its test; try SYST:TEST?"
        )
    if found[1] != b"%d" % VERSION:
        has = f"has a link of version {int(found[1])}" if found[1] else "has no link"
        raise OldFirmware(
            f"the SGP on {port.name} runs another release's firmware, which {has}; "
            "load this release's bitstream"
        )
    port.baudrate = BAUD
    # This shortens the FT231X's latency timer where the driver allows. The link works without it.
    with suppress(AttributeError, NotImplementedError, ValueError):
        port.set_low_latency_mode(True)


def close_link(port: serial.Serial, patience: float) -> None:
    """The last line's reply follows those to all tries, so the next program finds none."""
    identify(port, patience)
    port.write(framed(_VERSION_QUERY))
    _listen(port, bytearray(), _VERSIONS, patience)


def _listen(
    port: serial.Serial, heard: bytearray, reply: re.Pattern[bytes], seconds: float
) -> re.Match[bytes] | None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        heard += port.read(max(1, port.in_waiting))
        if found := reply.search(without_events(bytes(heard))):
            return found
    return None
