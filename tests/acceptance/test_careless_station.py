"""A station that does anything at any time and waits for nothing, and still loses no pass unseen.

After each line it asks for the mode, and reads the replies only when the box has gone off. They
tell in which mode each pass was sent, by the order in which the station sent things.
"""

import os
import re
import signal
import socket
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import timedelta

import pytest

from sgp.scsi.initiator import Initiator
from sgp.scsi.locations import open_target
from sgp.scsi.volume import Volume
from sgp.testing.process import BoxProcess
from tests.acceptance.outside import make_image
from tests.firmware.typist import Typist
from tests.support import SECRET, START, make_frames, to_bits

SILENCE = 0.3
PROBE = "MODE?;MODE?"
# The first two hold a client's later lines back on purpose, and an era would rename the passes.
LEFT_OUT = ("*OPC?", "*WAI", "SYSTem:ERA", "HELP?")
LINES = ["MODE STOR"] * 5 + ["MODE REAL", "MODE BYP", "*RST", "SERV:PRES **M#", "SERV:PRES **MM#"]
LINES += ["DISK:REPL 1"] * 3 + ["DISK:DEL 1"]
ROOMS = ["host-room=300KiB", "host-room=400KiB", "", ""]
STEPS = {"pass": 8, "silent pass": 2, "line": 9, "typing": 2, "keys": 2, "room": 1, "silence": 0.3}
STEPS |= {"signal": 0.6, "power cut": 0.4}
MORE_RUNS = [
    *(("model", seed, 300, 600) for seed in (3, 4, 5)),
    ("rtl", 0, 20, 3),
    ("rtl", 2, 70, 4),
]


@dataclass
class Sent:
    bits: bytes
    time: str
    line: socket.socket
    lines_before: int
    mode: str | None = None
    """None if the box went off before it told."""
    met_power_cut: bool = False
    """Without a receipt."""


class Station:
    def __init__(self, box, log, seed, most_frames):
        self.box, self.log, self.typist = box, log, Typist(seed, LEFT_OUT)
        self.random, self.most_frames = self.typist.random, most_frames
        self.passes, self.power_cuts, self.cuts_after_deleting = [], 0, 0
        self.switch_on()

    def switch_on(self):
        self.box.start()
        self.stack = ExitStack()
        self.console = self.stack.enter_context(self.box.connect("scpi"))
        self.first_of_run, self.lines, self.silent = len(self.passes), 0, None
        self.has_deleted = False
        self.type("")

    def type(self, line):
        self.console.sendall(line.encode() + b"\n")
        self.console.sendall(PROBE.encode() + b"\n")
        self.lines += 1
        self.has_deleted |= "DEL" in line.upper()

    def send(self, line):
        number = len(self.passes)
        start = START + timedelta(hours=number)
        count = self.random.choice([3, 3, self.random.randint(3, self.most_frames)])
        bits = to_bits(make_frames(count, SECRET, start=start, seed=number), 1_003, 500)
        self.passes.append(Sent(bits, f"{start:%Y-%m-%dT%H:%M:%SZ}", line, self.lines))
        line.sendall(bits)

    def connect(self):
        return self.stack.enter_context(self.box.connect("input"))

    def step(self, kind):
        match kind:
            case "pass":
                self.send(line := self.connect())
                line.shutdown(socket.SHUT_WR)
            case "silent pass":
                self.send(self.silent.line if self.has_fallen_silent() else self.connect())
                self.silent = self.passes[-1]
            case "line":
                self.type(self.random.choice(LINES))
            case "typing":
                self.type(self.typist.line().split(";")[0])
            case "keys":
                self.type(f"SERV:PRES {self.typist.keys()[:6]}")
            case "room":
                self.type(f'SERV:FAUL "{self.random.choice(ROOMS)}"')
            case "silence":
                time.sleep(2 * SILENCE)
            case "signal":
                self.switch_off(self.random.choice([signal.SIGINT, signal.SIGTERM, signal.SIGHUP]))
                self.switch_on()
            case "power cut":
                self.switch_off(signal.SIGKILL)
                self.switch_on()

    def has_fallen_silent(self):
        return self.silent and "of silence" in self.log.read_text().partition(self.silent.time)[2]

    def switch_off(self, number):
        is_cut = number == signal.SIGKILL
        self.power_cuts += is_cut
        self.cuts_after_deleting += is_cut and self.has_deleted
        os.kill(self.box.pid, number)
        os.waitid(os.P_PID, self.box.pid, os.WEXITED | os.WNOWAIT)
        self.box.kill() if is_cut else self.box.stop()
        modes = [None]
        for mode in re.findall(r"^(REAL|STOR|BYP|REPL);\1$", read_all(self.console)[0], re.M):
            modes.append(modes[-1] if mode == "REPL" else mode)
        for sent in self.passes[self.first_of_run :]:
            sent.mode = modes[sent.lines_before] if sent.lines_before < len(modes) else None
            sent.met_power_cut = is_cut and not read_all(sent.line)[1]
        self.stack.close()


