"""How sgp_box joins its blocks and its pins. Python plays the processor, so no firmware runs."""

import logging
import random
import re
import zlib
from dataclasses import replace
from pathlib import Path

import cocotb
import pytest
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotbext.uart import UartSink, UartSource

from sgp.link.channels import ChannelReader, ChannelWriter
from sgp.link.constants import BAUD, LinkChannel
from sgp.link.packets import BOX_HEADER, PC_HEADER, PacketReader, frame
from sgp.rtl.box.design import box_design
from sgp.rtl.nrz import NrzSink, NrzSource
from sgp.rtl.registers import BACKLOG_BYTES, CONSTANTS, RAM_BYTES, REGISTER_BASE
from tests.hdl.box.scsi_monitor import DATA_IN, DATA_OUT, Lines, with_parity
from tests.hdl.box.sdram import Sdram
from tests.hdl.box.support import ADDRESS_BITS, CYCLE_NS, INDEX, Registers, cycles, until, wire
from tests.hdl.runner import power_up, randomize, reset, run

STAND_IN = Path(__file__).with_name("sgp_processor.sv")
LOOP, IDLE, CONSOLE, PANEL, REPLAYING, RECORDING, IN_PHASE, OUT_PHASE, LINK, OPEN = (
    1 << bit for bit in range(10)
)
RESTING = {"uart_rx_i": 1, "usb_rx_i": 1, "key_columns_ni": 0xF, "card_cipo_i": 1}
MILLISECOND_NS, ONES = 1_000_000, 0xFFFF_FFFF

box_test = cocotb.test(timeout_time=20, timeout_unit="ms")


class Processor(Registers):
    def __init__(self, dut):
        self._dut, self.pins = dut, dut.u_processor
        self.pins.valid.value = self.pins.write.value = self.pins.trap.value = 0

    async def access(self, address, value=0, lanes=0):
        pins = self.pins
        await cycles(self._dut)
        pins.valid.value, pins.address.value = 1, address
        pins.write.value, pins.data.value = lanes, value
        await cycles(self._dut)
        pins.valid.value, pins.write.value, pins.address.value = 0, 0, random.getrandbits(32)
        return int(pins.data_i.value)

    async def store(self, address, data):
        for place, byte in enumerate(data, address):
            await self.access(place, byte * 0x0101_0101, lanes=1 << place % 4)

    async def load(self, address, count):
        places = range(address, address + count)
        return bytes([await self.access(place) >> place % 4 * 8 & 0xFF for place in places])

    async def sleep(self, *flags):
        """Gives the time asleep, in ns."""
        await self.write("SLEEP", 0, *flags)
        began = get_sim_time("ns")
        assert self.pins.wait_i.value
        await self.pins.wait_i.falling_edge
        return get_sim_time("ns") - began

    async def _access(self, index, value=None):
        address = REGISTER_BASE + 4 * index
        return await self.access(address, value or 0, lanes=0 if value is None else 0xF)


def inputs(dut):
    return [pin for pin in dut if re.fullmatch(r"(?!clk|rst)\w+_n?i", pin._name)]


def activity(dut):
    return int(dut.activity_o.value)


async def begin(dut):
    cpu = Processor(dut)
    for pin in inputs(dut):
        pin.value = RESTING.get(pin._name, 0)
    await power_up(dut, CYCLE_NS)
    await reset(dut, cycles=8)
    await cycles(dut, 2)
    assert (activity(dut), cpu.pins.wait_i.value) == (0, 0)
    return cpu


def quiet(uart):
    uart.log.setLevel(logging.WARNING)
    return uart


@box_test
async def each_pin_reaches_the_port_of_its_name(dut):
    await begin(dut)
    blocks = dut.u_panel, dut.u_path, dut.u_storage, dut.u_backlog
    pins = {pin._name: pin for pin in dut if pin._name.endswith(("_i", "_ni", "_o", "_no"))}
    for name in "clk_i", "rst_ni", "uart_rx_i":
        del pins[name]
    pairs = [(pins[port._name], port) for each in blocks for port in each if port._name in pins]
    assert set(pins) - {pin._name for pin, _ in pairs} == {"usb_rx_i", "usb_tx_o", "activity_o"}
    dut.rst_ni.value = 0
    await cycles(dut, 2)
    for _ in range(8):
        randomize(dut)
        for pin in inputs(dut):
            pin.value = random.getrandbits(len(pin))
        await Timer(1, "ns")
        assert [pin._name for pin, port in pairs if pin.value != port.value] == []
        await cycles(dut)


