"""A delayed station that nobody attends: passes for weeks, then one bulletin."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from sgp.missions.seastar.simulator.broadcast import pass_bits
from sgp.missions.seastar.simulator.spacecraft import Spacecraft
from sgp.scrambling.issuer import Issuer, period_start
from sgp.testing.process import BoxProcess
from tests.acceptance.outside import ALSO_BARE, errors, make_image, wait_until
from tests.server.archive.rig import all_four, made_directly, products, report
from tests.support import make_frames, run_sgp, to_bits

FIRST_DAY = datetime.combine(period_start(date(2026, 3, 1)), time(), UTC)
CONFIG = """
station = "HDEL.toml"
disk = "disk.img"
mode = "store"
era = 1
archive = "archive"
keep-free = "%dkB"
"""


def at(day, seconds=12 * 3600):
    return FIRST_DAY + timedelta(day, seconds)


def tell_the_story(folder, engine, passes, disk_kb, keep_free_kb):
    """`passes` gives the seconds of each by its start. The power fails after the first."""
    issuer = Issuer(bytes(range(32)))
    issuer.add_station("HDEL", delayed=True).save(folder / "HDEL.toml")
    issuer.save(folder / "issuer.toml")
    make_image(folder, size=f"{disk_kb}kB")
    (folder / "sgp.toml").write_text(CONFIG % keep_free_kb)
    archive, log = folder / "archive", folder / "state" / "sgp.log"
    names = {start: f"{start:%Y%m%dT%H%M%SZ}" for start in passes}

    def downlink(start, secret_at=None):
        spacecraft = Spacecraft(secret_at) if secret_at else Spacecraft()
        return b"".join(pass_bits(spacecraft, start, passes[start]))

    options = ["--config", folder / "sgp.toml"]
    with BoxProcess(folder / "state", engine=engine, options=options) as box:
        for number, start in enumerate(passes):
            box.send(downlink(start, issuer.secret_at))
            if number == 0:
                box.kill()
                box.start()
            # The hours until the next pass.
            wait_until((archive / f"{names[start]}.bits").exists)
            wait_until(lambda: int(box.query("DISK:FREE?").split(",")[0]) >= 1000 * keep_free_kb)
        assert int(box.query("DISK:COUN?")) < len(passes)
        assert not list(archive.glob("*.L0"))

        published = (max(passes) + timedelta(weeks=4)).date()
        bulletin = run_sgp(
            *("keys", "bulletin", "issuer.toml", "HDEL", "--date", published), cwd=folder
        )
        (folder / "bulletin.txt").write_bytes(bulletin.stdout)
        done = run_sgp("console", box.addresses["scpi"], "load", "bulletin.txt", cwd=folder)
        assert done.returncode == 0, done.stderr
        for name in names.values():
            wait_until((archive / f"{name}.json").exists)
            wait_until(lambda name=name: report(archive, name)["scrambled"] == 0)
        wait_until(lambda: not list(archive.glob(".*")))
        assert errors(box) == []

    assert sorted(path.name for path in archive.iterdir()) == sorted(
        file for name in names.values() for file in (*all_four(name), f"{name}.map.png")
    )
    for start, name in names.items():
        assert (archive / f"{name}.bits").read_bytes() == downlink(start, issuer.secret_at)
        assert products(archive, name) == made_directly(downlink(start), folder, era=1)
        assert report(archive, name)["start"].startswith(f"{start:%Y-%m-%dT%H:%M:%S}")
    assert "to keep room, deleted" in log.read_text()
    for entry in issuer.bulletin("HDEL", published).entries:
        assert entry.password not in log.read_text()


@pytest.mark.long
def test_six_weeks_on_a_disk_that_holds_four_passes(tmp_path):
    across_a_change_of_key = at(28, -0.5)
    starts = [at(0), at(9), at(16), across_a_change_of_key, at(33), at(41)]
    tell_the_story(tmp_path, "model", dict.fromkeys(starts, 1), disk_kb=500, keep_free_kb=150)


@pytest.mark.long
@pytest.mark.parametrize("engine", ["rtl", ALSO_BARE])
def test_two_periods_on_rtl(tmp_path, engine):
    tell_the_story(tmp_path, engine, {at(0): 0.5, at(16): 0.5}, disk_kb=270, keep_free_kb=70)


def test_a_long_bulletin_opens_passes_that_have_left_the_disk(tmp_path):
    issuer, archive = Issuer(bytes(range(32))), tmp_path / "archive"
    issuer.add_station("HDEL", delayed=True).save(station := tmp_path / "HDEL.toml")
    (tmp_path / "bulletin.txt").write_text(str(issuer.bulletin("HDEL", at(300).date(), periods=24)))
    options = ["--mode", "store", "--era", "1", "--archive", archive, "--keep-free", "1TB"]
    with BoxProcess(tmp_path / "state", station, options=options) as box:
        for start in (at(0), at(70)):
            box.send(to_bits(make_frames(3, issuer.secret_at(start), start=start)))
        wait_until(lambda: box.query("DISK:COUN?") == "0")
        done = run_sgp("console", box.addresses["scpi"], "load", "bulletin.txt", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        wait_until(lambda: len(list(archive.glob("*.L0"))) == 2)
