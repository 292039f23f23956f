"""What every product is written from, be it dumps, an SDR or a WDR."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sgp.missions.earth import Floats, Ints
from sgp.missions.geosat import frame
from sgp.missions.geosat.frame import RECORD_FRAMES
from sgp.missions.geosat.header import Header
from sgp.missions.geosat.merge import MergeTrack
from sgp.missions.geosat.quality import Records
from sgp.missions.geosat.series import stretches
from sgp.missions.geosat.tables import Tables

_LONGEST_PAUSE = 600  # frames, within one calibration


@dataclass
class Data:
    source: str
    header: Header
    records: Records
    """A WDR has only the counts, the mode word, the flags and its waveforms."""
    tables: Tables
    track: MergeTrack | None = None
    """Only dumps have one."""
    resets_before: int | None = None
    """As the header file says it."""

    def __len__(self) -> int:
        return len(self.records["count"])

    @property
    def has_utc(self) -> bool:
        return self.header.frame_seconds is not None

    @property
    def has_measurements(self) -> bool:
        return "height" in self.records

    @property
    def has_waveforms(self) -> bool:
        return self.track is not None or "samples" in self.records

    @cached_property
    def timed_epoch(self) -> int:
        """The pairs cannot hold across a counter reset. Unless told, the nearest side is theirs."""
        nearest = np.argmin(np.abs(self.records["count"] - np.mean(self.header.pair_counts)))
        told = self.resets_before
        return int(self.records["epoch"][nearest]) if told is None else told

    def waveforms(self, rows: slice) -> NDArray[np.uint16]:
        """As measured, by record, frame and gate."""
        if self.track:
            return frame.waveforms(self.track.frames(rows))
        scales = self.records["scales"][rows, :, np.newaxis]
        return self.records["samples"][rows].astype(np.uint16) * scales

    def counts(self, rows: slice) -> Ints:
        """By record and frame."""
        return self.records["count"][rows, np.newaxis] + np.arange(RECORD_FRAMES)

    def times(self, rows: slice) -> Floats:
        is_timed = self.records["epoch"][rows, np.newaxis] == self.timed_epoch
        return np.where(is_timed, self.header.times(self.counts(rows)), np.nan)

    def calibrations(self) -> list[slice]:
        """The records of each. A lone one is taken for a bit error in the mode word."""
        rows = np.flatnonzero(frame.is_calibrating(self.records["mode"]))
        counts, epochs = self.records["count"][rows], self.records["epoch"][rows]
        is_apart = (np.diff(counts) > _LONGEST_PAUSE) | (np.diff(epochs) > 0)
        groups = (rows[part].tolist() for part in stretches(is_apart))
        return [slice(group[0], group[-1] + 1) for group in groups if len(group) > 1]

    def caution(self) -> str:
        """What the corrected values lack, as far as is known."""
        if not self.has_measurements:
            return ""
        neutral = ", ".join(self.tables.neutral())
        if not self.track and self.tables == Tables():
            return "an SDR holds no look-up tables, so none was applied to its AGC and wave height"
        return neutral and (
            f"neutral tables, which correct nothing, stand in for those that the document lacks "
            f"({neutral}); a --header file can give them"
            + (', such as agc_correction = "Table B-1"' * (not self.tables.agc_correction))
        )
