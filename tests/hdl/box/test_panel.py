"""Each slow device, from its register to its pins."""

import cocotb
from cocotb.triggers import First, Timer

from sgp.rtl.registers import CLOCK_HZ
from tests.hdl.box.support import Registers, block, until
from tests.hdl.runner import CLOCK_NS, run, start

BIT_CYCLES, RECEIVE_DEPTH = 8, 1024


async def begin(dut):
    dut.uart_rx_i.value, dut.key_columns_ni.value = 1, 0xF
    registers = Registers(dut)
    await start(dut)
    return registers


async def wire(source, sink):
    while True:
        await source.value_change
        sink.value = source.value


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def the_console_echoes_and_an_overrun_is_told_once(dut):
    registers = await begin(dut)
    cocotb.start_soon(wire(dut.uart_tx_o, dut.uart_rx_i))
    valid = registers.flags("UART", "VALID")
    await registers.write("UART", 0xA7)
    assert await registers.poll("UART", lambda word: word & valid) == valid | 0xA7
    assert not await registers.read("UART") & valid
    assert await registers.read("UART_OVERRUN") == 0
    for _ in range(RECEIVE_DEPTH // 128 + 1):
        for _ in range(128):
            await registers.write("UART")
        await Timer(128 * 11 * BIT_CYCLES * CLOCK_NS, "ns")
    assert [await registers.read("UART_OVERRUN") for _ in range(2)] == [1, 0]


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def a_key_is_taken_once(dut):
    registers = await begin(dut)
    row, column = 4, 1
    while not dut.panel_busy_o.value:
        await First(dut.key_rows_no.value_change, dut.panel_busy_o.rising_edge)
        dut.key_columns_ni.value = 0xF ^ (~int(dut.key_rows_no.value) >> row & 1) << column
    valid = registers.flags("KEYPAD", "VALID")
    assert await registers.read("KEYPAD") == valid | 4 * row + column
    assert not await registers.read("KEYPAD") & valid


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def the_lamps_the_display_and_the_flash(dut):
    registers = await begin(dut)
    cocotb.start_soon(wire(dut.flash_copi_o, dut.flash_cipo_i))
    assert (dut.lamps_o.value, dut.flash_cs_no.value) == (0, 1)
    await registers.write("LAMPS", 0b10110)
    await registers.write("FLASH_SELECT", 1)
    assert (dut.lamps_o.value, dut.flash_cs_no.value) == (0b10110, 0)

    await registers.write("FLASH", 0xC5)
    busy = registers.flags("FLASH", "BUSY")
    assert await registers.poll("FLASH", lambda word: not word & busy) == 0xC5

    await registers.write("DISPLAY", ord("S"), "IS_DATA")
    await until(dut, lambda: dut.lcd_e_o.value)
    assert (dut.lcd_rs_o.value, dut.lcd_data_o.value) == (1, ord("S"))
    assert await registers.read("DISPLAY") == 1
    await registers.poll("DISPLAY", lambda busy: not busy)


def test_panel():
    parts = ("sgp_uart", "sgp_fifo", "sgp_keypad", "sgp_display", "sgp_spi")
    run(__file__, block("sgp_panel", *parts, Baud=CLOCK_HZ // BIT_CYCLES))
