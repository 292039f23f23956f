"""What cannot be read is named, and no cause is given that the content does not show."""

import gzip
import io
import wave

import numpy as np
import pytest

import sgp
from sgp.errors import SgpError
from sgp.formats.containers.disk_label import LABEL
from tests.formats.variants import dundee, piped, records, soft
from tests.missions.noaa.signals import hrpt_frame
from tests.support import noise, pack, to_bits

FRAME = hrpt_frame(0)
NAME = "NSS.LHRR.NK.D98200.S0423.E0616.B0093132.WI"


def words(length, count=12):
    rows = np.random.default_rng(0).integers(0, 1024, (count, length), np.uint16)
    rows[:, :12] = FRAME.words[:12]
    return rows


def bits(rows):
    return (rows[..., None] >> np.arange(9, -1, -1) & 1).astype(np.uint8).reshape(len(rows), -1)


def wav(channels, samples):
    with wave.open(out := io.BytesIO(), "wb") as file:
        file.setparams((channels, 2, 50_000, 0, "NONE", ""))
        file.writeframes(samples)
    return out.getvalue()


GAC = words(3_327)
# Level-1b records hold the sync words, and may be as long as a frame.
KLM = (b"NSS".ljust(22) + NAME.encode()).ljust(22_528, b"\0") + records(
    words(11_264, 3).astype(">u2")
)
POD_LINES = dundee(words(11_099, 3), ">u4", (20, 10, 0))
POD = (bytes(40) + NAME.encode("cp500")).ljust(14_800, b"\0") + POD_LINES
ARCHIVE_HEADER = b" " * 30 + NAME.encode()
CASES = {
    "GAC, .frm": (records(np.packbits(bits(GAC), 1)), "NOAA GAC frames.*SatDump"),
    "GAC, 16-bit": (records(GAC.astype("<u2")), "NOAA GAC"),
    "GAC, big-endian, gzip": (gzip.compress(records(GAC.astype(">u2")), 1), "NOAA GAC"),
    "GAC, stream": (noise(99_999) + pack(bits(GAC).ravel()[3:]) + noise(99_999), "NOAA GAC"),
    "GAC, soft, reversed": (soft(bits(GAC[:4]).ravel())[::-1].tobytes(), "NOAA GAC"),
    "KLM": (KLM, r"AVHRR level-1b file \(KLM\).*pygac"),
    "KLM, archive header": (ARCHIVE_HEADER.ljust(512) + KLM, r"level-1b file \(KLM\)"),
    "POD": (POD, r"level-1b file \(POD\)"),
    "POD, archive header": (ARCHIVE_HEADER.ljust(122) + POD, "level-1b file"),
    "disk": (LABEL + bytes(9_999), "SGP disk image; `sgp disk list`"),
    "I/Q": (wav(2, noise(9_999)), "wav I/Q at 50,000 samples a second|WAV file; to read it as I/Q"),
    "ZIQ": (b"ZIQ_" + noise(9_999), "SatDump's ZIQ format"),
    "audio": (wav(1, noise(9_998)), "WAV file of mono audio at 50,000 samples a second"),
    "other frames": (
        pack(bits(words(5_000)).ravel()),
        "50,000 bits apart, and a frame has 110,900",
    ),
    "noise": (noise(9_999), "no sync pattern stands out"),
    "dead line": (b"\xff" * 9_999, "every byte of it is 0xFF"),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_named_in_a_file_and_on_a_pipe(name, tmp_path):
    data, cause = CASES[name]
    (tmp_path / "in").write_bytes(data)
    with piped(data) as pipe:
        for path in (tmp_path / "in", pipe):
            with pytest.raises(SgpError, match=cause):
                sgp.convert(path, tmp_path / "out.bits")
    assert not (tmp_path / "out.bits").exists()


@pytest.mark.parametrize(
    ("name", "format"), [("KLM", "hrp"), ("I/Q", "biphase"), ("GAC, .frm", "bits")]
)
def test_it_is_named_in_spite_of_a_format(name, format, tmp_path):
    data, cause = CASES[name]
    (tmp_path / "in").write_bytes(data)
    with pytest.raises(SgpError, match=cause):
        sgp.info(tmp_path / "in", source_format=format)


def test_bits_in_a_wav_file_are_read(tmp_path):
    (tmp_path / "in").write_bytes(wav(2, to_bits([FRAME], tail=99)))
    assert sgp.info(tmp_path / "in").frames == 1


@pytest.mark.parametrize("output", ["x.cadu", "x.tip", "x.pcap", "x.sdr", "x.L0", "x.bits"])
def test_an_input_with_no_frames_is_not_said_to_be_of_any_mission(tmp_path, output):
    (source := tmp_path / "noise").write_bytes(noise(50_000))
    (other := tmp_path / "other").write_bytes(to_bits([hrpt_frame(n) for n in range(4)]))
    with pytest.raises(SgpError, match=r"^no frame found in \S*noise, read as bits; check"):
        sgp.convert(source, tmp_path / output, source_format="bits")
    with pytest.raises(SgpError, match=r"^no frame found in \S*noise, read as bits; check"):
        sgp.merge([source, other], tmp_path / output, source_format="bits")
