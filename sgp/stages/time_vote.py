"""Tells the time of weak frames that no key has matched, when hardly a tag is free of errors.

Tags lie on a line, so each is a vote on the line's lag: the best lag is the one that leaves the
fewest wrong bits in all of them. Gaps and jumps move the lag by whole frames, so each frame then
takes, of the lags nearby, the one on the cheapest path through it, where a move has its price.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise, starmap
from math import log

from sgp.downlink import timetag
from sgp.downlink.frame import TIME_TAG_BITS
from sgp.missions.mission import FramedMission
from sgp.stages.timed_frame import TimedFrame

FAST_BITS = 12  # Of a tag. They change within seconds, so neighbours cannot vote on them.
VOTERS = 15

_WEAK = 0.03  # From this bit error rate on, under a third of the tags are right.
_BLOCK, _CONTEXT = 32, 16  # frames
_SKIPS = range(-12, 13)  # frames
_LONGEST_GAP = 24  # frames
_FEWEST_INTACT = 3
_SAME_MS = 8
_RIVAL_MS = 40  # Nearer lags differ by jitter alone.

# Costs are natural logarithms of odds.
_MOVE_COST = 10.0
_GAP_COSTS = ((_MOVE_COST, 0.0), (2.5, 0.3))  # Of a gap and of none, where they are rare or common.
_SURE_LINE = 7.0
_WORST_FIT = 0.1  # The share of wrong bits, beyond the channel's, that a true line may leave.


def voted(values: Sequence[int], bits: range) -> int:
    """Each of those bits as most of the values have it."""
    return sum((2 * sum(value >> bit & 1 for value in values) > len(values)) << bit for bit in bits)


def vote_on_times(
    entries: Iterator[TimedFrame], mission: FramedMission, jitter_ms: float
) -> Iterator[TimedFrame]:
    """A weak frame whose tag is further than `jitter_ms` off the line gets the line's lag."""
    line = _Line(mission)
    behind: deque[TimedFrame] = deque(maxlen=_CONTEXT)
    ahead: deque[TimedFrame] = deque()
    while entry := ahead.popleft() if ahead else next(entries, None):
        if not _is_weak(entry):
            behind.append(entry)
            yield entry
            continue
        ahead.appendleft(entry)
        ahead.extend(islice(entries, _BLOCK + _CONTEXT - len(ahead)))
        for lag in line.lags([*behind, *ahead])[len(behind) :][:_BLOCK]:
            entry = ahead.popleft()
            is_off = lag is not None and (entry.lag is None or abs(entry.lag - lag) > jitter_ms)
            if lag is not None and is_off and _is_weak(entry):
                entry.lag = lag
                entry.true_tag = line.tag(entry, lag) if mission.tag_at else None
            behind.append(entry)
            yield entry


def _is_weak(entry: TimedFrame) -> bool:
    frame = entry.frame
    has_errors = frame.aux_errors or frame.sync_errors
    return bool(has_errors) and frame.proven_tag is None and _error_rate(entry) >= _WEAK


def _error_rate(entry: TimedFrame) -> float:
    wrong, checked = entry.frame.known_errors()
    return 0.5 if entry.frame.is_false else min(0.5, (wrong + 1) / (checked + 2))