@box_test
@cocotb.parametrize(edge=[0xFFFC, 0x1_0000])
async def the_ram_and_the_registers_are_apart_and_protection_is_set_once(dut, edge):
    cpu = await begin(dut)
    alias = 4 * INDEX["LAMPS"]
    await cpu.store(0, b"\x5a")
    await cpu.access(alias, 0x1234_5617, lanes=0xF)
    assert dut.lamps_o.value == 0
    await cpu.write("LAMPS", 0x1F)
    assert (dut.lamps_o.value, await cpu.access(alias)) == (0x1F, 0x1234_5617)
    await cpu.write("LAMPS", 0)
    assert await cpu.load(0, 1) == b"\x5a"
    for _ in range(12):
        address, data = random.randrange(RAM_BYTES - 2), random.randbytes(2)
        await cpu.store(address, data)
        assert await cpu.load(address, 2) == data
    await cpu.store(edge - 1, b"ab")
    await cpu.write("PROTECT", edge)
    await cpu.write("PROTECT", 4)
    await cpu.store(edge - 1, b"cd")
    assert await cpu.load(edge - 1, 2) == b"ad"


@box_test
async def every_bit_of_a_word_reaches_its_block_and_comes_back(dut):
    cpu = await begin(dut)
    cocotb.start_soon(wire(dut.flash_copi_o, dut.flash_cipo_i))
    for word in 0x5555_5555, 0xAAAA_AAAA, 0x5555_5555, 0:
        dut.u_path.u_ring.position_o.value = cpu.pins.instruction.value = word
        for name in "MOVE_CRC", "MOVE_FROM", "SCSI_COUNT", "SCSI_ADDRESS", "DISPLAY", "FLASH":
            await cpu.write(name, word)
        await cpu.write("FLASH_SELECT", word)
        await cpu.poll("DISPLAY", lambda busy: not busy)
        names = ("RING_POSITION", "MOVE_CRC", "SCSI_COUNT", "FLASH")
        address = word % (1 << ADDRESS_BITS)
        assert [await cpu.read(name) for name in names] == [word, word, address, word & 0xFF]
        assert (dut.lcd_data_o.value, dut.lcd_rs_o.value) == (word & 0xFF, word >> 8 & 1)
        assert dut.flash_cs_no.value == ~word & 1


@box_test
async def the_firmwares_words_show_as_activity(dut):
    cpu = await begin(dut)
    for idle, flags in (1, ()), (0, ("RECORDING",)), (1, ("RECORDING",)), (0, ()):
        await cpu.write("IDLE", idle, *flags)
        steady = IDLE * idle | RECORDING * bool(flags)
        assert activity(dut) == steady | LOOP
        await cpu.write("LAMPS", random.getrandbits(32))
        assert activity(dut) == steady
    for phases in 1, 2, 0:
        await cpu.write("INVERT", phases)
        assert activity(dut) == IN_PHASE * phases
    await cpu.write("DISPLAY", 0x41)
    assert (activity(dut), await cpu.read("DISPLAY")) == (PANEL, 1)


