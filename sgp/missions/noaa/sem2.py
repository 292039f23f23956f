"""TIP frames as a SEM-2 level-1b incremental file. docs/reference/noaa.md explains the flags."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sgp.downlink.minor_frame import Frame
from sgp.files import StrPath
from sgp.missions.noaa import sem2_file, tip
from sgp.missions.noaa.orbit import Orbit
from sgp.missions.noaa.sem2_file import RECORD_FRAMES, Records, Sem2Quality, TimeQuality
from sgp.missions.noaa.timeline import TimedTipFrame, Timeline, build_timeline

_FRAME = timedelta(milliseconds=tip.FRAME_MS)
_DAY_ZERO = date(1950, 1, 1)
_FORMAT_VERSION = (1, 1998, 51)
_COUNT_MAX = 0xFFFF


class _Span(NamedTuple):
    """The frames of one record, by their place in it."""

    start: datetime
    counter: int
    frames: dict[int, TimedTipFrame]


def build_sem2(
    frames: Iterable[Frame], year: int, tle: StrPath | None
) -> tuple[np.void, Records, str]:
    """The header, the records and a summary."""
    timeline = build_timeline(frames, year)
    spans = list(_spans(timeline.frames))
    orbit = Orbit.load(tle, timeline.spacecraft, spans[0].start) if tle else None
    records = np.zeros(len(spans), sem2_file.RECORD)
    for record, before, span in zip(records, [None, *spans], spans, strict=False):
        _fill_data(record, span)
        _flag_time(record, before, span)
        _locate(record, span, orbit)
    header = _header(timeline, spans, records)
    if orbit:
        _describe_orbit(header, orbit, spans[0].start)
    kept = sum(len(span.frames) for span in spans)
    summary = (
        f"{len(records)} SEM-2 records from {kept} of {timeline.received} TIP frames, "
        f"from {spans[0].start:%Y-%m-%d %H:%M:%S} UTC; "
        f"gaps: {header['gaps']}; time codes rejected: {timeline.rejected_time_codes}"
        + ("; timed by the HRPT frames, to about 0.5 s" if timeline.timed_by_hrpt else "")
        + ("" if orbit else "; no Earth location without a TLE")
    )
    return header, records, summary


def _spans(frames: list[TimedTipFrame]) -> Iterator[_Span]:
    def start_of(frame: TimedTipFrame) -> tuple[datetime, int]:
        place = frame.counter % RECORD_FRAMES
        return frame.time - place * _FRAME, frame.counter - place

    for (start, counter), group in groupby(sorted(frames, key=start_of), start_of):
        yield _Span(start, counter, {frame.counter - counter: frame for frame in group})


def _year_day_ms(time: datetime) -> tuple[int, int, int]:
    midnight = time.replace(hour=0, minute=0, second=0, microsecond=0)
    return time.year, time.timetuple().tm_yday, (time - midnight) // timedelta(milliseconds=1)


def _fill_data(record: np.void, span: _Span) -> None:
    record["major_frame"], record["minor_frame"] = divmod(span.counter, tip.MINOR_FRAMES)
    record["year"], record["day"], record["ms"] = _year_day_ms(span.start)
    for place, frame in span.frames.items():
        record["sem"][2 * place : 2 * place + 2] = list(frame.sem)
    missing = set(range(RECORD_FRAMES)) - span.frames.keys()
    record["padded"] = sum(0b11 << 2 * place + 1 for place in missing)
    record["status_absent"] = sem2_file.ALL_STATUS_ABSENT
    record["housekeeping_absent"] = sem2_file.ALL_HOUSEKEEPING_ABSENT


def _flag_time(record: np.void, before: _Span | None, span: _Span) -> None:
    quality, time_quality = Sem2Quality(0), TimeQuality(0)
    if any(frame.inferred for frame in span.frames.values()):
        time_quality |= TimeQuality.INFERRED
    if before:
        elapsed, counted = span.start - before.start, span.counter - before.counter
        if elapsed > 1.5 * RECORD_FRAMES * _FRAME:
            quality |= Sem2Quality.AFTER_GAP
        if (elapsed - counted * _FRAME) % (tip.COUNTER_CYCLE * _FRAME):
            time_quality |= TimeQuality.DISCONTINUITY
    record["quality"] = quality | (Sem2Quality.TIME_ERROR if time_quality else 0)
    record["time_quality"] = time_quality


def _locate(record: np.void, span: _Span, orbit: Orbit | None) -> None:
    if orbit is None:
        record["quality"] |= Sem2Quality.NO_LOCATION.value
        return
    place = orbit.place_at(span.start)
    record["latitude"] = round(place.latitude * 1e4)
    record["longitude"] = round(place.longitude * 1e4)
    record["altitude"] = round(place.altitude_km * 10)
    record["southbound"] = place.southbound
    if record["time_quality"] & TimeQuality.INFERRED.value:
        record["location_quality"] = sem2_file.LocationQuality.DOUBTFUL_TIME


def _header(timeline: Timeline, spans: list[_Span], records: Records) -> np.void:
    header: np.void = np.zeros(1, sem2_file.HEADER)[0]
    first, last = spans[0].start, spans[-1].start
    header["site"] = b"SGP "
    header["format_version"] = _FORMAT_VERSION
    header["record_sizes"] = sem2_file.RECORD_BYTES
    header["header_records"] = 1
    header["name"] = f"SGP.SEMX.D{first:%y%j.S%H%M}.E{last:%H%M}".ljust(42).encode()
    header["processing_block"] = header["ellipsoid"] = b" " * 8
    header["spacecraft"] = sem2_file.SPACECRAFT_IDS.get(timeline.spacecraft, 0)
    header["data_type"] = sem2_file.DATA_TYPE
    header["stream_status"] = sem2_file.FORWARD_FLIGHT_DATA
    for name, time in (("start", first), ("end", last)):
        header[name] = ((time.date() - _DAY_ZERO).days, *_year_day_ms(time))

    sync_errors = [frame.sync_errors for span in spans for frame in span.frames.values()]
    header["records"] = len(records)
    header["gaps"] = np.count_nonzero(sem2_file.has_flag(records, Sem2Quality.AFTER_GAP))
    header["frames_without_sync_errors"] = min(sync_errors.count(0), _COUNT_MAX)
    header["parity_errors"] = min(timeline.parity_failures, _COUNT_MAX)
    header["sync_errors"] = min(timeline.sync_errors, _COUNT_MAX)

    for index in np.flatnonzero(records["time_quality"])[:1]:
        header["first_time_error"] = index + 1
        header["time_error_code"] = records[index]["time_quality"]
    unlocated = sem2_file.has_flag(records, Sem2Quality.NO_LOCATION)
    for index in np.flatnonzero(unlocated | records["location_quality"])[:1]:
        header["first_location_error"] = index + 1
        header["location_error_code"] = records[index]["location_quality"]
    return header


def _describe_orbit(header: np.void, orbit: Orbit, epoch: datetime) -> None:
    position, velocity = orbit.state_at(epoch)
    axis, eccentricity, *angles = orbit.elements_at(epoch)
    header["ellipsoid"] = "WGS-84".ljust(8).encode("cp500")  # NOAA keeps this field in EBCDIC.
    header["epoch_year"], header["epoch_day"], header["epoch_ms"] = _year_day_ms(epoch)
    header["semi_major_axis"] = round(axis * 1e5)
    header["eccentricity"] = round(eccentricity * 1e8)
    header["angles"] = np.round(np.multiply(angles, 1e5))
    header["position"] = np.round(position * 1e5)
    header["velocity"] = np.round(velocity * 1e8)
