"""Meteor-M's frames, built as SatDump and LeanHRPT read them, from bits and from I/Q."""

from pathlib import Path

import numpy as np
import pytest

import sgp
from sgp.downlink.minor_frame import Frame
from sgp.formats.bits.packed import bits_to_frames
from sgp.formats.format import Damage
from sgp.missions.meteor import METEOR
from tests.formats.iq_files import modulated, stored
from tests.formats.variants import piped, soft
from tests.support import PASSWORD, STATION, noise, pack, unpack


def cadus(count):
    """With a line of MSU-MR every 11,850 bytes of its share of the frames."""
    lines = (bytes.fromhex("0218A7A392DD9ABF") + noise(11_842, n) for n in range(count // 12 + 1))
    imager = np.frombuffer(b"".join(lines), np.uint8)[: count * 948].reshape(count, -1)
    frames = np.frombuffer(noise(count * 1_024, 999), np.uint8).reshape(count, -1).copy()
    frames[:, :4] = 0x1A, 0xCF, 0xFC, 0x1D
    frames[:, np.r_[22:260, 278:516, 534:772, 790:1_024]] = imager
    return frames.tobytes()


SENT = cadus(200)
FRAMES = [Frame(METEOR, SENT[at : at + 1_024]) for at in range(0, 12 * 1_024, 1_024)]
BITS = np.concatenate([unpack(noise(20_001))[3:], unpack(SENT), unpack(noise(20_000, 1))])


def through_noise(bits, rate, seed=0):
    return bits ^ (np.random.default_rng(seed).random(len(bits)) < rate)


def deframed(chunks):
    return list(bits_to_frames(chunks, METEOR, Damage(), rereads=True))


@pytest.fixture(autouse=True)
def _folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("format", "data"),
    [
        ("cadu", SENT),
        ("bits", pack(BITS)),
        ("bits", pack(1 - BITS[::-1])),
        ("soft", soft(1 - BITS).tobytes()),
    ],
    ids=["cadu", "bits", "inverted and reversed", "soft"],
)
def test_any_recording_gives_the_frames_in_true_polarity(format, data):
    with piped(data) as pipe:
        report = sgp.convert(pipe, "out.cadu")
    assert (report.mission, report.format, report.frames) == ("meteor-hrpt", format, 200)
    assert (report.gaps, report.broken, report.warnings) == (0, 0, ())
    assert Path("out.cadu").read_bytes() == SENT


def test_from_iq():
    bits = noise(99) + SENT[: 30 * 1_024] + noise(99)
    Path("x.cs16").write_bytes(stored(modulated(bits, 2.4e6, 665_400, ebn0_db=15), "ci16_le"))
    report = sgp.convert("x.cs16", "out.cadu", sample_rate="2.4M")
    assert report.signal.bit_rate == 665_400
    assert Path("out.cadu").read_bytes() == SENT[: 30 * 1_024]
    with pytest.raises(sgp.UsageError, match="--sample-rate 2400000, which gives frames of HRPT"):
        sgp.info("x.cs16")


def test_the_report_counts_gaps_and_lines_and_doubts_other_frames():
    gap = noise(3 * 1_024, 5)
    Path("x").write_bytes(
        b"ab"
        + SENT[: 50 * 1_024]
        + gap
        + SENT[53 * 1_024 : 90 * 1_024]
        + gap[:1_024]
        + SENT[91 * 1_024 :]
    )
    report = sgp.info("x")
    assert (report.frames, report.gaps, report.missing_frames) == (196, 2, 4)
    Path("x").write_bytes(SENT)
    assert sgp.info("x").details == (("MSU-MR lines", "16"),)
    Path("x").write_bytes(b"".join(SENT[:4] + noise(1_020, n) for n in range(20)))
    assert "may be another link's" in sgp.info("x").summary()


def test_a_file_of_frames_that_turns_into_a_stream_is_read_on_past_the_slip():
    bits = unpack(SENT)
    Path("x").write_bytes(pack(np.delete(bits, slice(100 * 8_192 + 500, 100 * 8_192 + 541))))
    sgp.convert("x", "out.cadu")
    got = Path("out.cadu").read_bytes()
    assert got.startswith(SENT[: 100 * 1_024]) and got.endswith(SENT[102 * 1_024 :])


@pytest.mark.parametrize(("rate", "least"), [(0.05, 198), (0.1, 197), (0.15, 193), (0.2, 170)])
def test_a_weak_pass_is_found_and_read(rate, least):
    Path("x").write_bytes(pack(through_noise(BITS, rate)))
    report = sgp.convert("x", "out.cadu")
    assert report.frames >= least and report.bit_error_rate == pytest.approx(rate, rel=0.15)
    got, sent = (unpack(data).reshape(-1, 8_192) for data in (Path("out.cadu").read_bytes(), SENT))
    assert all((frame != sent).mean(axis=1).min() < rate + 0.03 for frame in got)
    assert (got[:, :32] == sent[0, :32]).all()


def test_the_noise_beside_a_weak_pass_is_no_frame():
    sent = unpack(SENT[: 12 * 1_024])
    for seed in range(100):
        bits = np.concatenate([unpack(noise(5_000, seed)), sent, unpack(noise(5_000, 100 + seed))])
        frames = deframed([pack(through_noise(bits, 0.1, seed))])
        assert frames and {frame.position for frame in frames} <= {*range(40_000, 138_000, 8_192)}


def test_the_weak_reading_does_not_depend_on_how_the_stream_is_cut():
    data = pack(through_noise(np.delete(BITS, 700_000), np.linspace(0.3, 0.05, len(BITS) - 1)))
    pieces = [data[at : at + 777] for at in range(0, len(data), 777)]
    assert deframed([data]) == deframed(pieces) != []


@pytest.mark.parametrize("minutes", [1, pytest.param(60, marks=pytest.mark.long)])
def test_noise_gives_no_frame(minutes):
    assert deframed(noise(3 * 83_175, seed) for seed in range(20 * minutes)) == []


def test_a_short_cycle_that_is_like_the_sync_pattern_is_no_pass():
    Path("x").write_bytes(bytes.fromhex("1ACFFC12 00000000") * 20_000)
    with pytest.raises(sgp.SgpError, match="no sync pattern stands out"):
        sgp.info("x")


def test_what_it_cannot_do_is_refused_and_the_core_passes_it_through():
    Path("x").write_bytes(pack(BITS))
    with pytest.raises(sgp.UsageError, match=r"make no png file; try \.cadu"):
        sgp.convert("x", "out.png")
    with pytest.raises(sgp.SgpError, match="carry no time to be joined by"):
        sgp.merge(["x", "x"], "out.cadu")
    sgp.descramble("x", "out.bits", station=STATION, passwords=PASSWORD)
    assert Path("out.bits").read_bytes() == pack(BITS)