def read_all(connection):
    """What is left to read, and whether the box closed the connection in good order."""
    received = b""
    with suppress(OSError):
        while data := connection.recv(1 << 16):
            received += data
        connection.getpeername()  # A reset shows only once to `recv`, and here for good.
        return received.decode(), True
    return received.decode(), False


def fate(sent, stored, log):
    """Fails unless the pass is whole on the disk, or the log tells what became of it."""
    if any(sent.bits in bits for bits in stored):
        return "whole"
    told = "\n".join(line for line in log.splitlines() if sent.time in line)
    if re.search(f"of {sent.time}(:| was cut short at) {len(sent.bits):,} bytes", told):
        after = log.partition(sent.time)[2]
        return "deleted" if "deleted" in told or "formatted the disk" in after else "gone"
    if "DISK FULL" in told:
        return "disk full"
    if "the box is in" in told:
        assert sent.mode != "STOR", f"a command overtook this pass: {told}"
        return "other mode"
    assert sent.met_power_cut and "left store mode" not in told, f"{sent.time} is lost: {told}"
    return "power cut"


def run_station(engine, folder, station_file, seed, steps, most_frames):
    image = make_image(folder, size=f"{max(400, most_frames**2 // 3)}kB")
    log = folder / "state" / "sgp.log"
    options = ["--disk", image, "--silence", str(SILENCE)]
    box = BoxProcess(folder / "state", station_file, engine=engine, options=options)
    try:
        station = Station(box, log, seed, most_frames)
        station.type("MODE STOR")
        for kind in station.random.choices(list(STEPS), STEPS.values(), k=steps):
            station.step(kind)
        station.switch_off(signal.SIGTERM)
    finally:
        box.kill()
    with closing(open_target(image, read_only=True)) as target:
        volume = Volume(Initiator(target))
        volume.mount()
        stored = [b"".join(volume.read_pass(each.number)) for each in volume.passes]
    text = log.read_text()
    assert text.count("ended in a power cut") == station.power_cuts
    fates = Counter(fate(sent, stored, text) for sent in station.passes)
    # The power may fail between a deletion that the station asked for and its line in the log.
    assert fates["gone"] <= station.cuts_after_deleting, text
    return fates


def test_the_model(tmp_path, station_file):
    fates = run_station("model", tmp_path, station_file, seed=0, steps=200, most_frames=60)
    assert fates["disk full"] and fates["other mode"] and fates["whole"] + fates["deleted"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("engine", "seed", "steps", "most_frames"),
    [
        *(("model", 2, 300, 600), ("rtl", 1, 70, 4), ("bare", 3, 20, 3)),
        *(pytest.param(*run, marks=pytest.mark.exhaustive) for run in MORE_RUNS),
    ],
)
def test_both_engines_for_longer(tmp_path, station_file, engine, seed, steps, most_frames):
    fates = run_station(engine, tmp_path, station_file, seed, steps, most_frames)
    assert fates["whole"] + fates["deleted"] + fates["disk full"]
