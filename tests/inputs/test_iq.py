"""The file commands on I/Q. Most use the TIP beacon, whose recordings are small."""

import gzip
import hashlib
import json
from functools import cache

import numpy as np
import pytest
import sigmf
from PIL import Image

import sgp
from sgp.errors import SgpError, UsageError
from sgp.formats.iq.raw_types import raw_formats
from sgp.radio import links
from sgp.radio.demodulator import Demodulator
from tests.formats.iq_files import RAW, chunk, meta, modulated, stored, tarred, wav, zipped
from tests.formats.variants import piped
from tests.missions.noaa.signals import tip_frame
from tests.support import PASSWORD, SECRET, STATION, make_frames, noise, run_sgp, to_bits, unpack

RATE = 48_000
TIP = [tip_frame(count) for count in range(8)]
TIP_FILE = b"".join(frame.packed for frame in TIP)
CLEAR = make_frames(3)


@cache
def beacon(quiet=0, offset_hz=1_500):
    bits = to_bits(TIP, 300, 300)
    return modulated(bits, RATE, links.TIP, quiet, ebn0_db=15, offset_hz=offset_hz)


@cache
def hrpt(ebn0_db=15, seed=0, secret=SECRET):
    bits = to_bits(make_frames(3, secret), 3_000, 3_000)
    return modulated(bits, 2.4e6, links.HRPT, ebn0_db=ebn0_db, offset_hz=-20e3, seed=seed)


