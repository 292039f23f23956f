import pytest

from sgp.box.settings import Settings
from tests.box.rig import MemoryStore, Rig, short_pass
from tests.support import PASSWORD, STATION

CHECK = STATION.check_value(PASSWORD)
OTHERS = [f"{index:016X}" for index in range(4)]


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
    assert bytes.fromhex(PASSWORD) not in rig.store.data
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


@pytest.mark.parametrize("line", ["PASS:CLE", "SYST:STAT:ERAS HTST"])
def test_a_password_may_go_while_the_core_holds_a_start_pixel(rig, line):
    rig.do(f"PASS:ADD {PASSWORD}")
    bits = short_pass()[:993]  # The start pixel is in, and has not been looked at yet.
    received = rig.feed(bits)
    rig.do(line)
    assert received + rig.play(b"") == bits
