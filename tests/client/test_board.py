"""The client on a console with no server behind it, as a board has."""

import json
import re
import socket
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from sgp.box import commands, console
from sgp.cli.main import main
from sgp.downlink import timetag
from sgp.scrambling.bulletin import Bulletin, Entry
from tests.box.rig import Rig, formatted_disk, short_pass
from tests.support import STATION

TODAY = datetime(2026, 6, 1, 12, tzinfo=UTC)


@pytest.fixture(autouse=True)
def today(monkeypatch):
    monkeypatch.setattr("sgp.client.keys.datetime", SimpleNamespace(now=lambda _: TODAY))


class Board:
    """A model box that calls `after_line` where time would pass."""

    def __init__(self, passes, capsys):
        self.rig = Rig(formatted_disk(8 << 20, passes))
        self.after_line = lambda: None
        self._capsys = capsys

    def _serve(self, listener):
        with listener.accept()[0] as peer:
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for line in peer.makefile("rb"):
                peer.sendall(self.rig.type(line))
                self.after_line()

    def console(self, *arguments):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            serving = threading.Thread(target=self._serve, args=[listener], daemon=True)
            serving.start()
            port = f"127.0.0.1:{listener.getsockname()[1]}"
            status = main(["console", port, *map(str, arguments)])
            serving.join()
        assert self.rig.errors() == []
        return status, *self._capsys.readouterr()


def test_a_replay_ends_well_but_cannot_be_saved(capsys, tmp_path):
    board = Board([(None, short_pass())], capsys)
    board.after_line = lambda: board.rig.advance(20_000)
    assert board.console("replay", 1) == (0, "The replay of pass 1 has ended\n", "")
    status, _, err = board.console("replay", 1, "-o", tmp_path / "pass.L0")
    assert (status, "sgp disk export" in err, list(tmp_path.iterdir())) == (1, True, [])


def test_a_replay_that_is_stopped_at_the_keypad_fails(capsys):
    board = Board([(None, bytes(4_000_000))], capsys)
    board.after_line = lambda: board.rig.press("*")
    status, out, err = board.console("replay", 1)
    assert (status, out, "did not come out whole" in err) == (1, "", True)


@pytest.fixture
def bulletin(tmp_path):
    """Eight periods, of which the seventh is today's. Gives the file and the check values."""
    entries = []
    for period in range(8):
        start, password = TODAY.date() + timedelta(days=14 * (period - 6) - 3), f"{period:04}" * 4
        entries.append(
            Entry(start, start + timedelta(days=13), password, STATION.check_value(password))
        )
    (tmp_path / "bulletin.txt").write_text(str(Bulletin(STATION.id, entries)))
    return tmp_path / "bulletin.txt", entries


@pytest.fixture
def delayed(capsys):
    """With passes in the periods 0, 0, 1, 3, 4 and 0, and one from long before."""
    times = [TODAY + timedelta(days=14 * (period - 6)) for period in (0, 0, 1, 3, 4, 0, -9)]
    return Board([(timetag.from_datetime(time), b"bits") for time in times], capsys)


def held(board, entries):
    periods = {entry.check_value: period for period, entry in enumerate(entries)}
    return {periods[check] for check in board.rig.ask("PASS:CHEC?").split(",") if check}


def test_a_late_bulletin_names_the_passes_that_it_leaves_without_a_password(delayed, bulletin):
    path, entries = bulletin
    status, out, _ = delayed.console("load", path)
    assert (status, held(delayed, entries)) == (0, {3, 4, 6, 7})
    assert "as the box has 4 slots: passes 1-3, 6\n" in out
    assert "In no period of this bulletin: pass 7\n" in out

    _, out, _ = delayed.console("load", path, "--pass", 1)
    assert held(delayed, entries) == {0, 4, 6, 7}
    assert "slots: passes 3-4\n" in out
    for number, reason in [(7, "no period of the bulletin covers"), (8, "there is no pass 8")]:
        assert reason in delayed.console("load", path, "--pass", number)[2]
    assert held(delayed, entries) == {0, 4, 6, 7}


def test_each_password_is_held_for_a_moment_and_todays_throughout(delayed, bulletin):
    path, entries = bulletin
    delayed.rig.do(f"PASS:ADD {entries[6].password}")
    moments = []
    delayed.after_line = lambda: moments.append(held(delayed, entries))
    delayed.console("load", path)
    assert (set.union(*moments), set.intersection(*moments)) == (set(range(8)), {6})


def test_the_box_takes_the_era_of_the_bulletin_before_any_password(delayed, bulletin):
    eras = set()
    delayed.after_line = lambda: eras.update(
        [delayed.rig.ask("SYST:ERA?")] * len(held(delayed, bulletin[1]))
    )
    _, out, _ = delayed.console("load", bulletin[0], "passes")
    assert eras == {"1"}
    assert f"   1  {TODAY - timedelta(days=84):%Y-%m-%d}" in out


def test_an_era_that_was_chosen_stays(delayed, bulletin):
    delayed.console("--era", 0, "load", bulletin[0])
    assert delayed.rig.ask("SYST:ERA?") == "0"
    assert "`SYSTem:ERA 1` changes" in delayed.console("SYST:ERA 2", "load", bulletin[0])[1]
    assert delayed.rig.ask("SYST:ERA?") == "2"


def test_older_firmware_is_asked_nothing_that_it_lacks(delayed, bulletin, monkeypatch):
    older = [each for each in commands.COMMANDS if not re.search(r"ERA\b|MISS", each.header)]
    for module in (commands, console):
        monkeypatch.setattr(module, "COMMANDS", older)
    status, out, err = delayed.console("status --json", "load", bulletin[0])
    assert (status, err, "use --era 1" in out) == (0, "", True)
    assert json.loads(out.splitlines()[0])["missed"] == {"frames": None, "bytes": None}


def test_older_firmware_passes_the_self_test_and_is_told_to_have_no_loopback(capsys, monkeypatch):
    older = [each for each in commands.COMMANDS if not re.search("BUIL|WATC|LOOP", each.header)]
    for module in (commands, console):
        monkeypatch.setattr(module, "COMMANDS", older)
    board = Board([], capsys)
    status, out, _ = board.console("selftest")
    assert (status, "this firmware has no SYSTem:BUILd?" in out) == (0, True)
    assert "this firmware has no loopback test" in board.console("loopback")[2]


def test_a_pass_cannot_be_exported_through_a_terminal_server(capsys, tmp_path):
    board = Board([(None, b"bits")], capsys)
    assert (
        "only by the board's USB port" in board.console("export", 1, "-o", tmp_path / "a.bits")[2]
    )
    assert "name the file" in board.console("export", 1)[2]


@pytest.mark.parametrize("word", ["replay", "export"])
@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.xyz", [], "cannot tell the format"),
        ("a.zip", ["--to", "bits"], "no .zip files"),
        ("a.bits", ["--to", "xyz"], "xyz"),
        ("nowhere/a.bits", [], "check its folder"),
    ],
)
def test_a_wrong_file_is_refused_before_all_else(capsys, tmp_path, word, name, options, words):
    board = Board([(None, b"bits")], capsys)
    assert words in board.console(word, 1, "-o", tmp_path / name, *options)[2]
