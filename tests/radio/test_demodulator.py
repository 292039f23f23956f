"""What the demodulator must stand, on each link's real traffic."""

import tracemalloc
from functools import cache

import numpy as np
import pytest

from sgp.errors import UsageError
from sgp.radio.demodulator import Demodulator
from sgp.radio.flaws import Flaws
from sgp.radio.links import BIT_RATES, CONTINGENCY, HRPT, TIP
from tests.radio.scenes import (
    DOPPLER_RATE,
    FRAME_BITS,
    as_cs16,
    demodulate,
    hiss,
    loss_db,
    modulate,
    overhead,
    tone,
    traffic,
)

RATE = {HRPT: 3e6, CONTINGENCY: 250e3, TIP: 48e3}
BITS = {HRPT: 560_000, CONTINGENCY: 60_000, TIP: 40_000}  # More than one block.
every_link = pytest.mark.parametrize("link", BIT_RATES)


@cache
def usual(link, ebn0_db=4):
    """Bits, and their signal with the carrier a tenth of the bit rate high and falling."""
    bits = traffic(link, BITS[link])
    channel = overhead(link, link / 10)
    return bits, modulate(bits, RATE[link], link, ebn0_db=ebn0_db, clock_ppm=-100, **channel)


@cache
def usual_errors(link):
    bits, signal = usual(link)
    return demodulate(signal, RATE[link]).wrong(bits).sum()


def assert_no_loss(bits, signal, sample_rate, ebn0_db=4, **options):
    heard = demodulate(signal, sample_rate, **options)
    assert abs(len(heard.soft) - len(bits)) <= 1
    wrong = min(heard.wrong(bits, polarity=sign).mean() for sign in (1, -1))
    assert loss_db(wrong, ebn0_db) < 0.3
    return heard


@pytest.mark.parametrize(("ebn0_db", "count"), [(-2, 120_000), (6, 240_000)])
@pytest.mark.parametrize(
    ("link", "sample_rate", "offset_hz", "ppm", "index"),
    [
        (HRPT, 2.4e6, 150e3, 100, 74.5),
        (HRPT, 3e6, -150e3, -100, 60.5),
        (HRPT, 4 * HRPT, 0, 0, 67.5),  # The clock's line falls on half the sample rate.
        (HRPT, 20e6, 150e3, 0, 74.5),
        (CONTINGENCY, 208e3, -13e3, 100, 74.5),
        (CONTINGENCY, 1e6, 150e3, -100, 60.5),
        (TIP, 30e3, 1900, -100, 74.5),
        (TIP, 96e3, -30e3, 100, 60.5),
    ],
)
def test_loss(link, sample_rate, offset_hz, ppm, index, ebn0_db, count):
    bits = traffic(link, count)
    channel = overhead(link, offset_hz) | {"clock_ppm": ppm, "index_degrees": index}
    signal = modulate(bits, sample_rate, link, ebn0_db=ebn0_db, **channel)
    heard = assert_no_loss(bits, as_cs16(signal), sample_rate, ebn0_db)
    assert heard.demodulator.bit_rate == link
    assert heard.lag(bits) == (0, 1)


