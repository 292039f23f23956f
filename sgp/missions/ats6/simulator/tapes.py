"""The records of a station tape and an F1 tape for a series of pictures."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from sgp.downlink.timetag import DAY_MS
from sgp.missions.ats6 import ORBIT, STATION, orbit, picture, station, words
from sgp.missions.ats6.header import FileHeader, write_header
from sgp.missions.ats6.line_order import FULL_EARTH_LINES, LINE_MS
from sgp.missions.ats6.picture import CHANNELS, LEVEL_SAMPLES, LEVELS, PIXELS, SECTOR_LINES
from sgp.missions.ats6.simulator import view
from sgp.missions.ats6.station import Words
from sgp.missions.earth import DAY_S, Ints
from sgp.missions.globe import Globe

SYNC = 0o765514600  # Any 27 bits would do: the real ones are not known.

_SECTOR_STEP = 120  # Lines. It puts sector 7 where real tapes have it, and leaves 240 for sector 9.
_PAUSE_MS = 33_600  # Between pictures, about as on real tapes.
_BLOCK_LINES = 20


@dataclass(frozen=True)
class TapePlan:
    start: datetime
    longitude: float
    sector: int | None
    files: int
    most_lines: int | None

    @property
    def lines(self) -> Ints:
        first = 1 + _SECTOR_STEP * (self.sector - 1) if self.sector else 1
        last = min(first + SECTOR_LINES - 1 if self.sector else FULL_EARTH_LINES, FULL_EARTH_LINES)
        return np.arange(first, last + 1)[: self.most_lines]

    @property
    def new_year(self) -> datetime:
        return datetime(self.start.year, 1, 1, tzinfo=UTC)

    def ms(self, number: int) -> Ints:
        """Of a file's lines and then its calibration line, since the year began."""
        count = len(self.lines)
        first = (self.start - self.new_year) // timedelta(milliseconds=1)
        return first + (number - 1) * (count * LINE_MS + _PAUSE_MS) + LINE_MS * np.arange(count + 1)

    def header(self, ms: int, **values: Any) -> FileHeader:
        date = (self.new_year + timedelta(milliseconds=ms)).date()
        return FileHeader({"date": date, "station": "SIM", **values})


def station_header(plan: TapePlan, number: int) -> bytes:
    ms = int(plan.ms(number)[0])
    header = plan.header(ms, analog_tape=1, digital_tape=1, digital_file=number, digital_deck="1")
    header.values |= {"digital_day": ms // DAY_MS + 1, "digital_start": ms // 1_000 % DAY_S}
    header.values |= {"mode": "PR", "sector": plan.sector or 0, "offset": "E"}
    return write_header(header, STATION)


def station_rows(plan: TapePlan, number: int, globe: Globe) -> Words:
    """A file's data records, as 16-bit words."""
    lines, ms = plan.lines, plan.ms(number)
    seconds = plan.new_year.timestamp() + ms[:-1] / 1_000
    counts = np.zeros((len(ms), len(CHANNELS), PIXELS), np.uint16)
    for at in range(0, len(lines), _BLOCK_LINES):
        block = slice(at, min(at + _BLOCK_LINES, len(lines)))
        counts[block] = view.counts(globe, plan.longitude, lines[block], seconds[block])
    counts[-1] = view.SPACE_COUNTS
    counts[-1, 0] = 200 + np.arange(PIXELS) % picture.CALIBRATION_PERIOD // 2
    is_reversed = np.append(lines % 2 == 1, False)
    counts[is_reversed] = counts[is_reversed][..., ::-1]

    rows = np.zeros((len(ms), station.RECORD_WORDS), np.uint16)
    rows[:, station.PICTURE] = _with_parity(counts.transpose(0, 2, 1).reshape(len(ms), -1))
    levels = np.repeat(100 * np.arange(LEVELS, dtype=np.uint16), LEVEL_SAMPLES * len(CHANNELS))
    rows[:, station.LEVEL_SAMPLES] = _with_parity(levels)
    rows[:, station.TELEMETRY] = _with_parity(np.zeros(1, np.uint16))
    station.put_parts(rows, station.MS_PARTS, ms % DAY_MS)
    station.put_parts(rows, station.SYNC_PARTS, np.array(SYNC))
    station.put_parts(rows, station.LINE_PARTS, np.append(lines, 0))
    station.DAY.put(rows, ms // DAY_MS + 1)
    station.REVERSAL.put(rows, is_reversed)
    return rows


def _with_parity(counts: Words) -> Words:
    return np.asarray(counts << 1 | ~np.bitwise_count(counts) & 1)


def orbit_records(plan: TapePlan, number: int) -> list[bytes]:
    """A file of the F1 tape, whose frames span that picture's time."""
    first, last = plan.ms(number)[[0, -1]] // orbit.FRAME_MS
    count = -(-(last + 2 - first) // orbit.RECORD_FRAMES) * orbit.RECORD_FRAMES
    ms = (first + np.arange(count)) * orbit.FRAME_MS
    day, of_day = ms // DAY_MS + 1, ms % DAY_MS
    values = view.orbit_values(plan.longitude, plan.new_year.timestamp() + ms / 1_000)
    values |= {"orbit_day": day.astype(float), "orbit_ms": of_day.astype(float)}
    rows = np.zeros((count, orbit.FRAME_WORDS), np.int64)
    rows[:, -orbit.ORBIT_WORDS :] = orbit.orbit_words(values, count)
    for bits, value in (orbit.FRAME_DAY, day), (orbit.FRAME_TIME, of_day), (orbit.FRAME_FILL, -1):
        bits.put(rows, value)
    start, stop = (of_day[[0, -1]] // 1_000).tolist()
    header = plan.header(int(ms[0]), code="AT06", tape=1, file=number, mode="N", percent=100)
    header.values |= {"day": day[0], "start": start, "stop_day": day[-1], "stop": stop}
    header.values["elapsed"] = (stop - start) % DAY_S
    records = rows.reshape(-1, orbit.RECORD_FRAMES * orbit.FRAME_WORDS)
    return [write_header(header, ORBIT), *map(words.pack, records)]