class _Line:
    def __init__(self, mission: FramedMission) -> None:
        self._tag_at, self._wrap_ms = mission.tag_at, mission.wrap_ms
        self._bits = TIME_TAG_BITS if mission.tag_at else timetag.MS_BITS
        self._frame_ms = 1000 / mission.frame_rate
        self._last: float | None = None  # The lag that the last block ended on.

    def tag(self, entry: TimedFrame, lag: float) -> int:
        ms = round(entry.slot_ms + lag)
        return self._tag_at(ms) if self._tag_at else ms % self._wrap_ms

    def lags(self, entries: list[TimedFrame]) -> list[float | None]:
        """Of each frame; None where the vote is not clear, or a key has settled the matter."""
        if any(entry.frame.proven_tag is not None for entry in entries):
            return [None] * len(entries)
        first = self._fit(entries[:_BLOCK]) if self._last is None else self._last
        # Many gaps spoil a fit, but intact tags then show the beat.
        intact = [later.lag for one, later in pairwise(entries) if self._in_step(one, later)]
        seeds = intact[1 :: len(intact) // 3 + 1] if len(intact) >= _FEWEST_INTACT else []
        known = [lag for lag in (self._fit(entries[-_BLOCK:]), first, *seeds) if lag is not None]
        if not known:
            return [None] * len(entries)
        lags: list[float] = []
        for lag in (lag + skip * self._frame_ms for lag in known for skip in _SKIPS):
            if all(self._apart(lag, other) > _SAME_MS for other in lags):
                lags.append(lag)
        chosen = self._choose(entries, sorted(lags))
        self._last = next((lag for lag in chosen[-_CONTEXT - 1 :: -1] if lag is not None), None)
        return chosen

    def _apart(self, lag: float, other: float) -> float:
        return min((lag - other) % self._wrap_ms, (other - lag) % self._wrap_ms)

    def _received(self, entry: TimedFrame) -> int:
        return entry.frame.time_tag % (1 << self._bits)

    def _choose(self, entries: list[TimedFrame], lags: list[float]) -> list[float | None]:
        costs, misfits = [], []
        for entry in entries:
            tag, rate = self._received(entry), _error_rate(entry)
            wrong = [(self.tag(entry, lag) ^ tag).bit_count() for lag in lags]
            costs.append([count * _weight(rate) for count in wrong])
            misfits.append([count / self._bits - rate for count in wrong])
        chosen: list[float | None] = []
        paths = [(_cheapest(costs, *prices), prices) for prices in _GAP_COSTS]
        before, prices = min(paths, key=lambda path: min(path[0][-1]))
        after = _turned(_cheapest(_turned(costs), *prices))
        for at, rows in enumerate(zip(before, costs, after, strict=True)):
            totals = [sum(parts) for parts in zip(*rows, strict=True)]
            best = totals.index(min(totals))
            near = [row[best] for row in misfits[max(0, at - 3) : at + 4]]
            fits = sum(near) <= _WORST_FIT * len(near)
            pairs = pairwise(entries[max(0, at - 1) : at + 2])
            chosen.append(lags[best] if fits and not all(starmap(self._in_step, pairs)) else None)
        return chosen

    def _in_step(self, earlier: TimedFrame, later: TimedFrame) -> bool:
        """Whether their own tags are whole frames apart, as intact ones are across any gap."""
        if earlier.lag is None or later.lag is None:
            return False
        frames = (later.lag - earlier.lag) / self._frame_ms
        off_beat_ms = abs(frames - round(frames)) * self._frame_ms
        return 0 <= round(frames) <= _LONGEST_GAP and off_beat_ms <= _SAME_MS

    def _fit(self, entries: list[TimedFrame]) -> float | None:
        """The lag that fits best, if no other comes near it."""
        tags = list(map(self._received, entries))
        votes = list(zip(entries, tags, map(_weight, map(_error_rate, entries)), strict=True))

        def cost(lag: float) -> float:
            return sum((self.tag(one, lag) ^ tag).bit_count() * price for one, tag, price in votes)

        def seed(at: int) -> float:
            slow = voted(tags[max(0, at - VOTERS // 2) :][:VOTERS], range(FAST_BITS, self._bits))
            return timetag.to_ms(slow | tags[at] % (1 << FAST_BITS)) - entries[at].slot_ms

        units = [timetag.to_ms(1 << bit) for bit in range(self._bits)]
        least, lag = min((cost(lag), lag) for lag in map(seed, range(len(entries))))
        while True:
            steps = sorted((cost(lag + step), step) for unit in units for step in (unit, -unit))
            if steps[0][0] >= least:
                break
            least, lag = steps[0][0], lag + steps[0][1]
        rival = next(total for total, step in steps if abs(step) > _RIVAL_MS)
        return lag if rival - least >= _SURE_LINE else None


def _weight(error_rate: float) -> float:
    """The cost of one wrong bit. It is capped, as jitter spoils a few on the best channel."""
    return log((1 - error_rate) / max(error_rate, _WEAK))


def _turned(table: list[list[float]]) -> list[list[float]]:
    return [row[::-1] for row in reversed(table)]


def _cheapest(costs: list[list[float]], gap: float, no_gap: float) -> list[list[float]]:
    """For each frame and lag, the least cost of the frames before, on a path that leads there.

    The lags rise along a row, so a gap is a move to the right.
    """
    reached = [[0.0] * len(costs[0])]
    for row in costs[:-1]:
        totals = [before + cost for before, cost in zip(reached[-1], row, strict=True)]
        moved, lower = min(totals) + _MOVE_COST, zip(totals, accumulate(totals, min), strict=True)
        reached.append([min(total + no_gap, least + gap, moved) for total, least in lower])
    return reached
