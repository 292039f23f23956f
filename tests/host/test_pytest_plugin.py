import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "testing.md"


def test_the_manuals_examples_pass_in_another_project(tmp_path):
    blocks = re.findall(r"```python\n(# test_station.py.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "test_station.py").write_text("\n".join(blocks))
    command = [sys.executable, "-m", "pytest", "-p", "sgp.host.pytest_plugin", "--strict-markers"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert " 3 passed" in done.stdout, done.stdout + done.stderr


def test_loading_the_plugin_imports_nothing_heavy():
    script = "import sys, sgp.host.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sgp.host.pytest_plugin" in loaded
    assert not {"numpy", "cryptography", "serial"} & set(loaded)
