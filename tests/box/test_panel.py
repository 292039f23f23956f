import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgp.box.machine import KEYS
from sgp.downlink import timetag
from tests.box.rig import Rig, formatted_disk, short_pass
from tests.support import OTHER_PASSWORD, PASSWORD, STATION, make_tags, noise

CHECK = STATION.check_value(PASSWORD)
HOME = ("REAL    NO CLOCK", "NO PASSWORD")
CHOOSE_PASS = "MMMM#"


def twelve_passes():
    tags = [timetag.add_ms(make_tags(1)[0], day * timetag.DAY_MS) for day in range(11)]
    return Rig(formatted_disk(1 << 19, [(tag, noise(100)) for tag in [*tags, None]]))


def test_a_password_shows_its_check_value_before_it_is_saved(rig):
    assert rig.press(PASSWORD[:5] + "#") == ("PASSWORD    5/16", PASSWORD[:5])
    assert rig.press("0*" + PASSWORD[5:] + "77") == (f"CHECK {CHECK} ENTER", PASSWORD)
    assert rig.ask("PASS:COUN?") == "0"
    assert rig.press("#") == ("PASSWORD SAVED", f"CHECK {CHECK}")
    assert rig.press("#") == ("REAL    NO CLOCK", "READY")
    assert rig.ask("PASS:CHEC?") == CHECK


@pytest.mark.parametrize("keys", ["12**", "12M", "M*", "MMMM#*", "#*"])
def test_ways_home(rig, keys):
    assert rig.press(keys) == HOME


def test_the_menu(rig):
    items = [rig.press("M")[1] for _ in range(6)]
    assert items == ["REALTIME", "STORE", "BYPASS", "REPLAY", "PASSWORDS", "REALTIME"]
    assert rig.press("MM#") == ("BYPASS  NO CLOCK", "NOT DESCRAMBLING")
    assert rig.press("MM#") == ("STORE   NO CLOCK", "FREE       0 MIN")
    assert rig.press("MMMM#") == ("FAILED", "NO PASSES")
    assert rig.press("MMMMM#") == ("FAILED", "NO PASSWORD")
    assert rig.ask("MODE?;SYST:ERR:COUN?") == "STOR;0"


def test_the_passwords_held(rig):
    passwords = [PASSWORD, OTHER_PASSWORD, "0" * 16]
    rig.press("#".join(passwords) + "#")
    newest, middle, oldest = (STATION.check_value(each) for each in reversed(passwords))
    assert rig.press("MMMMM#") == (f"{newest} {middle}", oldest)


@pytest.mark.parametrize(
    ("keys", "number"),
    [
        ("", 12),
        ("A", 11),
        ("B", 1),
        ("BA", 12),
        ("1", 1),
        ("10", 10),
        ("13", 3),
        ("20", 2),
        ("201", 1),
        ("1F1", 1),
        ("D*", 12),
    ],
)
def test_choosing_a_pass(keys, number):
    top, bottom = twelve_passes().press(CHOOSE_PASS + keys)
    assert top == f"PASS {number:<7}0:00"
    assert bottom == ("NO TIME TAG" if number == 12 else f"2001-03-{6 + number:02} 12:00")


def test_replay_from_the_keypad(loaded):
    assert loaded.press(PASSWORD + "#" + CHOOSE_PASS + "#") == (
        "REPLAY    SEARCH",
        "PASS 1        0%",
    )
    output = loaded.advance(28_000)
    assert loaded.display == ("REPLAY      LOCK", "PASS 1       50%")
    assert loaded.lamps == {"power", "clock", "lock", "key", "disk"}
    assert output + loaded.finish_replay() == short_pass(secret=None)
    assert loaded.press(CHOOSE_PASS + "#*") == ("REAL    NO CLOCK", "READY")


def test_delete_from_the_keypad():
    rig = twelve_passes()
    assert rig.press(CHOOSE_PASS + "1D") == ("DELETE PASS 1?", "ENTER = YES")
    assert rig.press("#") == ("PASS DELETED", "")
    assert rig.press(CHOOSE_PASS + "1")[1] == "2001-03-08 12:00"


def test_a_delete_from_the_console_withdraws_the_question():
    rig = twelve_passes()
    rig.press(CHOOSE_PASS + "5D")
    rig.do("DISK:DEL 1")
    assert rig.press("#") == HOME
    assert rig.ask("DISK:COUN?") == "11"


def test_the_home_screen_follows_the_signal(rig):
    bits = short_pass(12)
    rig.press(OTHER_PASSWORD + "##")
    rig.feed(bits[:1_000])
    assert rig.display == ("REAL       CHECK", "READY")
    rig.feed(bits[1_000:30_000])
    assert rig.display == ("REAL        LOCK", "NO KEY MATCH")
    rig.press(PASSWORD + "##")
    rig.feed(bits[30_000:60_000])
    assert rig.display == ("REAL        LOCK", f"KEY {CHECK}")
    rig.press("MM#")
    rig.feed(bits[60_000:] + noise(1_000))
    assert rig.display == ("STORE   FLYWHEEL", "STORING     0:01")


def test_an_alarm_stays_until_it_is_cleared(rig):
    rig.do("MODE STOR")
    rig.disk.faults.write_protected = True
    rig.play(short_pass())
    assert rig.press("M#") == ("REAL    NO CLOCK", "WRITE PROTECTED")
    assert rig.press("*") == HOME


def test_without_a_station(rig):
    rig.press(PASSWORD)
    rig.do("SYST:STAT:ERAS HTST")
    assert rig.display == ("REAL    NO CLOCK", "NO STATION KEY")
    assert rig.press("1") == ("FAILED", "NO STATION KEY")


@given(st.lists(st.sampled_from([*KEYS, CHOOSE_PASS, PASSWORD, "#", "M"]), max_size=40))
def test_any_keys_leave_two_lines_of_sixteen_and_no_error(presses):
    rig = Rig(formatted_disk(1 << 18, [(0, noise(100)), (None, noise(9_000))]))
    for keys in presses:
        assert all(line.isascii() for line in rig.press(keys))
    assert rig.errors() == []
