"""The field tables against the specification's text, and against values worked out from it."""

import re
from collections import Counter

import numpy as np
import pytest

from sgp.missions.seastar import gain_tdi, instrument, thermistor, tilt
from sgp.missions.seastar.instrument import ANALOG, DISCRETE
from sgp.missions.seastar.knees import KNEE_COUNTS, KNEE_RADIANCES


@pytest.fixture(scope="module")
def specification(shared):
    return (shared.parent / "reference" / "seastar-icd.txt").read_text()


def field(count=0, **words):
    """One frame's instrument field, with `w8=` for word 8."""
    result = np.zeros((1, 44), np.uint16)
    result[0, 7:39] = count
    for name, value in words.items():
        result[0, int(name[1:]) - 1] = value
    return result


def test_every_tdi_code_is_as_printed_in_appendix_b(specification):
    rows = re.findall(r"^(\d+)\t.*\t([^\t]*Det\d)\s*$", specification, re.MULTILINE)
    assert {int(code) for code, _ in rows} == set(range(256))
    for code, combination in rows:
        weights = [0] * 4
        for times, detector in re.findall(r"(?:(\d)\*)?Det(\d)", combination):
            weights[int(detector) - 1] = int(times or 1)
        assert gain_tdi.TDI_WEIGHTS[int(code)].tolist() == weights, code


def test_tdi_always_adds_four_samples():
    assert (gain_tdi.TDI_WEIGHTS.sum(axis=1) == 4).all()
    levels = Counter(np.count_nonzero(gain_tdi.TDI_WEIGHTS, axis=1).tolist())
    assert levels == {1: 16, 2: 128, 3: 96, 4: 16}
    expected = {0: 1234, 1: 1344, 22: 1133, 37: 1111, 88: 2222, 82: 3333, 133: 4444, 249: 2224}
    assert {code: gain_tdi.TDI_DETECTORS[code] for code in expected} == expected


def test_gain_is_the_top_two_bits_with_2_and_3_exchanged_as_nasa_has_them():
    assert gain_tdi.encode(gain=3, tdi=0x25) == 0b01_0010_0101
    assert gain_tdi.decode(np.arange(4, dtype=np.uint16) << 8)[0].tolist() == [1, 3, 2, 4]
    gain, tdi = gain_tdi.decode(np.array([0b00_0000_0001, 0b11_1000_0000], np.uint16))
    assert (gain.tolist(), tdi.tolist()) == ([1, 4], [1, 128])


def test_analog_conversions_are_those_of_table_a3(specification):
    rows = re.findall(
        r"^6\d\d\t(\d+)\t[^\t]+\t[^\t]+\t(-?[\d.]+)\t(-?[\d.]+)\t", specification, re.M
    )
    printed = {(int(word), float(slope), float(intercept)) for word, slope, intercept in rows}
    assert {(point.word, point.slope, point.intercept) for point in ANALOG.values()} == printed


def test_valid_ranges_are_those_of_table_a3a(specification):
    rows = re.findall(r"^70\d\d\tSWI\t\w+\t(-?[\d.]+)\t(-?[\d.]+)\t", specification, re.M)
    for (name, point), ends in zip(ANALOG.items(), rows[:32], strict=True):
        assert point.valid_range == pytest.approx(tuple(map(float, ends)), rel=0.01), name


def test_discrete_bits_are_those_of_table_a3(specification):
    rows = re.findall(r"^(?:63[789]|\*)\t([567])\t(\d+)\t([^\t]+)\t([^\t]+)\t", specification, re.M)
    zero_means = {(int(word), int(bit)): zero for word, bit, name, zero in rows if name != "Spare"}
    assert set(zero_means) == {(point.word, point.bit) for point in DISCRETE.values()}
    for name, point in DISCRETE.items():
        printed = zero_means[point.word, point.bit].lower().replace("yes", "aligned")
        assert re.search(rf"\b{point.meanings[0].replace('_', ' ')}\b", printed), name


def test_thermistor_currents_are_those_of_table_d1(specification):
    rows = re.findall(r"^\d+\t\w+_TEMP\t(0\.\d+)\t(0\.\d+)(\*?)$", specification, re.M)
    printed = [(float(a), np.nan if is_open else float(b)) for a, b, is_open in rows]
    np.testing.assert_equal(list(thermistor.CURRENTS_MA.values()), printed)


