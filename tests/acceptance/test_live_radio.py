"""The box behind a software radio."""

import io
import json
import os
import threading
import wave
from contextlib import suppress

import numpy as np
import pytest

from sgp.errors import SgpError
from tests.acceptance.outside import of_the_server, sgp_disk, wait_until
from tests.missions.meteor.test_meteor import cadus
from tests.missions.noaa.signals import tip_frame
from tests.on_air import CU8, HRPT_RATE, frames_in, on_air, static
from tests.support import PASSWORD, SECRET, make_frames, noise, to_bits

SENT = make_frames(3, SECRET)
CLEAR = [frame.packed for frame in make_frames(3, None)]
model_only = pytest.mark.parametrize("engine", ["model"])


@pytest.fixture(scope="module")
def samples():
    """They end 1 ms after the last frame, which the demodulator then still holds."""
    return on_air(to_bits(SENT, 20_003, 700), ebn0_db=16, offset_hz=-41_000)


@pytest.fixture
def log(tmp_path):
    return (tmp_path / "state" / "sgp.log").read_text


def stored(tmp_path, number):
    return frames_in(sgp_disk("export", tmp_path / "state" / "disk.img", number, "-o", "-"))


@of_the_server
def test_samples_at_the_input_come_out_descrambled(serve, samples, log):
    box = serve(*CU8)
    box.write(f"PASS:ADD {PASSWORD}")
    with box.connect("output") as output:
        box.send(static(0.2) + samples)
        box.stop()
        assert frames_in(b"".join(iter(lambda: output.recv(1 << 20), b""))) == CLEAR
    assert "has locked: 665.4 kbit/s" in log()
    assert "carrier -41.0 kHz" in log()


@model_only
@pytest.mark.parametrize("closes", [True, False])
def test_no_command_overtakes_samples(serve, samples, tmp_path, closes):
    box = serve(*CU8, "--mode", "store")
    with box.connect("input") as line:
        line.sendall(static(3) + samples)
        if closes:
            line.close()
        assert box.exchange("MODE REAL\nMODE?;DISK:COUN?") == ["REAL;1"]
    assert stored(tmp_path, 1) == [frame.packed for frame in SENT]


@model_only
def test_a_pause_in_the_samples_costs_no_frame(serve, samples, tmp_path):
    box = serve(*CU8, "--mode", "store")
    with box.connect("input") as line:
        line.sendall(samples[:1_500_001])
        bit_rate, ebn0_db, carrier_hz = map(float, box.query("SERV:SIGN?").split(","))
        line.sendall(samples[1_500_001:])
    assert box.query("DISK:COUN?") == "1"
    assert stored(tmp_path, 1) == [frame.packed for frame in SENT]
    assert (bit_rate, ebn0_db) == (665_400, pytest.approx(16, abs=2))
    assert carrier_hz == pytest.approx(-41_000, abs=50)
    assert box.query("SERV:SIGN?") == "0,9.91E37,9.91E37"


@model_only
def test_a_radio_that_runs_on_gives_each_pass_its_own_clock(serve, samples, tmp_path, log):
    os.mkfifo(pipe := tmp_path / "radio")
    box = serve(*CU8, "--mode", "store", "--source", pipe)
    with pipe.open("wb", buffering=0) as radio:
        for _ in range(2):
            radio.writelines([samples, *[static(1)] * 6])
        wait_until(lambda: log().count("at 5 s without the signal") == 2)
        assert box.query("DISK:COUN?") == "2"
    assert stored(tmp_path, 1) == stored(tmp_path, 2) == [frame.packed for frame in SENT]


@model_only
@pytest.mark.parametrize(
    "gaps", [[6.02], pytest.param([0.2, 4.93, 4.97, 5.03], marks=pytest.mark.long)]
)
def test_no_gap_of_noise_costs_a_frame_or_splits_a_pass(serve, samples, tmp_path, gaps):
    box = serve(*CU8, "--mode", "store")
    box.send(static(gap) + samples for gap in gaps)
    passes = [stored(tmp_path, number + 1) for number in range(int(box.query("DISK:COUN?")))]
    assert sum(map(len, passes)) == 3 * len(gaps) and not any(len(one) % 3 for one in passes)


@model_only
def test_a_meteor_pass_on_a_chosen_carrier_is_archived_as_frames(serve, tmp_path):
    archive, sent = tmp_path / "archive", cadus(30)
    box = serve(*CU8, "--carrier", "-90k", "--mode", "store", "--archive", archive)
    assert box.send(on_air(noise(2_000) + sent + noise(99), ebn0_db=16, offset_hz=-90e3))
    wait_until(lambda: list(archive.glob("*.json")))
    (report,) = (json.loads(path.read_text()) for path in archive.glob("*.json"))
    assert (report["mission"], report["frames"]) == ("meteor-hrpt", 30)
    assert [path.read_bytes() for path in archive.glob("*.cadu")] == [sent]


