"""What the benches of the core's modules share."""

from cocotb.triggers import FallingEdge

from sgp.rtl.sources import core_sources
from sgp.rtl.verilate import Design
from tests.hdl.runner import run


def run_module(bench_file, top, **parameters):
    run(bench_file, Design(top, core_sources(), parameters))


async def pulse(dut, strobe, **inputs):
    """From one falling edge to the next, holds `strobe` high with these inputs."""
    for name, value in inputs.items():
        getattr(dut, name).value = value
    strobe.value = 1
    await FallingEdge(dut.clk_i)
    strobe.value = 0