def test_nasas_knees_are_near_the_responses_of_table_b1(specification):
    rows = re.findall(r"^[1-8]" + r"\t(\d+\.\d{3})" * 4 + "$", specification, re.M)
    knee, saturation, *ratios = np.array(rows, float).T
    np.testing.assert_allclose(KNEE_RADIANCES[:, 0, [0, 3]].T / 10, [knee, saturation], rtol=0.04)
    slopes = KNEE_COUNTS[:, :, 0] / KNEE_RADIANCES[:, :, 0]
    np.testing.assert_allclose(slopes.T[1:3] / slopes.T[0], ratios, rtol=0.005)


@pytest.mark.parametrize(
    ("name", "count", "value"),
    [
        ("band_1_2_fpa_temperature", 160, 23.995),
        ("power_supply_a_current", 100, 2.26),
        ("analog_minus_15_voltage", 200, -15),
        ("momentum_compensator_speed", 25, -164),
        ("tilt_base_position", 225, 324),
        ("servo_b_phase_error", 125, 0),
        ("logic_plus_5_voltage", 24, np.nan),
        ("logic_plus_5_voltage", 226, np.nan),
        ("logic_plus_5_voltage", 0x300 | 200, 5),  # Errors in the two pad bits do not count.
    ],
)
def test_analog_values(name, count, value):
    assert ANALOG[name].decode(field(count))[0] == pytest.approx(value, nan_ok=True)


def test_each_point_has_bits_of_its_own():
    assert [point.word for point in ANALOG.values()] == list(range(8, 40))
    for point in DISCRETE.values():
        words = field()
        point.encode(words, point.meanings[1])
        assert [other for other in DISCRETE.values() if other.decode(words)[0]] == [point]
    assert DISCRETE["servo_selected"].decode(field(w5=0b0010000000))[0] == 1
    assert DISCRETE["tilt_nadir_alignment"].decode(field(w6=0b0000000001))[0] == 1


A_SIDE = 0b0000001000


def test_thermistor_reads_25_degrees_at_10_kilohms():
    count = round(10 * 16.2 / 26.2 * 0.486 / 0.02)
    words = field(count, w5=A_SIDE, w22=175)  # The card is at 20 degC.
    assert thermistor.precise_temperature(words, "band_7_8_fpa_temperature") == pytest.approx(
        25, abs=0.2
    )


@pytest.mark.parametrize(
    ("side", "card_count", "current_ma"),
    [(A_SIDE, 175, 0.493), (0, 175, 0.484), (A_SIDE, 130, 0.4774), (A_SIDE, 60, 0.493)],
    ids=["primary", "redundant", "card at 32 degC", "card out of range"],
)
def test_thermistor_follows_the_recipe(side, card_count, current_ma):
    thermistor_kohm = 1 / (current_ma / 3.2 - 1 / 16.2)
    expected = 5398.94 / np.log(254898 * thermistor_kohm) - 341
    words = field(160, w5=side, w22=card_count)
    assert thermistor.precise_temperature(words, "band_1_2_fpa_temperature") == pytest.approx(
        expected
    )


def test_thermistor_masks_the_open_sensor_and_the_clamp():
    assert np.isnan(thermistor.precise_temperature(field(160), "band_3_4_fpa_temperature"))
    assert np.isnan(thermistor.precise_temperature(field(226), "band_1_2_fpa_temperature"))


@pytest.mark.parametrize(
    ("platform", "base", "angle"),
    [(53, 225, 20), (53.28, 220.32, 19.82), (215, 225, 0), (190, 50, -20)],
)
def test_the_linkage_gives_the_specified_tilts(platform, base, angle):
    assert tilt.from_motors(np.array([platform]), np.array([base])) == pytest.approx(angle, abs=0.1)


@pytest.mark.parametrize(
    ("word_6", "word_7", "angle"),
    [(1, 0x40, 19.82), (1, 0x80, -20), (0, 0xC0, 0), (1, 0xC0, 10), (0, 0, np.nan)],
    ids=["aft", "forward", "nadir", "moving", "contradictory"],
)
def test_tilt_flags(word_6, word_7, angle):
    words = field(w6=word_6, w7=word_7, w29=92, w30=156)
    assert tilt.decode(words)[0] == pytest.approx(angle, abs=0.3, nan_ok=True)


def test_fill_is_recognised_through_bit_errors():
    flips = (np.random.default_rng(0).random((100, 44, 10)) < 0.1) @ (1 << np.arange(10))
    assert instrument.is_fill(instrument.FILL ^ flips.astype(np.uint16)).all()
    assert not instrument.is_fill(field(0))
    assert not instrument.is_fill(field(160) ^ flips.astype(np.uint16)).any()
