"""Tells a reset of the frame counter from data that is merely out of order.

An epoch is the time between two resets, so that epoch and count together name one frame. Within a
dump, a fall of the count to under half is a reset, unless the frames after it are copies of the
others or join up with them. Two different frames with one count also show a reset.
"""

from dataclasses import dataclass, field

import numpy as np

from sgp.errors import SgpError
from sgp.missions.earth import Ints
from sgp.missions.geosat.dump import Dump, Store
from sgp.missions.geosat.series import stretches

LONGEST_FILLED_GAP = 1_200  # frames
MOST_RUNS = 1_000

_ALTIMETRY = slice(19, None)  # bytes
_ALTIMETRY_BITS = 848
_COMPARED_FRAMES = 33
_OTHER_DATA_BITS = 24  # Speckle alone makes two waveforms differ in about 100.


@dataclass(eq=False)
class Run:
    """Frames of one dump whose counts rise, with no long gap."""

    dump: Dump
    rows: slice
    before: "Run | None"  # In its dump.
    group: "list[Run]" = field(default_factory=list)  # Those known to be of its epoch.
    unlike: "dict[Run, float]" = field(default_factory=dict)  # Bits a frame, beyond bit errors.
    epoch: int = -1

    def __post_init__(self) -> None:
        self.counts: Ints = self.dump.counts[self.rows]
        self.first, self.last = int(self.counts[0]), int(self.counts[-1])
        self.group.append(self)

    @property
    def follows_reset(self) -> bool:
        before = self.before
        return bool(before and before.group is not self.group and 2 * self.first < before.last)


def runs_by_epoch(dumps: list[Dump], store: Store) -> list[Run]:
    """In the order of the dumps, each with its epoch."""
    runs = [run for dump in dumps for run in _runs(dump)]
    if len(runs) > MOST_RUNS:
        raise SgpError(
            f"the frame count falls or jumps {len(runs) - len(dumps):,} times in these dumps, and "
            f"merge follows {MOST_RUNS:,} stretches; merge fewer at a time"
        )
    by_count = sorted(runs, key=lambda run: run.first)
    for index, run in enumerate(by_count):
        for other in by_count[index + 1 :]:
            if other.first > run.last + 1:
                break
            _compare(run, other, store)
    for run in runs:
        for other, bits in run.unlike.items():
            if not bits:
                _join(run, other)
    for run in runs:
        if run.before and not run.follows_reset:
            _join(run.before, run)
    # The counter had run longest before the first reset.
    falls = [run.before for run in runs if run.before and run.follows_reset]
    starts = sorted(falls, key=lambda run: -run.last)
    for run in [*(one for start in starts for one in runs if one.dump is start.dump), *runs]:
        if run.epoch < 0:
            _choose_epoch(run.group, runs)
    return runs


def _runs(dump: Dump) -> list[Run]:
    steps = np.diff(dump.counts)
    runs: list[Run] = []
    for rows in stretches((steps < 1) | (steps > LONGEST_FILLED_GAP + 1)):
        runs.append(Run(dump, rows, runs[-1] if runs else None))
    return runs


def _compare(run: Run, later: Run, store: Store) -> None:
    at = np.minimum(np.searchsorted(run.counts, later.counts), len(run.counts) - 1)
    shared = np.flatnonzero(run.counts[at] == later.counts)
    bits = 0.0
    if len(shared):
        shared = shared[:: len(shared) // _COMPARED_FRAMES + 1]
        ours = store.get(run.dump.numbers[run.rows][at[shared]])
        theirs = store.get(later.dump.numbers[later.rows][shared])
        wrong = np.bitwise_count(ours ^ theirs)[:, _ALTIMETRY].sum(axis=1)
        by_chance = _ALTIMETRY_BITS * (run.dump.error_rate + later.dump.error_rate)
        bits = max(0.0, float(np.quantile(wrong, 0.25, method="lower")) - 1.5 * by_chance)
    elif later.first <= run.last:
        return
    run.unlike[later] = later.unlike[run] = bits


def _clash(group: list[Run]) -> list[Run]:
    return [other for run in group for other, bits in run.unlike.items() if bits > _OTHER_DATA_BITS]


def _join(one: Run, other: Run) -> None:
    if one.group is not other.group and set(one.group).isdisjoint(_clash(other.group)):
        for run in (joining := other.group):
            run.group = one.group
        one.group += joining


def _choose_epoch(group: list[Run], runs: list[Run]) -> None:
    """The one whose counts are nearest, of those that it can be in; or else a new one."""
    before_resets = [run.before for run in group if run.before and run.follows_reset]
    least = 1 + max((run.epoch for run in before_resets), default=-1)
    barred = {run.epoch for run in _clash(group)}
    barred |= {run.epoch for run in runs if run.before in group and run.follows_reset}
    first, last = min(run.first for run in group), max(run.last for run in group)
    distances = [
        (max(0, run.first - last, first - run.last), run.epoch)
        for run in runs
        if run.epoch >= least and run.epoch not in barred
    ]
    epoch = min(distances)[1] if distances else 1 + max(run.epoch for run in runs)
    for run in group:
        run.epoch = epoch