def save(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder / next(iter(files))


def read_beacon(path, folder, **options):
    report = sgp.convert(path, folder / "out.tip", **options)
    assert (folder / "out.tip").read_bytes() == TIP_FILE
    return report


CS16, CU8 = stored(beacon(), "ci16_le"), stored(beacon(), "cu8")
META = meta("ci16_le", RATE)
PAIR = {"x.sigmf-data": CS16, "x.sigmf-meta": META}
KEPT = {
    "wav": {"x.wav": wav(CS16, RATE, before=chunk(b"auxi", bytes(164)))},
    "wav, 8 bits, no name": {"x": wav(CU8, RATE, 8)},
    "wav, 24 bits": {"x.WAV": wav(stored(beacon(), "ci24"), RATE, 24, extensible=True)},
    "wav, float, RF64": {"x.wav": wav(stored(beacon(), "cf32"), RATE, 32, 3, rf64=True)},
    "wav, zeros first": {"x.wav": wav(bytes(200_000) + CS16, RATE)},
    "cu8, beside bad metadata": {"x_48ksps.raw": CU8, "x_48ksps.sigmf-meta": b"{"},
    "wav, gzip": {"x.wav.gz": gzip.compress(wav(CS16, RATE), 1)},
    "cs16, SatDump": {"2024-03-01_10-00-00_48000SPS_137350000Hz.s16": CS16},
    "cs8, SatDump": {"2024-03-01_10-00-00_48000SPS_137350000Hz.s8": stored(beacon(), "ci8")},
    "cf32, GQRX": {"gqrx_20240301_100000_137350000_48000_fc.raw": stored(beacon(), "cf32")},
    "cu8, misnamed": {"x_48ksps.cs16": CU8},
    "cu8, zip": {"x.zip": zipped({"notes.txt": b"a pass", "a/x_48000SPS.cu8": CU8})},
    "sigmf, by its data": PAIR,
    "sigmf, by its metadata": dict(reversed(PAIR.items())),
    "sigmf, UTF-16": {"x.sigmf-meta": META.decode().encode("utf-16"), "x.sigmf-data": CS16},
    "sigmf, gzip": {"x.sigmf-meta": META, "x.sigmf-data.gz": gzip.compress(CS16, 1)},
    "sigmf, its own dataset": {"x.sigmf-meta": meta("cu8", RATE, dataset="y.dat"), "y.dat": CU8},
    "sigmf, by that dataset": {"x.dat": CU8, "x.sigmf-meta": meta("cu8", RATE, dataset="x.dat")},
    "sigmf, tar": {"x": tarred(PAIR)},
    "sigmf, zip, metadata first": {
        "x.zip": zipped({"x.sigmf-meta": META.ljust(9_999), "x.sigmf-data": CS16})
    },
}


@pytest.mark.parametrize("name", KEPT)
def test_it_needs_no_option(name, tmp_path):
    report = read_beacon(save(tmp_path, KEPT[name]), tmp_path)
    assert (report.format, report.signal.sample_rate) == (name.split(",")[0], RATE)
    assert len(report.warnings) == (name == "cu8, zip")  # Its other file was not read.


@pytest.mark.parametrize("name", ["wav", "wav, gzip", "sigmf, tar"])
def test_on_a_pipe(name, tmp_path):
    with piped(*KEPT[name].values()) as pipe:
        read_beacon(pipe, tmp_path)


def test_a_format_that_is_given_applies_to_the_recording_in_a_zip_archive(tmp_path):
    read_beacon(save(tmp_path, KEPT["cu8, zip"]), tmp_path, source_format="cu8")


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf", "x.sigmf.gz", "x.sigmf.zip"])
def test_what_the_sigmf_package_writes(name, tmp_path):
    recording = sigmf.fromarray(beacon().view(np.complex64))
    recording.set_global_field("core:sample_rate", RATE)
    recording.tofile(tmp_path / name)
    assert read_beacon(tmp_path / name, tmp_path).warnings == ()


@pytest.mark.parametrize(
    ("format", "name"), list(zip(RAW, ["x", "x.s8", "x.bin", "x.f32"], strict=True))
)
def test_raw_samples_under_another_name(format, name, tmp_path):
    data = stored(beacon(quiet=1), RAW[format])
    path = save(tmp_path, {name: data})
    with pytest.raises(
        UsageError,
        match=rf"I/Q \({format}\) .* give --sample-rate 48000, which gives frames of the TIP",
    ):
        sgp.info(path)
    with piped(data) as pipe:
        assert read_beacon(pipe, tmp_path, sample_rate="48k").format == format


def test_a_long_one_is_known_by_its_signal_before_a_pipe_has_to_hold_it(tmp_path, monkeypatch):
    monkeypatch.setattr("sgp.formats.containers.source.HOLD_LIMIT", 3 << 20)
    data = stored(hrpt(), "ci16_le")
    with (
        piped(data) as pipe,
        pytest.raises(UsageError, match="--sample-rate 2400000, which gives frames of HRPT"),
    ):
        sgp.info(pipe)
    with piped(data) as pipe:
        assert sgp.info(pipe, sample_rate=2.4e6).frames == 3


@pytest.mark.parametrize("format", RAW)
def test_a_carrier_just_at_the_centre(format, tmp_path):
    path = save(tmp_path, {"x": stored(beacon(offset_hz=0), RAW[format])})
    assert read_beacon(path, tmp_path, sample_rate=RATE).format == format


@pytest.mark.parametrize("size", [0.0001, 0.003, 0.01, 0.05, 0.2, 0.35])
def test_noise_alone_shows_how_it_is_stored(size):
    values = np.random.default_rng(0).normal(size / 5, size, 60_000)
    for format, datatype in RAW.items():
        if size > 0.005 or format in ("cs16", "cf32"):
            assert raw_formats(stored(values, datatype))[0] == format
    counts = np.frombuffer(stored(values + 0.02 * np.cos(np.arange(60_000)), "ci8"), np.int8)
    for widened in (256.0 * counts, (counts + 0.6) / 128 * 32_767, counts / 128 * 32_767):
        assert raw_formats(widened.astype("<i2").tobytes())[0] == "cs16"


@pytest.mark.parametrize("name", ["x.s8", "x_3000000SPS.soft"])
def test_soft_bits_after_noise_are_not_taken_for_samples(name, tmp_path):
    quiet = np.random.default_rng(0).normal(0, 20, 2_200_000)
    soft = np.concatenate([quiet, 60.0 * unpack(to_bits(CLEAR)) - 30]).astype(np.int8)
    report = sgp.info(save(tmp_path, {name: soft.tobytes()}))
    assert (report.format, report.frames, report.signal) == ("soft", 3, None)


NOISE = stored(np.random.default_rng(0).normal(0, 0.1, 99_998), "ci16_le")
LEFT = stored(np.random.default_rng(0).normal(0, (0.1, 0), (9_999, 2)).ravel(), "ci16_le")
REFUSED = {
    "no rate": ({"x.cs16": NOISE}, {}, "no sample rate in its name; give the recorder's"),
    "no rate in SigMF": (
        PAIR | {"x.sigmf-meta": meta("ci16_le")},
        {},
        "--sample-rate 48000, which",
    ),
    "wrong rate": ({"x.cs16": CS16}, {"sample_rate": 50e3}, "by --sample-rate.* 48000, which"),
    "wrong header": ({"x.wav": wav(CS16, 96_000)}, {}, "by its header.*--sample-rate 48000, which"),
    "far too low": ({"x.cs16": CS16}, {"sample_rate": 4_800}, "--sample-rate 48000, which"),
    "wrong format": ({"x": CU8}, {"sample_rate": RATE, "source_format": "cs16"}, "--from cu8"),
    "wrong mission": (KEPT["wav"], {"mission": "seastar"}, "TIP beacon .*leave out --mission"),
    "noise": ({"x.wav": wav(NOISE, 1_024_000)}, {}, "no signal found.*HRPT .* takes 1,463,880"),
    "dead": ({"x.cu8": b"\x80" * 99_998}, {"sample_rate": RATE}, "do not vary"),
    "header alone": ({"x.wav": wav(b"", RATE)}, {}, "holds no samples"),
    "mono": ({"x.wav": wav(NOISE, 11_025, channels=1)}, {}, "mono audio"),
    "mono in stereo": ({"x.wav": wav(stored(beacon()[::2].repeat(2), "cu8"), RATE, 8)}, {}, "mono"),
    "one channel silent": ({"x.wav": wav(LEFT, 44_100)}, {}, "one is silent, so it is mono audio"),
    "stereo sound": ({"x.wav": wav(NOISE, 44_100)}, {}, "baseband and not audio"),
    "FLAC": ({"x.flac": b"fLaC" + noise(9_999)}, {"sample_rate": RATE}, "a FLAC file.*sox"),
    "big-endian WAV": ({"x.wav": b"RIFX" + wav(CS16, RATE)[4:]}, {}, "a big-endian WAV"),
    "text": ({"x.txt": (noise(99).hex(" ") + "\n").encode() * 999}, {}, "no sync pattern"),
    "no such format": ({"x": CU8}, {"source_format": "u8"}, "use one of bits, .* cu8"),
    "wrong datatype": (PAIR | {"x.sigmf-meta": meta("cf32_le", RATE)}, {}, "like cs16.*datatype"),
    "collection": ({"x": b'{"collection": {"core:version": "1.2.0"}}'}, {}, "a SigMF collection"),
    "no frames": (
        {"x.wav": wav(stored(modulated(noise(999), RATE, links.TIP), "ci16_le"), RATE)},
        {},
        "no frame found .* the bit rate of the TIP beacon",
    ),
    "metadata alone": ({"x.sigmf-meta": META}, {}, "put x.sigmf-data beside it"),
    "samples alone": ({"x.sigmf-data": CS16}, {}, "no sample rate, as it has no .sigmf-meta"),
    "cut archive": ({"x.sigmf": tarred(PAIR)[:99_999]}, {}, "no whole SigMF recording"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_message_says_what_is_wrong(name, tmp_path):
    files, options, cause = REFUSED[name]
    with pytest.raises(SgpError, match=cause):
        sgp.convert(save(tmp_path, files), tmp_path / "out.bits", **options)
    assert not (tmp_path / "out.bits").exists()


def test_what_is_doubtful_is_read_with_a_warning(tmp_path):
    path = save(tmp_path, {"x.wav": wav(CS16, 96_000, size=b"----")})
    rate, length = read_beacon(path, tmp_path, sample_rate=RATE).warnings
    assert "but its header says 96,000" in rate and "all of them were read" in length
    path = save(tmp_path, {"x": CU8})
    (doubt,) = sgp.info(path, source_format="cs8", sample_rate=RATE).warnings
    assert "looks like cu8, but was read as cs8" in doubt
    (unused,) = sgp.info(tmp_path / "out.tip", sample_rate=RATE).warnings
    assert "--sample-rate was not used" in unused


def test_sigmf_samples_that_are_not_as_described_are_read_with_a_warning(tmp_path):
    described = meta("ci16_le", RATE, sha512=hashlib.sha512(CS16).hexdigest().upper())
    pair = {"x.sigmf-meta": described, "x.sigmf-data": CS16}
    assert not read_beacon(save(tmp_path, pair), tmp_path).warnings
    for files, words in (
        (pair | {"x.sigmf-data": CS16[:-400]}, "do not have the checksum"),
        ({"x.sigmf": tarred(pair | {"x.sigmf-data": b"1234" + CS16[4:]})}, "the checksum"),
        ({"x.sigmf": tarred(pair | {"x.sigmf-meta": META})[: 1_136 + len(CS16)]}, "lacks 400 "),
        ({"x.sigmf-meta": meta("ci8", RATE), "x.sigmf-data": CU8}, "looks like cu8"),
    ):
        (warning,) = sgp.info(save(tmp_path, files)).warnings
        assert words in warning


def test_both_files_of_a_pair_are_one_input(tmp_path):
    save(tmp_path, PAIR)
    assert run_sgp("convert", *PAIR, "-o", "out.tip", cwd=tmp_path).returncode == 0
    assert (tmp_path / "out.tip").read_bytes() == TIP_FILE


def test_no_output_replaces_the_other_file_of_a_pair_or_claims_to_be_iq(tmp_path):
    data, metadata = save(tmp_path, PAIR), tmp_path / "x.sigmf-meta"
    for source, output in ((data, metadata), (metadata, data)):
        with pytest.raises(UsageError, match="also an input"):
            sgp.convert(source, output, output_format="tip")
    with pytest.raises(UsageError, match="only `sgp simulate` writes"):
        sgp.convert(data, tmp_path / "x.wav")


def test_descrambling_demodulates_each_sample_once(tmp_path, monkeypatch):
    fed, done, feed = [], [], Demodulator.feed
    monkeypatch.setattr(Demodulator, "feed", lambda *args: fed.append(len(args[1])) or feed(*args))
    path = save(tmp_path, {"x.cs16": stored(hrpt(), "ci16_le")})
    options = {"station": STATION, "passwords": PASSWORD, "progress": done.append}
    report = sgp.descramble(path, tmp_path / "out.hpt", sample_rate=2.4e6, **options)
    assert report.descrambled == 3 and sum(fed) == len(hrpt())
    assert (tmp_path / "out.hpt").read_bytes() == b"".join(f.packed + b"\0" for f in CLEAR)
    assert max(np.diff([0, *done])) <= 2 << 20 < done[-1] == path.stat().st_size


def test_the_report_and_the_plot(tmp_path):
    path = save(tmp_path, {"x.wav": wav(stored(beacon(quiet=1), "ci16_le"), RATE)})
    done = run_sgp("info", path, "--json", "--plot", tmp_path / "plot.png")
    signal = json.loads(done.stdout)["signal"]
    assert (signal["bit_rate"], signal["seconds"]) == (8_320, pytest.approx(1.87, abs=0.01))
    assert signal["ebn0_db"] == pytest.approx(15, abs=1)
    assert signal["carrier_hz"] == pytest.approx(1_500, abs=5)
    assert signal["locked_seconds"] == pytest.approx(0.87, abs=0.15)
    with Image.open(tmp_path / "plot.png") as picture:
        assert picture.size == (1_540, 770)
    assert "carrier offset  +1.50 kHz" in sgp.info(path).summary()


def test_bit_streams_and_soft_values(tmp_path):
    path = save(tmp_path, {"x.cu8": stored(hrpt(4), "cu8")})
    for name in ("x.bits", "x.soft", "x.f32"):
        assert sgp.convert(path, tmp_path / name, sample_rate=2.4e6).frames == 3
    soft = np.fromfile(tmp_path / "x.soft", np.int8)
    assert np.packbits(soft > 0).tobytes() == (tmp_path / "x.bits").read_bytes()
    assert np.array_equal(np.fromfile(tmp_path / "x.f32", "<f4"), soft) and len(set(soft)) > 50


def test_a_vote_of_two_gains_from_soft_values(tmp_path):
    paths = [save(tmp_path, {f"{n}.cs8": stored(hrpt(6, n, None), "ci8")}) for n in (1, 2)]
    sent, rates = unpack(b"".join(frame.packed + b"\0" for frame in CLEAR)), []
    for vote in (False, True):
        report = sgp.merge(paths, tmp_path / "out.hpt", sample_rate="2.4M", vote=vote)
        rates.append(np.mean(unpack((tmp_path / "out.hpt").read_bytes()) != sent))
    assert rates == [pytest.approx(0.0024, rel=0.3), pytest.approx(0, abs=0.0001)]
    assert report.summary().count("Eb/N0") == 2


def test_the_real_beacon(shared, tmp_path):
    done = run_sgp("convert", shared / "noaa/noaa15-beacon.wav", "-o", tmp_path / "out.tip")
    sgp.convert(shared / "noaa/noaa15-beacon.s8", tmp_path / "known.tip")
    assert done.returncode == 0 and "warning: the header" not in done.stderr
    frames = (tmp_path / "out.tip").read_bytes()
    assert len(frames) == 49 * 104 and frames == (tmp_path / "known.tip").read_bytes()


def test_another_implementations_signal(shared, tmp_path):
    folder = shared / "seastar"
    vectors = json.loads((folder / "vectors.json").read_text())
    keys = {
        "station": folder / "station.toml",
        "passwords": [one["password"] for one in vectors],
    }
    report = sgp.descramble(folder / "start.cu8", tmp_path / "out.hpt", sample_rate=2.4e6, **keys)
    got = unpack((tmp_path / "out.hpt").read_bytes()).reshape(4, -1)[:, :110_900]
    sent = unpack((folder / "pass.clear.bits").read_bytes())[5_003:][: got.size]
    assert report.descrambled == 4 and np.mean(got.ravel() != sent) < 0.0032
    assert report.signal.ebn0_db == pytest.approx(6, abs=0.3)
    assert report.signal.carrier_hz == pytest.approx(29_830, abs=100)
