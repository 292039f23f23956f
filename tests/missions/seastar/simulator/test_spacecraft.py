import struct
from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np
import pytest
from PIL import Image

from sgp.downlink import timetag
from sgp.downlink.frame import FRAME_BITS
from sgp.errors import SgpError, UsageError
from sgp.missions import globe
from sgp.missions.seastar import imagery
from sgp.missions.seastar.colour import true_colour_line
from sgp.missions.seastar.geometry import locate
from sgp.missions.seastar.lines import decode
from sgp.missions.seastar.simulator.broadcast import pass_bits, repeating_passes
from sgp.missions.seastar.simulator.scene import Scene
from sgp.missions.seastar.simulator.spacecraft import DEFAULT_START, Spacecraft
from sgp.radio.channel import Impairments
from sgp.scrambling.cipher import Cipher, scramble
from tests.missions.seastar.passes import deframe, simulated
from tests.support import OTHER_SECRET, SECRET, to_bits

TILT_CHANGE = DEFAULT_START + timedelta(seconds=355)


def earth(frame):
    return imagery.pixels(frame.words)[imagery.EARTH].astype(int)


def test_the_fixed_fields():
    for index, frame in enumerate(simulated(60)[:12]):
        words, side = frame.words.tolist(), index % 2
        assert (frame.sync_errors, frame.aux_errors) == (0, 0)
        assert frame.position == index * FRAME_BITS
        assert words[6:8] == [(147, 275, 403)[index % 3], 0]
        late = timedelta(milliseconds=round(index * 1000 / 6))
        assert timetag.to_datetime(frame.time_tag) == DEFAULT_START + late
        assert words[676:684] == [0] * 8
        assert words[684:692] == [1023 * bit for bit in (1, 0, 1, 0, 1, 0, 1, side)]
        assert words[692:700] == [20] * 8
        assert words[10_980:10_990] == [1023 * bit for bit in (1, 1, 0, 0, 1, 1, 0, side, 0, 0)]
        if index % 3 == 1:
            assert words[632:676] == [136, 546] * 22
        else:
            assert words[632:636] == [0, 0, 0, round(index * 1000 / 6 + 54.1) % 1000]
            assert words[638] >> 4 & 1 == side
            assert max(words[636:676]) < 256