@pytest.mark.parametrize(("link", "sample_rate"), [(CONTINGENCY, 2.4e6), (TIP, 2.4e6)])
def test_a_slow_link_in_a_wide_recording(link, sample_rate):
    bits = traffic(link, 3_000_000 * link // int(sample_rate))
    signal = modulate(bits, sample_rate, link, ebn0_db=12, **overhead(link, -150e3))
    heard = demodulate(signal + 2, sample_rate)
    assert not heard.wrong(bits).any()


@every_link
@pytest.mark.parametrize("sample_rate", [2.4e6, 2.8e6, 3.3e6])
def test_a_signal_without_noise_is_not_taken_for_another_link(link, sample_rate):
    bits = traffic(link, 800_000 * link // int(sample_rate))
    heard = demodulate(modulate(bits, sample_rate, link), sample_rate)
    assert heard.demodulator.bit_rate == link and not heard.wrong(bits).any()


@every_link
def test_readings(link):
    bits, signal = usual(link)
    readings = demodulate(signal, RATE[link]).readings
    seconds = np.array([one.seconds for one in readings])
    assert seconds == pytest.approx(np.arange(0.05, len(bits) / link, 0.1))
    assert all(one.locked and one.bit_rate == link for one in readings)
    expected = link / 10 + DOPPLER_RATE[link] * seconds
    assert [one.carrier_hz for one in readings] == pytest.approx(expected, abs=link / 1500)
    assert np.mean([one.ebn0_db for one in readings]) == pytest.approx(4, abs=0.2)
    assert [one.clock_ppm for one in readings] == pytest.approx([-100] * len(readings), abs=6)


def test_soft_bits_are_log_likelihood_ratios():
    bits, signal = usual(HRPT, 0)
    heard = demodulate(signal, RATE[HRPT])
    for size in (2, 6, 12):
        wrong = heard.wrong(bits)[np.abs(heard.soft) == size].mean()
        assert np.log(1 / wrong - 1) == pytest.approx((size - 0.5) / 4, abs=0.15)


def test_the_spectrum_is_in_db_from_full_scale():
    demodulator = demodulate(as_cs16(tone(20_000, 1 / 8), 3277), 48e3).demodulator
    hertz, level = demodulator.spectrum()
    assert (hertz[level.argmax()], level.max()) == pytest.approx((6000, -20), abs=0.01)
    assert np.isfinite(Demodulator(48e3).spectrum()[1]).all()


@every_link
@pytest.mark.parametrize("live", [False, True])
def test_how_the_input_is_cut_changes_nothing(link, live):
    lead = hiss(len(usual(link)[1]) // 3)
    samples = as_cs16(np.concatenate([lead, usual(link)[1], lead]))
    whole = demodulate(samples, RATE[link], live=live)
    demodulator, pieces, readings = Demodulator(RATE[link], live=live), [], []
    cuts = np.sort(np.random.default_rng(1).integers(0, len(samples), 200))
    for piece in np.split(samples, [0, 1, 1, *cuts]):
        pieces.append(demodulator.feed(scratch := piece.copy()))
        scratch[:] = 0
        readings += demodulator.take_readings()
    assert np.array_equal(np.concatenate([*pieces, demodulator.finish()]), whole.soft)
    assert readings + demodulator.take_readings() == whole.readings
    assert np.array_equal(demodulator.spectrum(), whole.demodulator.spectrum())


@pytest.mark.parametrize(("link", "most"), [(HRPT, 0.06), (CONTINGENCY, 0.11), (TIP, 0.25)])
def test_live_bits_come_soon(link, most):
    bits, signal = usual(link)
    assert_no_loss(bits, signal, RATE[link], live=True)
    demodulator, count, step = Demodulator(RATE[link], live=True), 0, int(RATE[link] / 200)
    for at in range(0, len(signal) - step, step):
        count += len(demodulator.feed(signal[at : at + step].view(np.float32)))
        assert (at + step) / RATE[link] - count / link < most


@every_link
def test_swapping_i_and_q_only_inverts(link):
    bits, signal = usual(link)
    heard = demodulate(1j * signal.conj(), RATE[link])
    assert heard.wrong(bits, polarity=-1).sum() == pytest.approx(usual_errors(link), rel=0.03)
    assert heard.readings[0].carrier_hz < 0


@pytest.mark.parametrize(
    ("kind", "gain", "zero"),
    [("f", 1e-30, 0), ("f", 1e30, 0), ("h", 4, 0), ("h", 7000, 0), ("b", 25, 0), ("B", 4, 127.5)],
)
def test_any_gain(kind, gain, zero):
    bits, signal = usual(TIP)
    values = signal.view(np.float32) * np.float32(gain) + np.float32(zero)
    assert_no_loss(bits, (values if kind == "f" else np.rint(values)).astype(kind), RATE[TIP])


@every_link
def test_a_gain_that_jumps(link):
    bits, signal = usual(link)
    gains = np.repeat(np.float32([1, 30, 30, 3, 0.1, 1, 1]), len(signal) // 7 + 1)
    assert_no_loss(bits, signal * gains[: len(signal)], RATE[link])


@every_link
def test_wild_samples_cost_only_their_own_bits(link):
    bits, signal = usual(link)
    values = signal.view(np.float32).copy()
    values[5000 :: len(values) // 8] = [np.nan, np.inf, -np.inf, 3e38, -1e20, 1e4, 300, np.nan]
    assert demodulate(values, RATE[link]).wrong(bits).sum() < 1.02 * usual_errors(link) + 40


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("zeros", [140, 200, 400])
def test_a_gap_that_the_recorder_filled_with_zeros_costs_only_its_own_bits(zeros):
    bits = traffic(TIP, 12_000)
    signal = modulate(bits, 48e3, TIP, ebn0_db=15, offset_hz=1500)
    signal[20_000 : 20_000 + zeros] = 0
    assert demodulate(signal, 48e3).wrong(bits).sum() <= zeros * TIP / 48e3


@every_link
@pytest.mark.parametrize(
    "strays",
    [
        [(-0.1, 10)],  # A spike at 0 Hz, 20 dB over the signal.
        [(0.7, 10)],
        [(1.0, 1)],  # Where a run of equal bits has its own line.
        [(-0.6, 0.1)],
        [(-0.1, 1), (0.1, 3), (0.45, 2), (-0.8, 0.5), (1.3, 5)],
    ],
    ids=str,
)
def test_stray_carriers(link, strays):
    """Each is so many bit rates from where ours starts, and so many times the signal's size."""
    bits, signal = usual(link)
    for place, size in strays:
        signal = signal + size * tone(len(signal), (place + 0.1) * link / RATE[link])
    assert_no_loss(bits, signal, RATE[link])


@every_link
@pytest.mark.parametrize("size", [0, 0.38, 0.8, 10])
@pytest.mark.parametrize("moving", [False, True])
def test_a_spike_or_stray_on_the_carrier(link, size, moving):
    bits = traffic(link, BITS[link])
    channel = overhead(link, -DOPPLER_RATE[link] * len(bits) / link / 2) if moving else {}
    signal = modulate(bits, RATE[link], link, ebn0_db=4, **channel) - np.float32(size)
    assert_no_loss(bits, signal * tone(len(signal), 0.02 * moving), RATE[link])


def lost_only_near(heard, bits, link, share):
    """Whether the errors are as usual, but for a frame or less each side of a place."""
    wrong, at, reach = heard.wrong(bits), int(share * len(bits)), min(FRAME_BITS[link], 8000)
    return loss_db(np.delete(wrong, slice(at - reach, at + reach)).mean(), 4) < 0.3


@every_link
@pytest.mark.parametrize("step", [1 / 256, 0.02, 0.03, 0.09, -0.3])
def test_a_carrier_that_jumps(link, step):
    bits, signal = usual(link)
    after = np.arange(len(signal)) > 0.42 * len(signal)
    signal = np.where(after, signal * tone(len(signal), step * link / RATE[link]), signal)
    assert lost_only_near(demodulate(signal, RATE[link]), bits, link, 0.42)


@every_link
@pytest.mark.parametrize(("share", "comes"), [(0.42, True), (0.58, False)])
def test_a_stray_that_drifts_and_comes_or_goes(link, share, comes):
    bits, signal = usual(link)
    seconds = np.arange(len(signal)) / RATE[link]
    stray = 3 * np.exp(2j * np.pi * (0.8 * link - DOPPLER_RATE[link] * seconds / 2) * seconds)
    stray *= (seconds > share * seconds[-1]) == comes
    heard = demodulate(signal + stray.astype(np.complex64), RATE[link])
    assert lost_only_near(heard, bits, link, share)


@pytest.mark.parametrize("link", [HRPT, CONTINGENCY])
def test_a_narrow_signal_in_a_wide_recording(link):
    bits = traffic(link, 60_000)
    signal = modulate(bits, 10 * link, link, ebn0_db=4, flaws=Flaws(bandwidth=0.28))
    assert_no_loss(bits, signal, 10 * link)


def errors_outside(heard, bits, start, end, lag=0):
    wrong = heard.wrong(bits, lag)
    return wrong[:start].sum() + wrong[end:].sum()


@every_link
@pytest.mark.parametrize("share", [0.01, 0.1, 0.5])
def test_the_count_of_bits_and_the_polarity_last_through_a_fade(link, share):
    bits = traffic(link, BITS[link])
    start, end = len(bits) * 0.3 / link, len(bits) * (0.3 + share) / link
    channel = overhead(link, link / 10) | {"clock_ppm": 100, "ebn0_db": 12}
    signal = modulate(
        bits, RATE[link], link, amplitude=lambda t: (t < start) | (t > end), **channel
    )
    heard = demodulate(signal, RATE[link])
    assert errors_outside(heard, bits, int(start * link) - 300, int(end * link) + 300) == 0
    assert not any(one.locked for one in heard.readings if start + 0.1 < one.seconds < end - 0.1)


@every_link
@pytest.mark.parametrize("lost_bits", [0.25, 0.5, 7.6, 1000.3, 0.3 * 40_000])
def test_lock_is_back_within_a_frame_of_lost_samples(link, lost_bits):
    bits, signal = usual(link, 12)
    per_bit = RATE[link] / link / (1 - 100e-6)
    cut = len(bits) * 2 // 5
    at = round(cut * per_bit)
    heard = demodulate(np.delete(signal, slice(at, at + round(lost_bits * per_bit))), RATE[link])
    reach = min(FRAME_BITS[link], 8000)
    assert not heard.wrong(bits[: cut - reach]).any()
    after = bits[cut + int(lost_bits) + reach :]
    assert not heard.wrong(after, heard.lag(after[:20_000])[0]).any()


@pytest.mark.parametrize("pattern", [[0], [0, 1], [0, 1, 1, 1, 1, 1, 1, 0]], ids=str)
@every_link
def test_a_long_pattern(link, pattern):
    bits = traffic(link, BITS[link]).copy()
    bits[len(bits) // 8 : -len(bits) // 8] = np.resize(pattern, len(bits) * 3 // 4)
    signal = modulate(bits, RATE[link], link, ebn0_db=4, clock_ppm=60, **overhead(link, 900))
    assert_no_loss(bits, signal, RATE[link])


def test_a_recording_of_idle_flags_alone():
    bits = np.resize(np.uint8([0, 1, 1, 1, 1, 1, 1, 0]), 60_000)
    signal = modulate(bits, 250e3, CONTINGENCY, ebn0_db=4, offset_hz=9e3, index_degrees=74.5)
    assert_no_loss(bits, signal + 1, 250e3)


@pytest.mark.parametrize("start", [200, 1500, 3000, 5000])
def test_a_recording_that_begins_and_ends_in_telemetry(start):
    bits = traffic(HRPT, 2 * FRAME_BITS[HRPT])[start : start + 112_000]
    assert_no_loss(bits, modulate(bits, 3e6, HRPT, ebn0_db=-2, clock_ppm=30), 3e6, -2)


def test_passes_between_noise_lose_no_bit():
    passes = [(TIP, 4000, 9e3), (TIP, 4000, -20e3), (CONTINGENCY, 30_000, 30e3), (TIP, 4000, 0)]
    parts = []
    for seed, (link, count, offset_hz) in enumerate(passes):
        bits = traffic(link, 20_000 + count)[seed * 5000 :][:count]
        parts += [bits, modulate(bits, 250e3, link, ebn0_db=13, **overhead(link, offset_hz))]
    gaps = [hiss(length) for length in (333_333, 1_700_000, 400_000, 600_000)]
    signal = np.concatenate([one for pair in zip(gaps, parts[1::2], strict=True) for one in pair])
    heard = demodulate(signal, 250e3)
    for bits in parts[::2]:
        assert heard.wrong(bits, heard.lag(bits)[0])[4:-4].sum() == 0
    assert [one.seconds for one in heard.readings] == pytest.approx(
        np.arange(0.05, len(signal) / 250e3, 0.1)
    )


@pytest.mark.parametrize("pattern", [[0], [0, 1, 1, 1, 1, 1, 1, 0]], ids=str)
@pytest.mark.parametrize(("link", "lead"), [(CONTINGENCY, 60_000), (TIP, 37_000)])
def test_a_signal_that_comes_up_under_the_spike(link, lead, pattern):
    """A receiver that follows the Doppler puts it there, and a pattern's sidebands are lines."""
    bits = np.resize(np.uint8(pattern), 24_000)
    bits[-8000:] = traffic(link, 8000)
    sent = np.concatenate([np.zeros(lead, np.uint8), bits])
    signal = modulate(sent, RATE[link], link, ebn0_db=2, amplitude=lambda t: t > lead / link)
    soft = demodulate(signal + 10, RATE[link]).soft
    assert np.count_nonzero(soft[-len(bits) :]) > len(bits) - 10


@pytest.mark.parametrize("link", [HRPT, TIP])
def test_a_short_burst_is_found_wherever_it_falls(link):
    bits = traffic(link, 40_000)[7000:][: max(FRAME_BITS[link], 4 * FRAME_BITS[TIP])]
    burst = modulate(bits, RATE[link], link, ebn0_db=13, offset_hz=link / 20)
    for lead in np.linspace(1.5, 4, 7):
        quiet = hiss(int(lead * len(burst)), 0.5)
        heard = demodulate(np.concatenate([quiet, burst, quiet, quiet]), RATE[link])
        assert len(heard.soft) and not heard.wrong(bits, heard.lag(bits)[0])[4:-4].any()


@pytest.mark.parametrize("sample_rate", [48e3, 3e6])
def test_noise_and_strays_give_no_lock_and_take_bounded_memory(sample_rate):
    count = 1 << 19
    strays = 3 + tone(count, 1 / 64) + tone(count, -1 / 64) + 5 * tone(count, 3 / 32)
    noise = hiss(2 * count)
    demodulator = Demodulator(sample_rate)
    tracemalloc.start()
    for index in range(24 if sample_rate > 1e6 else 6):
        assert not len(demodulator.feed(as_cs16(noise[index * 20_011 :][:count] + strays)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not len(demodulator.finish()) and demodulator.bit_rate is None
    assert not any(one.locked for one in demodulator.take_readings())
    assert peak < 100e6


@pytest.mark.parametrize("count", [0, 1, 2, 100, 3001, 100_000])
@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_empty_input(count, value):
    assert not len(demodulate(np.full(count, value, np.float32), 48e3).soft)


def test_every_length_of_input_gives_its_bits():
    bits, signal = usual(TIP, 12)
    for count in (400, 1030, 2047, 2049, 3071, 3073, 3100):
        heard = demodulate(signal[: round(count * 48e3 / TIP)], 48e3, live=True)
        assert abs(len(heard.soft) - count) <= 1 and not heard.wrong(bits[: count - 1]).any()


@pytest.mark.parametrize("sample_rate", [0, 8000, 1e9, float("nan")])
def test_a_sample_rate_that_carries_no_link(sample_rate):
    with pytest.raises(UsageError, match="takes 18,304 to"):
        Demodulator(sample_rate)


@every_link
@pytest.mark.parametrize("factor", [0.8, 0.99, 1.25, 3])
def test_a_wrong_sample_rate_gives_no_lock(link, factor):
    sample_rate = 8 * link
    bits = np.random.default_rng(0).integers(0, 2, 24_000)  # A short pattern fits many rates.
    signal = modulate(bits, sample_rate, link, ebn0_db=15, offset_hz=link / 9)
    heard = demodulate(signal, sample_rate * factor, bit_rates=[link])
    assert not len(heard.soft)


def test_the_real_beacon(shared):
    heard = demodulate(np.fromfile(shared / "noaa/noaa15-beacon.wav", "<i2", offset=44), 50e3)
    text = (heard.soft > 0).astype(np.uint8).tobytes()
    first = text.index(np.unpackbits(np.uint8([0xED, 0xE2, 0x08])).tobytes())
    frames = (heard.soft[first:][: 49 * 832] > 0).reshape(49, 832)
    groups = frames[:, 16:696].reshape(49, 5, 136).sum(axis=2)
    assert np.array_equal(groups % 2, frames[:, 826:831])
    assert np.packbits(frames, axis=1)[:, 5].tolist() == [*range(273 - 256, 320 - 256), 0, 1]


def test_another_implementations_signal(shared):
    heard = demodulate(np.fromfile(shared / "seastar/start.cu8", np.uint8), 2.4e6)
    bits = np.unpackbits(np.fromfile(shared / "seastar/pass.bits", np.uint8))
    assert heard.wrong(bits[: 5003 + 4 * FRAME_BITS[HRPT]])[5003:].mean() < 0.0026
    assert heard.readings[3].ebn0_db == pytest.approx(6, abs=0.1)
    assert heard.readings[3].clock_ppm == pytest.approx(20, abs=0.5)
    assert heard.readings[3].carrier_hz == pytest.approx(30e3 - 500 * 0.35, abs=5)
