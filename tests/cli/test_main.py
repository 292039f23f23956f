import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from sgp.cli import demo
from sgp.cli.main import main
from sgp.cli.parallel import run_in_parallel
from sgp.errors import SgpError
from sgp.loading import load


def test_running_out_of_memory_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(demo, "run", lambda args: bytearray(1 << 60))
    assert main(["demo"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("sgp: out of memory")


def test_a_job_of_a_batch_fails_in_the_same_words_as_one_alone(capfd):
    jobs = [partial(bytearray, 1 << 60), Path("/no/such/file").read_bytes]
    assert [str(failure) for failure in run_in_parallel(jobs, 2, no_clobber=False)] == [
        "out of memory; close other programs, or give a shorter input",
        "/no/such/file: No such file or directory; check the name",
    ]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "words", [["--help"], ["simulate", "--clear", "--seconds", "1", "-o", "-"]]
)
def test_a_closed_pipe_ends_a_command_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as closed:
        command = [sys.executable, "-m", "sgp", *words]
        done = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE)
    assert done.stderr == b""
    assert done.returncode == (0 if words == ["--help"] else 1)


def test_a_missing_package_names_its_extra():
    with pytest.raises(SgpError, match=r"package no_such_package.*\[science\] extra"):
        load("no_such_package.part", "science")
