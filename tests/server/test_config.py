import argparse
import json
import socket
from pathlib import Path

import pytest

from sgp.cli import serve
from sgp.errors import UsageError
from sgp.testing.process import BoxProcess
from tests.support import run_sgp


@pytest.fixture
def settle(tmp_path):
    def settle(text, *flags):
        (tmp_path / "sgp.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        parser = argparse.ArgumentParser()
        serve.configure(parser)
        typed = parser.parse_args(["--config", str(tmp_path / "sgp.toml"), *flags])
        return typed.flags.settle(typed)

    return settle


def test_a_flag_wins_even_at_its_default(settle):
    text = 'version = 1\nengine = "rtl"\nsilence = 2\npace = true\npanel = 8080\nera = 1'
    args = settle(text)
    assert (args.engine, args.silence, args.pace, args.panel) == ("rtl", 2, True, "8080")
    args = settle(text, "--engine=model", "--silence=10", "--no-pace", "--panel=0", "--era=0")
    assert (args.engine, args.silence, args.pace, args.panel) == ("model", 10, False, "0")
    assert args.era == 0
    args = settle("")
    assert (args.engine, args.silence, args.era, args.state) == ("model", 10, None, None)


@pytest.mark.parametrize("key", ["state", "station", "log", "disk", "source", "console"])
def test_paths_count_from_the_file(settle, tmp_path, key):
    assert getattr(settle(f'{key} = "a/b"'), key) == f"{tmp_path}/a/b"
    assert getattr(settle(f'{key} = "/a/b"'), key) == "/a/b"
    assert getattr(settle(f'{key} = "~/b"'), key) == f"{Path.home() / 'b'}"
    assert getattr(settle(f'{key} = "a/b"', f"--{key}=c"), key) == "c"


@pytest.mark.parametrize(
    ("key", "value"),
    [("source", "-"), ("source", "satellite"), ("disk", "iscsi://me%secret@host/iqn.x/1")],
)
def test_what_is_no_path_is_left_alone(settle, key, value):
    assert getattr(settle(f"{key} = {json.dumps(value)}"), key) == value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(settle, encoding):
    args = settle('# Tromsø\r\nMode = "store"\r\nsilence = 0.5\r\n'.encode(encoding))
    assert (args.mode, args.silence) == ("store", 0.5)


def test_as_copied_from_a_web_page_or_typed_in_capitals(settle):
    args = settle('mode\xa0=\xa0"Store"\xa0\nera =\xa01\nfrom = "CU8"\nstate = "/A\xa0b"')
    assert (args.mode, args.era, args.source_format, args.state) == ("store", 1, "cu8", "/A\xa0b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("silense = 3", "silense: there is no such flag; did you mean silence?"),
        ('config = "other.toml"', "config: there is no such flag"),
        ('[serve]\nmode = "store"', "serve: the file has no sections"),
        ("mode = store", "not valid TOML: Invalid value (at line 1"),
        ('mode = "fast"', "mode: give one of realtime, store, bypass"),
        ('pace = "false"', "pace: give true or false"),
        ('silence = "10"', "silence: give a number"),
        ("silence = true", "silence: give a number"),
        ("era = 1.0", "era: give a whole number"),
        ("era = 2026", "era: give one of 0, 1, 2, 3"),
        ("state = 5", "state: give text in quotes"),
        ('disk = ["iscsi://me%secret@host"]', "disk: give text in quotes"),
        ('state = ""', "state: give it a value"),
        ("era = 1\nERA = 0", "ERA: it is set twice"),
        ("version = 2", "upgrade seastar-sgp"),
    ],
)
def test_mistakes_are_named(settle, text, words):
    with pytest.raises(UsageError, match=r"sgp\.toml") as caught:
        settle(text)
    assert words in str(caught.value) and "secret" not in str(caught.value)


@pytest.mark.parametrize("flag", ["--silence=-1", "--silence=nan", "--era=4", "--config=none"])
def test_a_wrong_flag_gets_one_line_and_makes_nothing(tmp_path, flag):
    done = run_sgp("serve", "--state", "s", flag, cwd=tmp_path)
    assert done.returncode and done.stderr.count("\n") == 1
    assert flag[2:].partition("=")[0] in done.stderr and not list(tmp_path.iterdir())


def test_a_box_runs_from_a_file(tmp_path, station_file):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    config = tmp_path / "sgp.toml"
    config.write_text(f'station = "station.toml"\nmode = "store"\nlog = "a.log"\nscpi = {port}')
    with BoxProcess(tmp_path / "state", options=["--config", config]) as box:
        assert box.addresses["scpi"] == f"127.0.0.1:{port}"
        assert box.query("MODE?;SYST:STAT?") == 'STOR;"HTST"'
    assert (tmp_path / "a.log").exists() and not (tmp_path / "state" / "sgp.log").exists()
