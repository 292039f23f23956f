"""The monitor passes an exchange at the standard's limits, and catches each step past them."""

from dataclasses import replace

import pytest

from tests.hdl.box.scsi_monitor import DATA_IN, MESSAGE_OUT, Lines, Monitor, Violation

OWN, OTHERS = 0, 1

# Name, nanoseconds after the step before, side, change.
EXCHANGE = [
    ("arbitrate", 1200, OWN, {"bsy": 1, "data": 0x40}),
    ("win", 2400, OWN, {"sel": 1}),
    ("ids", 1200, OWN, {"data": 0x141, "atn": 1}),
    ("select", 90, OWN, {"bsy": 0}),
    ("answer", 400, OTHERS, {"bsy": 1}),
    ("connect", 90, OWN, {"sel": 0, "data": 0}),
    ("request", 400, OTHERS, {"phase": MESSAGE_OUT, "req": 1}),
    ("last", 10, OWN, {"atn": 0}),
    ("byte", 35, OWN, {"data": 0x80}),
    ("ack", 55, OWN, {"ack": 1}),
    ("taken", 10, OTHERS, {"req": 0}),
    ("unack", 10, OWN, {"ack": 0}),
    ("turn", 10, OTHERS, {"phase": DATA_IN}),
    ("release", 400, OWN, {"data": 0}),
    ("attention", 10, OWN, {"atn": 1}),
    ("leave", 10, OTHERS, {"bsy": 0, "phase": 0}),
    ("clear", 1200, OWN, {"atn": 0}),
    ("again", 10, OWN, {"bsy": 1, "data": 0x40}),
    ("win again", 2400, OWN, {"sel": 1}),
    ("ids again", 1200, OWN, {"data": 0x141}),
    ("select again", 90, OWN, {"bsy": 0}),
    ("give up", 250_000_000, OWN, {"data": 0}),
    ("withdraw", 200_090, OWN, {"sel": 0}),
    ("reset", 10, OWN, {"rst": 1, "atn": 1}),
    ("reset clear", 800, OWN, {"atn": 0}),
    ("reset end", 24_200, OWN, {"rst": 0}),
]


def play(step=None, late_ns=0, change=None):
    monitor, now, sides = Monitor(own_id=6), 0, [Lines(), Lines()]
    for name, delay_ns, side, lines in EXCHANGE:
        now += delay_ns + (late_ns if name == step else 0)
        sides[side] = replace(sides[side], **(change if name == step and change else lines))
        monitor.sample(now, *sides)
    return monitor


def test_the_limits_themselves_pass():
    assert play().seen == {"selected": 1, MESSAGE_OUT: 1, "timed out": 1, "reset": 1}


@pytest.mark.parametrize(
    ("step", "late_ns", "rule"),
    [
        ("arbitrate", -1, "bus free delay"),
        ("win", -1, "arbitration delay"),
        ("ids", -1, "wait after SEL"),
        ("select", -1, "deskew before selection"),
        ("connect", -1, "deskew after the answer"),
        ("byte", -1, "ATN set-up"),
        ("ack", -1, "data set-up"),
        ("release", 1, "data release delay"),
        ("clear", 1, "bus clear delay"),
        ("give up", -1, "selection time-out"),
        ("withdraw", -1, "selection abort time"),
        ("reset clear", 1, "bus clear delay after reset"),
        ("reset end", -1, "reset hold time"),
    ],
)
def test_one_nanosecond_past_a_limit_is_caught(step, late_ns, rule):
    with pytest.raises(Violation, match=rule):
        play(step, late_ns)


@pytest.mark.parametrize(
    ("step", "change", "rule"),
    [
        ("arbitrate", {"bsy": 1, "data": 0x41}, "own id alone"),
        ("ids", {"data": 0x41}, "selection parity"),
        ("ids", {"data": 0x40, "atn": 1}, "two ids"),
        ("request", {"phase": MESSAGE_OUT}, "ACK without REQ"),
        ("byte", {"data": 0x180}, "data parity"),
        ("taken", {"req": 1}, "ACK released before REQ"),
    ],
)
def test_a_wrong_signal_is_caught(step, change, rule):
    with pytest.raises(Violation, match=rule):
        play(step, change=change)
