import os

import pytest

from sgp.errors import SgpError, UsageError
from sgp.files import guard_outputs, open_output
from sgp.text import printable


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_bytes(b"old")
    return path


def test_a_failed_output_leaves_the_old_file_and_no_draft(old):
    with pytest.raises(KeyboardInterrupt), open_output(old) as out:
        out.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


def test_a_signal_while_the_draft_is_made_leaves_none(old, monkeypatch):
    def close_and_interrupt(descriptor):
        monkeypatch.undo()
        os.close(descriptor)
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "close", close_and_interrupt)
    with pytest.raises(KeyboardInterrupt), open_output(old):
        pass
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_output_never_replaces_an_input_under_another_name(old, link):
    link(old, old.parent / "alias")
    with pytest.raises(UsageError, match="also an input"), open_output(old.parent / "alias", [old]):
        pass


def test_replacing_a_file_keeps_its_links_and_permissions(old):
    old.chmod(0o640)
    alias = old.parent / "alias"
    alias.symlink_to(old)
    with open_output(alias) as out:
        out.write(b"new")
    assert (alias.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o640,
    )


def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with open_output(pipe) as out:
            out.write(b"bits")
        assert reader.read() == b"bits"
    assert pipe.is_fifo()


def test_text_from_a_file_stays_text():
    assert printable("a\x1b[2J\n\u202e\xe9") == "a\\x1b[2J\\n\\u202e\xe9"


@pytest.mark.parametrize("has_links", [True, False])
def test_of_two_outputs_that_may_not_replace_the_first_to_end_gets_the_name(
    tmp_path, monkeypatch, has_links
):
    def refuse(*_, **__):
        raise PermissionError  # As FAT does.

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    path = tmp_path / "out"
    with (
        pytest.raises(SgpError, match="appeared meanwhile"),
        guard_outputs(no_clobber=True),
        open_output(path) as slow,
        open_output(path) as quick,
    ):
        slow.write(b"slow")
        quick.write(b"quick")
    assert path.read_bytes() == b"quick"
    assert sorted(file.read_bytes() for file in tmp_path.iterdir()) == [b"quick", b"slow"]
