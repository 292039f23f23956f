"""sgp_axi against the model, with the bus masters, sources and sinks of cocotbext-axi."""

import itertools
import logging
import random
import struct
import subprocess

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Timer, gather
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

from sgp.core.model import DELAY_BITS, Core
from sgp.downlink.synchronizer import SyncState
from sgp.rtl import axi
from sgp.rtl.core import COUNTER_FIELDS, MAX_SLOTS
from sgp.rtl.tools import ToolError
from sgp.rtl.verilate import lint
from tests.hdl.core import streams
from tests.hdl.core.streams import SHORT_BITS, frames
from tests.hdl.runner import CLOCK_NS, run
from tests.support import OTHER_SECRET, SECRET, pack

SLOTS = 5  # Not a power of two, and so many that they set the rate.
FLAGS = {flag: 1 << bit for register in axi.REGISTERS for flag, bit in register.flags.items()}
WRITABLE = ("CONTROL", "FLUSH", "KEY_HIGH", "KEY_LOW", "KEY_SLOT")
ADDRESSES = range(0, 256, 4)
HELD_BYTES = DELAY_BITS // 8

bus_test = cocotb.test(timeout_time=20, timeout_unit="ms")


def pauses(share):
    return itertools.cycle([random.random() < share for _ in range(997)])


def short_frames(count, secret=SECRET):
    return pack(np.concatenate([bits[:SHORT_BITS] for bits in frames(count, secret)]))


class AxiBench:
    async def start(self, dut):
        self.dut = dut
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        dut.aresetn.value = 0
        Clock(dut.aclk, CLOCK_NS, unit="ns", impl="gpi").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        clocking = (dut.aclk, dut.aresetn, False)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *clocking)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *clocking)
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *clocking)
        await self.reset()
        return self

    async def reset(self):
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 2)
        self.dut.aresetn.value = 1
        await ClockCycles(self.dut.aclk, 1)
        self.model = Core(SLOTS)

    async def read(self, name, index=0):
        return await self.master.read_dword(axi.OFFSETS[name] + 4 * index)

    async def write(self, name, value, expected=AxiResp.OKAY):
        reply = await self.master.write(axi.OFFSETS[name], value.to_bytes(4, "little"))
        assert reply.resp == expected

    async def dump(self):
        replies = [await self.master.read(address, 4) for address in ADDRESSES]
        assert {reply.resp for reply in replies} == {AxiResp.OKAY}
        return [int.from_bytes(reply.data, "little") for reply in replies]

    async def set_key(self, slot, secret):
        self.model.set_key(slot, secret)
        if secret:
            await self.write("KEY_HIGH", int.from_bytes(secret[:4]))
            await self.write("KEY_LOW", int.from_bytes(secret[4:]))
        await self.write("KEY_SLOT", slot | FLAGS["FILL"] * bool(secret))

    async def expect(self, data):
        """The next packet is what the model makes of a stream. Returns it."""
        output = bytes((await self.sink.recv()).tdata)
        assert output == self.model.feed(data) + self.model.flush()
        return output

    async def exchange(self, data):
        await self.source.send(data)
        return await self.expect(data)

    async def check_counters(self):
        counters = self.model.counters
        for field in COUNTER_FIELDS:
            assert await self.read(field.upper()) == getattr(counters, field), field
        matches = [await self.read("MATCHES", slot) for slot in range(SLOTS + 1)]
        assert matches == [*counters.matches, 0]

    async def wait(self, cycles):
        await Timer(cycles * CLOCK_NS, "ns")


@bus_test
async def frames_are_descrambled_at_the_cores_top_rate(dut):
    bench, data = await AxiBench().start(dut), short_frames(2)
    await bench.set_key(0, OTHER_SECRET)
    await bench.set_key(SLOTS - 1, SECRET)
    began = get_sim_time("ns")
    assert await bench.exchange(data) == short_frames(2, None)
    assert (get_sim_time("ns") - began) / CLOCK_NS < 8 * SLOTS * (len(data) + HELD_BYTES + 2)
    await bench.check_counters()


@bus_test
async def back_pressure_loses_nothing_and_packets_keep_their_lengths(dut):
    bench = await AxiBench().start(dut)
    await bench.set_key(1, SECRET)
    bench.source.set_pause_generator(pauses(0.9))
    bench.sink.set_pause_generator(pauses(0.98))
    sizes = (1, 2, HELD_BYTES, HELD_BYTES + 1)
    packets = [short_frames(1), *(random.randbytes(size) for size in sizes)]
    for packet in packets:
        await bench.source.send(packet)
    for packet in packets:
        await bench.expect(packet)
    assert bench.model.counters.descrambled == 1


