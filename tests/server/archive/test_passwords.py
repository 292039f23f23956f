import stat

from sgp.box.settings import Settings
from sgp.server.archive.passwords import Passwords
from tests.support import OTHER_PASSWORD, PASSWORD, STATION


def holding(*passwords):
    return Settings(station=STATION, passwords=passwords)


def test_a_password_is_kept_until_a_round_that_began_after_it_was_dropped(tmp_path):
    passwords = Passwords(tmp_path)
    passwords.note(holding(PASSWORD))
    assert passwords.take() == (PASSWORD,)
    passwords.note(holding(OTHER_PASSWORD))
    passwords.note(holding())
    passwords.forget_all_but([])
    assert set(passwords.take()) == {PASSWORD, OTHER_PASSWORD}
    passwords.forget_all_but([OTHER_PASSWORD])
    assert passwords.take() == (OTHER_PASSWORD,)


def test_they_outlast_a_restart_but_not_the_station(tmp_path):
    path = tmp_path / "archive-passwords.json"
    path.write_text(f'{{"version": 1, "passwords": ["{PASSWORD}"]}}')
    passwords = Passwords(tmp_path)
    passwords.note(holding(OTHER_PASSWORD))
    passwords.close()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert set(Passwords(tmp_path).take()) == {PASSWORD, OTHER_PASSWORD}
    passwords.note(Settings())
    passwords.close()
    assert Passwords(tmp_path).take() == ()


def test_a_damaged_file_is_reported(tmp_path, caplog):
    (tmp_path / "archive-passwords.json").write_text('{"version": 1, "passwords": ["12"]}')
    assert Passwords(tmp_path).take() == ()
    assert "enter again any password" in caplog.text


def test_a_newer_file_is_left_alone(tmp_path):
    path = tmp_path / "archive-passwords.json"
    path.write_text('{"version": 2}')
    passwords = Passwords(tmp_path)
    passwords.note(holding(PASSWORD))
    passwords.close()
    assert (passwords.take(), path.read_text()) == ((PASSWORD,), '{"version": 2}')
