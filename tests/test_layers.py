"""Imports run one way, and the quick commands stay free of heavy ones."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import sgp

# A part may import only those before it. docs/architecture.md draws the same order.
LAYERS = [
    *("errors", "text", "files", "downlink", "scrambling", "core", "formats", "seawifs", "noaa"),
    *("products", "satellite", "scsi", "box", "rtl", "jobs", "host", "cli", "__main__"),
]
ROOT = Path(sgp.__file__).parent


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from {name.split(".")[1] for name in names if name.startswith("sgp.")} - {
            "__version__"
        }


def test_no_part_imports_one_above_it():
    upward = [
        (str(path), part)
        for path in ROOT.rglob("*.py")
        if path != ROOT / "__init__.py"
        for part in imported_parts(path)
        if LAYERS.index(part) > LAYERS.index(path.relative_to(ROOT).parts[0].removesuffix(".py"))
    ]
    assert upward == []


def run_listing_imports(*args, cwd=None):
    command = [sys.executable, "-X", "importtime", "-m", "sgp", *args]
    return subprocess.run(command, capture_output=True, text=True, check=True, cwd=cwd)


def test_help_does_not_load_numpy():
    done = run_listing_imports("--help")
    assert "descramble" in done.stdout
    assert "argparse" in done.stderr and "numpy" not in done.stderr


@pytest.mark.parametrize("output", ["out.bits", "out.L0"])
def test_descrambling_a_bad_pass_does_not_load_numpy(tmp_path, output):
    station, password = sgp.Station.generate("HDEM"), "0123456789ABCDEF"
    station.save(tmp_path / "station.toml")
    channel = sgp.Impairments(ber=0.02, fade_seconds=2, slips=0.5, lead_in_bits=20_000_000)
    secret = station.secret(password)
    sgp.simulate(tmp_path / "in.bits", seconds=10, secret_at=lambda _: secret, impairments=channel)
    keys = ("--station", "station.toml", "--password", password)
    done = run_listing_imports("descramble", "in.bits", "-o", output, *keys, cwd=tmp_path)
    assert "wrong" in done.stderr  # Time tags were searched for.
    assert "cryptography" in done.stderr and "numpy" not in done.stderr