@bus_test
@cocotb.parametrize(size=[2 * HELD_BYTES, 3 * HELD_BYTES])
async def a_sink_that_stops_stops_the_source_even_in_a_flush(dut, size):
    bench, data = await AxiBench().start(dut), random.randbytes(size)
    bench.sink.pause = True
    await bench.source.send(data)
    await bench.wait(8 * SLOTS * 5 * HELD_BYTES)
    assert bench.source.idle() == (size == 2 * HELD_BYTES)
    assert await bench.read("STATUS") == FLAGS["BUSY"]
    bench.sink.pause = False
    await bench.expect(data)
    await bench.wait(10 * SLOTS)
    assert await bench.read("STATUS") == 0


@bus_test
async def packets_can_be_joined_into_a_stream_that_a_write_ends(dut):
    bench = await AxiBench().start(dut)
    data = bytes(byte ^ 0xFF for byte in short_frames(1))
    await bench.set_key(2, SECRET)
    await bench.write("FLUSH", 0)  # With nothing to end, it does nothing.
    await bench.write("CONTROL", FLAGS["IGNORE_TLAST"])
    for piece in (data[:5], data[5:400], data[400:]):
        await bench.source.send(piece)
        await bench.source.wait()
        await bench.wait(1_000)
    assert bench.sink.empty()
    assert await bench.read("STATUS") == SyncState.CHECK | FLAGS["BUSY"] | FLAGS["INVERTED"]
    await bench.write("FLUSH", 0)
    assert await bench.expect(data) != data


@bus_test
async def bypass_an_emptied_slot_and_a_reset_each_leave_frames_scrambled(dut):
    bench, data = await AxiBench().start(dut), short_frames(1)
    await bench.set_key(3, SECRET)
    await bench.write("CONTROL", FLAGS["BYPASS"])
    bench.model.set_key(3, None)
    assert await bench.exchange(data) == data
    await bench.write("CONTROL", 0)
    await bench.set_key(3, None)
    assert await bench.exchange(data) == data

    await bench.set_key(3, SECRET)
    await bench.write("CONTROL", FLAGS["BYPASS"] | FLAGS["IGNORE_TLAST"])
    await bench.write("KEY_HIGH", 1)
    await bench.write("KEY_LOW", 1)
    await bench.source.send(data)
    await bench.wait(8 * SLOTS * 200 + random.randrange(8 * SLOTS))
    await bench.reset()
    assert await bench.dump() == [axi.IDENTITY, SLOTS] + [0] * (len(ADDRESSES) - 2)
    await bench.write("KEY_SLOT", FLAGS["FILL"], AxiResp.SLVERR)
    assert await bench.exchange(data) == data


@bus_test
async def each_count_has_its_own_register_to_the_top_bit(dut):
    bench, counts = await AxiBench().start(dut), dut.u_core.u_counters
    words = [random.getrandbits(32) for _ in range(len(COUNTER_FIELDS) + SLOTS)]
    for flip in 0, 0xFFFF_FFFF, 0:
        fields, matches = (
            [word ^ flip for word in part] for part in (words[:-SLOTS], words[-SLOTS:])
        )
        counts.counters_o.value = int.from_bytes(struct.pack(">8I", *fields))
        counts.matches_o.value = int.from_bytes(struct.pack(f">{SLOTS}I", *matches[::-1]))
        assert [await bench.read(field.upper()) for field in COUNTER_FIELDS] == fields
        assert [await bench.read("MATCHES", slot) for slot in range(SLOTS)] == matches


@bus_test
async def no_register_shows_a_secret(dut):
    bench, dumps = await AxiBench().start(dut), []
    for secret in (SECRET, bytes(byte ^ 0xFF for byte in SECRET)):
        for slot in range(SLOTS):
            await bench.set_key(slot, secret)
        dumps.append(await bench.dump())
    assert dumps[0] == dumps[1]
    assert await bench.read("KEY_FILLED") == 2**SLOTS - 1
    await bench.set_key(1, None)
    assert await bench.read("KEY_FILLED") == 2**SLOTS - 1 - 2