@pytest.mark.board_sample
def test_all_that_the_receiver_locks_on_is_stored_with_its_signal(serve, tmp_path):
    beacon = to_bits([tip_frame(count) for count in range(20)], 2_000, 800)
    archive = tmp_path / "archive"
    box = serve("--from", "cu8", "--sample-rate", "50k", "--mode", "store", "--archive", archive)
    assert box.send(on_air(beacon, 50_000, bit_rate=8_320, ebn0_db=15, offset_hz=1_500))
    assert box.query("STOR:TRIG?") == "LOCK"
    wait_until(lambda: list(archive.glob("*.json")))
    (report,) = (json.loads(path.read_text()) for path in archive.glob("*.json"))
    assert (report["mission"], report["frames"]) == ("noaa-tip", 20)
    assert report["signal"]["ebn0_db"] == pytest.approx(15, abs=1.5)
    assert report["signal"]["last_carrier_hz"] == pytest.approx(1_500, abs=20)


@model_only
@pytest.mark.parametrize("cut", [1, 3])
def test_a_sender_may_reconnect_inside_a_sample(serve, samples, tmp_path, log, cut):
    narrow = np.frombuffer(static(0.1) + samples, np.uint8) - 128.0
    wide = np.random.default_rng(0).normal(narrow * 50, 20).astype("<i2").tobytes()
    box = serve("--from", "cs16", *CU8[2:], "--mode", "store")
    box.send(wide[: 1_000 + cut])
    box.send(wide[1_000 + cut :])
    assert stored(tmp_path, 1) == [frame.packed for frame in SENT]
    assert log().count("alignment was found again") == 1 and "carrier -41.0 kHz" in log()


@model_only
def test_commands_act_while_noise_comes_without_end(serve):
    box, second = serve(*CU8), static(1)

    def pour():
        with suppress(OSError), box.connect("input") as line:
            while True:
                line.sendall(second)
                pouring.set()

    pouring = threading.Event()
    (sender := threading.Thread(target=pour)).start()
    pouring.wait()
    assert box.query("MODE BYP;MODE?") == "BYP"
    box.stop()
    sender.join()


@model_only
def test_a_source_tells_its_format_and_rate_by_its_name(serve, samples, tmp_path, log):
    (source := tmp_path / f"pass_{HRPT_RATE}SPS.cu8").write_bytes(samples)
    box = serve("--mode", "store", "--source", source)
    wait_until(lambda: "stored pass 1" in log())
    box.send(to_bits(SENT, 1_003, 500))  # The port still takes bits.
    assert stored(tmp_path, 1) == stored(tmp_path, 2) == [frame.packed for frame in SENT]


@model_only
def test_a_stream_that_is_no_wav_file_is_refused_and_the_next_is_read(
    serve, samples, tmp_path, log
):
    box = serve("--from", "wav", "--mode", "store")
    with pytest.raises(SgpError, match="may not have taken"):
        box.send(samples)
    assert "WARNING dropping what 127.0.0.1" in log()
    with wave.open(recording := io.BytesIO(), "wb") as out:
        out.setparams((2, 1, HRPT_RATE, 0, "NONE", ""))
        out.writeframes(samples)
    box.send(recording.getvalue())
    assert stored(tmp_path, 1) == [frame.packed for frame in SENT]


@model_only
def test_a_wrong_sample_rate_is_named(serve, samples, log):
    serve("--from", "cu8", "--sample-rate", "2.048e6").send(3 * samples)
    assert "give --sample-rate 2400000, which gives frames of HRPT" in log()


@model_only
def test_a_wav_stream_that_ends_in_its_header_does_not_stop_the_box(serve, log):
    box = serve("--from", "wav")
    box.send(b"")
    with pytest.raises(SgpError, match="may not have taken"):
        box.send(b"RIFF....WAVEfmt ")
    assert box.query("MODE?") == "REAL"
    assert log().count("ends before its samples") == 1


@model_only
@pytest.mark.parametrize(
    ("options", "words"),
    [((), "not look like packed bits"), (("--from", "cs8", *CU8[2:]), "looks like cu8")],
)
def test_samples_in_another_format_than_the_one_given_are_named(
    serve, samples, log, options, words
):
    serve(*options).send(samples[:200_000])
    assert log().count(words) == 1


@model_only
def test_mono_audio_in_two_channels_is_named(serve, samples, log):
    serve(*CU8).send(bytes(value for value in samples[:40_000] for _ in "IQ"))
    assert "mono audio" in log()
