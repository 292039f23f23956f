"""The demodulator behind a receiver that is not perfect, and in a band that is not empty."""

import itertools
import math

import numpy as np
import pytest

from sgp.radio.flaws import Flaws
from sgp.radio.links import CONTINGENCY, HRPT, TIP
from sgp.radio.search import Search
from tests.radio.scenes import (
    RECEIVERS,
    as_cs16,
    demodulate,
    hiss,
    loss_db,
    modulate,
    tone,
    traffic,
)


def receive(link, sample_rate, count, flaws, ebn0_db=4, offset=0.045):
    bits = traffic(link, count)
    channel = {"offset_hz": offset * link, "clock_ppm": 20, "flaws": flaws}
    signal = modulate(bits, sample_rate, link, ebn0_db=ebn0_db, **channel)
    return bits, as_cs16(signal, 500)


def loss(bits, samples, sample_rate, ebn0_db=4, **options):
    return loss_db(demodulate(samples, sample_rate, **options).wrong(bits).mean(), ebn0_db)


@pytest.mark.parametrize("name", RECEIVERS)
@pytest.mark.parametrize("live", [False, True])
def test_hrpt_loses_no_more_than_it_may(name, live):
    sample_rate, flaws, most = RECEIVERS[name]
    assert loss(*receive(HRPT, sample_rate, 500_000, flaws), sample_rate, live=live) < most


@pytest.mark.parametrize(
    ("link", "sample_rate", "flaws"),
    [
        (TIP, 48e3, Flaws(retunes=(200, 1))),
        (TIP, 48e3, Flaws(linewidth=5)),
        (TIP, 48e3, Flaws(wander=(100, 1))),
        (CONTINGENCY, 250e3, Flaws(retunes=(1000, 2))),
        (CONTINGENCY, 250e3, Flaws(linewidth=60)),
        (CONTINGENCY, 250e3, Flaws(hum=(1.5, 100))),
    ],
    ids=str,
)
@pytest.mark.parametrize("live", [False, True])
def test_the_slow_links_follow_their_carrier_too(link, sample_rate, flaws, live):
    bits, samples = receive(link, sample_rate, 4 * link if link > TIP else 50_000, flaws)
    assert loss(bits, samples, sample_rate, live=live) < 0.5


@pytest.mark.parametrize(
    ("flaws", "most"),
    [
        (Flaws(imbalance=(1, 5)), 0.2),
        (Flaws(clipping=3), 0.5),
        (Flaws(gain_steps=(12, 10)), 0.2),
        (Flaws(echo=(20, 1)), 0.5),
        (Flaws(bursts=(20, 2)), 0.3),
    ],
    ids=str,
)
def test_other_flaws_do_not_break_the_lock(flaws, most):
    assert loss(*receive(HRPT, 3e6, 300_000, flaws), 3e6) < most


@pytest.mark.parametrize(("linewidth", "most"), [(2000, 0.5), (5000, 1.3)])
@pytest.mark.parametrize("live", [False, True])
def test_a_very_noisy_oscillator_does_not_turn_the_bits_over(linewidth, most, live):
    assert loss(*receive(HRPT, 3e6, 300_000, Flaws(linewidth=linewidth)), 3e6, live=live) < most


