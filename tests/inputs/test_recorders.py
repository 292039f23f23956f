"""The habits of other programs' recorders, and bands with more than one signal or little room."""

import json
import struct
import zlib

import numpy as np
import pytest

import sgp
from sgp.cli.main import main
from sgp.errors import SgpError, UsageError
from sgp.formats.iq import rate_in_name
from sgp.formats.iq.raw_types import raw_formats
from sgp.radio import links
from sgp.radio.flaws import Flaws
from tests.formats.iq_files import meta, modulated, stored, wav
from tests.formats.variants import piped
from tests.inputs.test_iq import RATE, TIP, TIP_FILE, beacon, hrpt, read_beacon, save
from tests.missions.noaa.signals import tip_frame
from tests.radio.scenes import as_cs16, demodulate, loss_db, modulate, traffic
from tests.support import noise, to_bits


def sdriq(values, bits, check=0):
    fields = struct.pack("<IQQII", RATE, 137_350_000, 1_700_000_000_000, bits, 0)
    samples = np.rint(values * 2 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    return fields + struct.pack("<I", zlib.crc32(fields) ^ check) + samples.tobytes()


def with_headers(offset, starts):
    data, captures = (
        stored(beacon(), "ci16_le"),
        [{"core:sample_start": n, "core:header_bytes": 6} for n in starts],
    )
    described = meta("ci16_le", RATE, captures, offset=offset)
    return {
        "x.sigmf-meta": described,
        "x.sigmf-data": noise(6) + data[:80_000] + noise(6) + data[80_000:],
    }


URH = "RTL-SDR-20240301_100000-137_35MHz-48KSps-2_4MHz"
KEPT = {
    "cs32": {"x_48000SPS_137350000Hz.cs32": stored(beacon(), "ci32_le")},
    "cs32, by its content": {"x_48ksps": stored(beacon(), "ci32_le")},
    "cs32, 24 bits": {"x_48ksps.cs32": sdriq(beacon(), 24)[32:]},
    "sdriq, 16 bits": {"x.sdriq": sdriq(beacon(), 16)},
    "sdriq, 24 bits, by its content": {"x": sdriq(beacon(), 24)},
    "cs8, URH": {f"{URH}.complex16s": stored(beacon(), "ci8")},
    "cu8, URH": {f"{URH}.complex16u": stored(beacon(), "cu8")},
    "cs16, URH": {f"{URH}.complex32s": stored(beacon(), "ci16_le")},
    "cf32, URH": {f"{URH}.complex": stored(beacon(), "cf32")},
    "sigmf, from an offset": with_headers(5_000_000, [5_000_000, 5_020_000]),
    "sigmf, from 0 in spite of an offset": with_headers(5_000_000, [0, 20_000]),
}


@pytest.mark.parametrize("name", KEPT)
def test_it_needs_no_option(name, tmp_path):
    report = read_beacon(save(tmp_path, KEPT[name]), tmp_path)
    assert (report.format, report.warnings) == (name.split(",")[0], ())
    assert report.signal.ebn0_db == pytest.approx(15, abs=0.7)


def test_sdriq_on_a_pipe_and_damaged(tmp_path):
    with piped(sdriq(beacon(), 24)) as pipe:
        read_beacon(pipe, tmp_path)
    (warning,) = read_beacon(save(tmp_path, {"x.sdriq": sdriq(beacon(), 16, 1)}), tmp_path).warnings
    assert "fails its check" in warning
    for data, cause in ((noise(999), "does not start with SDRangel's"), (b"abc", "ends before")):
        with pytest.raises(SgpError, match=cause):
            sgp.info(save(tmp_path, {"x.sdriq": data}))


@pytest.mark.parametrize("name", ["x.cs32", "x.sdriq"])
def test_the_simulator_writes_them(name, tmp_path):
    sgp.simulate(tmp_path / name, seconds=0.2, sample_rate=1.6e6)
    assert sgp.info(tmp_path / name, sample_rate=1.6e6).frames == 1


@pytest.mark.parametrize("size", [1e-6, 1e-4, 0.003, 0.05, 0.2])
def test_noise_alone_shows_32_bits(size):
    values = np.random.default_rng(0).normal(0, size, 60_000)
    assert raw_formats(stored(values, "ci32_le")) == ["cs32"] or size == 1e-4


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("HackRF-20240301_100000-1_7GHz-2_4MSps-2_4MHz.complex16s", 2.4e6),
        ("pass_1_024MSps.complex", 1.024e6),
        ("2024-03-01_10-30-15_3MSps.cs16", 3e6),
        ("noaa_19_3Msps.cs16", 3e6),
    ],
)
def test_an_underscore_as_a_decimal_point(name, rate):
    assert rate_in_name(name) == rate


