from datetime import datetime

import pytest

from sgp.cli.main import main
from sgp.jobs.simulate import simulate
from sgp.missions.catalog import formats
from sgp.radio.channel import Impairments
from sgp.scrambling.cipher import Cipher, scramble
from sgp.scrambling.issuer import Issuer
from tests.formats import variants
from tests.missions.seastar.passes import simulated
from tests.radio.signals import transmit
from tests.support import PASSWORD, SECRET, run_sgp, to_bits


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`sgp simulate` of one second, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(arguments):
        return main(["simulate", "--seconds", "1", *arguments.split()]), capsys.readouterr().err

    return run


def packed(frames):
    return [frame.packed for frame in frames]


def read(path):
    return packed(variants.read(path)[1])


def test_with_no_key_it_writes_in_the_clear_and_says_so():
    done = run_sgp("simulate", "-o", "-", "--seconds", 1)
    assert (done.returncode, done.stdout) == (0, to_bits(simulated(60)[:6]))
    assert "6 frames, in the clear, from 2000-06-21 11:33:30 UTC" in done.stderr
    assert "no key was given" in done.stderr


@pytest.mark.parametrize("name", sorted(set(formats()) - {"tip", "hex", "cadu"}))
def test_every_seastar_format(run, name):
    path = f"pass{formats()[name].extensions[0]}"
    status, messages = run(f"-o {path} --clear")
    assert (status, len(messages.splitlines())) == (0, 1)
    assert read(path) == packed(simulated(60)[:6])


def test_a_station_and_password(run, station_file):
    assert run(f"-o pass.L0.gz --station {station_file} --password {PASSWORD.lower()}")[0] == 0
    assert read("pass.L0.gz") == packed(scramble(f, Cipher(SECRET)) for f in simulated(60)[:6])


def test_an_issuer_and_a_start_in_another_zone(run):
    issuer, start = Issuer.generate(), datetime(2000, 6, 21, 11, 33, 31)
    issuer.save("issuer.toml")
    status, messages = run("-o pass.bits --issuer issuer.toml --start 2000-06-21T13:33:31+02:00")
    cipher = Cipher(issuer.secret_at(start))
    assert (status, "scrambled" in messages) == (0, True)
    assert read("pass.bits") == packed(scramble(f, cipher) for f in simulated(60)[6:12])


def test_every_channel_flag_reaches_the_channel(run, tmp_path):
    _, messages = run(
        "-o pass.bits --ber 0.001 --fade 0.2 --slips 9 --dropouts 3 --inversions 5 --inverted "
        "--lead-in 11 --lead-out 22"
    )
    impairments = Impairments(0.001, 0.2, 9, 3, 5, True, 11, 22)
    assert (tmp_path / "pass.bits").read_bytes() == transmit(
        to_bits(simulated(60)[:6]), impairments
    )
    assert "channel: bit error rate" in messages


def test_warnings(run):
    assert "night" in run("-o pass.bits --start 2000-06-21T12:28")[1]
    assert "--era 1" in run("-o pass.bits --start 2026-06-21")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("-o pass.xyz", 2, "cannot tell the format"),
        ("-o pass.tip", 2, "these are seastar"),
        ("-o pass.L0 --ber 0.5", 1, "no frame came through"),
        ("-o pass.bits --ber 2", 2, "from 0 to 0.5"),
        ("-o pass.bits --seconds 0", 2, "a pass lasts"),
        ("-o pass.bits --seconds nan", 2, "a pass lasts"),
        ("-o pass.bits --seconds 1e9", 2, "a pass lasts"),
        ("-o pass.bits --start yesterday", 2, "not a time"),
        ("-o pass.bits --start 0001-01-01T00:00+14:00", 2, "start must be"),
        ("-o pass.bits --start 9999-12-31T23:00-14:00", 2, "start must be"),
        ("-o a.wav --mission seastar-contingency --start 0001-01-01T00:00+14", 2, "start must be"),
        ("-o pass.bits --gain 5", 2, "gain must be"),
        ("-o pass.bits --tdi 256", 2, "TDI code"),
        ("-o pass.bits --password 0123456789ABCDEF", 2, "--station and --password"),
        ("-o pass.bits --station station.toml", 2, "--station and --password"),
        ("-o pass.bits --station station.toml --password 12", 2, "16"),
        ("-o pass.bits --clear --issuer station.toml", 2, "not allowed with"),
        ("-o pass.bits --issuer station.toml", 1, "is a station file"),
        ("-o pass.bits --picture station.toml", 1, "no picture"),
        ("-o pass.bits --picture missing.jpg", 1, "missing.jpg"),
        (f"-o station.toml --to bits --station station.toml --password {PASSWORD}", 2, "an input"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(run, station_file, arguments, status, message):
    before = station_file.read_bytes()
    result, messages = run(arguments)
    assert (result, len(messages.splitlines())) == (status, 1)
    assert message in messages
    assert list(station_file.parent.iterdir()) == [station_file]
    assert station_file.read_bytes() == before


def test_the_job_reports_its_progress_and_result(tmp_path):
    done = []
    result = simulate(tmp_path / "pass.bits", seconds=1, progress=done.append)
    assert done[-1] == (tmp_path / "pass.bits").stat().st_size
    assert (result.frames, result.scrambled, result.bit_errors, result.warnings) == (
        6,
        False,
        0,
        (),
    )
    assert result.track[0] == pytest.approx((45, 15), abs=0.5)
