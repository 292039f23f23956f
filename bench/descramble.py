"""`sgp descramble` as a whole process, against numpy reading, XORing and writing the same pass."""

import compileall
import statistics
import sys
import tempfile
from pathlib import Path

import sgp
from bench.measure import SGP, Usage, run

ROUNDS = 4
# The baseline takes 150 MB of fresh memory, which a virtual machine may be slow to give. Repeats
# find that memory ready, so they keep a slow baseline from flattering the ratios.
REPEATS = 3
PASS_SECONDS = 900
LONGER = 10
PASSWORD = "0123456789ABCDEF"
WRONG_PASSWORD = "FEDCBA9876543210"
BASELINE = (
    "import sys, numpy as np; (np.fromfile(sys.argv[1], np.uint8) ^ 0x5A).tofile(sys.argv[2])"
)
NOISE = "import os, sys; open(sys.argv[1], 'wb').write(os.urandom(int(sys.argv[2])))"


def make_inputs(folder: Path) -> None:
    run([*SGP, "keys", "init", folder / "issuer.toml"])
    run([*SGP, "keys", "add", folder / "issuer.toml", "HDEM", "-o", folder / "station.toml"])
    keys = ["--station", folder / "station.toml", "--password", PASSWORD]
    run([*SGP, "simulate", "-o", folder / "pass.bits", "--seconds", PASS_SECONDS, *keys])
    run([sys.executable, "-c", NOISE, folder / "noise.bits", (folder / "pass.bits").stat().st_size])
    run(["sh", "-c", 'cat "$@" > "$0"', folder / "long.bits", *[folder / "pass.bits"] * LONGER])


def main() -> None:
    compileall.compile_dir(Path(sgp.__file__).parent, quiet=1)  # As an install from a wheel does.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_inputs(folder)

        def descramble(source: str, output: str, password: str = PASSWORD) -> list[object]:
            keys = ["--station", folder / "station.toml", "--password", password]
            return [*SGP, "descramble", folder / source, "-o", folder / output, *keys]

        baseline = [sys.executable, "-c", BASELINE, folder / "pass.bits", folder / "out.bits"]
        jobs = {  # name: command, exit status, most times the baseline
            "baseline": (baseline, 0, None),
            "pass, bits to bits": (descramble("pass.bits", "out.bits"), 0, 2),
            "pass, bits to Level-0": (descramble("pass.bits", "out.L0"), 0, 3),
            "noise": (descramble("noise.bits", "out.bits"), 1, 4),
            "no matching password": (descramble("pass.bits", "out.bits", WRONG_PASSWORD), 1, 4),
            "sgp --help": ([*SGP, "--help"], 0, 0.75),
            "ten passes, bits to bits": (descramble("long.bits", "out.bits"), 0, None),
        }
        runs: dict[str, list[Usage]] = {job: [] for job in jobs}
        for _ in range(ROUNDS):  # In turn, so that a busy moment hits every job alike.
            for job, (command, status, _) in jobs.items():
                for _ in range(REPEATS):
                    runs[job].append(run(command, status))
                    for output in folder.glob("out.*"):
                        output.unlink()

    seconds = {job: statistics.median(usage.seconds for usage in runs[job]) for job in jobs}
    fastest = {job: min(usage.seconds for usage in runs[job]) for job in jobs}
    print(f"{'job':26} median s  ratio  fastest s  ratio  at most  peak MB")
    for job, (_, _, target) in jobs.items():
        usual = f"{seconds[job]:9.3f}{seconds[job] / seconds['baseline']:7.2f}"
        best = f"{fastest[job]:11.3f}{fastest[job] / fastest['baseline']:7.2f}"
        peak = max(usage.peak_mb for usage in runs[job])
        print(f"{job:26}{usual}{best}{target or '':>9}{peak:9.0f}")
    growth = seconds["ten passes, bits to bits"] / seconds["pass, bits to bits"]
    print(f"{LONGER} times the length takes {growth:.1f} times as long (at most {LONGER})")


if __name__ == "__main__":
    main()