@box_test
async def a_trap_resets_all_but_the_backlog_and_is_told_afterwards(dut):
    cpu = await begin(dut)
    for address in 0x1_5554, 0xAAAA:
        settings = {"LAMPS": 1, "INVERT": 1, "CARD_CONTROL": 1, "LINK": 0, "IDLE": 0x101}
        for name, value in (*settings.items(), ("PROTECT", 0x100), ("SLEEP", 0)):
            await cpu.write(name, value)
        assert activity(dut) == IDLE | RECORDING | IN_PHASE | OPEN
        cpu.pins.instruction.value, cpu.pins.trap.value = address, 1
        await until(dut, lambda: not cpu.pins.rst_ni.value, limit=2)
        assert (dut.u_memory.rst_ni.value, dut.u_backlog.rst_ni.value) == (0, 1)
        await cycles(dut)
        cpu.pins.trap.value = 0
        await cycles(dut, 2)
        assert (activity(dut), dut.lamps_o.value, dut.card_cs_no.value) == (0, 0, 1)
        assert not cpu.pins.wait_i.value
        assert await cpu.read("WATCHDOG") == address | cpu.flags("WATCHDOG", "FIRED", "TRAPPED")
        await cpu.store(0x80, [address & 0xFF])
        assert await cpu.load(0x80, 1) == bytes([address & 0xFF])
    assert await cpu.read("SECRET_LOW") == 0


@box_test
@cocotb.parametrize(address=[0xFFFE, 0x1_3FFF, 0])
async def the_card_moves_a_block_each_way_while_the_processor_sleeps(dut, address):
    cpu, data = await begin(dut), random.randbytes(4)
    sent = []

    async def listen():
        while True:
            await dut.card_sck_o.rising_edge
            sent.append(str(dut.card_copi_o.value))

    cocotb.start_soon(listen())
    await cpu.store(address, data)
    await cpu.write("CARD_CONTROL", 1, "FAST")
    await cpu.write("CARD_BLOCK", 4 << 20 | address, "SEND")
    assert 60 * CYCLE_NS < await cpu.sleep("FOR_CARD") < 100 * CYCLE_NS
    assert int("".join(sent), 2) == int.from_bytes(data)
    dut.card_cipo_i.value = 0
    await cpu.write("CARD_BLOCK", 3 << 20 | address)
    await cpu.sleep("FOR_CARD")
    assert await cpu.load(address, 4) == bytes(3) + data[3:]


@box_test
@cocotb.parametrize(value=[0xC6, 0x39, 0x70, 0x07])
async def the_initiator_moves_a_byte_each_way_while_the_processor_sleeps(dut, value):
    cpu, address = await begin(dut), random.randrange(RAM_BYTES)

    def own():
        return Lines.from_drive(int(dut.scsi_o.value))

    async def target(phase, byte=0):
        dut.scsi_i.value = Lines(byte, phase, bsy=1, req=1).to_sense()
        await until(dut, lambda: own().ack)
        sent = own().data
        dut.scsi_i.value = Lines(bsy=1, phase=phase).to_sense()
        await until(dut, lambda: not own().ack)
        await cycles(dut, 50)
        dut.scsi_i.value = Lines(bsy=1, phase=phase, req=1).to_sense()
        return sent

    await cpu.write("SCSI_IDS", value)
    await cpu.write("SCSI_COMMAND", 0, "SELECT")
    await until(dut, lambda: own().sel and not own().bsy)
    dut.scsi_i.value = Lines(bsy=1).to_sense()
    await cpu.poll("SCSI_STATUS", lambda word: word == cpu.flags("SCSI_STATUS", "CONNECTED"))
    for phase, byte in (DATA_IN, with_parity(value)), (DATA_OUT, 0):
        handshake = cocotb.start_soon(target(phase, byte))
        await cpu.write("SCSI_ADDRESS", address)
        await cpu.write("SCSI_COUNT", 1)
        await cpu.write("SCSI_COMMAND", phase, "TRANSFER")
        assert 50 * CYCLE_NS < await cpu.sleep("FOR_SCSI") < 100 * CYCLE_NS
    assert await handshake == with_parity(value)


