"""One picture, held as the records of an Experimenter History Tape (Figures 4-3 and 4-4)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.timetag import DAY_MS
from sgp.missions.ats6.header import FileHeader
from sgp.missions.ats6.line_order import FULL_EARTH_LINES, LINE_MS, Tag
from sgp.missions.ats6.orbit import ORBIT_WORDS, Gap, year_ms
from sgp.missions.ats6.reel import TapeFile
from sgp.missions.ats6.words import Bits
from sgp.missions.earth import Floats, Ints

CHANNELS = ("ir", "visible_1", "visible_2")
PIXELS, SECTOR_LINES = 2_400, 300
LEVELS, LEVEL_SAMPLES = 6, 10  # Of the electrical calibration.
COUNT_MAX, PARITY_FLAG = 0x1FF, 0x800  # In a field of 12 bits.
CALIBRATION_PERIOD = 60  # Samples
LEADING_WORDS = 66
LEVEL_WORDS = slice(3, 63)

MS, DAY = Bits(1, 0, 36), Bits(2, 0, 9)
# Table 4-2, which counts its bits from the other end.
SYNC_ERRORS, UNCORRECTED_LINE, LINE = Bits(66, 30, 5), Bits(66, 12, 11), Bits(66, 0, 11)
FLAGS = {
    name: Bits(66, 35 - bit, 1)
    for name, bit in {
        "reversed": 0,
        "sync_error": 6,
        "many_parity_errors": 7,
        "parity_count_differs": 8,
        "time_corrected": 9,
        "time_discontinuity": 10,
        "line_corrected": 11,
    }.items()
}

# What is kept of the station's record. The scan of Figure 4-4 has the order of these fields but not
# their places, so those are ours.
REVERSAL, COMPUTER, BAD_LINE = Bits(2, 9, 1), Bits(2, 10, 3), Bits(2, 13, 8)
HARDWARE, LOST_SYNC, STATION_PARITY_ERRORS = Bits(3, 0, 7), Bits(3, 7, 1), Bits(3, 8, 13)
SYNC, PARITY_ERRORS = Bits(64, 0, 27), Bits(65, 23, 13)
TELEMETRY, LINE_AGAIN = Bits(65, 11, 12), Bits(65, 0, 11)
_UNUSED = (Bits(2, 21, 15), Bits(3, 21, 15), Bits(64, 27, 9))

LINE_TYPE = np.dtype(
    [
        ("words", np.int64, LEADING_WORDS),
        ("fields", np.uint16, (len(CHANNELS), PIXELS)),
        ("orbit", np.int64, ORBIT_WORDS),
        ("read_error", bool),
    ]
)
Lines = NDArray[np.void]


@dataclass
class Picture:
    file: TapeFile
    header: FileHeader
    """An Experimenter History Tape's, read or made."""
    lines: Lines
    """Those that exist, from the bottom up."""
    calibration: Lines
    """One line or none."""
    span: range
    """The line counts from its bottom to its top."""
    year: int
    warnings: list[str]

    @property
    def ms(self) -> Ints:
        return line_ms(self.lines)

    @property
    def missing(self) -> list[range]:
        counts = [self.span.start - 1, *LINE.get(self.lines["words"]).tolist(), self.span.stop]
        return [range(a + 1, b) for a, b in pairwise(counts) if b > a + 1]

    def gaps(self) -> Iterator[Gap]:
        counts, ms = LINE.get(self.lines["words"]), self.ms
        for gap in self.missing:
            below = int(np.searchsorted(counts, gap.start))
            near = max(below - 1, 0)
            due = ms[near] + LINE_MS * (gap.start - counts[near]) if ms[near] >= 0 else -1
            yield below, len(gap), int(due)

    def north_up(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        """A row for each line of the span, from values for those that exist."""
        rows = np.full((len(self.span), *values.shape[1:]), fill, values.dtype)
        rows[self.span.stop - 1 - LINE.get(self.lines["words"])] = values
        return rows


def line_ms(lines: Lines) -> Ints:
    return year_ms(DAY.get(lines["words"]), MS.get(lines["words"]))


def station_field(lines: Lines, field: Bits) -> Floats:
    """NaN in a line that sets bits where we put none, as its fields must lie elsewhere."""
    lies_elsewhere = np.any([unused.get(lines["words"]) for unused in _UNUSED], axis=0)
    return np.where(lies_elsewhere, np.nan, field.get(lines["words"]))


def set_ms(lines: Lines, ms: Ints) -> None:
    DAY.put(lines["words"], ms // DAY_MS + 1)
    MS.put(lines["words"], ms % DAY_MS)


def unix_seconds(ms: Ints, year: int) -> Floats:
    return np.where(ms < 0, np.nan, datetime(year, 1, 1, tzinfo=UTC).timestamp() + ms / 1_000)


def repeat_error(infrared: NDArray[Any], lag: int = CALIBRATION_PERIOD) -> float:
    counts = (infrared & COUNT_MAX).astype(int)
    return float(abs(counts[lag:] - counts[:-lag]).mean())


def is_calibration(infrared: NDArray[Any], neighbour: NDArray[Any]) -> bool:
    """Whether its samples repeat as Table 2-3 has them, and its neighbour's do not."""
    repeats, both_do = (
        4 * repeat_error(line) < repeat_error(line, CALIBRATION_PERIOD // 2)
        for line in (infrared, neighbour)
    )
    return repeats and not both_do


def one_a_line(file: TapeFile, tags: Sequence[Tag], placed: Iterable[Tag]) -> list[Tag]:
    """From the bottom up. Of two records for one line, the one that needed no correction."""
    as_read, placed = set(tags), list(placed)
    best: dict[int, Tag] = {}
    for tag in sorted(placed, key=lambda tag: tag not in as_read):
        best.setdefault(tag.line, tag)
    file.damage["repeated record"] += len(placed) - len(best)
    file.damage["discarded line"] += len(tags) - len(placed)
    return sorted(best.values(), key=lambda tag: tag.line)


def likely_span(placed: Sequence[Tag], before: int, after: int) -> range:
    """With no header to say it: the lines that were found, and those lost at the two ends."""
    if not placed:
        return range(0)
    first, last = placed[0].line, placed[-1].line
    if last - first > 2 * SECTOR_LINES:
        return range(first := min(first, 1), max(last + 1, first + FULL_EARTH_LINES))
    room = max(0, SECTOR_LINES - (last - first + 1))
    before = max(0, min(before, room, first - 1))
    return range(first - before, last + 1 + min(after, room - before))
