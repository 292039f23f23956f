"""The core, the line's watch and ring, and the replay's buffer, as the registers join them."""

import random
import struct
import zlib
from dataclasses import replace

import cocotb
import numpy as np
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from sgp.downlink.frame import FRAME_BITS, SYNC_BITS
from sgp.downlink.synchronizer import SyncState
from sgp.rtl.box.design import box_design
from sgp.rtl.nrz import NrzSink, NrzSource
from sgp.rtl.registers import BACKLOG_BYTES, CONSTANTS, REPLAY_BYTES, RING_BYTES
from tests.hdl.box.support import CYCLE_NS, Ram, Registers
from tests.hdl.runner import run, start
from tests.support import SECRET, make_frames, to_bits, unpack

LINE, BYPASS, REPLAY, DRAIN = range(4)
SLOT, ONES = 2, 0xFFFF_FFFF
RING_START = CONSTANTS["RING_START"]
HEAD_BYTES = 900  # Of a frame: past its start pixel.
SCRAMBLED, CLEAR = (to_bits(make_frames(1, secret))[:HEAD_BYTES] for secret in (SECRET, None))


async def begin(dut):
    registers, source = Registers(dut), NrzSource(dut.nrz_clk_i, dut.nrz_data_i)
    dut.hold_i.value = dut.feed_i.value = dut.ring_done_i.value = dut.replay_done_i.value = 0
    await start(dut, CYCLE_NS)
    for name in "SECRET_HIGH", "SECRET_LOW":
        await registers.write(name, ONES)
    await registers.write("SECRET_HIGH", int.from_bytes(SECRET[:4]))
    await registers.write("SECRET_LOW", int.from_bytes(SECRET[4:]))
    for slot in SLOT - 1, SLOT:
        await registers.write("SLOT", slot, "FILL")
    await registers.write("SLOT", SLOT - 1)
    ram = Ram(dut, "ring_")
    Ram(dut, "replay_", ram.bytes)
    return registers, ram, source, NrzSink(dut.nrz_clk_o, dut.nrz_data_o)


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize(turn=range(2))
async def a_reset_clears_every_register_and_each_counter_has_its_own(dut, turn):
    registers, *_ = await begin(dut)
    assert set(await registers.dump()) <= {"MUTE"}
    assert (dut.inverted_o.value, dut.replaying_o.value) == (0, 0)
    for tag in (1 << 40) - 1, 0:
        dut.u_line_watch.tag_o.value = tag
        assert await registers.read("TAG_HIGH") << 32 | await registers.read("TAG_LOW") == tag
    for flip in 0, ONES:
        counts = [random.Random(number).getrandbits(32) ^ flip for number in range(8)]
        dut.u_core.u_counters.counters_o.value = int.from_bytes(struct.pack(">8I", *counts))
        assert [await registers.read("COUNTERS", number) for number in range(8)] == counts


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def the_positions_and_counts_wrap(dut):
    """A position wraps after 14 hours of signal, so the bench sets each just before that."""
    registers, ram, source, _ = await begin(dut)
    ring, watch = dut.u_ring, dut.u_line_watch
    for count in ring.position_o, ring.dropped_o, ring.stops_o, watch.frames_o:
        count.value = ONES
    ring.offset_o.value = RING_BYTES - 1
    await registers.write("RING_LIMIT", ONES)
    words = ("RING_POSITION", "RING_DROPPED", "CLOCK_STOPS", "LINE_FRAMES")
    assert [await registers.read(name) for name in words] == [ONES] * 4
    assert dut.ring_place_o.value == BACKLOG_BYTES - 1

    async def lock_and_stop():
        """On the heads of two frames, between which the watch skips to the first one's end."""
        dut.hold_i.value = 1
        await source.send(CLEAR[:24])
        await Timer(400, "us")
        assert await registers.read("LINE") & ~was_cut == clock
        assert await registers.read("CORE") == SyncState.CHECK | registers.flags("CORE", "BUSY")
        watch.u_synchronizer.next_index_q.value = FRAME_BITS - (SYNC_BITS - 1)
        await source.send(CLEAR[:24])
        assert await registers.read("LINE") & ~was_cut == clock | locked
        dut.hold_i.value = 0
        await Timer(400, "us")
        places = ("LOCK_POSITION", "UNLOCK_POSITION", "STOP_POSITION")
        return [await registers.read(name) for name in (*places, *words)]

    clock, locked, was_cut = (registers.flags("LINE", n) for n in ("CLOCK", "LOCKED", "WAS_CUT"))
    assert await lock_and_stop() == [ONES, ONES, ONES, ONES, 47, 0, 1]
    await registers.write("RING_LIMIT", 0)
    await registers.write("RING_UNLIMIT")
    assert await lock_and_stop() == [30, 47, 47, 47, 47, 1, 3]
    assert await registers.read("RING_OFFSET") == 47
    assert [ram.bytes[RING_START + offset] for offset in (RING_BYTES - 1, 0)] == list(CLEAR[:2])


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def a_replay_plays_on_as_its_position_wraps(dut):
    registers, *_ = await begin(dut)
    await registers.write("REPLAY_SIZE", RING_BYTES)
    dut.u_replay_buffer.position_o.value = ONES
    assert await registers.read("REPLAY_POSITION") == ONES
    await registers.write("REPLAY_LIMIT", 1)
    await registers.write("ROUTE", REPLAY)
    await Timer(50, "us")
    assert await registers.read("REPLAY_POSITION") == 1


