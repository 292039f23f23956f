"""The file is read back here by byte number, as NOAA's description gives them."""

import csv
import io
import tempfile
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyorbital.orbital import Orbital

import sgp
from sgp.downlink.deframer import Deframer
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError, UsageError
from sgp.missions.noaa import NOAA_TIP, tip
from sgp.missions.noaa.hrpt import tip_frames
from sgp.missions.noaa.sem2_products import TIP_WRITERS
from tests.missions.noaa.signals import DAY_MS, hrpt_frame, sem_bytes, tip_frame
from tests.support import pack, to_bits


def with_checksum(line):
    return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10)


def make_tle(number=28654, epoch="16101.50000000"):
    """Made-up elements of an orbit like NOAA-18's."""
    return (
        with_checksum(f"1 {number}U 05018A   {epoch}  .00000060  00000-0  58000-4 0  999"),
        with_checksum(f"2 {number}  99.2000 105.0000 0014000 200.0000 160.0000 14.1220000056100"),
    )


def number(block, first, last, signed=False):
    return int.from_bytes(block[first - 1 : last], signed=signed)


def convert(frames, year=2016, **options):
    out = io.BytesIO()
    TIP_WRITERS["sem2"](frames, out, year=year, **options)
    data = out.getvalue()
    assert len(data) % 512 == 0
    return data[:512], [data[at : at + 512] for at in range(512, len(data), 512)]


def held(records):
    """The SEM bytes of every minor frame that is not padding, by its ms of the day."""
    return {
        number(record, 13, 16) + 100 * place: record[88 + 2 * place : 90 + 2 * place]
        for record in records
        for place in range(20)
        if not number(record, 81, 88) >> 2 * place + 1 & 0b11
    }


def damaged(frame):
    return Frame.from_packed(NOAA_TIP, frame.packed[:-1] + bytes([frame.packed[-1] ^ 1]))


def expected(counts):
    return {4_000_000 + 100 * count: sem_bytes(count) for count in counts}


def test_the_header_and_a_record():
    header, records = convert(map(tip_frame, range(300, 700)))
    assert [number(header, at, at + 1) for at in range(5, 17, 2)] == [1, 1998, 51, 512, 512, 1]
    assert (number(header, 69, 70), number(header, 73, 74)) == (7, 9)
    assert [number(header, *at) for at in [(77, 80), (81, 82), (83, 84), (85, 88), (97, 100)]] == [
        *(24_207, 2016, 102),  # NOAA's example: 2003-07-08 is day 19,546.
        *(4_030_000, 4_068_000),
    ]
    assert [number(header, at, at + 1) for at in range(125, 137, 2)] == [20, 0, 400, 0, 0, 0]
    assert [number(records[2], at, at + 1) for at in range(1, 9, 2)] == [1, 20, 2016, 102]
    assert held(records) == expected(range(300, 700))


def test_what_the_signal_does_not_give_is_flagged_absent():
    header, records = convert(map(tip_frame, range(40)))
    assert number(header, 141, 142) == 1 and not any(header[196:])
    for record in records:
        assert (record[28], record[132:134], record[140:144]) == (8, b"\xf8\xf0", b"\0\x7f\xff\xfe")
        assert not any(record[48:72] + record[134:136] + record[144:])


def test_missing_and_damaged_frames_are_padded_and_gaps_flagged():
    counts = [*range(5, 45), *range(100, 340)]
    frames = [tip_frame(count) for count in counts]
    frames[20] = damaged(frames[20])
    header, records = convert(frames)
    assert held(records) == expected(set(counts) - {25})
    assert (number(records[0], 81, 88), records[0][88:98]) == (0b11111111110, bytes(10))
    assert [index for index, record in enumerate(records) if record[28] & 0x20] == [3]
    assert (number(header, 127, 128), number(header, 131, 132)) == (1, 1)


def test_the_header_sums_the_sync_errors_of_frames_that_were_left_out_too():
    frames = [tip_frame(count) for count in range(60)]
    for count, sync in {10: b"\xec\xe3\x0d", 30: b"\xed\xe2\x1d"}.items():
        frames[count] = Frame.from_packed(NOAA_TIP, sync + frames[count].packed[3:])
    header, records = convert(frames)
    assert (len(held(records)), number(header, 129, 130), number(header, 133, 134)) == (59, 58, 3)


