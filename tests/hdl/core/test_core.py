"""The whole core against the model: every output bit, every match and every counter.

CoreBench does the comparing. The assertions here show that a scenario did what its name says.
"""

import cocotb
import numpy as np
import pytest

from sgp.core.model import DELAY_BITS, KEY_SLOTS
from sgp.downlink import frame as layout
from sgp.downlink import timetag
from sgp.downlink.synchronizer import SyncState
from sgp.missions.seastar import SEASTAR
from tests import recovery
from tests.hdl.core import streams
from tests.hdl.core.core_bench import DESIGN, STOP_CYCLES, CoreBench
from tests.hdl.core.streams import (
    MARKER,
    SHORT_BITS,
    SYNC,
    TAG,
    frames,
    generator,
    join,
    short,
    spoil,
)
from tests.hdl.core.support import cycles, drive
from tests.hdl.runner import run
from tests.support import OTHER_SECRET, SECRET, START, make_tags, pack

CONTINGENCY_BIT_CYCLES = 12.5e6 / 57_690


@cocotb.test()
@cocotb.parametrize((("bit_cycles", "jitter"), [(4.0, 0), (4.007, 0.12)]))
async def full_frames_at_the_top_rate(dut, bit_cycles, jitter):
    bench, lead = await CoreBench().start(dut, bit_cycles, jitter), streams.noise(77, generator())
    counters = await bench.run(join(lead, *frames(2)), OTHER_SECRET, SECRET)
    assert bench.output == join(lead, *frames(2, None))
    assert (counters.matches, counters.aux_frames) == ([0, 2, 0, 0], 2)


@cocotb.test()
@cocotb.parametrize(bit_cycles=[18.785, CONTINGENCY_BIT_CYCLES])
async def slower_rates_with_jitter(dut, bit_cycles):
    bench = await CoreBench().start(dut, bit_cycles, jitter=0.2)
    await bench.run(join(*short(frames(1))), SECRET)
    assert bench.output == join(*short(frames(1, None)))


@cocotb.test()
@cocotb.parametrize(row=[cocotb.Param(row, f"row{n}") for n, row in enumerate(recovery.TABLE)])
async def a_channel_of_the_recovery_table(dut, row):
    bench, rng, sent = await CoreBench().start(dut), generator(), frames(4)
    middle = int(rng.integers(8_000, 50_000))
    if row.fault == "flip":
        sent[1][middle:] ^= 1
        sent[2:] = [bits ^ 1 for bits in sent[2:]]
    elif row.fault:
        lost = rng.choice([-3, -1, 2, 3]) if row.fault == "slip" else rng.integers(1_000, 50_001)
        sent[1] = streams.without(sent[1], middle, lost)
    damaged = [streams.with_errors(bits, row.ber, rng) for bits in sent[1:]]
    counters = await bench.run(join(sent[0], *damaged[:-1], *short(damaged[-1:])), SECRET)
    assert counters.descrambled >= 3 + (row.required == 1)
    assert (counters.slips, counters.restarts) == (row.fault == "slip", row.fault == "loss")


@cocotb.test()
async def noise_passes_unchanged(dut):
    bench, noise = await CoreBench().start(dut), join(streams.noise(120_000, generator()))
    assert (await bench.run(noise, SECRET)).frames == 0
    assert bench.output == noise


