"""What only a board does. It may be a real one, so nothing here reaches behind its USB port."""

import json

import pytest

from tests.acceptance.outside import (
    CLEAR,
    DEADLINE_SECONDS,
    SCRAMBLED,
    errors,
    from_panel,
    stored_pass,
    wait_until,
)
from tests.server.archive.rig import all_four, made_directly, products
from tests.support import PASSWORD, STATION, run_sgp

pytestmark = [pytest.mark.parametrize("engine", ["board"]), pytest.mark.board_sample]
NAME = "20010307T120000Z"


def test_a_pass_comes_back_bit_for_bit_is_stored_replayed_and_exported_whole(serve, tmp_path):
    box = serve("--mode", "store")
    box.write(f"PASS:ADD {PASSWORD}")
    assert box.process(SCRAMBLED) == CLEAR
    assert (box.replay(1), errors(box)) == (CLEAR, [])
    assert box.query("SERV:LINK?").endswith(",0,0")
    box.stop()
    words = ["--timeout", DEADLINE_SECONDS, "export", 1, "-o", "pass.bits"]
    done = run_sgp("console", box.device, *words, cwd=tmp_path)
    assert done.stdout.decode() == f"Exported pass 1 to pass.bits: {len(SCRAMBLED):,} bytes\n"
    assert [path.read_bytes() for path in tmp_path.glob("pass*")] == [SCRAMBLED]


def test_the_archive_copies_a_pass_and_descrambles_it_when_the_password_is_keyed_in(
    serve, tmp_path
):
    archive = tmp_path / "archive"
    box = serve("--mode", "store", "--archive", archive)
    box.send(SCRAMBLED)
    wait_until((archive / f"{NAME}.bits").exists)
    box.press(PASSWORD + "#")
    wait_until(lambda: sorted(path.name for path in archive.iterdir()) == all_four(NAME))
    assert (archive / f"{NAME}.bits").read_bytes() == SCRAMBLED
    assert products(archive, NAME) == made_directly(CLEAR, tmp_path)
    box.stop()
    kept = b"".join(path.read_bytes() for path in box.state.iterdir())
    assert STATION.key not in kept and STATION.key.hex().encode() not in kept.lower()


def test_the_panel_works_on_a_pc_that_lacks_the_key(serve):
    serve().stop()
    box = serve("--mode", "store", station=None)
    box.write(f"PASS:ADD {PASSWORD}")
    box.send(SCRAMBLED)
    state = json.loads(from_panel(box, "state"))
    assert (state["station"], state["display"][0]) == (STATION.id, "STORE   NO CLOCK")
    assert stored_pass(box, 1) == SCRAMBLED
