import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgp.box import settings
from sgp.box.settings import Mode, Settings
from sgp.errors import SgpError
from tests.box.rig import MemoryStore, Rig, short_pass
from tests.support import PASSWORD, STATION

CHECK = STATION.check_value(PASSWORD)
OTHERS = [f"{index:016X}" for index in range(4)]
VERSION_1 = (
    b'{"version": 1, "mode": "STOR", "station": {"id": "HTST", '
    b'"key": "000102030405060708090A0B0C0D0E0F"}, "passwords": ["0123456789ABCDEF"]}\n'
)


def checks(*passwords):
    return ",".join(map(STATION.check_value, passwords))


def test_the_oldest_password_goes_and_a_repeat_moves_up(rig):
    for password in [PASSWORD, *OTHERS[:3], PASSWORD, OTHERS[3]]:
        rig.do(f'PASS:ADD "{password}"')
    assert rig.ask("PASS:CHEC?") == checks(OTHERS[3], PASSWORD, OTHERS[2], OTHERS[1])
    assert rig.play(short_pass()) == short_pass(secret=None)


def test_passwords_are_taken_as_people_type_them(rig):
    typed = f" {PASSWORD[:4].lower()}-{PASSWORD[4:8]} {PASSWORD[8:]}"
    assert rig.ask(f"PASS:TEST? '{typed}';COUN?") == f"{CHECK};0"


def test_a_wrong_check_value_keeps_a_typo_out(rig):
    error = rig.refusal(f"PASS:ADD {OTHERS[0]},{CHECK}")
    assert error == '-224,"Illegal parameter value;CHECK MISMATCH"'
    assert rig.ask(f"PASS:ADD {PASSWORD},{CHECK.lower()};CHEC?") == CHECK


@pytest.mark.parametrize("line", [f"PASS:DEL {CHECK}", "PASS:CLE", "SYST:STAT:ERAS htst"])
def test_a_forgotten_password_no_longer_descrambles(rig, line):
    rig.do(f"PASS:ADD {PASSWORD}")
    assert rig.play(short_pass()) != short_pass()
    rig.do(line)
    assert rig.play(short_pass()) == short_pass()
    assert PASSWORD.encode() not in rig.store.data
    assert rig.refusal(f"PASS:DEL {CHECK}").endswith(';NO SUCH PASSWORD"')


def test_a_station_is_put_in_once():
    rig = Rig(store=MemoryStore(Settings()))
    assert rig.ask("*IDN?;SYST:STAT?") == 'seastar-sgp,SGP,NONE,1.0;""'
    assert rig.refusal(f"PASS:ADD {PASSWORD}") == '-221,"Settings conflict;NO STATION KEY"'
    rig.do(f'SYST:STAT "htst","{STATION.key.hex()}";:PASS:ADD {PASSWORD}')
    rig.do(f"SYST:STAT HTST,{STATION.key.hex()}")
    for line in [f"SYST:STAT HTST,{'0' * 32}", "SYST:STAT:ERAS OTHER"]:
        assert rig.refusal(line) == '-221,"Settings conflict;OTHER STATION"'
    assert rig.ask("SYST:STAT?;:PASS:CHEC?") == f'"HTST";{CHECK}'


@pytest.mark.parametrize("line", ["MODE STOR", f"PASS:ADD {PASSWORD}", "SYST:STAT:ERAS HTST"])
def test_what_cannot_be_saved_does_not_happen(rig, line):
    rig.store.writable = False
    assert rig.refusal(line) == '-311,"Memory error;NOT SAVED"'
    assert rig.ask("MODE?;PASS:COUN?;:SYST:STAT?") == 'REAL;0;"HTST"'


def test_version_1_of_the_settings():
    held = Settings(Mode.STORE, STATION, ("0123456789ABCDEF",))
    assert settings.decode(VERSION_1) == held
    assert settings.encode(held) == VERSION_1
    with pytest.raises(SgpError, match="newer"):
        settings.decode(b'{"version": 2}')


ATOMS = st.none() | st.integers() | st.sampled_from(["", "REAL", "é", PASSWORD, "0A0B" * 8])
JSON = ATOMS | st.lists(ATOMS) | st.dictionaries(st.sampled_from(["id", "key"]), ATOMS)


@given(st.sampled_from(["version", "mode", "station", "passwords"]), JSON, st.integers(0, 300))
def test_damaged_settings_give_a_message_without_the_key(name, value, cut):
    data = json.dumps(json.loads(VERSION_1) | {name: value}).encode()[:cut]
    try:
        held = settings.decode(data)
    except SgpError as error:
        assert "0A0B" not in str(error)
    else:
        assert settings.decode(settings.encode(held)) == held
