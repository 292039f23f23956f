import pytest

from tests.box.rig import Rig, formatted_disk, short_pass
from tests.support import OTHER_PASSWORD, PASSWORD, STATION, noise

SCRAMBLED, CLEAR = short_pass(), short_pass(secret=None)
CHECK = STATION.check_value(PASSWORD)


def test_the_reference_pass_in_real_time_and_by_replay(shared, rig):
    folder = shared / "seastar"
    scrambled = (folder / "pass.bits").read_bytes()
    clear = (folder / "pass.clear.bits").read_bytes()
    rig.do("SYST:STAT:ERAS HTST;:SYST:STAT HDEM,2B7E151628AED2A6ABF7158809CF4F3C;:MODE STOR")
    assert rig.play(scrambled) == scrambled
    rig.do('PASS:ADD "53F84F2347460BC6";ADD "997171C259CAD131";MODE REAL')
    assert rig.ask("PASS:CHEC?;:DISK:CAT?").startswith('D7BE,DBD3;1,"2001-03-07T23:59:52Z"')
    assert rig.play(scrambled) == clear
    assert rig.replay(1) == clear


def test_bypass_changes_no_bit_but_a_replay_from_it_descrambles(loaded):
    loaded.do(f"PASS:ADD {PASSWORD};MODE BYP")
    assert loaded.play(SCRAMBLED) == SCRAMBLED
    assert loaded.replay(1) == CLEAR
    assert loaded.ask("MODE?") == "BYP"
    assert loaded.play(SCRAMBLED) == SCRAMBLED


def test_changes_in_mid_stream_lose_no_bit(rig):
    rig.do(f"PASS:ADD {PASSWORD}")
    output = b""
    for start, line in zip(
        range(0, len(SCRAMBLED), 14_000),
        ["MODE STOR", f"PASS:ADD {OTHER_PASSWORD}", "MODE REAL", "MODE STOR"],
        strict=True,
    ):
        output += rig.feed(SCRAMBLED[start : start + 14_000])
        rig.do(line)
    assert output + rig.play(b"") == CLEAR


def test_a_replay_ignores_the_line_and_is_not_stored_again(loaded):
    loaded.do("MODE STOR")
    assert len(loaded.feed(noise(1_000))) == 1_000 - 128
    loaded.do("DISK:REPL 1")
    assert loaded.box.read_bits() == noise(1_000)[-128:]
    assert loaded.feed(short_pass(seed=5)) == b""
    assert loaded.finish_replay() == SCRAMBLED
    assert loaded.ask("MODE?;DISK:COUN?") == "STOR;1"


@pytest.mark.parametrize(("line", "mode"), [("DISK:ABOR", "REAL"), ("MODE BYP", "BYP")])
def test_a_replay_can_be_ended(loaded, line, mode):
    loaded.do(f"PASS:ADD {PASSWORD};:DISK:REPL 1")
    output = loaded.advance(30_000)
    assert loaded.ask("STAT:SUMM?") == f"REPL,LOCK,{CHECK},REPLAYING,1,30000,{len(CLEAR)}"
    loaded.do(line)
    assert (output + loaded.finish_replay()) == CLEAR[:30_000]
    assert loaded.ask("STAT:SUMM?") == f"{mode},NOCLOCK,NONE,IDLE,0,0,0"


@pytest.mark.parametrize("line", ["DISK:REPL 1", "DISK:DEL 1", "DISK:MOUN", "DISK:FORM ERASE"])
def test_a_disk_in_use_is_left_alone(loaded, line):
    loaded.do("MODE STOR;DISK:REPL 1")
    assert loaded.refusal(line) == '-221,"Settings conflict;REPLAY RUNNING"'
    loaded.finish_replay()
    loaded.feed(SCRAMBLED)
    assert loaded.refusal(line) == '-221,"Settings conflict;PASS IS OPEN"'
    loaded.play(b"")
    assert loaded.stored() == [SCRAMBLED, SCRAMBLED]


def test_no_such_pass(loaded):
    assert loaded.refusal("DISK:REPL 2") == '-222,"Data out of range;NO SUCH PASS"'


def test_a_bad_block_costs_only_its_own_data(loaded):
    loaded.disk.faults.bad_blocks.add(32 * 8 + 10)
    output = loaded.replay(1)
    assert output == SCRAMBLED[:4_960] + bytes(496) + SCRAMBLED[5_456:]
    assert loaded.errors() == ['-250,"Mass storage error;MEDIUM ERROR"']
    assert loaded.ask("STAT:COUN?").split(",")[7] == "496"


def test_a_disk_that_dies_ends_the_replay():
    rig = Rig(formatted_disk(passes=[(None, noise(300_000))]))
    rig.do("DISK:REPL 1")
    output = rig.advance(10_000)
    rig.disk.faults.absent = True
    assert noise(300_000).startswith(output + rig.finish_replay())
    assert rig.ask("*OPC?;SYST:ALAR?;:DISK:STAT?") == '1;"NO DISK";"NO DISK"'


def test_the_key_lamp_follows_the_frames(rig):
    rig.do(f"PASS:ADD {PASSWORD}")
    bits = short_pass(8)
    rig.feed(bits[:30_000])
    assert rig.lamps == {"power", "clock", "lock", "key"}
    rig.do("PASS:CLE")
    rig.feed(bits[30_000:])
    assert rig.lamps == {"power", "clock", "lock"}
    rig.feed(noise(200_000))
    assert rig.lamps == {"power", "clock"}
    rig.play(b"")
    assert rig.ask("PAN:LAMP?") == "1,0,0,0,0"