def test_the_health_field():
    frames = simulated(60)
    assert not any(frames[1].packed[15:790] + frames[2].packed[15:790])
    for index in range(0, 60, 3):
        packed = frames[index].packed
        assert {packed[15 + at :][:6] for at in (2, 172, 468)} == {bytes([225, 1, 193, 28, 0, 3])}
        since_1980 = (DEFAULT_START - datetime(1980, 1, 6, tzinfo=UTC)).total_seconds()
        assert struct.unpack_from(">d", packed, 251) == (since_1980 - 2 + index // 12 * 2,)
        assert struct.unpack_from(">f", packed, 219)[0] == pytest.approx(0, abs=0.003)
        state = struct.unpack_from(">6d", packed, 291)
        assert np.linalg.norm(np.reshape(state, (2, 3)), axis=1) == pytest.approx(
            [7_083_137, 7_502], rel=1e-3
        )


def test_the_fixed_fields_equal_those_of_another_implementation(shared):
    theirs = deframe((shared / "seastar" / "pass.clear.bits").read_bytes())
    ours = Spacecraft().frames(datetime(2001, 3, 7, 23, 59, 52), 72)
    fixed = np.r_[0:12, 632:636, 676:700, 10_980:11_090]
    for our, their in zip(ours, theirs, strict=True):
        assert abs(timetag.difference_ms(our.time_tag, their.time_tag)) <= 1
        assert set(fixed[our.words[fixed] != their.words[fixed]]) <= {
            11,
            634,
            635,
        }  # Its image tag is as specified.


@pytest.mark.parametrize(
    ("start", "tilts", "limit_degrees"),
    [
        (DEFAULT_START, {19.82}, 0.004),
        (TILT_CHANGE, {19.82, -20}, 0.09),
        (datetime(2002, 9, 27, 12), None, 0.004),
    ],
    ids=["aft", "changing tilt", "clock 8 s slow"],
)
def test_the_imagery_is_of_the_place_that_the_telemetry_gives(start, tilts, limit_degrees):
    class Recorder(Scene):
        def radiances(self, latitude, longitude, sun):
            seen.append((latitude, longitude))
            return super().radiances(latitude, longitude, sun)

    seen = []
    # The attitude arrives up to 5 s late, so the pass goes on for that long after these lines.
    lines, _ = decode(Spacecraft(scene=Recorder(np.zeros((1, 1, 3), np.uint8))).frames(start, 216))
    assert tilts in (None, set(lines.pointing.tilt[[0, -1]]))
    assert abs(np.concatenate(seen, axis=1)[:, :180] - locate(lines.pointing)).max() < limit_degrees


@pytest.mark.parametrize(
    ("place", "colour"),
    [
        ((46.0, 7.7), "white"),  # Monte Rosa
        ((45.5, 15.0), "green"),  # Slovenia
        ((43.6, 14.2), "blue"),  # the Adriatic
        ((43.0, 8.0), "blue"),  # the Ligurian Sea
        ((44.2, 17.5), "green"),  # Bosnia
    ],
)
def test_the_default_pass_shows_the_real_earth(place, colour):
    frames = simulated(600)
    latitude, longitude = np.concatenate([locate(lines.pointing) for lines in decode(frames)], 1)
    line, pixel = divmod(np.hypot(latitude - place[0], longitude - place[1]).argmin(), 1285)
    rgb = true_colour_line(frames[line])[pixel]
    assert ("white" if rgb.min() > 140 else ("red", "green", "blue")[rgb.argmax()]) == colour


def test_the_night_side_is_dark():
    (frame,) = Spacecraft().frames(DEFAULT_START + timedelta(minutes=55), 1)
    assert earth(frame).mean() == pytest.approx(20, abs=0.1)
    assert 0.3 < earth(frame).std() < 1


def test_gain_and_tdi_act_on_the_counts():
    usual = earth(simulated(60)[0])[:, 0] - 20
    (frame,) = Spacecraft(gain=3, tdi=10).frames(DEFAULT_START, 1)
    assert frame.words[676:684].tolist() == [0b01_0000_1010] * 8
    assert np.median((earth(frame)[:, 0] - 20) / usual) == pytest.approx(1.302, abs=0.005)


def test_overlapping_passes_hold_the_same_frames():
    later = Spacecraft().frames(DEFAULT_START + timedelta(seconds=1.1), 60)
    assert [f.packed for f in islice(later, 20)] == [f.packed for f in simulated(60)[7:27]]


def test_the_secret_changes_with_the_time():
    start = datetime(2001, 3, 7, 23, 59, 59, tzinfo=UTC)
    sent = Spacecraft(lambda time: SECRET if time.day == 7 else OTHER_SECRET).frames(start, 12)
    secrets = [SECRET] * 6 + [OTHER_SECRET] * 6
    expected = map(scramble, simulated(12, start), map(Cipher, secrets))
    assert list(sent) == list(expected)


def test_the_day_count_wraps():
    frames = list(Spacecraft().frames(datetime(2015, 6, 18, 23, 59, 59), 12))
    assert [frame.time_tag for frame in frames[5:7]] == [8191 << 27 | 86_399_833, 0]


@pytest.mark.parametrize("start", [datetime(1993, 1, 12), datetime(2100, 1, 1), datetime.max])
def test_a_start_out_of_range_is_refused(start):
    with pytest.raises(UsageError, match="start must be"):
        next(Spacecraft().frames(start, 1))


def test_pass_bits_are_the_frames_back_to_back():
    assert b"".join(pass_bits(Spacecraft(), DEFAULT_START, 0.5)) == to_bits(simulated(60)[:3])


def test_passes_repeat_with_noise_between_and_new_errors():
    passes = repeating_passes(Spacecraft(), seconds=1, impairments=Impairments(1e-5))
    frames = deframe(b"".join(islice(passes, 44)))
    gap_bits = 30 * 8 * (FRAME_BITS // 8)  # 5 s, in whole bytes.
    assert [frame.time_tag for frame in frames] == [f.time_tag for f in simulated(60)[:6]] * 2
    assert frames[6].position == pytest.approx(6 * FRAME_BITS + gap_bits, abs=100)
    assert [frame.packed for frame in frames[:6]] != [frame.packed for frame in frames[6:]]


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "L", "I;16"])
def test_a_picture_of_ones_own(tmp_path, mode):
    level = {"I;16": 0x8000, "L": 128}.get(mode, (128, 128, 128))
    Image.new(mode, (4, 2), level).save(tmp_path / "grey.png")
    (frame,) = Spacecraft(scene=Scene.load(tmp_path / "grey.png")).frames(DEFAULT_START, 1)
    np.testing.assert_allclose(true_colour_line(frame), 128, atol=8)


def test_sampling_wraps_at_the_date_line_and_stops_at_the_poles():
    picture = np.zeros((2, 4, 3), np.uint8)
    picture[:, 0] = 255
    latitude = np.float32([[0, 0, 0, 0, 90, -90]])
    longitude = np.float32([[-135, 135, 180, -180, 0, 0]])
    red = Scene(picture).radiances(latitude, longitude, np.array([[-1.0, 0, 0]]))[5][0]
    assert red[0] > red[2] > red[1]
    assert red[2] == pytest.approx(red[3], rel=1e-4)
    assert np.isfinite(red).all()


def test_bad_pictures_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "earth.jpg"
    for content in b"", b"not a picture", globe.BLUE_MARBLE.read_bytes()[:5_000]:
        path.write_bytes(content)
        with pytest.raises(SgpError, match="damaged or is no picture"):
            Scene.load(path)
    monkeypatch.setattr(globe, "MAX_PICTURE_PIXELS", 1_000)
    with pytest.raises(SgpError, match="scale it down"):
        Scene.load(globe.BLUE_MARBLE)
