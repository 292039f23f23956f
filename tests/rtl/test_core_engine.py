"""The Verilated core as an engine, against the model."""

import errno
import re
from datetime import timedelta

import numpy as np
import pytest

from sgp.core.model import Core
from sgp.downlink.frame import BIT_RATE, FRAME_BITS
from sgp.errors import UsageError
from sgp.missions.seastar.simulator.broadcast import pass_bits
from sgp.missions.seastar.simulator.spacecraft import Spacecraft
from sgp.radio.channel import Impairments
from sgp.rtl import core as rtl
from sgp.rtl.core import MAX_SLOTS, RtlCore
from tests.hdl.core import streams
from tests.support import (
    OTHER_PASSWORD,
    OTHER_SECRET,
    PASSWORD,
    SECRET,
    START,
    make_frames,
    pack,
    run_sgp,
    to_bits,
)


class Twins:
    """Does everything to both engines, and compares them after each call."""

    def __init__(self, slots=4):
        self.matches, self._rtl_matches = [], []
        self.model = Core(slots, self.matches.append)
        self._rtl = RtlCore(slots, self._rtl_matches.append)

    def __getattr__(self, name):
        def call(*arguments):
            result = getattr(self.model, name)(*arguments)
            assert getattr(self._rtl, name)(*arguments) == result
            assert (self._rtl.state, self._rtl.counters) == (self.model.state, self.model.counters)
            assert self._rtl_matches == self.matches
            return result

        return call


@pytest.mark.parametrize("seed", range(4))
def test_random_streams_chunks_keys_and_stops(seed):
    rng, twins = np.random.default_rng(seed), Twins()
    stream = pack(streams.random_stream(rng, 70))
    twins.set_key(seed, SECRET)
    while stream:
        size = rng.choice([0, 1, 100, 900, 5_000, 40_000])
        twins.feed(stream[:size])
        stream = stream[size:]
        if rng.random() < 0.3:
            twins.set_key(int(rng.integers(4)), [SECRET, OTHER_SECRET, None][rng.integers(3)])
        if rng.random() < 0.05:
            twins.flush()
    twins.flush()
    assert twins.matches


@pytest.mark.parametrize("lead", range(8))
def test_a_key_is_in_time_at_the_same_bit(lead):
    stream, outcomes = to_bits(make_frames(1, SECRET), lead=lead)[:1_100], set()
    for cut in range(869, 875):
        twins = Twins()
        twins.feed(stream[:cut])
        twins.set_key(0, SECRET)
        twins.feed(stream[cut:])
        outcomes.add(len(twins.matches))
    assert outcomes == {0, 1}


@pytest.mark.parametrize("slots", [1, 7])
def test_other_numbers_of_slots_are_in_time_for_their_last_trial(slots):
    twins, (first,) = Twins(slots), make_frames(1, SECRET)
    (second,) = streams.frames(1, tags=[first.time_tag + 167 + 1_010])
    second[streams.TAG] = 0
    twins.set_key(slots - 1, SECRET)
    twins.feed(first.packed[:1_000] + pack(second[:8_000]))
    twins.flush()
    assert twins.model.counters.matches[-1] == 2


def test_wrong_requests_are_refused():
    for request, cause in [
        (lambda: RtlCore(0), "holds 1 to"),
        (lambda: RtlCore(MAX_SLOTS + 1), "fewer passwords"),
        (lambda: RtlCore(2).set_key(2, SECRET), "no key slot 2"),
        (lambda: RtlCore().set_key(0, b"short"), "8 bytes"),
    ]:
        with pytest.raises(UsageError, match=cause):
            request()


def line_bits(vcd):
    """The output line's data at each fall of its clock."""
    header, _, changes = vcd.partition("$enddefinitions")
    clock, data = (re.search(rf"(\S+) nrz_{name}_o ", header)[1] for name in ("clk", "data"))
    levels, bits = {}, []
    for line in changes.splitlines():
        if line == f"0{clock}" and levels.get(clock) == "1":
            bits.append(int(levels[data]))
        levels[line[1:]] = line[:1]
    return bits