@pytest.mark.parametrize(("depth_db", "bits_a_fade"), [(20, 11_000), (20, 2_200), (26, 11_000)])
@pytest.mark.parametrize(("link", "sample_rate"), [(HRPT, 3e6), (CONTINGENCY, 250e3)])
def test_a_signal_that_flutters_is_read_and_keeps_its_pairs(
    link, sample_rate, depth_db, bits_a_fade
):
    bits = np.random.default_rng(0).integers(0, 2, link // 8 * 8, np.uint8)
    signal = modulate(bits, sample_rate, link, offset_hz=0.04 * link)
    turns = np.arange(len(signal)) * link / sample_rate / bits_a_fade
    gains = 10 ** (-depth_db * np.sin(np.pi * turns) ** 2 / 20)
    noise = hiss(len(signal), math.sqrt(0.85 * sample_rate / link / 100))  # 20 dB at the peaks.
    heard = demodulate((signal * gains + noise).astype(np.complex64), sample_rate)
    ideal = np.mean([math.erfc(10 * gain) / 2 for gain in gains[::97]])
    assert heard.demodulator.repairs == [] and heard.wrong(bits).mean() < 1.5 * ideal


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("bit_rates_off", [-1, -0.5, 0.5, 1])
def test_a_lock_on_a_sideband_gives_way_to_the_carrier(bit_rates_off, live, monkeypatch):
    bits, sideband = traffic(TIP, 20_000), (bit_rates_off * TIP - 1400) / 32e3
    signal = modulate(bits, 32e3, TIP, ebn0_db=24, offset_hz=-1400)
    finds, stretches = Search.finds, itertools.count()

    def misled_at_first(search, stretch):
        found = finds(search, stretch)
        return found if next(stretches) else [found[0]._replace(frequency=sideband)]

    monkeypatch.setattr(Search, "finds", misled_at_first)
    assert not demodulate(signal, 32e3, live=live).wrong(bits).any()


@pytest.mark.parametrize("seed", [0, 3, 9])
def test_a_retune_is_not_taken_for_a_lost_value(seed):
    flaws = Flaws(linewidth=3, wander=(87, 1), retunes=(175, 2.8), imbalance=(0.8, 4.9))
    bits = traffic(TIP, 24_000)
    signal = modulate(bits, 48e3, TIP, ebn0_db=14, offset_hz=-594, flaws=flaws, seed=seed)
    assert demodulate(signal, 48e3, live=True).demodulator.repairs == []


@pytest.mark.parametrize("ppm", [-990, 400, 990])
@pytest.mark.parametrize(("link", "sample_rate"), [(HRPT, 3e6), (CONTINGENCY, 250e3), (TIP, 48e3)])
def test_a_clock_that_is_far_off_costs_nothing(link, sample_rate, ppm):
    bits = traffic(link, 500_000 if link == HRPT else 60_000)
    heard = demodulate(modulate(bits, sample_rate, link, ebn0_db=4, clock_ppm=ppm), sample_rate)
    assert loss_db(heard.wrong(bits).mean(), 4) < 0.2
    assert np.median([one.clock_ppm for one in heard.readings]) == pytest.approx(ppm, abs=3)


def test_a_second_satellite_has_a_clock_of_its_own():
    first, second = np.random.default_rng(0).integers(0, 2, (2, 300_000), np.uint8)
    passes = [
        modulate(bits, 3e6, HRPT, ebn0_db=12, clock_ppm=ppm, offset_hz=20e3)
        for bits, ppm in ((first, 600), (second, 400))
    ]
    heard = demodulate(np.concatenate([passes[0], hiss(2_000_000), passes[1]]), 3e6)
    assert not heard.wrong(first).any()
    heard.soft = heard.soft[len(first) :]
    assert not heard.wrong(second, *heard.lag(second)).any()


@pytest.mark.parametrize(("bandwidth", "most"), [(1.0, 0.3), (0.9, 1.2)])
def test_all_that_a_narrow_recording_holds_is_used(bandwidth, most):
    assert loss(*receive(HRPT, 1.5e6, 300_000, Flaws(bandwidth=bandwidth)), 1.5e6) < most


@pytest.mark.parametrize(
    ("link", "sample_rate", "linewidth"), [(HRPT, 3e6, 0), (HRPT, 3e6, 300), (TIP, 48e3, 5)]
)
def test_phase_noise_is_measured_and_is_not_taken_for_noise(link, sample_rate, linewidth):
    _, samples = receive(link, sample_rate, 60_000, Flaws(linewidth=linewidth), ebn0_db=10)
    readings = demodulate(samples, sample_rate).readings
    found = np.median([one.linewidth_hz for one in readings])
    assert found == pytest.approx(linewidth, rel=0.25, abs=1)
    assert np.median([one.ebn0_db for one in readings]) == pytest.approx(10, abs=0.3)


def test_the_beacon_is_found_at_6_msamples():
    bits, samples = receive(TIP, 6e6, 3000, Flaws(), ebn0_db=12, offset=-50)
    assert not demodulate(samples, 6e6).wrong(bits).any()


def test_the_beacon_is_found_among_many_stronger_spurs():
    bits = traffic(TIP, 3000)
    signal = modulate(bits, 1e6, TIP, ebn0_db=12, offset_hz=-150e3)
    for place in np.random.default_rng(3).uniform(-0.1, 0.45, 60):
        signal += 3 * tone(len(signal), place)
    assert not demodulate(signal, 1e6).wrong(bits).any()


def test_of_two_signals_either_can_be_chosen_and_the_other_is_reported():
    strong, weak = traffic(TIP, 12_000).reshape(2, -1)
    signal = modulate(strong, 250e3, TIP, ebn0_db=18, offset_hz=-60e3)
    signal += modulate(weak, 250e3, TIP, offset_hz=45e3, amplitude=0.7)
    for wanted, bits, other_hz in ((None, strong, 45e3), (48e3, weak, -60e3)):
        heard = demodulate(signal, 250e3, carrier_hz=wanted)
        (other,) = heard.demodulator.other_signals
        assert not heard.wrong(bits).any()
        assert (other.bit_rate, other.carrier_hz) == (TIP, pytest.approx(other_hz, abs=20))
    assert not len(demodulate(signal, 250e3, carrier_hz=0).soft)


def test_a_link_that_was_not_asked_for_is_reported():
    signal = modulate(traffic(TIP, 3000), 500e3, TIP, ebn0_db=18, offset_hz=-190e3)
    more = modulate(traffic(CONTINGENCY, 22_000), 500e3, CONTINGENCY, offset_hz=80e3)
    heard = demodulate(signal + more[: len(signal)], 500e3, bit_rates=[TIP])
    assert [one.bit_rate for one in heard.demodulator.other_signals] == [CONTINGENCY]


@pytest.mark.parametrize(("link", "sample_rate"), [(HRPT, 6e6), (CONTINGENCY, 1e6), (TIP, 250e3)])
def test_a_signals_own_sidebands_are_not_reported(link, sample_rate):
    signal = modulate(traffic(link, 30_000 if link > TIP else 3000), sample_rate, link)
    assert demodulate(signal, sample_rate).demodulator.other_signals == []
