"""The two engines side by side, each behind `sgp serve`.

tests/firmware/test_twin.py runs far longer sequences, with the firmware compiled for the host.
"""

from contextlib import ExitStack

import pytest

from sgp.testing.process import BoxProcess
from tests.acceptance.outside import CLEAR, SCRAMBLED, errors, sgp_disk
from tests.box.rig import formatted_disk
from tests.firmware.typist import Typist
from tests.support import PASSWORD, make_tags

ENGINES = ("model", "rtl")
STEPS = 45

# A replay takes each engine its own time, so one must not be seen under way. HELP? would keep
# the serial port busy for a second each time. The model has no link.
LEFT_OUT = ("DISK:REPLay", "PANel:KEY", "HELP?", "SYSTem:LINK", "SYSTem:LINK?")


@pytest.fixture
def start(tmp_path, station_file):
    with ExitStack() as stack:

        def start(engine, image):
            state = tmp_path / engine / "state"
            box = BoxProcess(state, station_file, engine=engine, options=["--disk", image])
            return stack.enter_context(box)

        yield start


def take_a_step(box, typist):
    """Gives the step, and all that came of it."""
    if typist.chance(0.8):
        line = typist.line()
        return line, box.exchange(line)
    keys = typist.keys()
    # Enter is the only key that starts a replay.
    lines = [f"SERV:PRES {run}\n*WAI" for run in keys.replace("#", "# ").split()]
    return keys, box.exchange("\n".join([*lines, "PAN:DISP?;LAMP?"]))


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.exhaustive)])
def test_random_commands_and_keys_give_the_same_replies_and_display(start, tmp_path, seed):
    passes = [(make_tags(1)[0], SCRAMBLED[:15_000]), (None, SCRAMBLED[:2_000])]
    for engine in ENGINES:
        (tmp_path / f"{engine}.img").write_bytes(formatted_disk(passes=passes).medium.data)
    boxes = [start(engine, tmp_path / f"{engine}.img") for engine in ENGINES]
    typists = [Typist(seed, LEFT_OUT) for _ in boxes]
    for _ in range(STEPS):
        model, rtl = map(take_a_step, boxes, typists)
        assert rtl == model
    model, rtl = (
        (box.display, errors(box), box.query("DISK:CAT?;:STAT:COUN?;:PASS:CHEC?")) for box in boxes
    )
    assert rtl == model


@pytest.mark.parametrize(
    ("writer", "reader"),
    [ENGINES, *(pytest.param(name, "model", marks=pytest.mark.long) for name in ("rtl", "bare"))],
)
def test_one_engine_follows_the_other_on_a_disk_and_a_state_folder(
    tmp_path, station_file, writer, reader
):
    image = tmp_path / "blank.img"
    image.write_bytes(bytes(4 << 20))
    state, options = tmp_path / "state", ["--disk", image]
    with BoxProcess(state, station_file, engine=writer, options=options) as box:
        box.write("DISK:FORM ERASE;:MODE STOR")
        box.send(SCRAMBLED)
        box.write(f"PASS:ADD {PASSWORD}")
        listing = box.query("DISK:CAT?;FREE?;MODE?;*IDN?")
    assert listing.startswith(f'1,"2001-03-07T12:00:00Z",{len(SCRAMBLED)},COMPLETE;')
    sgp_disk("check", image)

    with BoxProcess(state, engine=reader, options=options) as box:
        assert box.query("DISK:CAT?;FREE?;MODE?;*IDN?") == listing
        assert box.replay(1) == CLEAR
        assert errors(box) == []
