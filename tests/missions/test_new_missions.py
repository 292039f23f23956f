"""A new mission needs only its folder and a line in the registry. toys/ has two such folders."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sgp
from sgp.cli.main import main
from sgp.downlink.minor_frame import Frame
from sgp.formats.tapes.record import Record
from sgp.formats.tapes.simh import write_tape
from sgp.missions import catalog
from tests.missions.noaa.signals import hrpt_frame
from tests.missions.toys import logger, sounder
from tests.support import PASSWORD, STATION, make_frames, to_bits


def sounder_frame(line):
    words = hrpt_frame(line).words.copy()
    words[6], words[sounder.LEVEL_WORD] = 0x200 | (line % 3 + 1) << 7 | 5 << 3, line
    return Frame.from_words(sounder.MISSIONS[0], words)


PASSES = {
    "seastar": make_frames(12),
    "noaa-hrpt": [hrpt_frame(line) for line in range(13)],
    "sounder": [sounder_frame(line) for line in range(14)],
}


@pytest.fixture(autouse=True)
def _toys(monkeypatch, tmp_path):
    for mission in (*sounder.MISSIONS, *logger.MISSIONS):
        monkeypatch.setitem(catalog.MISSIONS, mission.name, mission)
    monkeypatch.chdir(tmp_path)
    for name, frames in PASSES.items():
        Path(f"{name}.bits").write_bytes(to_bits(frames, 1_003, 200))
    with Path("day.tap").open("wb") as out:
        write_tape(out, [map(Record, [logger.LABEL, b"on", b"warm", b"off"])])


def test_each_needs_only_a_folder_and_a_line():
    shutil.copytree(Path(sgp.__file__).parent, "sgp")
    shutil.copytree(Path(__file__).parent / "toys", "sgp/missions", dirs_exist_ok=True)
    registry = Path("sgp/missions/catalog.py")
    text = registry.read_text().replace("FOLDERS = (", 'FOLDERS = ("sounder", "logger", ')
    registry.write_text(text)
    inputs = [*(f"{name}.bits" for name in PASSES), "day.tap"]
    done = subprocess.run(
        [sys.executable, "-m", "sgp", "info", "--json", *inputs],
        env=os.environ | {"PYTHONPATH": "."},
        capture_output=True,
        check=True,
    )
    found = [(one["mission"], one["frames"]) for one in map(json.loads, done.stdout.splitlines())]
    assert found == [("seastar", 12), ("noaa-hrpt", 13), ("sounder", 14), ("logger", 3)]


@pytest.mark.parametrize("name", PASSES)
def test_three_missions_with_one_sync_pattern_share_a_file(name):
    order = ["noaa-hrpt", "sounder", "seastar"]
    Path("all.bits").write_bytes(b"".join(Path(f"{one}.bits").read_bytes() for one in order))
    report = sgp.info("all.bits", mission=name)
    assert (report.mission, report.frames) == (name, len(PASSES[name]))
    others = [f"also holds {len(PASSES[one])} {one} frames" for one in order if one != name]
    assert all(text in warning for text, warning in zip(others, report.warnings, strict=True))
    assert sgp.info("all.bits").mission == "noaa-hrpt"


def test_a_product_and_its_option_reach_the_commands_and_the_functions(capsys):
    assert main(["convert", "sounder.bits", "-o", "a.levels", "--offset", "100"]) == 0
    assert "the sounder is not calibrated" in capsys.readouterr().err
    assert Path("a.levels").read_text().split() == [str(100 + line) for line in range(14)]
    sgp.convert("sounder.bits", "b.raw16")
    sgp.merge(["sounder.bits", "b.raw16"], "b.levels", offset=100)
    assert Path("b.levels").read_text() == Path("a.levels").read_text()
    assert sgp.info("b.raw16").details == (("highest level", "13"),)
    with pytest.raises(sgp.UsageError, match=r"--offset applies only to a \.levels output"):
        sgp.convert("sounder.bits", "c.bits", offset=1)
    with pytest.raises(TypeError, match="ofset"):
        sgp.convert("sounder.bits", "c.levels", ofset=1)


def test_a_tape_converts_and_merges_with_its_own_option():
    assert main(["convert", "day.tap", "-o", "a.log", "--skip-lines", "1"]) == 0
    assert Path("a.log").read_text() == "warm\noff\n"
    assert sgp.merge(["day.tap", "day.tap"], "b.log", skip_lines=2).frames == 4


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda: sgp.convert("day.tap", "a.png"), r"a logger's tape, which converts only to \.log"),
        (lambda: sgp.info("day.tap", source_format="soft"), "is a logger's tape, with no frames"),
        (lambda: sgp.info("day.tap", mission="sounder"), "is logger; leave out --mission"),
        (lambda: sgp.info("sounder.bits", skip_lines=1), "--skip-lines does not apply to sounder"),
        (lambda: sgp.merge(["sounder.bits", "day.tap"], "a.bits"), "the inputs of one mission"),
        (
            lambda: sgp.descramble("day.tap", "a.bits", station=STATION, passwords=PASSWORD),
            "is from Logger, which is not scrambled",
        ),
    ],
)
def test_the_refusals_name_them(job, cause):
    with pytest.raises(sgp.SgpError, match=cause):
        job()
