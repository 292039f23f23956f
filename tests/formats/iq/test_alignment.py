"""Samples are found again after lost bytes, and no intact stream is touched."""

import numpy as np
import pytest

import sgp
from sgp.formats.iq.decoder import IqDecoder
from sgp.radio.modulator import Modulator
from tests.support import make_frames, noise, to_bits

TYPES = {"cs16": np.int16, "cf32": np.float32}


def signal(bits=None, **link):
    link = {"ebn0_db": 12, "offset_hz": 30_000} | link
    return Modulator(2.4e6, **link).feed(bits or noise(4_000)).view(np.float32)


def decode(name, data, piece, first_gap=0):
    decoder = IqDecoder(name, 2.4e6)
    decoder.first_gap = first_gap
    pieces = [decoder.feed(data[at : at + piece]) for at in range(0, len(data), piece)]
    return np.concatenate(pieces), decoder.finish()


@pytest.mark.parametrize("piece", [1_001, 1 << 20])
@pytest.mark.parametrize("at", [0, 200_002])
@pytest.mark.parametrize(
    ("name", "scale", "lost"),
    [
        *(("cs16", scale, 1) for scale in (5, 40, 100, 150, 400, 4_000, 15_000)),
        *(("cf32", scale, lost) for scale, lost in [(1e-4, 1), (1, 2), (3e4, 3)]),
    ],
)
def test_lost_bytes_cost_a_few_samples(name, scale, lost, at, piece):
    sent = (signal() * scale).astype(TYPES[name])
    data = sent.tobytes()
    got, (warning,) = decode(name, data[:at] + data[at + lost :], piece)
    assert "alignment was found again" in warning and "later" not in warning
    assert len(got) == len(sent) and (got != sent).sum() < (300 if piece > len(data) else 2_100)


@pytest.mark.parametrize("lost", [0, 1, 2, 3, 7])
def test_bytes_lost_from_32_bit_samples_are_reported(lost):
    data = (signal() * 2**28).astype(np.int32).tobytes()
    _, warnings = decode("cs32", data[:20_000] + data[20_000 + lost :], 4_201)
    assert ["cut short or lost bytes" in one for one in warnings] == [True] * (lost > 0)


@pytest.mark.parametrize(("name", "cut"), [("cs16", 3), ("cf32", 5), ("cf32", 7)])
def test_a_stream_that_goes_on_inside_a_sample_keeps_its_pairs(name, cut):
    sent = (signal() * 3_000).astype(TYPES[name])
    for piece in (1_001, 1 << 20):
        got, _ = decode(name, sent.tobytes()[cut:], piece, first_gap=cut)
        assert (got[2_100:] == sent[2_100:]).all()


EIGHT_BITS = (signal() * 40).round().clip(-128, 127)


@pytest.mark.parametrize(
    "values",
    [
        EIGHT_BITS * 256,
        EIGHT_BITS * 256 + 128,
        EIGHT_BITS / 128 * 32_767,
        (EIGHT_BITS / 128 * 32_767).round(),
        (EIGHT_BITS + 128) * 257 - 32_768,
        EIGHT_BITS + 128,
        (signal() * 500).round() * 16,
        (signal() * 1e5).clip(-32_768, 32_767),
        np.sign(signal()) * 32_767,
        signal() * 0.7,
        signal() * 0,
        np.frombuffer(noise(400_000), np.int16),
        *(signal(ebn0_db=None, offset_hz=0) * scale for scale in (100, 8_192, 20_000, 27_000)),
    ],
    ids=range(16),
)
@pytest.mark.parametrize("name", TYPES)
def test_intact_samples_are_left_alone(name, values):
    sent = values.astype(TYPES[name])
    got, warnings = decode(name, sent.tobytes(), 4_200)
    assert (got == sent).all() and not warnings


@pytest.mark.parametrize("at", [0, 3_000_001])
@pytest.mark.parametrize("name", TYPES)
def test_a_file_with_a_lost_byte_gives_every_frame_and_a_warning(tmp_path, name, at):
    data = (signal(to_bits(make_frames(4), 20_000, 20_000)) * 3_000).astype(TYPES[name]).tobytes()
    (path := tmp_path / f"pass.{name}").write_bytes(data[:at] + data[at + 1 :])
    report = sgp.info(path, sample_rate=2.4e6)
    assert report.frames == 4 and report.signal.ebn0_db == pytest.approx(12, abs=0.5)
    assert ["lost part of a sample" in warning for warning in report.warnings] == [True]