@cocotb.test(timeout_time=5, timeout_unit="ms")
@cocotb.parametrize(size=[REPLAY_BYTES, REPLAY_BYTES + 1])
async def a_larger_replay_buffer_borrows_the_ring(dut, size):
    registers, ram, source, _ = await begin(dut)
    await registers.write("REPLAY_SIZE", size)
    await source.send(b"a")
    await Timer(10, "us")
    assert ram.bytes[RING_START] == (ord("a") if size == REPLAY_BYTES else 0)


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def a_muted_replay_is_summed_and_kept_off_the_line(dut):
    registers, ram, _, sink = await begin(dut)
    ram.bytes[-3:] = data = random.randbytes(3)
    for mute in 1, 0:
        for name, value in (
            ("MUTE", mute),
            ("REPLAY_SIZE", 3),
            ("REPLAY_LIMIT", 3),
            ("ROUTE", REPLAY),
        ):
            await registers.write(name, value)
        assert await registers.poll("CORE", bool) == registers.flags("CORE", "BUSY")
        await Timer(500, "us")
        assert (await registers.read("REPLAY_POSITION"), sink.bit_count) == (3, 0)
        await registers.write("ROUTE", DRAIN)
        level = dut.nrz_data_o.value
        await dut.u_core.busy_o.falling_edge
        assert dut.replaying_o.value == 1 - mute
        await registers.write("ROUTE", LINE)
        summed = zlib.crc32(np.packbits(unpack(data), bitorder="little")) ^ ONES
        assert await registers.read("MUTE") == (summed if mute else ONES)
        assert (dut.replaying_o.value, sink.bit_count) == (0, 0 if mute else 24)
        assert not mute or dut.nrz_data_o.value == level
    assert await sink.receive(3) == data


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def the_line_is_descrambled_and_kept_as_it_came_up_to_the_limit(dut):
    registers, ram, source, sink = await begin(dut)
    await registers.write("RING_LIMIT", HEAD_BYTES - 10)
    await source.send(SCRAMBLED)
    assert await sink.receive(HEAD_BYTES) == CLEAR
    assert ram.bytes[RING_START:][:HEAD_BYTES] == SCRAMBLED[:-10] + bytes(10)
    tag = make_frames(1)[0].time_tag
    expected = {"TAG_HIGH": tag >> 32, "TAG_LOW": tag & 0xFFFF_FFFF, "MATCHED_SLOT": SLOT}
    expected |= dict.fromkeys(("RING_POSITION", "RING_OFFSET", "STOP_POSITION"), HEAD_BYTES - 10)
    expected |= {"RING_DROPPED": 10, "CLOCK_STOPS": 1, "COUNTERS": 1, "LINE_FRAMES": 1}
    expected |= {"LINE": registers.flags("LINE", "WAS_CUT")}
    assert {name: await registers.read(name) for name in expected} == expected


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def bypass_changes_no_bit(dut):
    registers, _, source, sink = await begin(dut)
    await registers.write("ROUTE", BYPASS)
    await source.send(SCRAMBLED)
    assert await sink.receive(HEAD_BYTES) == SCRAMBLED


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def a_replay_waits_at_the_limit_until_it_is_drained_and_the_line_is_kept(dut):
    registers, ram, source, sink = await begin(dut)
    ram.bytes[-REPLAY_BYTES : HEAD_BYTES - REPLAY_BYTES] = SCRAMBLED
    await registers.write("REPLAY_SIZE", REPLAY_BYTES)
    await registers.write("REPLAY_LIMIT", HEAD_BYTES)
    await registers.write("ROUTE", REPLAY)
    await source.send(SCRAMBLED[:100])
    assert ram.bytes[RING_START:][:99] == SCRAMBLED[:99]
    assert await registers.read("LINE_FRAMES") == 1
    head = await sink.receive(HEAD_BYTES - 129)  # The core holds 128 bytes.
    await registers.poll("REPLAY_POSITION", lambda position: position == HEAD_BYTES)
    assert await registers.read("CORE") & registers.flags("CORE", "BUSY")
    await registers.write("ROUTE", DRAIN)
    assert head + await sink.receive(129) == CLEAR


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def either_clock_may_be_of_the_other_phase(dut):
    registers, _, _, _ = await begin(dut)
    bits, taken = unpack(SCRAMBLED[:20]).tolist(), []

    async def listen(valid_at):
        while True:
            await dut.nrz_clk_o.value_change
            await Timer(CYCLE_NS // 2, "ns")
            if dut.nrz_clk_o.value == valid_at:
                is_settled = get_sim_time("ns") - changed[0] > CYCLE_NS
                taken.append((int(dut.nrz_data_o.value), is_settled))

    async def watch_data():
        while True:
            await dut.nrz_data_o.value_change
            changed[0] = get_sim_time("ns")

    changed = [0]
    cocotb.start_soon(watch_data())
    for inverted in 0b01, 0b11, 0b10, 0b00:
        taken.clear()
        listener = cocotb.start_soon(listen(valid_at=inverted >> 1))
        await registers.write("INVERT", inverted)
        for bit in bits:  # The data is right only around the edge that takes it.
            for clock, data in (1, 1 - bit), (1, bit), (0, bit), (0, 1 - bit):
                dut.nrz_clk_i.value, dut.nrz_data_i.value = clock ^ inverted & 1, data
                await Timer(375, "ns")
        await registers.poll("CORE", lambda word: not word & registers.flags("CORE", "BUSY"))
        await Timer(10, "us")
        listener.cancel()
        assert taken == [(bit, True) for bit in bits]


@cocotb.test(timeout_time=50, timeout_unit="ms")
async def the_link_feeds_the_core_and_sees_the_output(dut):
    has_input, clock, data = 0b1000, 0b0100, 0b0010
    line_clock, valid, out_data, busy = 0b01_0000, 0b1000, 0b0100, 0b0010
    registers, ram, _, sink = await begin(dut)
    tapped = []

    async def tap():
        while True:
            await dut.tap_o.value_change
            await Timer(1, "ns")
            if (seen := int(dut.tap_o.value)) & valid:
                tapped.append(int(bool(seen & out_data)))

    cocotb.start_soon(tap())
    for bit in unpack(SCRAMBLED[:8]):
        for pulse in clock, 0:
            dut.feed_i.value = has_input | pulse | data * int(bit)
            await Timer(8 * CYCLE_NS, "ns")
    await Timer(1, "ms")  # A gap is no stop.
    assert int(dut.tap_o.value) & ~out_data == line_clock | busy
    dut.feed_i.value = 0
    assert await sink.receive(8) == ram.bytes[RING_START:][:8] == SCRAMBLED[:8]
    assert tapped == list(unpack(SCRAMBLED[:8]))
    assert await registers.read("CLOCK_STOPS") == 1


@cocotb.test(timeout_time=50, timeout_unit="ms")
@cocotb.parametrize(muted=[0, 1])
async def the_link_can_pause_a_replay_but_not_the_self_test(dut, muted):
    pause_replay = replaying = 1
    registers, *_ = await begin(dut)
    dut.feed_i.value = pause_replay
    for name, value in ("MUTE", muted), ("REPLAY_SIZE", 64), ("REPLAY_LIMIT", 4), ("ROUTE", REPLAY):
        await registers.write(name, value)
    await Timer(100, "us")
    assert await registers.read("REPLAY_POSITION") == 4 * muted
    assert int(dut.tap_o.value) & replaying != muted
    dut.feed_i.value = 0
    await Timer(100, "us")
    assert await registers.read("REPLAY_POSITION") == 4


@pytest.mark.long
def test_path():
    run(__file__, replace(box_design(), top="sgp_path"))