@box_test
async def the_line_reaches_the_ring_and_the_backlog_and_is_replayed(dut):
    cpu, data = await begin(dut), random.randbytes(6)
    sdram, sink = Sdram(dut), NrzSink(dut.nrz_clk_o, dut.nrz_data_o)
    await dut.sdram_mask_o.falling_edge
    await NrzSource(dut.nrz_clk_i, dut.nrz_data_i, 3e6).send(data)
    assert await sink.receive(6) == data == await cpu.load(CONSTANTS["RING_START"], 6)
    assert sdram.cells == {(0, place): byte for place, byte in enumerate(data)}

    for name, value in ("MOVE_FROM", BACKLOG_BYTES), ("MOVE_TO", RAM_BYTES - 6), ("MOVE_CRC", ONES):
        await cpu.write(name, value)
    await cpu.write("MOVE", 6, "COPY")
    assert 30 * CYCLE_NS < await cpu.sleep("FOR_MOVER") < 100 * CYCLE_NS
    assert await cpu.read("MOVE_CRC") ^ ONES == zlib.crc32(data)
    for name, value in ("REPLAY_SIZE", 6), ("REPLAY_LIMIT", 6), ("ROUTE", 2):
        await cpu.write(name, value)
    await cpu.poll("REPLAY_POSITION", lambda position: position == 6)
    await cpu.write("ROUTE", 3)
    assert activity(dut) == REPLAYING
    assert await sink.receive(6) == data


@box_test
async def sleep_ends_with_the_millisecond_and_only_the_watchdogs_register_feeds_it(dut):
    cpu = await begin(dut)
    dut.u_watchdog.milliseconds_o.value = ONES
    assert await cpu.read("MILLISECONDS") == ONES
    for count in 0, 1:
        await cpu.write("WATCHDOG" if count else "LAMPS")
        assert abs(await cpu.sleep() - MILLISECOND_NS) < 20 * CYCLE_NS
        assert (await cpu.read("MILLISECONDS"), dut.u_watchdog.unfed_ms_q.value) == (count, 1)


@box_test
@cocotb.parametrize(port=["uart", "usb"])
async def the_console_is_on_both_ports_and_a_byte_ends_a_sleep(dut, port):
    cpu = await begin(dut)
    sink = quiet(UartSink(getattr(dut, f"{port}_tx_o"), baud=9600))
    await cpu.write("UART", 0x3C)
    await quiet(UartSource(getattr(dut, f"{port}_rx_i"), baud=9600)).write(b"\xa7")
    await cpu.sleep()
    assert await cpu.read("MILLISECONDS") == 0
    assert activity(dut) == CONSOLE
    assert await cpu.read("UART") == 0xA7 | cpu.flags("UART", "VALID")
    assert await sink.read() == b"\x3c"


@box_test
async def the_link_takes_the_usb_port_after_the_consoles_reply(dut):
    cpu, data, writer = await begin(dut), random.randbytes(3), ChannelWriter()
    sdram = Sdram(dut)
    await cpu.write("UART", 0xFF)
    await cpu.write("LINK")
    await cycles(dut, 5)
    assert activity(dut) == CONSOLE | LINK
    await dut.u_link.open_o.rising_edge
    assert (await cpu.read("LINK"), activity(dut)) == (1, OPEN)

    sink = quiet(UartSink(dut.usb_tx_o, baud=BAUD))
    parts = (LinkChannel.CONSOLE, b"?"), (LinkChannel.LINE, data), (LinkChannel.STOP, b"\0")
    payload = b"".join(writer.encode(*part) for part in parts)
    await quiet(UartSource(dut.usb_rx_i, baud=BAUD)).write(
        frame(PC_HEADER.pack(1, 0, 0, 0) + payload)
    )
    assert await cpu.sleep() < MILLISECOND_NS // 4
    assert activity(dut) == OPEN | LINK | CONSOLE
    assert await cpu.read("LINK_DATA") & 0x7FF == LinkChannel.CONSOLE << 8 | ord("?")
    await Timer(3_500, "us")
    packets = PacketReader(BOX_HEADER).feed(bytes(sink.read_nowait()))
    runs = ChannelReader().decode(b"".join(packet[BOX_HEADER.size :] for packet in packets))
    assert b"".join(run for channel, run in runs if channel == LinkChannel.LINE) == data
    assert {bank for bank, _ in sdram.cells} == {0, 1}
    assert not await cpu.read("UART") & cpu.flags("UART", "VALID")
    assert not dut.u_serial_join.live_q.value[0]


@pytest.mark.long
def test_box():
    whole = box_design()
    ours = [path for path in whole.sources if path.stem != "picorv32"]
    sources = [STAND_IN if path.name == STAND_IN.name else path for path in ours]
    run(__file__, replace(whole, sources=sources))
