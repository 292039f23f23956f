"""A newcomer's try: installs of the last commit, outside the checkout and with no build cache."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import PASSWORD, SECRET, STATION, make_frames, to_bits

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[1]
GIT_URL = "git+" + ROOT.as_uri().replace("//", "//localhost", 1)  # Older pips need the host.
BUILD = re.compile(r'build "[0-9a-f]{12} [0-9a-f]{12}"')
ASK_THE_BUILD = """
from sgp.testing.process import BoxProcess
with BoxProcess("state") as box:
    print("build", box.query("SYST:BUIL?"))
"""
OUTSIDE_TEST = """
def test_the_box(sgp_box):
    sgp_box.write(f'PASS:ADD "{sgp_box.password}"')
    assert sgp_box.process(sgp_box.scrambled_pass(0.5)) == sgp_box.clear_pass(0.5)
    print("build", sgp_box.query("SYST:BUIL?"))
"""


class Newcomer:
    def __init__(self, folder, cache):
        self.folder = folder
        self.env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self.env |= {"SGP_CACHE": str(cache), "PATH": f"{folder}/venv/bin:{os.defpath}"}
        self.run(sys.executable, "-m", "venv", "venv")
        STATION.save(folder / "station.toml")
        (folder / "pass.bits").write_bytes(to_bits(make_frames(3, SECRET), 5))

    def run(self, *command, status=0):
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    def descramble(self, engine, status=0):
        keys = ["--station", "station.toml", "--password", PASSWORD, "--engine", engine]
        said = self.run(
            "sgp", "descramble", "pass.bits", "-o", f"{engine}.bits", *keys, status=status
        )
        if status == 0:
            assert (self.folder / f"{engine}.bits").read_bytes() == to_bits(make_frames(3), 5)
        return said


@pytest.fixture
def newcomer(tmp_path, tmp_path_factory):
    return Newcomer(tmp_path, tmp_path_factory.getbasetemp() / "cache")


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.exhaustive)])
def test_the_default_install_does_the_main_job_and_the_rtl_extra_the_rest(newcomer, source):
    url = GIT_URL
    if source == "wheel":  # By way of the source archive, so that both must be complete.
        newcomer.run("git", "clone", "--quiet", ROOT, "clone")
        newcomer.run(sys.executable, "-m", "build", "--outdir", "dist", "clone")
        url = next(newcomer.folder.glob("dist/*.whl")).as_uri()

    newcomer.run("pip", "install", "--quiet", f"seastar-sgp @ {url}")
    newcomer.run("python", "-c", "import sgp.downlink._kernel, sgp.radio._kernel")
    for folder in ("carrier", "case"):
        assert not list(newcomer.folder.glob(f"**/site-packages/sgp/**/{folder}"))
    assert "descrambled" in newcomer.run("sgp", "demo")
    newcomer.descramble("model")
    assert "[rtl]" in newcomer.descramble("rtl", status=1)
    assert "[science]" in newcomer.run("sgp", "convert", "model.bits", "-o", "pass.nc", status=1)

    newcomer.run("pip", "install", "--quiet", f"seastar-sgp[rtl] @ {url}", "pytest")
    newcomer.descramble("rtl")
    (newcomer.folder / "test_outside.py").write_text(OUTSIDE_TEST)
    for engine in ("model", "rtl"):
        said = newcomer.run("pytest", "-s", "test_outside.py", "--sgp-engine", engine)
        assert "1 passed" in said
        assert BUILD.search(said)


def test_an_install_from_git_without_a_compiler_does_the_job_and_knows_its_build(newcomer):
    newcomer.env["CC"] = "false"
    newcomer.run("pip", "install", "--quiet", "--no-cache-dir", GIT_URL)
    newcomer.run("python", "-c", "import sgp.downlink._kernel", status=1)
    newcomer.descramble("model")
    assert BUILD.search(newcomer.run("python", "-c", ASK_THE_BUILD))
