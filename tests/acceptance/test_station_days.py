"""Random days at a station, each played live and read as files: the archive has all that they give.

`SGP_DAYS=100-120 pytest -m exhaustive` plays other days than the usual ones.
"""

import json
import os
import random
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

import numpy as np
import pytest

import sgp
from sgp.downlink.deframer import Deframer
from sgp.missions.catalog import MISSIONS
from sgp.radio.modulator import Modulator
from sgp.scrambling.issuer import Issuer, period_start
from sgp.server.archive.listing import archived_passes
from sgp.testing.process import BoxProcess
from tests.acceptance.outside import wait_until
from tests.missions.noaa.signals import hrpt_frame, tip_frame
from tests.support import make_frames, pack, run_sgp, to_bits, unpack

FIRST_DAY = datetime.combine(period_start(date(2001, 3, 1)), time(), UTC)
RATE = 2_400_000
SAMPLE_TYPES = {"cs16": np.int16, "cf32": np.float32}
KINDS = ("lock", "clock", *SAMPLE_TYPES)
FIRST, LAST = map(int, os.environ.get("SGP_DAYS", "4-5").split("-"))


@dataclass
class Flight:
    mission: str
    recording: bytes
    reconnections: list[int]
    """The bytes before which its sender connects anew."""


class Day:
    """`kind` is the store trigger of a line of bits, or the format of a radio's samples."""

    def __init__(self, seed, folder):
        self.kind, self.folder = KINDS[seed % len(KINDS)], folder
        self.is_radio = self.kind in SAMPLE_TYPES
        self.random, self.numbers = random.Random(seed), np.random.default_rng(seed)
        self.issuer = Issuer(bytes(range(32)))
        self.issuer.add_station("HDEL", delayed=True).save(folder / "station.toml")
        missions = ["seastar", "noaa-hrpt", *["noaa-tip"] * (self.kind != "lock")]
        chosen = ["seastar", *self.random.choices(missions, k=1 if self.is_radio else 5)]
        self.random.shuffle(chosen)
        # Weeks apart, so that the bulletin is longer than the box's slots.
        starts = [FIRST_DAY + timedelta(15 * index, 5_000 * index) for index in range(len(chosen))]
        self.flights = list(map(self.fly, chosen, starts))

    def frames(self, mission, start, first, count):
        if mission == "seastar":
            later = start + timedelta(seconds=first / 6)
            return make_frames(count, self.issuer.secret_at(start), start=later, seed=first)
        when = {"day": start.timetuple().tm_yday, "ms": start.hour * 3_600_000}
        make = hrpt_frame if mission == "noaa-hrpt" else tip_frame
        return [make(first + index, **when) for index in range(count)]

    def fly(self, mission, start):
        """Stretches of signal with fades between them. The samples or bits run on throughout."""
        link, choose = MISSIONS[mission], self.random.choice
        bits, heard, index = [], [], 0
        for stretch in range(choose([1, 2] if self.is_radio else [1, 2, 4])):
            fade = (
                choose([1, 6] if self.is_radio else [1, 3, 5, 9]) * link.frame_rate * bool(stretch)
            )
            count = self.random.randint(6, 9) + 20 * (self.kind == "clock")
            bits += [self.numbers.integers(0, 2, fade * link.frame_bits, np.uint8)]
            sent = to_bits(self.frames(mission, start, index + fade, count))
            bits += [unpack(sent)[: count * link.frame_bits]]
            heard += [(index + fade, index + fade + count)]
            index += fade + count
        margin = self.numbers.integers(0, 2, link.bit_rate // 10, np.uint8)
        stream = np.concatenate([margin, *bits, margin])
        if self.is_radio:
            return self.on_air(link, pack(stream), np.array(heard) / link.frame_rate)
        rates = [0, 1e-3, 0.01] + [0.1, 0.25] * (self.kind == "clock" and mission != "noaa-tip")
        rate = choose(rates) * (0.1 if mission == "noaa-tip" else 1)
        recording = pack(stream ^ (self.numbers.random(len(stream)) < rate))
        cuts = self.random.sample(range(1, len(recording)), choose([0, 1, 2]) * (rate < 0.1))
        # The box does not keep the end of a cut frame if a fade follows at once. And played this
        # fast, a scrap from the start of a beacon pass would be added to the pass before.
        last_frames = [end - 1 for _, end in heard]
        cuts = [
            cut
            for cut in cuts
            if cut > 600 and (8 * cut - len(margin)) // link.frame_bits not in last_frames
        ]
        if self.kind == "lock":
            recording += self.numbers.bytes(self.random.randint(400_000, 900_000))
        return Flight(mission, recording, sorted(cuts))

    def on_air(self, link, bits, heard):
        def amplitude(seconds):
            return sum((seconds > rise) & (seconds < set_ + 0.2) for rise, set_ in heard) * 1.0

        modulator = Modulator(
            RATE,
            link.bit_rate,
            ebn0_db=self.random.uniform(8, 14),
            offset_hz=self.random.uniform(-0.04, 0.04) * link.bit_rate,
            amplitude=amplitude,
            seed=self.random.randrange(1 << 30),
        )
        signal = np.concatenate([modulator.feed(bits), modulator.finish()]).view(np.float32)
        signal *= 2_000 / signal[-10_000:].std()
        quiet = self.numbers.normal(0, 2_000, 2 * RATE // 10)
        kind = SAMPLE_TYPES[self.kind]
        gap = quiet.astype(kind).tobytes() * self.random.randint(56, 65)
        samples = signal.clip(-32_000, 32_000).astype(kind).tobytes()
        lost = self.random.randrange(len(samples))
        recording = gap + samples[:lost] + samples[lost + 1 :]
        return Flight(link.name, recording, [self.random.randrange(len(gap) // 2) | 1])

    def connections(self):
        """A line whose clock is the trigger stops between passes. Any other runs all day."""
        sent = [[]]
        for flight in self.flights:
            edges = [0, *flight.reconnections, len(flight.recording)]
            for begin, end in pairwise(edges):
                sent += [[]] * bool(begin or self.kind == "clock")
                sent[-1].append(flight.recording[begin:end])
        return filter(None, sent)

    def play_live(self):
        options = ["--mode", "store", "--archive", self.folder / "archive", "--keep-free", "1GB"]
        options += ["--from", self.kind, "--sample-rate", str(RATE)] * self.is_radio
        state = self.folder / "state"
        with BoxProcess(state, self.folder / "station.toml", options=options) as box:
            box.write(f"STOR:TRIG {'CLOC' if self.kind == 'clock' else 'LOCK'}")
            for chunks in self.connections():
                assert box.send(chunks)
            done = run_sgp("console", box.addresses["scpi"], "load", self.folder / "bulletin.txt")
            assert done.returncode == 0, done.stderr
            pieces = int(box.query("DISK:COUN?"))

            def is_done():
                ledger = state / "archive.json"
                entries = (
                    json.loads(ledger.read_text())["entries"].values() if ledger.exists() else ()
                )
                tried = all(e["surveyed"] and (e["tried"] or not e["waiting"]) for e in entries)
                is_placed = not list(self.folder.glob("archive/.*"))
                # A round may have begun when only the bulletin's first passwords were in.
                opened = all(e["clear"] or e["mission"] != "seastar" for e in entries)
                return (
                    tried
                    and opened
                    and is_placed
                    and sum(1 + len(e["pieces"]) for e in entries) == pieces
                )

            wait_until(is_done)
        return archived_passes(state)[::-1]

    def read_as_file(self, flight, output):
        path = self.folder / f"recording.{self.kind if self.is_radio else 'bits'}"
        path.write_bytes(flight.recording)
        options = {"sample_rate": RATE} if self.is_radio else {}
        if flight.mission == "seastar":
            keys = {
                "station": self.folder / "station.toml",
                "bulletin": self.folder / "bulletin.txt",
            }
            sgp.descramble(path, output, **keys, **options)
        else:
            sgp.convert(path, output, **options)

    def frames_in(self, path, mission):
        """Two demodulations differ in a few bits, so a radio's frames are known by their times."""
        link = MISSIONS[mission]
        sgp.convert(path, self.folder / "frames.bits", mission=mission)
        data = (self.folder / "frames.bits").read_bytes()
        if not self.is_radio:
            return unpack(data)[: 8 * len(data) // link.frame_bits * link.frame_bits].reshape(
                -1, link.frame_bits
            )
        deframer = Deframer(link)
        return np.array(
            [[link.time_ms(one) or 0] for one in deframer.feed(data) + deframer.finish()]
        )


@pytest.mark.parametrize(
    "seed",
    [
        0,
        *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, len(KINDS))),
        *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(FIRST, LAST + 1)),
    ],
)
def test_the_archive_has_every_frame_that_the_files_give(tmp_path, seed):
    day = Day(seed, tmp_path)
    published = (FIRST_DAY + timedelta(weeks=20)).date()
    (tmp_path / "bulletin.txt").write_text(str(day.issuer.bulletin("HDEL", published, periods=12)))
    archived = [one for one in day.play_live() if one.mission]  # A line may bring only noise.
    assert [one.mission for one in archived] == [flight.mission for flight in day.flights]
    for flight, one in zip(day.flights, archived, strict=True):
        extension = MISSIONS[flight.mission].archived_as
        day.read_as_file(flight, from_file := tmp_path / f"file{extension}")
        expected = day.frames_in(from_file, flight.mission)
        got = day.frames_in(tmp_path / "archive" / f"{one.name}{extension}", flight.mission)
        assert len(expected) and set(map(bytes, expected)) <= set(map(bytes, got))
        assert (one.ebn0_db is not None) == day.is_radio