@pytest.mark.parametrize("wrong", [7, 398, 402, 403, 1_000, 2_500])
def test_a_wrong_counter_with_good_parity_misplaces_nothing(wrong):
    frames = [tip_frame(count, counter=wrong if count == 400 else None) for count in range(700)]
    found = held(convert(frames)[1])
    assert found.items() <= expected(range(700)).items()
    assert len(found) >= 696  # It can take its three voters on one side with it.


def test_in_a_fade_a_wrong_counter_is_caught_by_its_damaged_neighbours():
    frames = [tip_frame(count, counter=count - 8 * (count in (51, 52))) for count in range(100)]
    for count in {*range(38, 60)} - {51}:
        frames[count] = damaged(frames[count])
    assert held(convert(frames)[1]) == expected([*range(38), *range(60, 100)])


@pytest.mark.parametrize("lie", [{"day": 100}, {"day": 400}, {"ms": 4_000_003}])
@pytest.mark.parametrize("at", [0, 320, 640])
def test_a_wrong_time_code_with_good_parity_is_outvoted(lie, at):
    _, records = convert(tip_frame(count, **(lie if count == at else {})) for count in range(700))
    assert held(records) == expected(range(700))
    assert {(number(record, 7, 8), record[33]) for record in records} == {(102, 0)}


def test_an_outage_longer_than_the_counter_runs_is_timed_by_the_next_code():
    counts = [*range(700), *range(6_000, 6_200)]
    assert held(convert(map(tip_frame, counts))[1]) == expected(counts)


def test_a_time_carried_across_an_unclosed_gap_is_flagged():
    header, records = convert(map(tip_frame, [*range(340), *range(500, 540)]))
    assert [record[33] for record in records] == [0] * 17 + [0x80] * 2
    assert (number(header, 135, 136), header[137]) == (18, 0x80)


def test_a_clock_update_is_kept_and_flagged():
    frames = [tip_frame(count, ms=4_000_000 + 40 * (count >= 640)) for count in range(1_000)]
    _, records = convert(frames)
    assert [(number(r, 13, 16), r[28] & 0x40) for r in records if r[33] == 0x20] == [
        (4_064_040, 64)
    ]


@pytest.mark.parametrize(("day", "after"), [(102, (2016, 103)), (366, (2017, 1))])
def test_midnight(day, after):
    _, records = convert(tip_frame(count, day=day, ms=DAY_MS - 40_000) for count in range(1_000))
    assert [(number(r, 5, 6), number(r, 7, 8)) for r in records] == [(2016, day)] * 20 + [
        after
    ] * 30
    assert number(records[20], 13, 16) == 0


def test_hrpt_gives_the_same_file_as_its_tip_frames():
    assert convert(tip_frames(map(hrpt_frame, range(24)))) == convert(map(tip_frame, range(40)))


def carried(lines, **options):
    return [hrpt_frame(line, **{"ms": 4_000_528, "delay_ms": 528} | options) for line in lines]


@pytest.mark.parametrize("repeat_tip", [False, True], ids=["NOAA-15 on", "earlier"])
def test_a_clip_with_no_tip_time_code_is_timed_by_its_hrpt_frames(repeat_tip):
    frames = carried(range(4, 24), repeat_tip=repeat_tip)
    _, records = convert(tip_frames(frames))
    assert held(records) == expected(range(5 if repeat_tip else 10, 40))
    assert "timed by the HRPT frames" in TIP_WRITERS["sem2"](
        tip_frames(frames), io.BytesIO(), year=2016
    )


@pytest.mark.parametrize("lie", [{"day": 100}, {"ms": 4_000_529}, {"ms": 4_000_592}])
def test_a_wrong_or_jittering_hrpt_time_splits_no_record(lie):
    frames = carried(range(3, 30))
    frames[6], frames[9] = carried([9, 12], **lie)
    _, records = convert(tip_frames(frames))
    assert (held(records), len(records)) == (expected(range(5, 50)), 3)


def test_a_lone_tip_time_code_counts_unless_the_hrpt_frames_contradict_it():
    late = carried(range(12), ms=4_000_700, delay_ms=700)
    assert held(convert(tip_frames(late))[1]) == expected(range(20))
    assert "HRPT" not in TIP_WRITERS["sem2"](tip_frames(late), io.BytesIO(), year=2016)
    wrong = carried(range(12), delay_ms=528 + 4_096)
    assert held(convert(tip_frames(wrong))[1]) == expected(range(20))


