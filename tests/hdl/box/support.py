"""What the benches of the box's blocks share. They drive and sample on the clock's falling edge."""

import random

import cocotb
from cocotb.triggers import FallingEdge

from sgp.rtl.box.design import FOLDER, PACKAGES
from sgp.rtl.registers import CLOCK_HZ, RAM_BYTES
from sgp.rtl.verilate import Design

CYCLE_NS = 1_000_000_000 // CLOCK_HZ
ADDRESS_BITS = (RAM_BYTES - 1).bit_length()


def block(top, *parts, **parameters):
    files = [FOLDER / f"{name}.sv" for name in (top, *parts)]
    return Design(top, [*PACKAGES, *files], parameters)


async def cycles(dut, count=1):
    for _ in range(count):
        await FallingEdge(dut.clk_i)


async def strobe(dut, signal, **values):
    """Sets the inputs in `values`, and raises `signal` for one cycle."""
    for name, value in values.items():
        getattr(dut, name).value = value
    signal.value = 1
    await cycles(dut)
    signal.value = 0


async def until(dut, condition, limit=100_000):
    """Waits for `condition()`, and returns how many cycles that took."""
    for count in range(limit):
        if condition():
            return count
        await cycles(dut)
    raise AssertionError(f"still waiting after {limit} cycles")


def pack_access(address, data=None):
    """An sgp_box_pkg::access_t: a write if there is data."""
    return (0b10 | (data is not None)) << ADDRESS_BITS + 8 | address << 8 | (data or 0)


class Ram:
    """Serves a block's byte port as sgp_memory does, after a random wait for the processor."""

    def __init__(self, dut):
        self.bytes = bytearray(RAM_BYTES)
        dut.done_i.value = 0
        cocotb.start_soon(self._serve(dut))

    async def _serve(self, dut):
        while True:
            await cycles(dut)
            access = int(dut.access_o.value)
            valid, write = divmod(access >> ADDRESS_BITS + 8, 2)
            if not valid:
                await dut.access_o.value_change
                continue
            address = access >> 8 & (1 << ADDRESS_BITS) - 1
            await cycles(dut, random.randint(1, 3))
            if write:
                self.bytes[address] = access & 0xFF
            await strobe(dut, dut.done_i, data_i=self.bytes[address])
