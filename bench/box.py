"""The running box, on the model: store and replay speed, paced delay, and a 30-day soak."""

import hashlib
import socket
import statistics
import tempfile
import time
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

from sgp.box.machine import BYTES_PER_SECOND
from sgp.downlink.frame import FRAME_RATE
from sgp.scrambling.passwords import wrap
from sgp.testing.process import BoxProcess
from tests.support import PASSWORD, SECRET, START, STATION, make_frames, noise, to_bits

PASS_SECONDS = 900
PACED_SECONDS = 10
LIVE_CHUNK_BYTES = BYTES_PER_SECOND // 200  # 5 ms

SOAK_DAYS, PASSES_A_DAY, PERIOD_DAYS = 30, 2, 14
SOAK_PASS_SECONDS, SOAK_GAP_SECONDS = 15, 12
WARM_DAYS = 10

Row = tuple[str, str, str, bool]


def make_pass(seconds: int, secret: bytes | None, **options: object) -> bytes:
    return to_bits(make_frames(seconds * FRAME_RATE, secret, **options), lead=5_003)


def open_box(folder: Path, name: str, *options: str) -> BoxProcess:
    return BoxProcess(folder / name, folder / "station.toml", options=["--mode", "store", *options])


def store_and_replay(folder: Path) -> list[Row]:
    clear = hashlib.sha256(make_pass(PASS_SECONDS, None)).digest()
    scrambled = make_pass(PASS_SECONDS, SECRET)
    with open_box(folder, "fast") as box:
        began = time.perf_counter()
        box.send(scrambled)
        storing = PASS_SECONDS / (time.perf_counter() - began)
        box.write(f"PASS:ADD {PASSWORD}")
        began = time.perf_counter()
        replayed = box.replay(1)
        replaying = PASS_SECONDS / (time.perf_counter() - began)
    exact = hashlib.sha256(replayed).digest() == clear
    return [
        ("store 15 minutes, times real time", f"{storing:.0f}", ">= 100", storing >= 100),
        ("replay it, times real time", f"{replaying:.0f}", ">= 100", replaying >= 100),
        ("replay is the clear pass", "yes" if exact else "no", "yes", exact),
    ]


def send_live(line: socket.socket, bits: bytes) -> list[tuple[int, float]]:
    """Send as a bit synchronizer would. Gives each chunk's first offset and when it left."""
    sent = []
    began = time.perf_counter()
    for offset in range(0, len(bits), LIVE_CHUNK_BYTES):
        time.sleep(max(0, began + offset / BYTES_PER_SECOND - time.perf_counter()))
        sent.append((offset, time.perf_counter()))
        line.sendall(bits[offset : offset + LIVE_CHUNK_BYTES])
    line.shutdown(socket.SHUT_WR)
    return sent


def live_delays(box: BoxProcess, scrambled: bytes) -> tuple[bytes, list[float]]:
    """What came out, and each chunk's delay in ms. That includes the core's 1,024 bits."""
    received, totals, times = bytearray(), [], []
    with box.connect("output") as output, box.connect("input") as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(send_live, line, scrambled)
            while len(received) < len(scrambled) and (chunk := output.recv(1 << 16)):
                received += chunk
                totals.append(len(received))
                times.append(time.perf_counter())
            sent = sending.result()
    # A chunk's last byte waits longest, since the core holds it until the next chunk comes.
    ends = ((min(offset + LIVE_CHUNK_BYTES, len(scrambled)), left) for offset, left in sent)
    delays = [1000 * (times[bisect_left(totals, end)] - left) for end, left in ends]
    return bytes(received), delays


def paced_pass(folder: Path) -> list[Row]:
    """The box stores and descrambles at once."""
    scrambled, clear = make_pass(PACED_SECONDS, SECRET), make_pass(PACED_SECONDS, None)
    with open_box(folder, "paced", "--pace") as box:
        box.write(f"PASS:ADD {PASSWORD}")
        received, delays = live_delays(box, scrambled)
    worst, exact = max(delays), received == clear
    return [
        (f"paced {PACED_SECONDS} s pass, every bit right", "yes" if exact else "no", "yes", exact),
        ("input to output, median ms", f"{statistics.median(delays):.1f}", "", True),
        ("input to output, worst ms", f"{worst:.1f}", "< 50", worst < 50),
    ]


def peak_mb(box: BoxProcess) -> float:
    status = Path(f"/proc/{box.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def soak_day(box: BoxProcess, day: int) -> int:
    """Store and descramble the day's passes, then replay them. Gives how many came out whole."""
    secret = b"period %d" % (day // PERIOD_DAYS)
    box.write(f"PASS:ADD {wrap(secret, STATION.key)}")
    gap = noise(SOAK_GAP_SECONDS * BYTES_PER_SECOND, seed=day)
    downlink, clear = b"", {}
    for index in range(day * PASSES_A_DAY, (day + 1) * PASSES_A_DAY):
        options = {"start": START + timedelta(days=index / PASSES_A_DAY), "seed": index}
        downlink += make_pass(SOAK_PASS_SECONDS, secret, **options) + gap
        clear[index + 1] = make_pass(SOAK_PASS_SECONDS, None, **options)
    live = box.process(downlink)
    return sum((bits in live) + (bits in box.replay(number)) for number, bits in clear.items())


def soak(folder: Path) -> list[Row]:
    whole, memory = 0, []
    with open_box(folder, "soak") as box:
        for day in range(SOAK_DAYS):
            whole += soak_day(box, day)
            memory.append(peak_mb(box))
    warm, wanted = memory[WARM_DAYS - 1], 2 * SOAK_DAYS * PASSES_A_DAY
    growth = memory[-1] / warm
    return [
        ("soak: whole passes, live and replayed", str(whole), str(wanted), whole == wanted),
        (f"soak: peak memory by day {WARM_DAYS}, MB", f"{warm:.0f}", "", True),
        (f"soak: by day {SOAK_DAYS}, times that", f"{growth:.2f}", "< 1.10", growth < 1.10),
    ]


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        STATION.save(folder / "station.toml")
        rows = [row for part in (paced_pass, store_and_replay, soak) for row in part(folder)]
    return show(rows)


def show(rows: list[Row]) -> int:
    """Gives the exit status."""
    print(f"{'':<44}{'measured':>9}{'target':>9}")
    for what, measured, target, met in rows:
        print(f"{what:<44}{measured:>9}{target:>9}{'' if met else '  MISSED'}")
    return int(not all(met for *_, met in rows))


if __name__ == "__main__":
    raise SystemExit(main())