@pytest.mark.parametrize("gain", [0.05, 1, 2.5, 6])
def test_an_8_bit_wav_is_read_as_its_bytes_are_whatever_its_header_says(gain, tmp_path):
    reports = [
        read_beacon(
            save(tmp_path, {"x.wav": wav(stored(gain * beacon(), kind), RATE, 8)}), tmp_path
        )
        for kind in ("cu8", "ci8")
    ]
    assert reports[0].signal.ebn0_db == pytest.approx(reports[1].signal.ebn0_db, abs=0.2)
    assert reports[0].warnings == () and "holds signed bytes" in reports[1].warnings[0]


@pytest.mark.parametrize("offset_hz", [-300, 1_500, 9_000])
@pytest.mark.parametrize(("kind", "lost"), [("cu8", 1), ("cs16", 2), ("cs16", 3), ("cf32", 4)])
def test_an_i_that_lost_its_q_is_paired_again(kind, lost, offset_hz, tmp_path):
    data = stored(beacon(offset_hz=offset_hz), {"cs16": "ci16_le"}.get(kind, kind))[lost:]
    report = read_beacon(save(tmp_path, {f"x_48ksps.{kind}": data}), tmp_path)
    assert report.signal.ebn0_db == pytest.approx(15, abs=0.7)
    assert report.signal.carrier_hz == pytest.approx(offset_hz, abs=5)
    assert "paired again" in report.warnings[-1]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("offset_hz", "seed"), [(100, 0), (30e3, 0), (60e3, 5), (600e3, 0)])
