import tracemalloc
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from sgp.downlink.frame import AUX_SYNC_START, FRAME_BITS, PIXELS
from sgp.missions.noaa import hrpt
from sgp.missions.noaa.avhrr.colour import colour
from sgp.missions.seastar.colour import true_colour_line
from sgp.web import monitor as limits
from sgp.web.monitor import Monitor
from tests.missions.noaa.signals import hrpt_frame
from tests.support import SECRET, make_frames, noise, pack, to_bits, unpack

SECOND = 83_175  # bytes


def watch(*pieces):
    monitor = Monitor()
    for piece in pieces:
        monitor.tap(piece)
    return monitor


def rows(pixels):
    return np.frombuffer(pixels, np.uint8).reshape(-1, PIXELS, 4)


def test_nothing_has_come():
    picture, seconds = Monitor().look()
    assert (picture["lines"], picture["time"], seconds) == (0, None, [])
    assert Monitor().lines_from(0) == (b"", 0)


def test_each_frame_is_a_line_and_is_given_once():
    frames = make_frames(8)
    monitor = watch(to_bits(frames, lead=13, tail=1_000))
    picture, _ = monitor.look()
    assert (picture["lines"], picture["time"], picture["clear"]) == (8, "2001-03-07 12:00:01", True)
    pixels, following = monitor.lines_from(5)
    assert following == 8
    assert np.array_equal(rows(pixels)[..., :3], [true_colour_line(f) for f in frames[5:]])
    assert (rows(pixels)[..., 3] == 255).all()
    assert monitor.lines_from(8) == monitor.lines_from(10**12) == (b"", 8)


def test_scrambled_frames_and_impossible_times_are_not_passed_off():
    frames = make_frames(3, SECRET, tags=[(1 << 40) - 1] * 3)
    picture, _ = watch(to_bits(frames, tail=1_000)).look()
    assert (picture["lines"], picture["time"], picture["clear"]) == (3, None, False)


@pytest.mark.parametrize("chunk", [1_001, 10**7])
def test_lock_and_bit_error_rate_of_each_second(chunk):
    bits = unpack(to_bits(make_frames(15)))
    bits[7 * FRAME_BITS + AUX_SYNC_START + np.array([1, 500, 999])] ^= 1
    stream = noise(SECOND) + pack(bits) + noise(2 * SECOND)
    monitor = Monitor()
    for start in range(0, len(stream), chunk):
        monitor.tap(stream[start : start + chunk])
        _, seconds = monitor.look()
    assert seconds == [
        {"lock": 0, "ber": None},
        {"lock": 1, "ber": 0},
        {"lock": 1, "ber": 3 / 6_000},
        {"lock": 0.5, "ber": 0},
        {"lock": 0, "ber": None},
    ]


def test_a_trickle_of_single_bytes_costs_no_more_than_its_size():
    stream = to_bits(make_frames(2), tail=1_000)
    monitor = Monitor()
    tracemalloc.start()
    for index in range(len(stream)):
        monitor.tap(stream[index : index + 1])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2 * len(stream)
    assert monitor.look()[0]["lines"] == 2


def test_unwatched_output_takes_bounded_memory_and_leaves_a_full_page():
    frames = make_frames(12)
    two_seconds = to_bits(frames)
    monitor = Monitor()
    tracemalloc.start()
    for _ in range(450):  # A 15-minute pass: 75 MB.
        monitor.tap(bytes(memoryview(two_seconds)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.1 * limits.BACKLOG_BYTES

    monitor.tap(noise(100))
    _, seconds = monitor.look()
    assert seconds == [{"lock": 1, "ber": 0}] * limits.PLOT_SECONDS
    lines = rows(monitor.lines_from(0)[0])
    assert len(lines) == limits.PICTURE_LINES
    assert np.array_equal(lines[-1, :, :3], true_colour_line(frames[-1]))


def test_noaa_is_drawn_and_dated_as_noaa_even_right_after_seastar():
    frames = [hrpt_frame(line) for line in range(8)]
    monitor = watch(to_bits(make_frames(3, SECRET)), to_bits(frames, tail=1_000))
    picture, _ = monitor.look()
    assert (picture["mission"], picture["clear"]) == ("noaa-hrpt", True)
    time = datetime.fromisoformat(picture["time"])
    assert (f"{time:%j %T}", abs(time.year - datetime.now().year) <= 1) == ("102 01:06:41", True)
    newest = rows(monitor.lines_from(10)[0])[0, :, :3]
    assert (newest == colour(hrpt.avhrr(frames[-1]))[0]).all()


def drawn_live(frames):
    """The lines as a page gets them that asks after every frame."""
    stream, monitor, pixels, following = to_bits(frames, tail=1_000), Monitor(), b"", 0
    for start in range(0, len(stream), FRAME_BITS // 8):
        monitor.tap(stream[start : start + FRAME_BITS // 8])
        monitor.look()
        more, following = monitor.lines_from(following)
        pixels += more
    return rows(pixels)[..., :3]


@pytest.mark.parametrize("secret", [None, SECRET])
def test_every_line_is_drawn_as_its_own_missions_across_a_change(secret):
    seastar, noaa = make_frames(7, secret), [hrpt_frame(line) for line in range(7)]
    as_seastar = [true_colour_line(frame) for frame in seastar]
    as_noaa = list(drawn_live(noaa))
    assert np.array_equal(drawn_live(seastar + noaa + seastar), as_seastar + as_noaa + as_seastar)


def test_one_wrong_address_does_not_change_the_mission():
    frames = make_frames(8, SECRET)
    bits = unpack(frames[5].packed)
    bits[63] ^= 1
    frames[5] = replace(frames[5], packed=pack(bits))
    assert frames[5].address != frames[4].address
    assert np.array_equal(drawn_live(frames), [true_colour_line(frame) for frame in frames])
