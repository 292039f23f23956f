"""The core, the ring and the replay clock, as the registers join them."""

from dataclasses import replace

import cocotb

from sgp.rtl.box.design import box_design
from sgp.rtl.nrz import NrzSink, NrzSource
from sgp.rtl.registers import RING_BYTES
from tests.hdl.box.support import CYCLE_NS, Ram, Registers
from tests.hdl.runner import run, start
from tests.support import SECRET, make_frames, to_bits

LINE, BYPASS, REPLAY, DRAIN = range(4)
SLOT = 2
HEAD_BYTES = 900  # Of a frame: past its start pixel.
SCRAMBLED, CLEAR = (to_bits(make_frames(1, secret))[:HEAD_BYTES] for secret in (SECRET, None))


async def begin(dut):
    registers, sink = Registers(dut), NrzSink(dut.nrz_clk_o, dut.nrz_data_o)
    source = NrzSource(dut.nrz_clk_i, dut.nrz_data_i)
    dut.hold_i.value = 0
    await start(dut, CYCLE_NS)
    await registers.write("SECRET_HIGH", int.from_bytes(SECRET[:4]))
    await registers.write("SECRET_LOW", int.from_bytes(SECRET[4:]))
    await registers.write("SLOT", SLOT, "FILL")
    return registers, Ram(dut), source, sink


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def the_line_is_descrambled_and_kept_as_it_came_up_to_the_limit(dut):
    registers, ram, source, sink = await begin(dut)
    await registers.write("RING_LIMIT", HEAD_BYTES - 10)
    await source.send(SCRAMBLED)
    assert await sink.receive(HEAD_BYTES) == CLEAR
    assert ram.bytes[-RING_BYTES:][:HEAD_BYTES] == SCRAMBLED[:-10] + bytes(10)
    tag = make_frames(1)[0].time_tag
    expected = {"TAG_HIGH": tag >> 32, "TAG_LOW": tag & 0xFFFF_FFFF, "MATCHED_SLOT": SLOT}
    expected |= dict.fromkeys(("RING_POSITION", "RING_OFFSET", "STOP_POSITION"), HEAD_BYTES - 10)
    expected |= {"RING_DROPPED": 10, "CLOCK_STOPS": 1, "COUNTERS": 1}
    assert {name: await registers.read(name) for name in expected} == expected


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def bypass_changes_no_bit(dut):
    registers, _, source, sink = await begin(dut)
    await registers.write("ROUTE", BYPASS)
    await source.send(SCRAMBLED)
    assert await sink.receive(HEAD_BYTES) == SCRAMBLED


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def a_replay_waits_at_the_limit_until_it_is_drained(dut):
    registers, ram, _, sink = await begin(dut)
    ram.bytes[-RING_BYTES : HEAD_BYTES - RING_BYTES] = SCRAMBLED
    await registers.write("RING_LIMIT", HEAD_BYTES)
    await registers.write("ROUTE", REPLAY)
    head = await sink.receive(HEAD_BYTES - 129)  # The core holds 128 bytes.
    await registers.poll("RING_POSITION", lambda position: position == HEAD_BYTES)
    assert await registers.read("CORE") & registers.flags("CORE", "BUSY")
    await registers.write("ROUTE", DRAIN)
    assert head + await sink.receive(129) == CLEAR


def test_path():
    run(__file__, replace(box_design(), top="sgp_path"))