def test_the_waveform_shows_the_output_line(tmp_path):
    core = RtlCore(trace=tmp_path / "wave.vcd")
    assert core.feed(b"SeaStar") + core.flush() == b"SeaStar"
    vcd = (tmp_path / "wave.vcd").read_text()
    assert pack(line_bits(vcd)) == b"SeaStar"
    assert "u_synchronizer" in vcd


def test_a_long_waveform_is_cut_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(rtl, "TRACE_BYTES", 200)
    core, data = RtlCore(trace=tmp_path / "wave.vcd"), bytes(range(250)) * 2
    assert core.feed(data[:150]) + core.feed(data[150:]) + core.flush() == data
    assert pack(line_bits((tmp_path / "wave.vcd").read_text())) == data[: 200 - 128]
    assert capsys.readouterr().err.count("first 1,600 bits only") == 1


def test_a_full_disk_is_an_error_and_not_a_crash():
    with pytest.raises(OSError, match="/dev/full") as caught:
        RtlCore(trace="/dev/full").feed(b"SeaStar")
    assert caught.value.errno == errno.ENOSPC


def descramble(source, output, station, passwords, *options):
    words = [word for password in passwords for word in ("--password", password)]
    done = run_sgp(
        "descramble", source, "-o", output, "--station", station, *words, *options, timeout=3_000
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_the_command_writes_bits_and_a_waveform(tmp_path, station_file):
    source, output, wave = tmp_path / "in.bits", tmp_path / "out.bits", tmp_path / "wave.vcd"
    source.write_bytes(to_bits(make_frames(1, SECRET), lead=13))
    descramble(source, output, station_file, [PASSWORD], "--engine", "rtl", "--trace", wave)
    assert output.read_bytes() == to_bits(make_frames(1), lead=13)
    assert "nrz_data_o" in wave.read_text()


def test_the_reference_pass_comes_out_bit_for_bit(shared, tmp_path):
    folder, output = shared / "seastar", tmp_path / "out.bits"
    vectors = (folder / "vectors.json").read_text()
    passwords = re.findall(r'"password": "(\w+)"', vectors)
    descramble(folder / "pass.bits", output, folder / "station.toml", passwords, "--engine", "rtl")
    assert output.read_bytes() == (folder / "pass.clear.bits").read_bytes()


@pytest.mark.long
@pytest.mark.timeout(3_600)
@pytest.mark.parametrize("minutes", [1, pytest.param(15, marks=pytest.mark.exhaustive)])
def test_a_whole_pass_through_a_bad_channel_is_the_same_on_both_engines(
    tmp_path, station_file, minutes
):
    """The key changes in mid-pass, at midnight."""
    seconds = 60 * minutes
    start = START.replace(hour=0) + timedelta(days=1, seconds=-28 * minutes)
    spacecraft = Spacecraft(lambda when: SECRET if when.day == start.day else OTHER_SECRET)
    channel = Impairments(
        ber=0.08,
        fade_seconds=seconds / 10,
        slips=0.2,
        dropouts=0.1,
        inversions=0.05,
        lead_in_bits=5_003,
    )
    source = tmp_path / "pass.bits"
    with source.open("wb") as file:
        file.writelines(pass_bits(spacecraft, start, seconds, channel))
    assert 8 * source.stat().st_size > 0.99 * seconds * BIT_RATE

    def output_of(engine):
        output, passwords = tmp_path / f"{engine}.bits", [PASSWORD, OTHER_PASSWORD]
        descramble(source, output, station_file, passwords, "--engine", engine)
        return np.fromfile(output, np.uint8)

    model = output_of("model")
    assert np.array_equal(output_of("rtl"), model)
    changed_frames = 8 * np.count_nonzero(model != np.fromfile(source, np.uint8)) / FRAME_BITS
    assert changed_frames > 4_000 * minutes / 15