def test_hrpt_times_what_follows_an_outage_longer_than_the_counter_runs():
    _, records = convert(tip_frames(carried([*range(0, 30, 3), *range(1_620, 1_656, 3)])))
    assert held(records) == expected([*range(50), *range(2_700, 2_760)])


@pytest.mark.long
def test_the_real_hrpt_clip_is_timed_as_the_beacons_are(shared, tmp_path):
    """The clock of the spacecraft's computer, in TIP's bytes 96 to 99, is in all three."""

    def clock_lags(source, year):
        sgp.convert(shared / "noaa" / source, tmp_path / "out.tip")
        sgp.convert(shared / "noaa" / source, tmp_path / "out.sem2", year=year)
        data, records = ((tmp_path / name).read_bytes() for name in ("out.tip", "out.sem2"))
        frames = (
            Frame.from_packed(NOAA_TIP, data[at : at + 104]) for at in range(0, len(data), 104)
        )
        count = 320 * number(records[512:], 1, 2) + number(records[512:], 3, 4)
        zero_ms = number(records[512:], 13, 16) - 100 * count
        return [
            (zero_ms + 100 * tip.counter(frame) - number(frame.packed, 97, 100) / 8.192) % 256_000
            for frame in frames
            if tip.counter(frame) % 10 == (5 if tip.spacecraft(frame) == "NOAA-15" else 0)
        ]

    for recording in (
        ("noaa15-beacon.s8", 2015),
        ("noaa18-pass.txt", 2016),
        ("noaa18-clip.hrpt", 2012),
    ):
        assert np.median(clock_lags(*recording)) == pytest.approx(499.4, abs=0.5)


@pytest.mark.parametrize(
    ("frames", "year", "message"),
    [
        ([tip_frame(n) for n in range(1, 50)], 2016, "every 32 seconds"),
        ([tip_frame(n, day=366) for n in range(50)], 2015, "check the year"),
        ([tip_frame(n, day=1 + n // 320) for n in range(400)], 2016, "contradict"),
        ([Frame.from_packed(NOAA_TIP, bytes(103) + b"\1")], 2016, "good parity"),
        ([tip_frame(n, day=366, ms=DAY_MS - 9_000) for n in range(330)], 2015, "day 366"),
        ([tip_frame(0)], 16, "year must be"),
    ],
)
def test_a_pass_that_cannot_be_timed_is_refused(frames, year, message):
    with pytest.raises(SgpError, match=message):
        convert(frames, year)


def test_the_real_noaa_18_pass(shared):
    lines = [line.split(maxsplit=1) for line in (shared / "noaa/noaa18-pass.txt").open()]
    frames = [Frame.from_packed(NOAA_TIP, bytes.fromhex(octets)) for _, octets in lines]
    _, records = convert(frames)
    assert {(number(record, 5, 6), number(record, 7, 8)) for record in records} == {(2016, 102)}
    assert all(number(a, 13, 16) < number(b, 13, 16) for a, b in pairwise(records))
    # The receiver's own clock, which the product never sees, must agree with every frame's time.
    # It reads 325.414 s at the first good time code, and stamps every other frame 67 ms early.
    by_receiver = {
        (round((float(time.rstrip("i")) - 325.38) * 10) * 100 + 4_026_350, frame.packed[20:22])
        for (time, _), frame in zip(lines, frames, strict=True)
    }
    assert set(held(records).items()) <= by_receiver
    assert len(held(records)) >= 4_400


def test_earth_location_agrees_with_pyorbital(tmp_path):
    first, second = make_tle()
    path = tmp_path / "weather.tle"
    path.write_text("\r\n".join(["NOAA 15", *make_tle(25338), "NOAA 18", first, second]), "utf-16")
    counts = [count for start in range(0, 60_000, 2_880) for count in range(start, start + 20)]
    header, records = convert(map(tip_frame, counts), tle=path)
    reference = Orbital("NOAA 18", line1=first, line2=second)
    times = [datetime(2016, 4, 11) + timedelta(milliseconds=number(r, 13, 16)) for r in records]
    for time, record in zip(times, records, strict=True):
        longitude, latitude, altitude = reference.get_lonlatalt(time)
        assert number(record, 65, 68, True) / 1e4 == pytest.approx(latitude, abs=0.005)
        assert number(record, 69, 72, True) / 1e4 == pytest.approx(longitude, abs=0.005)
        assert number(record, 63, 64) / 10 == pytest.approx(altitude, abs=0.2)
        southbound = reference.get_lonlatalt(time + timedelta(seconds=1))[1] < latitude
        assert (number(record, 17, 18), record[28] & 8) == (southbound, 0)
    state = np.frombuffer(header[228:252], ">i4") / np.repeat([1e5, 1e8], 3)
    assert state == pytest.approx(np.ravel(reference.get_position(times[0], False)), abs=0.01)
    assert number(header, 213, 216) / 1e5 == pytest.approx(99.2, abs=0.02)
    assert number(header, 205, 208) / 1e5 == pytest.approx(7_230, abs=15)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["no elements here"], "holds no"),
        (make_tle(25338), "NOAA-18"),
        (make_tle(epoch="15101.50000000"), "days from the pass"),
        ([make_tle()[0], make_tle()[1].replace("99.2", "99.3")], "checksum"),
    ],
)
def test_an_unsuitable_tle_is_refused(tmp_path, lines, message):
    (tmp_path / "tle").write_text("\n".join(lines))
    with pytest.raises(SgpError, match=message):
        convert(map(tip_frame, range(40)), tle=tmp_path / "tle")