@cocotb.test()
async def clear_noaa_and_unmatched_frames_pass_unchanged(dut):
    bench, rng = await CoreBench().start(dut), generator()
    noaa = frames(2, None)
    for bits in noaa:  # NOAA shares only the two sync fields.
        bits[SYNC.stop : streams.AUX_SYNC.start] = streams.noise(109_840, rng)
    others = frames(1, None) + frames(1, None, solar=True) + frames(1, OTHER_SECRET)
    stream = join(*short(frames(1)), *noaa, *short(others))
    counters = await bench.run(stream, SECRET)
    assert bench.output[SHORT_BITS // 8 :] == stream[SHORT_BITS // 8 :]
    assert (counters.frames, counters.clear, counters.descrambled) == (6, 2, 1)


@cocotb.test()
async def ruined_tags_across_midnight_and_jumps_of_a_second(dut):
    bench, rng = await CoreBench().start(dut), generator()
    tags = make_tags(1, START.replace(hour=23, minute=59, second=59, microsecond=600_000))
    for surprise_ms in (10, -10, 0, -1_010, -990, 990, 1_010):
        tags.append(timetag.add_ms(tags[-1], timetag.frames_to_ms(1) + surprise_ms))
    sent = short(frames(8, tags=tags))
    sent[0][TAG.start] ^= 1
    for bits in sent[1:]:
        spoil(bits, TAG, 9, rng)
    # The last frame's tag and slot are the very last that the key match tries.
    await bench.run(join(*sent), *[OTHER_SECRET] * (KEY_SLOTS - 1), SECRET)
    assert [match.tag for match in bench.matches] == tags


@cocotb.test()
@cocotb.parametrize(
    (
        ("sync_errors", "aux_errors", "matched"),
        [(2, 19, False), (3, 0, True), (0, 20, True), (21, 20, False)],
    )
)
async def a_noisy_channel_widens_the_limit(dut, sync_errors, aux_errors, matched):
    bench, rng, sent = await CoreBench().start(dut), generator(), frames(3)
    spoil(sent[1], streams.AUX_SYNC, aux_errors, rng)
    spoil(sent[2], SYNC, sync_errors, rng)
    spoil(sent[2], MARKER, 18, rng)
    counters = await bench.run(join(*sent[:2], *short(sent[2:])), SECRET)
    assert counters.descrambled == 2 + matched


@cocotb.test()
@cocotb.parametrize(slot=range(KEY_SLOTS))
async def each_slot_matches_by_each_kind_of_guess(dut, slot):
    bench, rng, tags = await CoreBench().start(dut), generator(), make_tags(1)
    for surprise_ms in (0, 3, -1_000, 1_000):
        tags.append(timetag.add_ms(tags[-1], timetag.frames_to_ms(1) + surprise_ms))
    sent = short(frames(5, tags=tags))
    for bits, errors in zip(sent, (1, 0, 9, 9, 9), strict=True):
        spoil(bits, TAG, errors, rng)
    await bench.set_key(slot, SECRET)
    await bench.run(join(*sent))
    assert [match[1:3] for match in bench.matches] == [(slot, tag) for tag in tags]


@cocotb.test()
@cocotb.parametrize(outcome=["matched", "clear", "unknown"], inverted=[0, 1])
async def each_way_to_start_a_frame_has_each_outcome(dut, outcome, inverted):
    """The frames are found afresh, on time, early, late and by the flywheel."""
    bench, rng = await CoreBench().start(dut), generator()
    sent = frames(5, {"matched": SECRET, "clear": None, "unknown": OTHER_SECRET}[outcome])
    sent[1], sent[2] = streams.without(sent[1], 9_000, 3), streams.without(sent[2], 9_000, -3)
    spoil(sent[1], SYNC, 3, rng)
    spoil(sent[4], SYNC, 30, rng)
    counters = await bench.run(
        pack(np.concatenate([*sent[:4], *short(sent[4:])]) ^ inverted), SECRET
    )
    assert (counters.frames, counters.slips, counters.coasted) == (4, 2, 1)
    assert (counters.descrambled, counters.clear) == (
        5 * (outcome == "matched"),
        5 * (outcome == "clear"),
    )


@cocotb.test()
async def keys_change_in_mid_pass(dut):
    bench, tags = await CoreBench().start(dut), make_tags(5)
    sent = short(frames(3, tags=tags[:3]) + frames(2, OTHER_SECRET, tags=tags[3:]))
    first, second, *rest = (join(bits) for bits in sent)
    await bench.feed(first)
    await bench.set_key(2, SECRET)
    await bench.feed(second[:880])
    await bench.set_key(2, None)  # Too late for this frame, whose imagery has yet to come out.
    await bench.set_key(3, OTHER_SECRET)
    await bench.feed(second[880:] + b"".join(rest))
    await bench.stop()
    assert bench.model.counters.matches == [0, 0, 1, 2]


@cocotb.test()
async def the_flywheel_coasts_recovers_and_runs_out(dut):
    bench, rng, sent = await CoreBench().start(dut), generator(), frames(4)
    spoil(sent[2], SYNC, 30, rng)
    fade = streams.noise((SEASTAR.sync.flywheel_frames + 1) * layout.FRAME_BITS, rng)
    await bench.set_key(0, SECRET)
    await bench.feed(join(*sent, fade))
    counters = bench.model.counters
    assert (counters.descrambled, counters.coasted) == (4, 1 + SEASTAR.sync.flywheel_frames)
    assert bench.model.state is SyncState.SEARCH
    await bench.stop()


@cocotb.test()
async def a_clean_pattern_restarts_the_flywheel_and_check_falls_back(dut):
    bench, rng, sent = await CoreBench().start(dut), generator(), frames(3)
    spoil(sent[2], SYNC, SEASTAR.sync.search_errors, rng)
    await bench.feed(join(*sent[:2], streams.noise(500, rng), sent[2], streams.noise(200, rng)))
    assert (bench.model.counters.restarts, bench.model.state) == (1, SyncState.SEARCH)
    await bench.stop()


@cocotb.test()
async def the_clock_stops_at_awkward_places(dut):
    bench, (bits,) = await CoreBench().start(dut), frames(1)
    await bench.set_key(0, SECRET)
    lengths = [8, *(field.stop - less for field in (SYNC, TAG, MARKER) for less in (1, 0)), 5_000]
    for length in [*lengths, layout.IMAGERY_END + 1, layout.FRAME_BITS - 1, layout.FRAME_BITS]:
        await bench.run(join(streams.noise(-length % 8, generator()), bits[:length]))
    assert (bench.model.counters.descrambled, bench.model.counters.aux_frames) == (4, 1)


@cocotb.test()
async def the_clock_returns_during_the_flush_and_the_match_is_forgotten(dut):
    bench, rng = await CoreBench().start(dut), generator()
    await bench.set_key(0, SECRET)
    for flushed_bits in (1, 30, 59, 500, DELAY_BITS - 10):
        first, second = short(frames(2))
        spoil(second, TAG, 9, rng)
        await bench.send(join(first[: MARKER.stop + 2]))
        await bench.stop_briefly(join(second), flushed_bits)
        await bench.stop()
    assert bench.model.counters.descrambled == 5


@cocotb.test()
@cocotb.parametrize(length=[TAG.start + 16, MARKER.stop + 130, 9_000])
async def a_reset_in_mid_frame_leaves_nothing_behind(dut, length):
    bench, sent = await CoreBench().start(dut), frames(2)
    for slot in range(KEY_SLOTS):  # A reset reorders the rows, which alone would hide one secret.
        await bench.set_key(slot, SECRET)
    await bench.send(join(sent[0][:length]))
    await bench.reset()
    assert not dut.busy_o.value
    stream = join(sent[0][length:12_000], *short(sent[1:]))
    await bench.run(stream)
    assert bench.output == stream
    assert (await bench.run(stream, SECRET)).descrambled == 1


@cocotb.test()
@cocotb.parametrize(state=[SyncState.LOCK, SyncState.FLYWHEEL])
async def a_reset_forgets_the_lock_and_the_noise(dut, state):
    bench, rng, sent = (
        await CoreBench().start(dut),
        generator(),
        frames(2 + (state is SyncState.FLYWHEEL)),
    )
    spoil(sent[-2], streams.AUX_SYNC, 30, rng)
    spoil(sent[-1], SYNC, 30 * (state is SyncState.FLYWHEEL), rng)
    await bench.feed(join(*sent[:-1], sent[-1][:500]))
    assert bench.model.state is state
    await bench.reset()
    first, second = short(frames(2))
    spoil(second, MARKER, 18, rng)
    assert (await bench.run(join(first, second), SECRET)).descrambled == 1


@cocotb.test()
async def a_replay_can_wait_for_the_disk(dut):
    bench, stream = await CoreBench().start(dut), join(*short(frames(2)))
    drive(dut, replay_i=1, replay_hold_i=1)
    await bench.set_key(1, SECRET)
    await bench.feed(stream[:870])
    await cycles(dut, 3 * STOP_CYCLES)
    assert not dut.rx_clock_o.value
    await bench.run(stream[870:])
    assert bench.output == join(*short(frames(2, None)))


@cocotb.test()
async def bypass_is_like_having_no_key(dut):
    bench, stream = await CoreBench().start(dut), join(*short(frames(2)))
    drive(dut, bypass_i=1, hold_i=1)
    await bench.write_key(0, SECRET)
    await bench.feed(stream[:500])
    await cycles(dut, 3 * STOP_CYCLES)
    assert dut.rx_clock_o.value
    await bench.run(stream[500:])
    assert bench.output == stream


@cocotb.test()
@cocotb.parametrize(turn=range(4))
async def a_random_scenario(dut, turn):
    rng = generator()
    bench = await CoreBench().start(dut, rng.uniform(4, 4.5), rng.uniform(0, 0.12))
    stream = pack(streams.random_stream(rng, 12, short_share=0.7))
    await bench.set_key(turn, SECRET)
    for piece in np.array_split(np.frombuffer(stream, np.uint8), 5):
        await bench.set_key(rng.integers(KEY_SLOTS), [SECRET, OTHER_SECRET, None][rng.integers(3)])
        await bench.feed(piece.tobytes())
    await bench.stop()
    assert bench.model.counters.frames


def test_core():
    """The short scenarios. `make coverage` runs them all."""
    run(__file__, DESIGN, tests="full_frames|ruined_tags|keys_change|in_mid_frame|replay|bypass")


@pytest.mark.exhaustive
def test_every_scenario():
    run(__file__, DESIGN)
