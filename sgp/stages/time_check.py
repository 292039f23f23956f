"""Decides which time tags to believe. docs/reference/files.md gives the rules in words.

Each frame has a slot, the time at which it came by a count of frames, and a lag, which is its tag
less its slot. The lag of true tags stays level but for jitter. A gap in a file of frames or a real
jump moves it, and it stays moved; a bit error moves it for one frame only.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from sgp.downlink import timetag
from sgp.downlink.minor_frame import Frame
from sgp.missions.mission import FramedMission
from sgp.stages.time_vote import vote_on_times
from sgp.stages.timed_frame import TimedFrame

JITTER_MS = 10.5  # NASA's software accepts 10 ms, and tags are rounded to 1.
JUMP_MS = 1_000  # The spacecraft's clock is known to jump by this, either way.
LONGEST_GAP_MS = 3_600_000

_LOOK_AHEAD = 48  # frames
_LOOK_BACK = 5
_RUN = 3  # So many tags in a row that agree are no accident.
_WITNESSES = 32
# With true tags on one side only, a repair needs them this near, or a channel that explains it.
_NEAR_FRAMES = 5
_LIKELY_BIT_ERRORS = 12
_QUIET_AUX_ERRORS = 5
_LONGEST_NOISY_GAP_MS = 10_000
_JITTER_BITS = 4  # Jitter changes the lowest bits of a tag, so they prove nothing.


def check_times(frames: Iterable[Frame], mission: FramedMission) -> Iterator[TimedFrame]:
    entries = _entries(frames, mission)
    if mission.has_aux_sync:
        entries = vote_on_times(entries, mission, JITTER_MS)
    judge = _Judge(mission)
    ahead: deque[TimedFrame] = deque()
    previous_ms = None
    while entry := ahead.popleft() if ahead else next(entries, None):
        if entry.frame.is_false:
            yield entry
            continue
        if (lag := judge.at_once(entry)) is None:
            ahead.extend(islice(entries, _LOOK_AHEAD - len(ahead)))
            lag = judge.by_neighbours(entry, [one for one in ahead if not one.frame.is_false])
        if lag is not None:
            entry.ms = entry.slot_ms + lag
            entry.step_ms = entry.step_ms if previous_ms is None else entry.ms - previous_ms
        previous_ms = entry.ms
        yield entry


def _entries(frames: Iterable[Frame], mission: FramedMission) -> Iterator[TimedFrame]:
    read, frame_bits = mission.time_ms, mission.frame_bits
    frame_ms = 1000 / mission.frame_rate
    slot_ms, position, periods = 0.0, None, 1
    for frame in frames:
        if frame.is_false:
            yield TimedFrame(frame, slot_ms, None, frame_ms, 0, False)
            continue
        if position is not None:
            position += frame.false_before * frame_bits
        # Frames cannot overlap, but the receive times of a software decoder come in bursts.
        if position is not None and frame.position <= position + frame_bits:
            slots, position = 1, position + frame_bits
        else:
            slots = 1 if position is None else round((frame.position - position) / frame_bits)
            position = frame.position
        before, periods = periods, mission.periods(frame)
        period_ms = frame_ms * periods if periods == before else frame_ms
        slot_ms += slots * period_ms
        ms = read(frame) if frame.proven_tag is None else timetag.to_ms(frame.proven_tag)
        lag = None if ms is None else ms - slot_ms
        adjacent = slots == 1 and not frame.false_before
        yield TimedFrame(frame, slot_ms, lag, period_ms, slots * period_ms, adjacent)


class _Judge:
    """Gives each frame's true lag, and marks it as believed or with its true tag."""

    def __init__(self, mission: FramedMission) -> None:
        self._tag_at = mission.tag_at
        self._frame_ms = 1000 / mission.frame_rate
        self._wrap_ms = mission.wrap_ms
        self._recent: deque[float] = deque(maxlen=_LOOK_BACK)  # Believed lags since it last moved.
        self._disbelieved = 0  # Frames since the last of those.

    def at_once(self, entry: TimedFrame) -> float | None:
        """The usual case, which needs no later frame."""
        if entry.lag is None:
            return None
        is_proven = entry.frame.proven_tag is not None
        if is_proven or any(self._agree(entry.lag, lag) for lag in self._recent):
            return self._believe(entry)
        return None

    def by_neighbours(self, entry: TimedFrame, ahead: list[TimedFrame]) -> float | None:
        before = sorted(self._recent)[len(self._recent) // 2] if self._recent else None
        entries = [entry, *ahead]
        in_run = sum(self._agree(entry.lag, other.lag) for other in entries[:_RUN]) == _RUN
        if in_run and not self._is_noise(entry.lag, before, entries[:_WITNESSES]):
            return self._believe(entry)
        if before is not None and any(self._agree(before, other.lag) for other in ahead):
            return self._correct(entry, before)
        after, distance = self._next_level(entries)
        if self._is_noise(after, before, entries[: distance + _WITNESSES][-_WITNESSES:]):
            after = None
        if self._agree(entry.lag, after) or self._stands_alone(entry, before, after, ahead):
            return self._believe(entry)
        sides = [(before, self._disbelieved + 1), (after, distance)]
        known = [(lag, frames) for lag, frames in sides if lag is not None]
        if known and self._tag_at:
            errors, frames, lag = min((self._bit_errors(entry, lag), n, lag) for lag, n in known)
            may_be_hit = entry.frame.aux_errors or not entry.frame.aux_bits_checked
            if frames <= _NEAR_FRAMES or (may_be_hit and errors <= _LIKELY_BIT_ERRORS):
                return self._correct(entry, lag)
        self._disbelieved += 1
        return before

    def _difference(self, lag: float, other: float) -> float:
        half = self._wrap_ms / 2
        return (lag - other + half) % self._wrap_ms - half

    def _agree(self, lag: float | None, other: float | None) -> bool:
        if lag is None or other is None:
            return False
        return abs(self._difference(lag, other)) <= JITTER_MS

    def _next_level(self, entries: list[TimedFrame]) -> tuple[float | None, int]:
        """The first lag that other frames bear out, and how many frames ahead it is."""
        lags = {at: entry.lag for at, entry in enumerate(entries) if entry.lag is not None}
        rising = sorted(lags.values())
        support = {
            at: bisect_right(rising, lag + JITTER_MS)
            - bisect_left(rising, lag - JITTER_MS)
            + _RUN * (entries[at].frame.proven_tag is not None)
            for at, lag in lags.items()
        }
        # Two tags may share a bit error, so a pair counts only where there is nothing better.
        needed = max(2, min(_RUN, max(support.values(), default=0)))
        first = next((at for at in support if support[at] >= needed), None)
        if first is None:
            return None, 0
        agreeing = [lag for lag in lags.values() if abs(lag - lags[first]) <= JITTER_MS]
        nearest = sorted(agreeing[:_LOOK_BACK])
        return (nearest[len(nearest) // 2] + nearest[(len(nearest) - 1) // 2]) / 2, first

    def _is_noise(self, lag: float | None, before: float | None, entries: list[TimedFrame]) -> bool:
        """On a noisy channel tags share errors by chance: does the old lag explain them as well?"""
        if lag is None or before is None or not self._tag_at:
            return False
        if _is_quiet(entries[0]) or self._is_skip(lag, before, _LONGEST_NOISY_GAP_MS):
            return False
        old, new = (sum(self._bit_errors(one, level) for one in entries) for level in (before, lag))
        return old <= new + len(entries) / 4  # A true move saves a bit or more in each frame.

    def _stands_alone(
        self, entry: TimedFrame, before: float | None, after: float | None, ahead: list[TimedFrame]
    ) -> bool:
        """Whether nothing worse than a gap or a jump lies on each side of it."""
        if entry.lag is None:
            return False
        following = next((other.lag for other in ahead if other.lag is not None), None)
        is_paired = self._agree(entry.lag, following)
        if before is None and after is None:
            after = following
        steps = [] if before is None else [(entry.lag, before)]
        steps += [] if after is None or is_paired else [(after, entry.lag)]
        if not steps:
            return _is_quiet(entry) if is_paired else not (ahead or self._disbelieved)
        longest_ms = LONGEST_GAP_MS if _is_quiet(entry) else _LONGEST_NOISY_GAP_MS
        return all(self._is_skip(*step, longest_ms) for step in steps)

    def _is_skip(self, later: float, earlier: float, longest_ms: int) -> bool:
        """Whether whole frames went missing or the clock jumped. No one wrong bit mimics that."""
        ms = self._difference(later, earlier)
        on_beat = abs(ms - round(ms / self._frame_ms) * self._frame_ms) <= JITTER_MS
        return on_beat and (0 < ms < longest_ms or abs(ms + JUMP_MS) <= JITTER_MS)

    def _unwrap(self, lag: float) -> float:
        return self._recent[-1] + self._difference(lag, self._recent[-1]) if self._recent else lag

    def _believe(self, entry: TimedFrame) -> float:
        assert entry.lag is not None
        lag, recent = entry.lag, self._recent
        if recent and abs(lag - recent[-1]) > 2 * JITTER_MS:
            lag = self._unwrap(lag)  # Only here, for speed: a lag near the last has not wrapped.
            if abs(lag - recent[-1]) > 2 * JITTER_MS:
                recent.clear()
        recent.append(lag)
        self._disbelieved, entry.believed = 0, True
        if entry.frame.proven_tag not in (None, entry.frame.time_tag):
            entry.true_tag = entry.frame.proven_tag
        return lag

    def _correct(self, entry: TimedFrame, lag: float) -> float:
        self._disbelieved += 1
        entry.believed = True
        entry.true_tag = self._tag_at(round(entry.slot_ms + lag)) if self._tag_at else None
        return self._unwrap(lag)

    def _bit_errors(self, entry: TimedFrame, lag: float) -> int:
        """How many bits of the received tag are wrong, if this is its true lag."""
        assert self._tag_at
        wrong = self._tag_at(round(entry.slot_ms + lag)) ^ entry.frame.time_tag
        return (wrong >> _JITTER_BITS).bit_count()


def _is_quiet(entry: TimedFrame) -> bool:
    return entry.frame.aux_bits_checked > 0 and entry.frame.aux_errors <= _QUIET_AUX_ERRORS
