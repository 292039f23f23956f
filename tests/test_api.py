"""What programs are written against. A name may be added here, but never taken away."""

import pytest

import sgp
from sgp.cli.main import COMMANDS, main

NAMES = {
    *("descramble", "convert", "info", "merge", "simulate", "Report", "Impairments"),
    *("Core", "Synchronizer", "SyncConfig", "MISSIONS", "Issuer", "Station"),
    *("SgpError", "UsageError"),
}


def test_the_public_names():
    assert set(sgp.__all__) == NAMES
    assert all(getattr(sgp, name) for name in NAMES)
    assert not hasattr(sgp, "descrambel")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_refuses_an_unknown_flag(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: sgp {command}" in capsys.readouterr().out
    assert main([command, "--no-such-flag"]) == 2
    assert capsys.readouterr().err.count("\n") == 1
