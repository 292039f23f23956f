"""The ports and the timing table of docs/reference/core.md, cycle by cycle, on the whole core.

CoreBench compares the wide ports with the model meanwhile. A time here is a count of the rising
edges of clk_i, at which a port is sampled.
"""

import random
import re

import cocotb
import numpy as np
import pytest

from sgp.core.model import DELAY_BITS, KEY_SLOTS
from sgp.downlink import timetag
from sgp.rtl.bench import BenchFailure
from tests.hdl.core import streams
from tests.hdl.core.core_bench import DESIGN, START_CYCLES, STOP_CYCLES, WAVES, CoreBench
from tests.hdl.core.streams import MARKER, SYNC, TAG, frames, generator, join, short, spoil
from tests.hdl.core.support import cycles, drive, edited, read
from tests.hdl.runner import ROOT, reset, run
from tests.support import OTHER_SECRET, SECRET, make_tags, unpack

DELAY_CYCLES = 12
RX_CYCLES, TX_CYCLES = 2, 2  # From the line's fall to rx_valid_o, and tx_valid_o to the rise.
MOST_TRIALS, TRIAL_CYCLES = 64 * KEY_SLOTS, 13
RATES = [(4, 0), (5, 0), (18.785, 0), (18.785, 0.2)]


def rises(wave):
    return np.flatnonzero(np.diff(wave) > 0) + 1


def falls(wave):
    return np.flatnonzero(np.diff(wave) < 0) + 1


def assert_equal(found, wanted):
    np.testing.assert_array_equal(found, wanted)


async def waves_of(bench, data, *secrets):
    """Runs a whole stream."""
    bench.watch()
    await bench.run(data, *secrets)
    await cycles(bench.dut, 10)
    return await bench.waves()


