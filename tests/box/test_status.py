from tests.box.rig import MemoryStore, Rig, short_pass
from tests.support import PASSWORD


def test_standard_events(rig):
    assert rig.ask("*ESR?;*ESR?") == "128;0"
    for line, event in [("x", 32), ("*ESE 999", 16), ("x" * 300, 8), ("*OPC", 1)]:
        rig.ask(line)
        assert rig.ask("*ESR?") == str(event)


def test_the_status_byte_sums_up_what_is_enabled(rig):
    assert rig.ask("*STB?") == "0"
    rig.ask("x")
    assert rig.ask("*STB?") == "4"
    assert rig.ask("*ESE 32;*STB?") == "36"
    assert rig.ask("*SRE 255;*SRE?;*STB?") == "191;100"
    assert rig.ask("*CLS;*STB?;*ESE?") == "0;32"


def test_a_full_error_queue_keeps_the_oldest(rig):
    rig.type(b"MODE\n" + b"x\n" * 30)
    assert rig.ask("SYST:ERR:COUN?") == "16"
    undefined = ['-113,"Undefined header"'] * 14
    assert rig.errors() == ['-109,"Missing parameter"', *undefined, '-350,"Queue overflow"']


def test_operation_events_outlast_their_conditions(rig):
    rig.do(f"PASS:ADD {PASSWORD};MODE STOR;STAT:OPER:ENAB 512")
    rig.feed(short_pass())
    assert rig.ask("STAT:OPER:COND?") == "3840"
    rig.play(b"")
    assert rig.ask("*STB?;STAT:OPER:COND?;EVEN?;EVEN?;*STB?") == "128;0;3840;0;0"
    assert rig.ask("STAT:PRES;OPER:ENAB?") == "0"


def test_questionable_says_what_is_missing(rig):
    rig.do("SYST:STAT:ERAS HTST")
    rig.disk.faults.absent = True
    rig.restart()
    assert rig.ask("STAT:QUES:ENAB 256;COND?;*STB?;:STAT:QUES?;*STB?") == "768;8;768;0"


def test_opc_sets_its_event_when_the_replay_ends(loaded):
    assert loaded.ask("*CLS;DISK:REPL 1;*OPC;*ESR?") == "0"
    loaded.finish_replay()
    assert loaded.ask("*ESR?") == "1"


def test_reset_cancels_opc_and_keeps_the_passwords(loaded):
    loaded.do(f"*CLS;PASS:ADD {PASSWORD};MODE STOR;DISK:REPL 1;*OPC;:PAN:KEY M;*RST")
    assert loaded.ask("*ESR?;MODE?;PASS:COUN?") == "0;REAL;1"
    assert loaded.display == ("REAL    NO CLOCK", "READY")


def test_self_test_names_what_failed(rig):
    assert rig.ask("*TST?") == "0"
    rig.store.data = b"rot"
    assert rig.ask("*TST?") == "2"
    assert rig.errors() == ['-330,"Self-test failed"']
    rig.disk.faults.timeouts = 1_000
    assert Rig(rig.disk, MemoryStore()).ask("*TST?") == "4"


def test_a_box_without_a_disk_passes_its_self_test(rig):
    rig.disk.faults.absent = True
    rig.restart()
    assert rig.ask("*TST?;SYST:ERR:COUN?") == "0;0"


def test_counters(rig):
    rig.do(f"PASS:ADD {PASSWORD}")
    damaged = bytearray(short_pass(5))
    damaged[(1_003 + 110_500) // 8] ^= 0b111  # In the first auxiliary sync.
    rig.play(bytes(damaged))
    rig.play(short_pass(2, secret=None))
    # The flywheel places one frame in the noise after each pass.
    assert rig.ask("STAT:COUN?") == "7,5,2,2,0,7,3,0,0"
    assert rig.ask("STAT:COUN:RES;:STAT:COUN?") == "0,0,0,0,0,0,0,0,0"