@bus_test
async def a_write_that_makes_no_sense_is_refused_and_changes_nothing(dut):
    bench = await AxiBench().start(dut)
    await bench.set_key(0, SECRET)
    before = await bench.dump()
    for address in set(ADDRESSES) - {axi.OFFSETS[name] for name in WRITABLE}:
        assert (await bench.master.write(address, b"\xff" * 4)).resp == AxiResp.SLVERR
    for name, byte in itertools.product(WRITABLE, range(4)):
        assert (await bench.master.write(axi.OFFSETS[name] + byte, b"\1")).resp == AxiResp.SLVERR
    for slot in (SLOTS, 8, 128):
        await bench.write("KEY_SLOT", slot, AxiResp.SLVERR)
    for half in ("KEY_HIGH", "KEY_LOW"):  # Half of a secret would be joined to half of the last.
        await bench.write(half, 0)
        await bench.write("KEY_SLOT", 1 | FLAGS["FILL"], AxiResp.SLVERR)
        await bench.write("KEY_SLOT", 1)
    assert await bench.dump() == before


@bus_test
async def the_five_channels_may_each_pause_while_reads_and_writes_queue(dut):
    bench = await AxiBench().start(dut)
    writes, reads = bench.master.write_if, bench.master.read_if
    channels = [writes.aw_channel, writes.w_channel, writes.b_channel]
    for channel in (*channels, reads.ar_channel, reads.r_channel):
        channel.set_pause_generator(pauses(0.6))

    async def control():
        for value in random.choices(range(4), k=30):
            await gather(bench.write("CONTROL", value), bench.write("ID", 0, AxiResp.SLVERR))
            assert await bench.read("CONTROL") == value

    async def identify():
        for _ in range(30):
            assert await gather(bench.read("ID"), bench.read("SLOTS")) == (axi.IDENTITY, SLOTS)

    await gather(control(), identify())


@bus_test
async def whole_frames_reach_the_other_counters(dut):
    bench, rng = await AxiBench().start(dut), np.random.default_rng(random.getrandbits(32))
    first, second = frames(2)
    streams.spoil(first, streams.AUX_SYNC, 11, rng)
    cut = [bits[:SHORT_BITS] for bits in frames(2, None) + frames(1, OTHER_SECRET) + frames(2)]
    await bench.set_key(0, SECRET)
    await bench.set_key(1, OTHER_SECRET)
    await bench.exchange(pack(np.concatenate([first, [0, 0], second[:SHORT_BITS], *cut, [0] * 2])))
    await bench.check_counters()
    counters = bench.model.counters
    assert (counters.slips, counters.aux_errors, counters.matches[:2]) == (1, 11, [4, 1])


def test_axi():
    run(__file__, axi.axi_design(Slots=SLOTS), tests=r"\.(?!whole_frames)\w+(/.*)?$")


@pytest.mark.exhaustive
def test_axi_on_whole_frames():
    """`make coverage` runs it too."""
    run(__file__, axi.axi_design(Slots=SLOTS), tests="whole_frames")


def test_the_wrapper_is_clean_and_refuses_too_many_slots():
    lint(axi.axi_design(Slots=MAX_SLOTS))
    with pytest.raises(ToolError, match=f"room for {MAX_SLOTS} slots"):
        lint(axi.axi_design(Slots=MAX_SLOTS + 1))


def test_the_generated_files_are_fresh():
    for path, text in axi.generated_files().items():
        assert path.read_text() == text, "run: make registers"


def test_the_header_compiles_and_has_the_offsets():
    names = [
        "ID",
        "SLOTS",
        "CONTROL",
        "FLUSH",
        "STATUS",
        "KEY_HIGH",
        "KEY_LOW",
        "KEY_SLOT",
        "KEY_FILLED",
    ]
    names += [*map(str.upper, COUNTER_FIELDS), "MATCHES"]
    facts = [f"SGP_AXI_{name} == {4 * index}" for index, name in enumerate(names)]
    facts += ["SGP_AXI_KEY_SLOT_FILL == 256", "SGP_AXI_IDENTITY == 0x53475001"]
    source = "".join(f'_Static_assert({fact}, "");\n' for fact in facts)
    command = ["cc", "-std=c11", "-Wall", "-Werror", "-fsyntax-only", "-xc", "-"]
    subprocess.run(
        [*command, "-include", axi.FOLDER / "sgp_axi.h"], input=source.encode(), check=True
    )
