"""Puts the frames of all dumps in order, once each, in records of ten (sections 3.2 and 4.3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgp.missions.earth import Flags, Ints
from sgp.missions.geosat.dump import ABSENT, Dump, Store
from sgp.missions.geosat.epochs import LONGEST_FILLED_GAP, Run, runs_by_epoch
from sgp.missions.geosat.frame import CHANNELS, RECORD_FRAMES, Frames
from sgp.missions.geosat.series import steadied, stretches

_EPOCH_SHIFT = 32


@dataclass
class MergeTrack:
    """Arrays by record, or by record and frame."""

    store: Store
    numbers: Ints  # in the store; ABSENT where a frame is missing
    has_error: Flags
    counts: Ints  # of the first frame, which is below 0 if a reset came in mid-record
    epochs: Ints
    first_channels: Ints

    @property
    def present(self) -> Flags:
        return np.not_equal(self.numbers, ABSENT)

    def frames(self, rows: slice) -> Frames:
        return self.store.get(self.numbers[rows])

    def channels(self, rows: slice) -> Ints:
        """The engineering channel that is due in each frame."""
        due = self.first_channels[rows, np.newaxis] + np.arange(RECORD_FRAMES)
        return np.asarray((due - 1) % CHANNELS + 1)


class Merged(NamedTuple):
    track: MergeTrack
    runs: list[Run]
    taken: list[Flags]  # Which of each dump's frames are in the track.
    replaced: int  # Frames whose first copy was damaged and gave way.


def merge(dumps: list[Dump], store: Store) -> Merged:
    runs = runs_by_epoch(dumps, store)
    keys = np.concatenate([run.counts + (run.epoch << _EPOCH_SHIFT) for run in runs])
    damage = np.concatenate([dump.damage for dump in dumps])
    order = np.lexsort((damage, keys))  # It is stable.
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    best, keys = order[firsts], keys[firsts]
    replaced = int(np.sum(damage[np.minimum.reduceat(order, firsts)] // 2 > damage[best] // 2))
    is_taken = np.zeros(len(damage), bool)
    is_taken[best] = True
    taken = np.split(is_taken, np.cumsum([len(dump.counts) for dump in dumps[:-1]], dtype=int))
    numbers, has_error, channels = (
        np.concatenate([getattr(dump, name) for dump in dumps])[best]
        for name in ("numbers", "has_error", "channels")
    )
    starts, first_channels, slots = _records(keys, channels)
    epochs = (starts + RECORD_FRAMES) >> _EPOCH_SHIFT
    shape = len(starts), RECORD_FRAMES
    counts = starts - (epochs << _EPOCH_SHIFT)
    track = MergeTrack(
        store, np.full(shape, ABSENT), np.zeros(shape, bool), counts, epochs, first_channels
    )
    track.numbers.flat[slots], track.has_error.flat[slots] = numbers, has_error
    return Merged(track, runs, taken, replaced)


def _records(keys: Ints, channels: Ints) -> tuple[Ints, Ints, Ints]:
    """Each record's first key and channel, and each frame's place among all the records' frames.

    A record starts at channel 1, 11, 21, 31 or 41. Short gaps get records too.
    """
    starts, first_channels, slots, total = [], [], [], 0
    for rows in stretches(np.diff(keys) > LONGEST_FILLED_GAP + 1):
        stretch = keys[rows]
        leads = steadied((channels[rows] - 1 - stretch) % CHANNELS)
        if not np.any(np.diff(channels[rows]) == 1):  # The altimeter is off.
            leads[:] = leads[0]
        for part in stretches(np.diff(leads) != 0):
            held, lead = stretch[part], leads[part.start]
            origin = held[0] - (held[0] + lead) % RECORD_FRAMES
            # Up to the next frame, so that a gap in which the altimeter restarted is filled too.
            reach = stretch[part.stop] - RECORD_FRAMES if part.stop < len(stretch) else 0
            own = np.arange(origin, max(reach, held[-1]) + 1, RECORD_FRAMES)
            starts.append(own)
            first_channels.append((own + lead) % CHANNELS + 1)
            slots.append(total + held - origin)
            total += RECORD_FRAMES * len(own)
    return np.concatenate(starts), np.concatenate(first_channels), np.concatenate(slots)
