import random
import zlib

import cocotb

from tests.hdl.box.support import Ram, block, strobe, until
from tests.hdl.runner import run, start

FROM, TO = 0x101, 0x10FFE
ONES = 0xFFFF_FFFF


@cocotb.test()
@cocotb.parametrize(count=[0, 1, 200], copy=[0, 1])
async def it_gives_zlibs_crc_and_copies_on_request(dut, count, copy):
    await start(dut)
    ram, data, seed = Ram(dut), random.randbytes(count), random.getrandbits(32)
    ram.bytes[FROM : FROM + count + 1] = data + b"\xff"
    expected = ram.bytes.copy()
    if copy:
        expected[TO : TO + count] = data
    await strobe(dut, dut.set_from_i, value_i=FROM)
    await strobe(dut, dut.set_to_i, value_i=TO)
    await strobe(dut, dut.set_crc_i, value_i=seed ^ ONES)
    await strobe(dut, dut.start_i, value_i=count, copy_i=copy)
    await until(dut, lambda: not dut.busy_o.value)
    assert int(dut.crc_o.value) ^ ONES == zlib.crc32(data, seed)
    assert ram.bytes == expected


def test_mover():
    run(__file__, block("sgp_mover"))