def to_csv(data):
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in"), Path(folder, "out.csv")
        source.write_bytes(data)
        sgp.convert(source, output, source_format="sem2")
        return list(csv.DictReader(output.read_text().splitlines()))


def small_file():
    header, records = convert(map(tip_frame, range(35)))
    return header + b"".join(records)


def test_the_csv_leaves_absent_values_empty():
    row = to_csv(small_file())[1]
    assert (row["time"], row["quality"]) == ("2016-04-11T01:06:42.000Z", "no_location")
    assert bytes([int(row["word20_14"]), int(row["word21_14"])]) == sem_bytes(34)
    assert (
        row["word20_15"] == row["latitude_deg"] == row["direction"] == row["housekeeping_00"] == ""
    )


def test_the_csv_has_its_channels_after_the_units_of_the_raw_fields():
    assert list(to_csv(small_file())[0].items())[73:78] == [
        ("housekeeping_21", ""),
        *(("word20_units", "raw_byte"), ("word21_units", "raw_byte")),
        ("housekeeping_units", "count"),
        ("mep_pro_tel0_cps_p1", "1753088"),
    ]


@pytest.mark.parametrize("name", ["in.tip", "in.bits"])
def test_frames_go_to_csv_in_one_step_as_in_two(name, tmp_path):
    source, tle = tmp_path / name, tmp_path / "tle"
    tle.write_text("\n".join(make_tle()))
    tips = b"".join(tip_frame(count).packed for count in range(40))
    source.write_bytes(tips if name == "in.tip" else to_bits(carried(range(24))))
    with pytest.raises(UsageError, match=r"needs the year.*--year"):
        sgp.convert(source, tmp_path / "one.csv")
    assert not (tmp_path / "one.csv").exists()
    sgp.convert(source, tmp_path / "one.csv", year=2016, tle=tle)
    sgp.convert(source, tmp_path / "step.sem2", year=2016, tle=tle)
    sgp.convert(tmp_path / "step.sem2", tmp_path / "two.csv")
    assert (tmp_path / "one.csv").read_text() == (tmp_path / "two.csv").read_text()
    with pytest.raises(UsageError, match="--tle does not apply to a SEM-2 file"):
        sgp.convert(tmp_path / "step.sem2", tmp_path / "two.csv", tle=tle)


@given(st.lists(st.tuples(st.integers(0, 700), st.integers(0, 255))), st.integers(0, 3_000))
def test_a_damaged_file_is_read_or_refused_cleanly(edits, size):
    data = bytearray(small_file())
    for at, value in edits:
        data[at] = value
    with suppress(SgpError):
        assert 1 <= len(to_csv(bytes(data[:size]))) <= 2


def test_the_real_noaa_15_beacon_is_timed_by_its_one_code(shared):
    halves = np.fromfile(shared / "noaa/noaa15-beacon.s8", np.int8)[1:]
    deframer = Deframer(NOAA_TIP)
    frames = deframer.feed(pack(halves[::2] > halves[1::2])) + deframer.finish()
    assert list(held(convert(frames)[1])) == [56_242_685 + 100 * n for n in range(-47, 2)]
