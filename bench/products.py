"""Simulating a 15-minute pass, and making each product from it."""

import sys
import tempfile
from pathlib import Path

from bench.measure import SGP, Usage, run

PASS_SECONDS = 900
NETCDF_TARGET_SECONDS = 20
NETCDF_TARGET_MB = 500


def measure(folder: Path) -> dict[str, Usage]:
    recording = folder / "pass.bits"
    channel = "--ber", 1e-4, "--fade", 20, "--slips", 0.02
    simulate = [*SGP, "simulate", "-o", recording, "--seconds", PASS_SECONDS, "--clear", *channel]
    results = {"simulate": run(simulate)}
    for name, extension in ("true colour", "png"), ("telemetry", "csv"), ("netCDF", "nc"):
        results[name] = run([*SGP, "convert", recording, "-o", folder / f"pass.{extension}"])
    return results


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = measure(Path(folder))
    print(f"{'15-minute pass':<16}{'seconds':>8}{'CPU':>7}{'x real time':>13}{'peak MB':>9}")
    for name, usage in results.items():
        print(
            f"{name:<16}{usage.seconds:8.1f}{usage.cpu_seconds:7.1f}"
            f"{PASS_SECONDS / usage.seconds:13.0f}{usage.peak_mb:9.0f}"
        )
    netcdf = results["netCDF"]
    met = netcdf.seconds < NETCDF_TARGET_SECONDS and netcdf.peak_mb < NETCDF_TARGET_MB
    print(
        f"target: netCDF in under {NETCDF_TARGET_SECONDS} s and {NETCDF_TARGET_MB} MB: "
        f"{'met' if met else 'MISSED'}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
