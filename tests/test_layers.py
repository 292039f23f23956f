"""Imports run one way, and the quick commands stay free of heavy ones."""

import ast
import subprocess
import sys
from pathlib import Path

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


def test_help_does_not_load_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "sgp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "descramble" in done.stdout
    assert "argparse" in done.stderr and "numpy" not in done.stderr
