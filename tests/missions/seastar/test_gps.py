"""The GPS packet, read and spoilt here by the byte numbers that NASA's software has for it."""

import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
from pyorbital import astronomy

from sgp.missions.seastar.dataset import facts
from sgp.missions.seastar.simulator.spacecraft import DEFAULT_START
from tests.missions.seastar.passes import (
    distance_km,
    places,
    simulated,
    to_dataset,
    to_rows,
    with_bytes,
    with_errors,
    without_gps,
)
from tests.missions.seastar.test_geolocation import EPOCH, ORBIT, frames_from_pyorbital

HEALTH = 15  # Bytes of the frame before the health field.
SECOND = timedelta(seconds=1)


def field(frame, byte, code):
    return struct.unpack_from(f">{code}", frame.packed, HEALTH + byte - 1)


def with_field(frame, byte, code, *values):
    return with_bytes(frame, HEALTH + byte, struct.pack(f">{code}", *values))


def without_acs_vector(frames):
    return [with_bytes(frame, 292, bytes(48)) for frame in frames]


@pytest.mark.parametrize("start", [DEFAULT_START, datetime(2004, 12, 31, 23, 59, 57, 500_000)])
def test_every_simulated_packet_passes_nasas_tests(start):
    fixes = {}
    for index, frame in enumerate(simulated(180, start)[::3]):
        month, day, year, *clock, nanoseconds = field(frame, 23, "2BH3Bxi")
        time = datetime(year, month, day, *clock) + nanoseconds / 1e9 * SECOND
        assert 1 <= (start.replace(tzinfo=None) + index / 2 * SECOND - time) / SECOND < 11
        assert field(frame, 3, "6B") == (225, 1, 193, 28, 0, 3)
        assert field(frame, 57, "H") + field(frame, 60, "2B") == (24, 9, 6)
        fixes[time] = field(frame, 113, "6d")
    position, velocity = np.hsplit(np.array(list(fixes.values())), 2)
    assert len(fixes) >= 3 and set(np.diff(list(fixes))) == {10 * SECOND}
    assert (abs(np.linalg.norm(position, axis=1) - 7_090e3) < 20e3).all()
    # NASA fits the velocity as the rate of the Earth-fixed position.
    np.testing.assert_allclose((position[2:] - position[:-2]) / 20, velocity[1:-1], atol=0.2)


def test_the_products_hold_the_packet(tmp_path):
    frames = simulated(60)[:12]
    (rows, warnings), (dataset, _) = to_rows(frames), to_dataset(frames, tmp_path)
    names = "packet", "time", "dop", "satellites_visible", "satellites_tracked"
    expected = ["good", "2000-06-21T11:33:29.000Z", "2.4", "9", "6"]
    assert [rows[3][f"gps_{name}"] for name in names] == expected
    assert [rows[4][f"gps_{name}"] for name in names] == [""] * 5
    state = [f"gps_{vector}_{axis}" for vector in ("position", "velocity") for axis in "xyz"]
    assert [dataset[name][3] for name in state] == list(field(frames[3], 113, "6d"))
    assert ({row["location_source"] for row in rows}, warnings) == ({"gps"}, [])


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ((61, "B", 4), "good"),
        ((61, "B", 3), "too_few_satellites"),
        ((29, "Bxi", 30, 500_000_000), "good"),
        ((29, "Bxi", 30, 501_000_000), "wrong_time"),
        ((29, "B", 19), "good"),
        ((29, "B", 18), "wrong_time"),
        ((23, "B", 13), "wrong_time"),
        ((25, "H", 0), "wrong_time"),
        ((113, "3d", 0, 7_069e3, 0), "off_the_orbit"),
        ((113, "3d", 0, 0, 7_111e3), "off_the_orbit"),
        ((113, "d", 1e308), "off_the_orbit"),
        ((137, "d", np.nan), "off_the_orbit"),
        ((5, "B", 192), ""),
    ],
)
def test_a_bad_packet_is_dropped(change, verdict):
    (row,), _ = to_rows([with_field(simulated(60)[3], *change)])
    assert row["gps_packet"] == verdict
    assert bool(row["gps_time"]) == bool(row["gps_position_x"]) == (verdict == "good")


@pytest.mark.parametrize(
    ("blanked", "source", "km"),
    [
        ((292, 48), "gps", 0.02),
        ((252, 8), "gps", 0.2),
        ((216, 124), "gps_without_attitude", 15),
    ],
    ids=["vector", "time", "whole record"],
)
def test_gps_needs_nothing_of_the_acs_but_its_attitude(blanked, source, km):
    whole = simulated(60)
    frames = [with_bytes(frame, blanked[0], bytes(blanked[1])) for frame in whole]
    assert distance_km(*places(whole), *places(frames)).max() < km
    rows, warnings = to_rows(frames)
    assert {(row["location_source"], row["navigation"]) for row in rows} == {(source, "good")}
    assert ["60 of 60 lines are located with no attitude" in text for text in warnings] == (
        [] if source == "gps" else [True]
    )


