import numpy as np
import pyproj
import pytest
from PIL import Image

import sgp
from sgp.cli.main import main
from tests.formats.tapes.test_simh import mtdump
from tests.missions.ats6.reels import converted

SMALL = {"mission": "ats6", "sector": 7, "lines": 40, "files": 2}
PLANES = ["ir", "visible_1", "visible_2"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    tape = tmp_path_factory.mktemp("ats6") / "eht.tap"
    sgp.simulate(tape, **SMALL)
    return converted(tape, orbit=True)[1]


def test_wrong_counts_and_times_come_through_to_the_right_picture(tmp_path, clean):
    vhrr, f1, eht = (tmp_path / name for name in ("vhrr.tap", "f1.tap", "eht.tap"))
    sgp.simulate(vhrr, output_format="vhrr", wrong_counts=6, wrong_times=6, **SMALL)
    sgp.simulate(f1, output_format="f1", **SMALL)
    report = sgp.merge([vhrr, f1], eht)
    assert [file["damage"] for file in report.files] == 2 * [
        {"wrong_line_counts": 6, "wrong_times": 6}
    ]
    same = [*PLANES, "time", "x", "ir_calibration"]
    assert converted(eht)[1][same].equals(clean[same])


@pytest.mark.parametrize("kind", ["eht", "vhrr"])
def test_every_fault_that_is_asked_for_is_found(tmp_path, clean, kind):
    faults = {"short_records": 3, "empty_records": 2, "repeated_records": 4, "read_errors": 1}
    more = {"missing_marks": True, "unpadded": True, "damaged_characters": 1}
    sgp.simulate(tmp_path / "a.tap", output_format=kind, **faults | more | SMALL)
    report, data = converted(tmp_path / "a.tap")
    for file in report.files:
        found = {"missing_file_marks": 1, "damaged_header_fields": 1} | faults
        assert file["damage"].items() >= found.items()
    sound = (data.quality < 128).values
    assert sound.sum() >= 80 - 12
    assert data[PLANES].isel(line=sound).equals(clean[PLANES].isel(line=sound))


def test_sync_and_parity_faults_are_found(tmp_path):
    sgp.simulate(tmp_path / "a.tap", sync_errors=2, parity_errors=9, **SMALL | {"files": 1})
    damage = sgp.info(tmp_path / "a.tap").files[0]["damage"]
    assert damage == {"bad_sync_patterns": 2, "parity_errors": 9}


def test_a_place_appears_where_proj_puts_it(tmp_path):
    world = np.zeros((360, 720), np.uint8)
    world[156:158, 209:211] = 255  # Around 11.5 N, 75 W.
    Image.fromarray(world).save(tmp_path / "world.png")
    sgp.simulate(
        tmp_path / "a.tap",
        picture=tmp_path / "world.png",
        **SMALL | {"sector": 6, "lines": 140, "files": 1},
    )
    data = converted(tmp_path / "a.tap")[1]
    spot = (data.visible_1 - 120).clip(0)
    line, pixel = ((spot * at).sum() / spot.sum() for at in (data.line_count, data.pixel))
    height = 35_786_000
    angles = np.degrees(np.divide(pyproj.Proj(proj="geos", h=height, lon_0=-94)(-75, 11.5), height))
    assert float(pixel) == pytest.approx(1199.5 + 120 * angles[0], abs=1)
    assert float(line) + 0.25 == pytest.approx(600.5 + 60 * angles[1], abs=1)


def test_the_orbit_is_geostationary(clean):
    np.testing.assert_allclose(np.hypot(clean.x, clean.y), 42_164.2, atol=0.2)
    np.testing.assert_allclose(np.hypot(clean.x_velocity, clean.y_velocity), 3_075, atol=1.5)
    assert clean.sun_east_z.max() < -0.9  # At local noon the Sun is behind it.
    assert clean.subsatellite_point == "0.00 N 94.00 W, from 35,786 km"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sector 10", "--sector must be from 1 to 9"),
        ("--files 2", "a full-Earth tape has one file"),
        ("--longitude nan", "--longitude must be"),
        ("--start 1900-01-01", "from 1970 to 2069"),
        ("--start 1974-12-31T23:50", "New Year"),
        ("--start 1970-01-01T01:00+05:00", "New Year"),
        ("--start 2069-12-31T23:00-05:00", "New Year"),
        ("--short-records -1", "must be from 0"),
        ("--lines 3 --wrong-times 4", "too few for 4 faults"),
        ("--to f1 --wrong-counts 1", "no lines"),
        ("--to bits", "use one of eht, vhrr, f1"),
        ("-o a.png", "writes tapes"),
        ("--ber 0.1", "--ber is an option of --mission seastar"),
    ],
)
def test_a_mistake_is_wrong_usage(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "--mission", "ats6", "-o", "a.tap", *flags.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.long
def test_the_full_earth_comes_through_a_bad_station_tape(tmp_path):
    faults = {"wrong_counts": 100, "wrong_times": 100, "repeated_records": 5}
    sgp.simulate(tmp_path / "a.tap", mission="ats6")
    sgp.simulate(tmp_path / "b.tap", mission="ats6", output_format="vhrr", **faults)
    right, data = (converted(tmp_path / name)[1][[*PLANES, "time"]] for name in ("a.tap", "b.tap"))
    assert data.ir.shape == (1200, 2400) and data.equals(right)


@pytest.mark.peers
def test_mtdump_accepts_every_tape(tmp_path):
    for kind in "eht", "vhrr", "f1":
        sgp.simulate(tmp_path / kind, output_format=kind, **SMALL)
    sgp.merge([tmp_path / "vhrr", tmp_path / "f1"], tmp_path / "merged.tap")
    assert mtdump(tmp_path / "vhrr") == 2 * [[48, *[14_780] * 41]]
    assert mtdump(tmp_path / "f1") == 2 * [[132, 2_016, 2_016]]
    assert (
        mtdump(tmp_path / "eht") == mtdump(tmp_path / "merged.tap") == 2 * [[144, *[11_196] * 41]]
    )


@pytest.mark.peers
def test_mtdump_accepts_a_faulty_tape(tmp_path):
    faults = {"short_records": 3, "read_errors": 2, "repeated_records": 1}
    sgp.simulate(tmp_path / "a.tap", **faults | SMALL)
    assert [file.count(11_196) for file in mtdump(tmp_path / "a.tap")] == [39, 39]
