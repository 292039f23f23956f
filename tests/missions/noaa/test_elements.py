import json
from datetime import UTC, datetime

import pytest

from sgp.errors import SgpError
from sgp.missions.noaa.orbit import Orbit
from tests.missions.noaa.test_sem2 import make_tle

PASS = datetime(2016, 4, 11, 1, tzinfo=UTC)
TLE = "\n".join(make_tle()) + "\n"
OMM = {
    "OBJECT_NAME": "NOAA 18",
    "EPOCH": "2016-04-10T12:00:00.000000",
    "MEAN_MOTION": 14.122,
    "ECCENTRICITY": 0.0014,
    "INCLINATION": 99.2,
    "RA_OF_ASC_NODE": 105,
    "ARG_OF_PERICENTER": 200,
    "MEAN_ANOMALY": 160,
    "NORAD_CAT_ID": 28654,
    "BSTAR": 5.8e-5,
}
OTHER = OMM | {"NORAD_CAT_ID": 900_000_058, "MEAN_MOTION": "?", "EPOCH": None}


def as_csv(*messages, delimiter=","):
    rows = [messages[0], *(one.values() for one in messages)]
    return "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)


def position(path):
    return Orbit.load(path, "NOAA-18", PASS).state_at(PASS)[0]


def saved(folder, text):
    (folder / "orbit").write_bytes(text.encode())
    return folder / "orbit"


FORMS = {
    "csv": as_csv(OTHER, OMM),
    "csv from a spreadsheet": "\ufeffOrbits;;\n"
    + as_csv(OMM | {"EPOCH": "2016-04-10 12:00"}, delimiter=";").replace(".", ",")
    + ";;;\n",
    "json": json.dumps([OTHER, OMM]),
    "json in quotes": json.dumps({name: str(value) for name, value in OMM.items()}, indent=2),
    "json with a zone": json.dumps([OMM | {"EPOCH": "2016-04-10T14:00:00+02:00"}]),
    "another satellite's bad set": TLE + TLE.replace("28654", "00058"),
    "a bad set of long ago": TLE.replace("16101.5", "09101.5") + TLE,
    "a history over 1 MiB": "\n".join(make_tle(epoch="15101.50000000") * 8_000) + "\n" + TLE,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_orbit(form, tmp_path):
    expected = position(saved(tmp_path, TLE))
    assert position(saved(tmp_path, FORMS[form])) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_csv(OMM | {"EPOCH": "10/04/2016"}), "line 2 of .*EPOCH is '10/04/2016'"),
        (as_csv(OMM | {"INCLINATION": ""}), "INCLINATION is missing"),
        (as_csv(OMM | {"OBJECT_NAME": "NOAA, 18"}), "no elements for NOAA-18"),
        (json.dumps([OTHER, OMM | {"BSTAR": "nan"}]), "entry 2 of .*BSTAR is 'NAN'"),
        (json.dumps([OMM | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}]), "must be SGP4"),
        (json.dumps([OMM | {"MEAN_MOTION": 0}]), "no low orbit"),
        (json.dumps([OMM])[:-9], "not valid JSON"),
        (f"{make_tle()[0]}\n{make_tle(25338)[1]}", "another satellite's"),
        (TLE.replace("99.2", "99.3") + "\n".join(make_tle(epoch="16091.50000000")), "checksum"),
    ],
)
def test_a_fault_in_the_chosen_set_is_named(text, message, tmp_path):
    with pytest.raises(SgpError, match=message):
        position(saved(tmp_path, text))


@pytest.mark.parametrize("name", ["gp.csv", "mixed.tle"])
def test_files_that_were_made_elsewhere(name, shared):
    expected = position(shared / "orbits/good.tle")
    assert position(shared / "orbits" / name) == pytest.approx(expected, abs=1e-3)
