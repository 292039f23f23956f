import pytest

from sgp.cli.main import main
from sgp.scrambling.bulletin import parse_bulletin
from sgp.scrambling.station import Station


@pytest.fixture
def keys(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*args):
        status = main(["keys", *args])
        return (status, *capsys.readouterr())

    assert run("init", "issuer.toml")[0] == run("add", "issuer.toml", "hdem")[0] == 0
    return run


def test_a_station_can_check_its_bulletin(keys):
    status, text, _ = keys("bulletin", "issuer.toml", "HDEM", "--date", "2001-03-07")
    bulletin = parse_bulletin(text)
    assert (status, bulletin.station_id, len(bulletin.entries)) == (0, "HDEM", 4)
    entry = bulletin.entries[0]
    assert keys("check", "HDEM.toml", entry.password)[:2] == (0, entry.check_value + "\n")


def test_stations_are_listed_and_their_files_can_be_written_again(keys):
    keys("add", "issuer.toml", "LATE", "--delayed", "-o", "late.toml")
    assert keys("list", "issuer.toml")[1].split() == ["HDEM", "real-time", "LATE", "delayed"]
    keys("export", "issuer.toml", "LATE")
    assert Station.load("LATE.toml") == Station.load("late.toml")


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        ("init issuer.toml", 1, "never replaced"),
        ("add issuer.toml HDEM -o new.toml", 1, "already a station HDEM"),
        ("add issuer.toml NEW -o issuer.toml", 1, "never replaced"),
        ("add issuer.toml NEW -o missing/new.toml", 1, "cannot write"),
        ("add issuer.toml ../x", 2, "letters or digits"),
        ("add HDEM.toml NEW", 1, "is a station file"),
        ("add absent.toml NEW", 1, "cannot read the issuer file"),
        ("bulletin issuer.toml NEW", 1, "no station NEW (it has HDEM)"),
        ("bulletin issuer.toml HDEM --date 7/3/2001", 2, "not a date"),
        ("bulletin issuer.toml HDEM --date 9999-12-31", 2, "end of the calendar"),
        ("bulletin issuer.toml HDEM --periods 0", 2, "1 to 1000 periods"),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(keys, tmp_path, args, status, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    got, _, error = keys(*args.split())
    assert (got, error.count("\n")) == (status, 1)
    assert message in error
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_two_commands_cannot_change_an_issuer_at_once(keys, tmp_path):
    (tmp_path / "issuer.toml.lock").touch()
    assert "another command is changing" in keys("add", "issuer.toml", "NEW")[2]