def test_the_acs_takes_over_where_the_fixes_stop_and_is_warned_of():
    whole = simulated(600)[:300]
    frames = [*whole[:24], *without_gps(whole[24:])]
    assert distance_km(*places(whole), *places(frames)).max() < 1
    rows, (warning,) = to_rows(frames)
    sources = [row["location_source"] for row in rows]
    assert (set(sources[:120]), set(sources[240:])) == ({"gps"}, {"acs"})
    assert "of 300 lines have no GPS fix, and are located by the ACS" in warning


def test_an_acs_that_is_far_off_moves_no_line_and_is_warned_of():
    whole = simulated(60)
    frames = [
        with_bytes(
            frame, 292, struct.pack(">d", struct.unpack_from(">d", frame.packed, 291)[0] + 27e3)
        )
        for frame in whole
    ]
    assert distance_km(*places(whole), *places(frames)).max() == 0
    rows, (warning,) = to_rows(frames)
    assert "60 of 60 lines the ACS disagrees with the GPS fix by up to 27 km" in warning
    assert float(rows[7]["acs_position_error"]) == pytest.approx(27e3, abs=100)
    assert rows[7]["attitude_uncertainty"] == "1.4"


@pytest.mark.parametrize(
    "clip", [slice(0, 3), slice(56, 59), slice(40, 60), slice(57, 63)], ids=str
)
def test_a_short_clip_is_located_from_one_fix_however_old(clip):
    whole = simulated(600)
    miss = distance_km(*places(whole)[:, clip], *places(without_acs_vector(whole[clip])))
    assert miss.max() < 0.5


def test_a_stuck_fix_under_a_running_clock_gives_no_location():
    frames = without_acs_vector(simulated(600))
    stuck = [with_field(frame, 113, "6d", *field(frames[0], 113, "6d")) for frame in frames]
    assert np.isnan(places(stuck)).all()


def test_with_neither_source_there_is_no_location():
    frames = [with_field(frame, 61, "B", 3) for frame in without_acs_vector(simulated(60))]
    rows, (warning,) = to_rows(frames)
    assert {(row["location_source"], row["latitude"]) for row in rows} == {("none", "")}
    assert "no GPS packet is good" in warning


@pytest.mark.parametrize("rate", [1e-3, 0.01])
def test_bit_errors_never_move_a_line_that_gps_locates(rate):
    whole = simulated(600)
    damaged = without_acs_vector(with_errors(whole, rate, spare_tags=True))
    miss = distance_km(*places(whole), *places(damaged))
    assert np.isfinite(miss).all() or rate > 1e-3
    assert np.nanmax(miss, initial=0) < 2


def test_gps_names_the_era():
    frames = [with_bytes(frame, 216, bytes(124)) for frame in simulated(12, datetime(2026, 1, 1))]
    (wrapped, warnings), (right, _) = to_rows(frames), to_rows(frames, era=1)
    assert wrapped[5]["longitude"] == right[5]["longitude"] != ""
    assert "--era 1" in warnings[-1]


def test_pyorbitals_earth_fixed_vectors_give_the_place_that_its_inertial_ones_do():
    def position(time):
        (x, y, z), _ = ORBIT.get_position(time, normalize=False)
        turned = complex(x, y) * np.exp(-1j * astronomy.gmst(time))
        return 1000 * np.array([turned.real, turned.imag, z])

    start = EPOCH + timedelta(minutes=3)
    by_acs, frames = list(frames_from_pyorbital(start, 19.82, (0.5, -0.25, 0.1))), []
    for index, frame in enumerate(without_acs_vector(by_acs)):
        time = start + index // 6 * SECOND
        velocity = position(time + SECOND / 2) - position(time - SECOND / 2)
        frame = with_field(frame, 3, "6B", 225, 1, 193, 28, 0, 3)
        frame = with_field(frame, 23, "2BH3Bxi", 3, 7, 2001, 12, 3, time.second, 0)
        frame = with_field(frame, 61, "B", 5)
        frames.append(with_field(frame, 113, "6d", *position(time), *velocity))
    assert distance_km(*places(by_acs), *places(frames)).max() < 0.02


def test_info_counts_the_packets_and_gives_the_track():
    frames = list(simulated(600))
    frames[3] = with_field(frames[3], 61, "B", 2)
    frames[0] = with_field(frames[0], 129, "d", -field(frames[0], 129, "d")[0])
    assert facts(frames) == {
        "data": "LAC",
        "GPS": "199 of 200 packets good, most with 6 satellites; too few satellites: 1",
        "GPS track": "45 N 15 E to 40 N 13 E",
    }
    assert facts(without_gps(frames[:6]))["GPS"] == "no packet"
