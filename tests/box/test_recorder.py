from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgp.box.recorder import LEAD_BYTES, LINGER_BYTES
from sgp.downlink import timetag
from sgp.downlink.frame import FRAME_BITS
from sgp.scsi.emulated import EmulatedDisk
from sgp.scsi.faults import PowerCut
from sgp.scsi.media import MemoryMedium
from tests.box.rig import Rig, formatted_disk, short_pass
from tests.support import PASSWORD, SECRET, make_frames, make_tags, noise, to_bits

FRAME = FRAME_BITS / 8
FLYWHEEL_BYTES = int(12 * FRAME)
SIGNAL = to_bits(make_frames(6, SECRET))
TWO_PASSES = noise(40_000) + SIGNAL + noise(400_000, 1) + SIGNAL + noise(1_000, 2)


def storing(disk=None):
    rig = Rig(disk)
    rig.do("MODE STOR")
    return rig


def test_a_pass_is_kept_bit_for_bit_while_the_output_is_descrambled():
    rig = storing()
    rig.do(f"PASS:ADD {PASSWORD}")
    assert rig.play(short_pass()) == short_pass(secret=None)
    assert rig.stored() == [short_pass()]
    assert rig.ask("DISK:CAT?") == f'1,"2001-03-07T12:00:00Z",{len(short_pass())},COMPLETE'


@settings(max_examples=10)
@given(st.lists(st.integers(0, len(TWO_PASSES)), max_size=12), st.integers(0, 20))
def test_passes_open_and_close_by_the_signal_whatever_the_chunks(cuts, past_lock):
    lock = 40_000 + int(FRAME)
    edges = sorted([0, *cuts, lock + past_lock, len(TWO_PASSES)])
    rig = storing()
    for start, end in pairwise(edges):
        rig.feed(TWO_PASSES[start:end])
    assert rig.ask("DISK:COUN?") == "1"
    rig.play(b"")
    first_end = 40_000 + len(SIGNAL) + FLYWHEEL_BYTES + LINGER_BYTES
    second_lock = lock + len(SIGNAL) + 400_000
    assert rig.stored() == [
        TWO_PASSES[lock - LEAD_BYTES : first_end],
        TWO_PASSES[second_lock - LEAD_BYTES :],
    ]


@pytest.mark.parametrize("gap", [7, 50_001, FLYWHEEL_BYTES + LINGER_BYTES - 15_000])
def test_a_fade_does_not_split_a_pass(gap):
    rig = storing()
    bits = SIGNAL + noise(gap) + SIGNAL
    rig.play(bits)
    assert rig.stored() == [bits]


def test_a_pass_right_after_another_shares_no_bytes_with_it():
    rig = storing()
    bits = SIGNAL + noise(FLYWHEEL_BYTES + LINGER_BYTES + 100) + SIGNAL
    rig.play(bits)
    first, second = rig.stored()
    assert first + second == bits


def test_noise_and_a_lone_frame_are_not_stored():
    rig = storing()
    rig.play(noise(200_000) + short_pass(1) + noise(200_000, 1))
    assert rig.stored() == []


def test_store_mode_can_begin_and_end_in_mid_pass(rig):
    rig.feed(SIGNAL[:50_000])
    assert rig.ask("MODE STOR;STAT:SUMM?") == f"STOR,LOCK,NONE,STORING,1,{LEAD_BYTES},0"
    rig.feed(SIGNAL[50_000:70_000])
    assert rig.ask("STAT:SUMM?") == f"STOR,LOCK,NONE,STORING,1,{LEAD_BYTES + 20_000},0"
    rig.do("MODE STOR;MODE REAL")
    rig.play(SIGNAL[70_000:])
    assert rig.stored() == [SIGNAL[50_000 - LEAD_BYTES : 70_000]]


def test_a_corrupt_tag_at_the_horizon_does_not_label_the_pass():
    tags = make_tags(5)
    tags[1] = timetag.add_ms(tags[1], 400 * timetag.DAY_MS)
    rig = storing()
    rig.play(short_pass(tags=tags))
    rig.play(short_pass(tags=[timetag.DAY_MS] * 3))
    assert rig.ask("DISK:CAT?").split(",")[1::4] == ['"2001-03-07T12:00:00Z"', '""']


