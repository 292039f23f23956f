"""HRPT frames decoded into scan lines, half a minute at a time.

The word numbers are those of the NOAA KLM User's Guide, less one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sgp.downlink.frame import ID_WORDS
from sgp.downlink.minor_frame import Frame
from sgp.downlink.timetag import DAY_MS
from sgp.missions.earth import Floats
from sgp.missions.noaa import tip
from sgp.missions.noaa.hrpt import AVHRR_CHANNELS, avhrr, day_and_ms
from sgp.products.placement import Indices, row_numbers, unwrapped
from sgp.products.swath import LINE_MS

PIXELS = 2_048
YEARS_MS = tuple(days * DAY_MS for days in tip.YEAR_DAYS)

_BLOCK_LINES = 180
_EARLIER_LINES = 60
_THERMOMETER_WORDS = slice(17, 20)
_TARGET_WORDS = slice(22, 52)
_SPACE_WORDS = slice(52, 102)
_VIEWS = 10  # Of the warm target and of space, in each line.
_JITTER_MS = 20
_LINES_IN_STEP = 8  # Hardly ever do so many of a block's time codes have the same wrong bit.


@dataclass(frozen=True)
class AvhrrLines:
    """A block of lines, after some of the block before, which help to time and calibrate it."""

    frames: list[Frame]
    own: slice  # The block itself.

    @cached_property
    def words(self) -> NDArray[np.uint16]:
        return np.stack([frame.words[: _SPACE_WORDS.stop] for frame in self.frames])

    @cached_property
    def counts(self) -> NDArray[np.uint16]:
        """As (line, pixel, channel)."""
        return np.stack([avhrr(frame) for frame in self.frames])

    @cached_property
    def sent_ms(self) -> Floats:
        """The time codes, in which day 1 is the first of the year. NaN for no time of day."""
        day, ms = np.array([day_and_ms(frame) for frame in self.frames]).T
        return np.where(ms < DAY_MS, day * DAY_MS + ms, np.nan)

    @cached_property
    def rows(self) -> Indices:
        """Line numbers that allow for the missing lines."""
        return row_numbers(self.sent_ms, LINE_MS, YEARS_MS)

    @property
    def address(self) -> int:
        """The spacecraft's, as most of the frames give it."""
        return int(np.bincount([frame.address for frame in self.frames]).argmax())

    @property
    def has_3a(self) -> NDArray[np.bool_]:
        """Where the third channel is 3A, at 1.6 um, and not 3B, by a vote of nine lines."""
        flags = np.pad(self.words[:, ID_WORDS.start] & 1, 4, mode="reflect")
        return np.asarray(sliding_window_view(flags, 9).sum(axis=1) > 4)

    @property
    def thermometer(self) -> Floats:
        """One of the warm target's four in turn, then zero. Each line reads it three times."""
        return np.asarray(np.median(self.words[:, _THERMOMETER_WORDS], axis=1))

    def views(self, channel: int) -> tuple[Floats, Floats]:
        """A thermal channel's counts of the warm target and of space."""
        target = self.words[:, _TARGET_WORDS].reshape(-1, _VIEWS, 3)[:, :, channel - 3]
        space = self.words[:, _SPACE_WORDS].reshape(-1, _VIEWS, AVHRR_CHANNELS)[:, :, channel - 1]
        # The two highest and the two lowest are left out, as they may hold bit errors.
        warm, cold = (np.sort(counts)[:, 2:-2].mean(axis=1) for counts in (target, space))
        return warm, cold

    def times(self, year: int, first_day: int) -> Floats:
        """UTC in seconds since 1970, for a pass that starts on that day of that year.

        A line whose time code is not believed is timed from the nearest line whose code is. If
        there is none, the times are NaN.
        """
        new_years = [1000 * datetime(n, 1, 1, tzinfo=UTC).timestamp() for n in (year, year + 1)]
        is_next_year = (first_day in tip.YEAR_DAYS) & (self.sent_ms // DAY_MS == 1)
        sent = np.take(new_years, is_next_year) + self.sent_ms - DAY_MS
        if not len(believed := self._believed(sent)):
            return np.full(len(sent), np.nan)
        nearest = believed[abs(self.rows[:, np.newaxis] - self.rows[believed]).argmin(axis=1)]
        return np.asarray(
            np.rint(sent[nearest] + (self.rows - self.rows[nearest]) * LINE_MS) / 1000
        )

    @property
    def first_day(self) -> int:
        """The day of the year of the first time code that is believed, or else 0."""
        believed = self._believed(unwrapped(self.sent_ms, YEARS_MS))
        return int(self.sent_ms[believed[0]] // DAY_MS) if len(believed) else 0

    def _believed(self, times_ms: Floats) -> Indices:
        """The lines whose time is in step with that of enough others."""
        offsets = times_ms - self.rows * LINE_MS
        in_step = (abs(offsets[:, np.newaxis] - offsets) <= _JITTER_MS).sum(axis=1)
        return np.flatnonzero(in_step >= min(_LINES_IN_STEP, (len(offsets) + 1) // 2))


def decode(frames: Iterable[Frame]) -> Iterator[AvhrrLines]:
    remaining = iter(frames)
    earlier: list[Frame] = []
    while block := list(islice(remaining, _BLOCK_LINES)):
        yield AvhrrLines(earlier + block, slice(len(earlier), None))
        earlier = block[-_EARLIER_LINES:]
