"""A pass from the last day of a common year or a leap year into day 1."""

import csv
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pytest
from PIL import Image

import sgp
from sgp.missions.noaa.dataset import tip_facts
from tests.missions.noaa.signals import DAY_MS, hrpt_frame, tip_frame
from tests.support import to_bits

both_years = pytest.mark.parametrize(("year", "days"), [(2015, 365), (2016, 366)])


@cache
def line_at(line, day, days):
    """Line 18 is the first after midnight."""
    return hrpt_frame(line, day=day, days_in_year=days, ms=DAY_MS - 3_000, delay_ms=528)


def record(path, lines, days, day=None):
    path.write_bytes(to_bits([line_at(line, day or days, days) for line in lines]))
    return path


def lit_rows(path):
    return np.flatnonzero(np.asarray(Image.open(path)).any(axis=(1, 2))).tolist()


def record_times(source, year):
    sgp.convert(source, source.with_suffix(".csv"), year=year)
    rows = list(csv.DictReader(source.with_suffix(".csv").read_text().splitlines()))
    assert {(row["quality"], row["time_quality"]) for row in rows} == {("no_location", "")}
    return [datetime.fromisoformat(row["time"].removesuffix("Z")) for row in rows]


def every_2_seconds(year, first_ms, count):
    start = datetime(year + 1, 1, 1) + timedelta(milliseconds=first_ms)
    return [start + timedelta(seconds=2 * index) for index in range(count)]


@pytest.mark.parametrize(("day", "days"), [(365, 365), (366, 366), (365, 366)])
@pytest.mark.parametrize("lines", [range(10, 30), [*range(15), *range(22, 30)]], ids=["all", "gap"])
def test_the_picture_and_the_report_have_only_the_true_gap(day, days, lines, tmp_path):
    report = sgp.convert(record(tmp_path / "in.bits", lines, days, day), tmp_path / "out.png")
    assert lit_rows(tmp_path / "out.png") == [line - lines[0] for line in lines]
    assert (report.missing_frames, report.time_jumps) == (30 - lines[0] - len(lines), 0)


@pytest.mark.parametrize("days", [365, 366])
def test_info_gives_the_times_on_both_sides(days, tmp_path):
    details = dict(sgp.info(record(tmp_path / "in.bits", range(10, 19), days)).details)
    assert details["time codes"] == f"day {days} 23:59:58.666 to day 1 00:00:00.000"
    beacon = [tip_frame(n, day=days, days_in_year=days, ms=DAY_MS - 9_000) for n in (0, 320)]
    assert tip_facts(beacon)["time codes"] == f"day {days} 23:59:51.000 to day 1 00:00:23.000"


@pytest.mark.parametrize("days", [365, 366])
def test_merge_joins_a_recording_from_each_year(days, tmp_path):
    parts = {"new.bits": range(18, 30), "old.bits": range(6, 20)}
    sources = [record(tmp_path / name, lines, days) for name, lines in parts.items()]
    report = sgp.merge(sources, tmp_path / "out.png")
    assert (report.frames, report.gaps, report.time_jumps) == (24, 0, 0)
    assert lit_rows(tmp_path / "out.png") == list(range(24))


@both_years
@pytest.mark.parametrize("first_line", [0, 3], ids=["TIP's code", "HRPT's codes"])
def test_sem2_from_hrpt_runs_on(year, days, first_line, tmp_path):
    source = record(tmp_path / "in.bits", range(first_line, 36), days)
    assert record_times(source, year) == every_2_seconds(year, -3_528, 3)


@both_years
def test_sem2_from_the_beacon_runs_on(year, days, tmp_path):
    frames = (tip_frame(n, day=days, days_in_year=days, ms=DAY_MS - 9_000) for n in range(340))
    (source := tmp_path / "in.tip").write_bytes(b"".join(frame.packed for frame in frames))
    assert record_times(source, year) == every_2_seconds(year, -9_000, 17)
    # The new year is the other length, so the pass cannot have started in it.
    assert record_times(source, year + 1) == every_2_seconds(year, -9_000, 17)


def test_one_wrong_code_does_not_put_new_years_day_in_the_next_year(tmp_path):
    frames = (tip_frame(n, day=1 if n else 366, ms=0) for n in range(660))
    (source := tmp_path / "in.tip").write_bytes(b"".join(frame.packed for frame in frames))
    assert record_times(source, 2016) == every_2_seconds(2015, 0, 33)