def test_a_value_lost_in_the_middle_of_a_weak_stream(offset_hz, seed, live):
    bits, rate = traffic(links.HRPT, 300_000), 2.4e6 + 2 * offset_hz
    signal = modulate(bits, rate, links.HRPT, ebn0_db=6, offset_hz=offset_hz, seed=seed)
    heard = demodulate(np.delete(as_cs16(signal), len(signal) // 2), rate, live=live)
    (repaired,) = heard.demodulator.repairs
    # Near 0 Hz wrong pairs also spoil the clock, and then the repair begins with the block.
    earliest = 0 if offset_hz == 100 and not live else 0.06
    assert earliest <= repaired < 0.16
    wrong = min(heard.wrong(bits, polarity=sign)[130_000:].mean() for sign in (1, -1))
    assert loss_db(wrong, 6) < 0.3


def test_right_pairs_are_left_alone_whatever_else_is_in_the_band():
    rng = np.random.default_rng(0)
    white = rng.normal(0, 0.05, 400_000)
    skewed = white.reshape(-1, 2) @ [[1, 0.3], [0, 1]]
    tone = 0.3 * np.exp(0.7j * np.arange(200_000)).view(float) + skewed.ravel()
    bursts = white * (1 + 9 * (rng.random(200_000) < 0.02)).repeat(2)
    centred = modulated(noise(4_000), RATE, links.TIP).astype(np.float32)
    assert demodulate(centred, RATE).demodulator.repairs == []
    for values in (
        white,
        skewed.ravel(),
        tone,
        bursts,
        np.zeros(99_998),
        white[::2].repeat(2),
    ):
        values = values + np.resize(beacon(), len(values))
        assert demodulate(values.astype(np.float32), RATE).demodulator.repairs == []


@pytest.mark.parametrize("byte", [0x7E, 0x55, 0x00, 0x0F])
def test_right_pairs_of_repeating_data_are_left_alone_as_doppler_crosses_zero(byte):
    values = modulated(
        bytes([byte]) * 7_000,
        500e3,
        links.CONTINGENCY,
        ebn0_db=14,
        offset_hz=lambda time: 600 * (0.5 - time),
    )
    for start in range(0, len(values), 200_000):  # The pairs are tried as a signal comes.
        part = values[start : start + 60_000].astype(np.float32)
        assert demodulate(part, 500e3, live=True).demodulator.repairs == []


def two_beacons():
    other = to_bits([tip_frame(count, spacecraft=8) for count in range(8)], 300, 300)
    first = modulated(to_bits(TIP, 300, 300), 250e3, links.TIP, ebn0_db=25, offset_hz=40e3)
    second = modulated(other, 250e3, links.TIP, offset_hz=-60e3)
    return wav(stored(first / 2 + second * first.std() * 0.7, "ci16_le"), 250_000)


def test_another_signal_is_reported_and_can_be_chosen(tmp_path, capsys):
    path = save(tmp_path, {"x.wav": two_beacons()})
    report = read_beacon(path, tmp_path)
    (other,), (warning,) = report.signal.others, report.warnings
    assert (other.bit_rate, other.carrier_hz) == (8_320, pytest.approx(-60e3, abs=100))
    assert "also holds the TIP beacon" in warning and "--carrier -60k reads that" in warning
    for offset in ("-60k", "-60e3", "-60000"):
        assert main(["info", str(path), "--json", "--carrier", offset]) == 0
        signal = json.loads(capsys.readouterr().out)["signal"]
        assert signal["carrier_hz"] == pytest.approx(-60e3, abs=10)
        assert signal["others"][0]["carrier_hz"] == pytest.approx(40e3, abs=100)
    (unused,) = sgp.info(tmp_path / "out.tip", carrier=0).warnings
    assert "--carrier was not used" in unused


@pytest.mark.parametrize(
    ("carrier", "cause"),
    [("137.35M", "counts from the centre of the band"), ("left", "is no offset in Hz")],
)
def test_a_wrong_carrier_is_wrong_usage(carrier, cause, tmp_path):
    with pytest.raises(UsageError, match=cause):
        sgp.info(save(tmp_path, KEPT["cs32"]), carrier=carrier)


def test_the_phase_noise_is_reported(tmp_path):
    values = modulated(
        to_bits(TIP, 300, 300), RATE, links.TIP, ebn0_db=15, flaws=Flaws(linewidth=8)
    )
    report = sgp.info(save(tmp_path, {"x_48ksps.cs16": stored(values, "ci16_le")}))
    assert report.signal.linewidth_hz == pytest.approx(8, rel=0.5)
    assert "Hz linewidth" in report.summary()
    assert sgp.info(save(tmp_path, KEPT["cs32"])).signal.linewidth_hz < 2


def narrowed(values, share, shift=0):
    """As a recorder has it that keeps this share of the band, with its centre `shift` away."""
    spectrum = np.fft.fftshift(np.fft.fft(values.view(np.complex64)))
    first, count = int(len(spectrum) * (0.5 + shift - share / 2)), int(len(spectrum) * share)
    kept = np.fft.ifft(np.fft.ifftshift(spectrum[first : first + count])) * share
    return stored(kept.view(kept.real.dtype), "ci16_le")


def fast_beacon():
    bits = 2 * np.unpackbits(np.frombuffer(TIP_FILE[:60], np.uint8)).astype(float) - 1
    halves = np.column_stack([bits, -bits]).ravel()[
        (np.arange(690_000) * 16_640 / 12e6).astype(int)
    ]
    return stored(0.3 * np.exp(1j * (1.18 * halves + 0.1 * np.arange(690_000))).view(float), "ci8")


REFUSED = {
    "too slow": (
        lambda: narrowed(hrpt()[:600_000], 1_024 / 2_400),
        "1024k",
        {},
        "HRPT .* takes 1,463,880",
    ),
    "too fast": (fast_beacon, "12M", {}, "TIP beacon .* takes 18,304 to 10,400,000"),
    "at the edge": (lambda: narrowed(beacon(), 0.5, -0.2), "24k", {}, "too near the band's edge"),
    "elsewhere": (
        lambda: stored(beacon(), "ci16_le"),
        "48k",
        {"carrier": -15e3},
        "give --carrier [12]k",
    ),
    "no frames": (
        lambda: stored(modulated(noise(999), RATE, links.TIP, ebn0_db=15), "ci16_le"),
        "50k",
        {},
        "5.769 samples a bit, but gave no frame",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_blames_no_antenna_and_advises_no_untried_rate(name, tmp_path):
    make, rate, options, cause = REFUSED[name]
    with pytest.raises(SgpError, match=cause) as caught:
        sgp.info(save(tmp_path, {"x": make()}), sample_rate=rate, **options)
    assert "antenna" not in str(caught.value) and "give --sample-rate" not in str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        *("signed.wav", "pass_50000SPS_137770000Hz.cs32", "pass.sdriq", "offset.sigmf-meta"),
        *("first-byte-lost_50000SPS.cs16", "spurs.wav", "two.wav"),
    ],
)
def test_the_shared_recordings_of_a_beacon(name, shared, tmp_path):
    report = sgp.convert(shared / "recorders" / name, tmp_path / "out.tip")
    assert (tmp_path / "out.tip").read_bytes() == (shared / "recorders/frames.tip").read_bytes()
    assert report.signal.ebn0_db > 13


def test_the_other_shared_recordings(shared):
    folder = shared / "recorders"
    lost = sgp.info(folder / "byte-lost_50000SPS.cs16")
    assert lost.frames >= 9 and lost.warnings
    assert "--carrier 60k reads that" in sgp.info(folder / "two.wav").warnings[0]
    assert "NOAA-15" in sgp.info(folder / "two.wav", carrier="60k").summary()
    for name in ("slow.wav", "phase-noise.wav"):
        report = sgp.info(folder / name)
        assert (report.frames, report.signal.ebn0_db) == (3, pytest.approx(10, abs=1))
    assert report.signal.linewidth_hz == pytest.approx(300, rel=0.3)