def test_an_inverted_pass_is_labelled_too():
    rig = storing()
    rig.play(bytes(byte ^ 0xFF for byte in short_pass()))
    assert "2001-03-07T12:00:00Z" in rig.ask("DISK:CAT?")


def test_a_full_disk_stops_storing_says_so_and_keeps_everything():
    rig = storing(formatted_disk(1 << 18))
    long_pass = short_pass(12, seed=1)
    rig.play(short_pass())
    assert rig.play(long_pass) == long_pass
    assert rig.display == ("STORE   NO CLOCK", "DISK FULL")
    rig.play(short_pass(seed=2))
    assert rig.errors() == ['-254,"Media full;DISK FULL"'] * 2
    first, second = rig.stored()
    assert first == short_pass() and second and long_pass.startswith(second)
    assert rig.ask("DISK:CAT?").endswith("TRUNCATED")

    rig.do("DISK:DEL 1")
    rig.play(short_pass(3))
    assert rig.stored() == [second, short_pass(3)]


def test_a_disk_that_holds_something_else_is_not_touched():
    contents = noise(1 << 20)
    medium = MemoryMedium(contents)
    rig = Rig(EmulatedDisk(medium))
    assert rig.ask("DISK:STAT?;COUN?;FREE?;IDEN?") == '"NOT FORMATTED";0;0,0;"","","",0,0'
    for line in ["MODE STOR", "DISK:REPL 1", "DISK:DEL 1", "DISK:MOUN"]:
        assert rig.refusal(line) == '-250,"Mass storage error;NOT FORMATTED"'
    rig.play(short_pass())
    assert medium.data == contents
    rig.do("DISK:FORM ERASE;MODE STOR")
    rig.play(short_pass())
    assert rig.stored() == [short_pass()]


@pytest.mark.parametrize(
    ("fault", "value", "error"),
    [
        ("absent", True, '-251,"Missing mass storage;NO DISK"'),
        ("write_protected", True, '-258,"Media protected;WRITE PROTECTED"'),
        ("timeouts", 10_000, '-250,"Mass storage error;TIMEOUT"'),
        ("parity_errors", 10_000, '-250,"Mass storage error;PARITY ERROR"'),
    ],
)
@pytest.mark.parametrize("strikes_at", [0, 40_000])
def test_a_fault_is_named_and_the_next_pass_is_tried(fault, value, error, strikes_at):
    rig = storing()
    output = rig.feed(SIGNAL[:strikes_at])
    setattr(rig.disk.faults, fault, value)
    assert output + rig.play(SIGNAL[strikes_at:]) == SIGNAL
    assert rig.errors() == [error]
    assert error.endswith(";" + rig.ask("SYST:ALAR?")[1:])
    setattr(rig.disk.faults, fault, 0)
    rig.play(short_pass())
    assert rig.stored()[-1] == short_pass()


def test_a_disk_missing_at_power_on_is_an_alarm_in_store_mode():
    rig = storing()
    rig.disk.faults.absent = True
    rig.restart()
    assert rig.errors() == ['-251,"Missing mass storage;NO DISK"']
    rig.disk.faults.absent = False
    rig.play(short_pass())
    assert rig.stored() == [short_pass()]


def test_a_power_cut_at_any_write_loses_at_most_a_second():
    bits = short_pass(15, seed=1)
    chunk = 8_192
    for writes in range(1_000):
        disk = formatted_disk(1 << 19, [(None, short_pass(2))])
        rig = storing(disk)
        disk.faults.power_cut = PowerCut(writes, seed=writes)
        fed = 0
        while fed < len(bits) and disk.present:
            rig.feed(bits[fed : fed + chunk])
            fed += chunk
        rig.play(b"")
        if disk.present:
            break
        older, *cut = Rig(EmulatedDisk(disk.medium)).stored()
        assert older == short_pass(2)
        safe = max(0, min(fed, len(bits)) - 83_175)
        assert b"".join(cut)[:safe] == bits[:safe]
    assert 25 < writes < 999