def noise(bits=DELAY_BITS + 200):
    return random.randbytes(bits // 8)


@cocotb.test()
async def the_strobes_mark_each_bit_frame_tag_and_match(dut):
    bench, lead = await CoreBench().start(dut, 8), streams.noise(16, generator())
    data = join(lead, *short(frames(1)))
    waves = await waves_of(bench, data, OTHER_SECRET, SECRET)
    received, sent = np.flatnonzero(waves.rx_valid), np.flatnonzero(waves.tx_valid)
    assert_equal(received, falls(waves.line_clk) + RX_CYCLES)
    assert_equal(waves.rx_bit[received], unpack(data))
    assert_equal(sent + TX_CYCLES, rises(waves.nrz_clk))
    assert_equal(waves.tx_bit[sent], unpack(join(lead, *short(frames(1, None)))))

    # The synchronizer places a bit once the 59 after it are in.
    placed = received[len(lead) + SYNC.stop - 1 :] + START_CYCLES
    assert_equal(np.flatnonzero(waves.frame_start), [placed[0]])
    assert_equal(np.flatnonzero(waves.tag_valid), [placed[TAG.stop - 1] + 1])
    assert_equal(
        np.flatnonzero(waves.match_valid), [placed[MARKER.stop - 1] + 4 + 2 * TRIAL_CYCLES]
    )

    assert_equal(rises(waves.rx_clock), [received[0] + 1])
    assert_equal(falls(waves.rx_clock), [received[-1] + 1 + STOP_CYCLES])
    assert_equal(rises(waves.busy), [received[0] + 2])
    (idle,) = falls(waves.busy)
    assert 0 < idle - falls(waves.nrz_clk)[-1] < 4 * 8


@cocotb.test()
@cocotb.parametrize((("bit_cycles", "jitter"), RATES))
async def delay_is_1024_bits_and_12_cycles(dut, bit_cycles, jitter):
    """Each edge follows its own input edge, so jitter passes through."""
    waves = await waves_of(await CoreBench().start(dut, bit_cycles, jitter), noise())
    causes = falls(waves.line_clk)[DELAY_BITS:]
    assert_equal(rises(waves.nrz_clk)[: len(causes)], causes + DELAY_CYCLES)


@cocotb.test()
@cocotb.parametrize(bit_cycles=[4, 5, 18.785, 70])
async def output_clock_is_high_for_half_a_bit_and_idles_low(dut, bit_cycles):
    waves = await waves_of(await CoreBench().start(dut, bit_cycles), noise())
    assert set(falls(waves.nrz_clk) - rises(waves.nrz_clk)) == {bit_cycles // 2}
    assert waves.nrz_clk[0] == waves.nrz_clk[-1] == 0
    assert set(np.flatnonzero(np.diff(waves.nrz_data)) + 1) <= set(rises(waves.nrz_clk))


@cocotb.test()
async def top_input_rate_leaves_time_for_the_last_trial(dut):
    """tests/rtl/test_core_engine.py does the same with more slots, at their lower rate."""
    bench, tags = await CoreBench().start(dut, 4), make_tags(1)
    tags.append(timetag.add_ms(tags[0], timetag.frames_to_ms(1) + 1_010))
    sent = short(frames(2, tags=tags))
    spoil(sent[1], TAG, 9, generator())
    waves = await waves_of(bench, join(*sent), *[OTHER_SECRET] * (KEY_SLOTS - 1), SECRET)
    first, second = np.flatnonzero(waves.match_valid) - np.flatnonzero(waves.frame_start)
    assert second - first == (MOST_TRIALS - KEY_SLOTS) * TRIAL_CYCLES
    assert bench.model.counters.descrambled == 2


@cocotb.test()
@cocotb.parametrize(high_cycles=[1.01, 3.02])
async def input_clock_needs_each_half_just_over_a_cycle(dut, high_cycles):
    bench, data = await CoreBench().start(dut, 4.03, duty=high_cycles / 4.03), noise()
    await bench.run(data)
    assert bench.output == data


@cocotb.test()
@cocotb.parametrize(bit_cycles=[STOP_CYCLES, STOP_CYCLES + 2])
async def lowest_input_rate_is_a_bit_in_stop_cycles(dut, bit_cycles):
    """Any slower, and each bit is a stream of its own, so no sync pattern is seen."""
    bench, (bits,) = await CoreBench().start(dut, bit_cycles), frames(1)
    bench.watch()
    await bench.send(join(bits[:64]))
    waves, is_running = await bench.waves(), bit_cycles <= STOP_CYCLES
    assert (waves.frame_start.sum(), len(rises(waves.rx_clock))) == (
        is_running,
        1 if is_running else 64,
    )


@cocotb.test()
@cocotb.parametrize(last_cycles=[4, 23])
async def after_a_stop_the_rest_comes_at_the_last_rate(dut, last_cycles):
    bench = await CoreBench().start(dut, 9)
    bench.watch()
    await bench.send(noise())
    bench.set_rate(last_cycles)
    waves = await waves_of(bench, noise(8))
    first = falls(waves.line_clk)[-1] + DELAY_CYCLES + STOP_CYCLES
    assert_equal(rises(waves.nrz_clk)[-DELAY_BITS:], first + last_cycles * np.arange(DELAY_BITS))


@cocotb.test()
async def after_a_stop_an_input_that_returns_pushes_the_rest_out(dut):
    bench = await CoreBench().start(dut, 20)
    await bench.send(noise())
    await cycles(dut, STOP_CYCLES + 100 * 20)
    bench.set_rate(5)
    bench.watch()
    await bench.send(noise(800))
    await cycles(dut, DELAY_CYCLES)
    waves = await bench.waves()
    assert_equal(rises(waves.nrz_clk)[-800:], falls(waves.line_clk) + DELAY_CYCLES)


@cocotb.test()
@cocotb.parametrize(replay=[0, 1], replay_hold=[0, 1], hold=[0, 1])
async def each_source_has_its_own_hold_and_the_line_is_always_reported(
    dut, replay, replay_hold, hold
):
    bench, data = await CoreBench().start(dut), noise(80)
    drive(dut, replay_i=replay, replay_hold_i=replay_hold, hold_i=hold)
    bench.watch()
    await bench.send(data)
    await cycles(dut, STOP_CYCLES + 4 * (DELAY_BITS + 10))
    waves, is_held = await bench.waves(), replay_hold if replay else hold
    assert read(dut, "busy_o", "rx_clock_o") == (is_held, hold)
    assert_equal(waves.tx_bit[waves.tx_valid == 1], unpack(b"" if is_held else data))
    assert_equal(waves.rx_bit[waves.rx_valid == 1], unpack(data) ^ replay)
    first = np.flatnonzero(waves.replay_valid if replay else waves.rx_valid)[0]
    assert rises(waves.busy)[0] == first + 2


@cocotb.test()
@cocotb.parametrize(replay=[0, 1])
async def bypass_stops_a_frame_that_has_matched_and_the_next_search(dut, replay):
    bench, data = await CoreBench().start(dut), join(*short(frames(2)))
    drive(dut, replay_i=replay)
    await bench.set_key(0, SECRET)
    bench.watch()
    await bench.send(data[:880])
    drive(dut, bypass_i=1)
    await bench.send(data[880:])
    await dut.busy_o.falling_edge
    waves = await bench.waves()
    assert (waves.frame_start.sum(), waves.match_valid.sum()) == (2, 1)
    assert_equal(waves.tx_bit[waves.tx_valid == 1], unpack(data))


@cocotb.test()
async def a_slot_is_written_only_by_the_strobe(dut):
    bench = await CoreBench().start(dut)
    for count, secret in enumerate([SECRET, bytes(byte ^ 0xFF for byte in SECRET), SECRET], 1):
        await bench.set_key(1, secret)
        drive(dut, key_valid_i=0, key_secret_i=0)
        assert (await bench.run(join(*short(frames(1, secret))))).descrambled == count


@cocotb.test()
async def a_reset_of_one_cycle_stills_every_port_at_any_step_of_a_match(dut):
    bench, (bits,) = await CoreBench().start(dut), frames(1)
    count = MARKER.stop + SYNC.stop - 1
    data = join(streams.noise(-count % 8, generator()), bits[:count])
    for wait in range(3 * TRIAL_CYCLES):
        await bench.set_key(0, SECRET)
        await bench.send(data)
        for _ in range(wait):
            await cycles(dut)
        await reset(dut, cycles=1)
        bench.watch()
        await cycles(dut, 2 * TRIAL_CYCLES)
        waves = vars(await bench.waves())
        assert [name for name in WAVES if waves[name].any() and "_bit" not in name] == []
        assert read(dut, "state_o", "counters_o", "matches_o") == (0, 0, 0)
        await bench.reset()


def test_contract():
    run(__file__, DESIGN)


def test_each_row_of_the_timing_table_has_a_test():
    page = (ROOT / "docs/reference/core.md").read_text()
    table = re.search(r"^## Timing.*?^\|---.*?\n(.*?)\n\n", page, re.MULTILINE | re.DOTALL)[1]
    rows = [row.split("|")[1].strip().replace(" ", "_") for row in table.splitlines()]
    assert len(rows) > 5
    assert [row for row in rows if not any(name.startswith(row) for name in globals())] == []


@pytest.mark.long
def test_an_output_clock_that_ignores_the_rate_is_caught(tmp_path):
    def tie_the_period(source):
        return source.replace(".period_i(period)", ".period_i(PeriodWidth'(MinPeriod))")

    with pytest.raises(BenchFailure, match=r"^failed: output_clock_is_high"):
        run(__file__, edited(DESIGN, "sgp_core.sv", tmp_path, tie_the_period), tests="output_clock")
