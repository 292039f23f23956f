"""`make test-board`: the self-test, the acceptance tests and the link's speed, in one report.

The report holds no key or password of the board's owner.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pytest

from sgp.box.machine import BYTES_PER_SECOND
from sgp.errors import SgpError
from sgp.link.board import BoardMachine
from sgp.testing.board import make_blank
from sgp.testing.fixture import FixtureBox
from sgp.testing.process import BoxProcess

LINK_COUNTS = "damaged packets, bytes resent to the board and to the PC, bytes lost and refused"


class BoardReport:
    def __init__(self, file):
        self._file = file

    def say(self, text):
        for stream in sys.stdout, self._file:
            print(text, file=stream, flush=True)

    def run(self, module, *arguments):
        self.say(f"\n$ {module} {' '.join(arguments)}")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen([sys.executable, "-m", module, *arguments], **pipes) as process:
            for line in process.stdout:
                self.say(line.rstrip())
        return process.returncode


def measure_link(report, device, seconds, folder):
    """Gives whether a long pass came back right, and was stored and read back right."""

    def tell_speed(what, began):
        speed = len(sent) / BYTES_PER_SECOND / (time.monotonic() - began)
        report.say(f"{what} at {speed:.2f} times the line's rate")

    report.say(f"\nA pass of {seconds:g} s")
    with FixtureBox(folder, "board", ["--mode", "store"], device=device) as box:
        sent, clear = box.scrambled_pass(seconds), box.clear_pass(seconds)
        box.write(f"PASS:ADD {box.password}")
        began = time.monotonic()
        came_back = box.process(sent) == clear
        tell_speed(f"came back {'right' if came_back else 'WRONG'}", began)
        report.say(f"{LINK_COUNTS}: {box.query('SERV:LINK?')}")
    with BoardMachine(device) as board:
        began = time.monotonic()
        was_stored = b"".join(piece.data for piece in board.read_pass(1)) == sent
        tell_speed(f"was exported {'whole' if was_stored else 'WRONG'}", began)
    return came_back and was_stored


def check(report, device, options, seconds, folder):
    """Gives the names of the steps that failed. `options` go to pytest."""
    board = ["--sgp-engine", "board", "--sgp-device", device, *options]
    status = report.run("pytest", "-v", "--tb=short", "--durations=15", "tests/acceptance", *board)
    failed = ["the acceptance tests"] * bool(status)
    if report.run("sgp", "console", device, "--timeout", "120", "selftest"):
        failed.append("the self-test")
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        return failed  # The board was refused, so it must not be erased.
    try:
        is_right = measure_link(report, device, seconds, folder)
        make_blank(device)
    except SgpError as error:
        report.say(str(error))
        is_right = False
    return failed + ["the long pass"] * (not is_right)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.on_board", description=__doc__)
    parser.add_argument("report", type=Path)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("--device", help="the board's USB serial port")
    which.add_argument("--simulated", action="store_true", help="simulate a bare board")
    parser.add_argument("--erase", action="store_true", help="as pytest's --sgp-erase")
    parser.add_argument("--sample", action="store_true", help="only the acceptance tests of CI")
    args = parser.parse_args()
    options = ["--sgp-erase"] * args.erase + ["-m", "board_sample"] * args.sample
    args.report.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        report = BoardReport(stack.enter_context(args.report.open("w")))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        device, seconds = args.device, 60
        if args.simulated:
            bare = stack.enter_context(BoxProcess(folder / "bare", engine="bare"))
            device, seconds = bare.addresses["usb"], 1
        kind = (
            "a SIMULATED board, whose speeds are the simulator's" if args.simulated else "a board"
        )
        report.say(f"Tests of {kind}, on {device}, at {datetime.now(UTC):%Y-%m-%d %H:%M} UTC")
        failed = check(report, device, options, seconds, folder)
        report.say(f"\nFAILED: {', '.join(failed)}" if failed else "\nAll passed")
    print(f"The report is {args.report}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
