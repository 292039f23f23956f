"""Joins overlapping recordings of one pass, keeping the better copy of each frame."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from sgp.downlink import timetag
from sgp.downlink.frame import AUX_SYNC_IN_PLACE
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError
from sgp.inputs.recording import Recording
from sgp.missions import catalog
from sgp.missions.mission import FramedMission
from sgp.stages.dating import Dating
from sgp.stages.time_check import JITTER_MS, LONGEST_GAP_MS
from sgp.stages.timed_frame import TimedFrame
from sgp.stages.vote import Ballot, Voter
from sgp.text import counted

_NEIGHBOURS = 12  # Frames on each side that are in view: twice a jump's worth.
_SIGMAS = 3
_WORST_RATE = 0.45  # A copy never counts against its own bits.


class Merger:
    def __init__(self, votes: bool) -> None:
        self.voter = Voter() if votes else None
        self.details: list[tuple[str, str]] = []  # These two are for the report, once it has ended.
        self.warnings: list[str] = []

    def join(
        self, recordings: list[Recording], streams: list[Iterator[TimedFrame]], dating: Dating
    ) -> Iterator[TimedFrame]:
        _check_missions(recordings)
        copies = list(map(_Copy, recordings, streams))
        _align(copies)
        for copy in copies:
            dating.note_header(copy.ahead[0])
        return self._best_frames(copies, recordings[0].mission)

    def _best_frames(self, copies: "list[_Copy]", mission: FramedMission) -> Iterator[TimedFrame]:
        half_frame_ms = 500 / mission.frame_rate
        previous_ms = min(copy.ms for copy in copies)
        while live := [copy for copy in copies if copy.ahead]:
            live = _not_past_a_jump(live, half_frame_ms)
            earliest = min(copy.ms for copy in live)
            rivals = [copy for copy in live if copy.ms - earliest < half_frame_ms]
            winner = min(rivals, key=_Copy.faults)
            winner.taken += 1
            best, ms = winner.ahead[0], winner.ms
            if self.voter:
                others = [rival.ballot() for rival in rivals if rival is not winner]
                best = _with_voted_frame(best, self.voter.decide(winner.ballot(), others), mission)
            for rival in rivals:
                rival.advance()
            step_ms, previous_ms = ms - previous_ms, ms
            # Only one recording's own bits can show that a skipped second is a jump and not a gap.
            adjacent = best.adjacent and abs(step_ms - best.step_ms) < half_frame_ms
            adjacent &= winner.recording.is_stream
            yield replace(best, ms=ms, step_ms=step_ms, adjacent=adjacent)
        for copy in copies:
            share = f"{copy.taken:,} of {counted(copy.frames, 'frame')}"
            label = "best copy" if self.voter else "taken"
            self.details.append((label, f"{share} from {copy.recording.source.name}"))
        if self.voter:
            self.details.append(("vote", self.voter.summary()))
            self.warnings += self.voter.warnings()


class _Copy:
    """One recording, with its next frames in view."""

    def __init__(self, recording: Recording, frames: Iterable[TimedFrame]) -> None:
        self.recording = recording
        self.frames = self.taken = 0
        self.shift_ms = 0.0
        self._rest = self._placed(frames)
        self.ahead = deque(islice(self._rest, 1 + _NEIGHBOURS))
        self._errors_behind: deque[int] = deque(maxlen=_NEIGHBOURS)
        self._known_behind: deque[tuple[int, int]] = deque(maxlen=_NEIGHBOURS)
        if not self.frames:
            raise recording.no_frames_error()
        if not self.ahead:
            raise SgpError(
                f"no time tag in {recording.source.name} can be believed, so its frames cannot be "
                "placed; leave it out"
            )

    def _placed(self, frames: Iterable[TimedFrame]) -> Iterator[TimedFrame]:
        for timed in frames:
            self.frames += 1
            if timed.believed:
                yield timed
            else:
                self.recording.damage.unplaced += 1

    @property
    def ms(self) -> float:
        return self._ms_of(self.ahead[0])

    def _ms_of(self, timed: TimedFrame) -> float:
        assert timed.ms is not None
        return timed.ms + self.shift_ms

    @property
    def follows_on(self) -> bool:
        """Whether the next frame comes straight after one that has been given out."""
        head = self.ahead[0]
        return bool(self._errors_behind) and abs(head.step_ms - head.period_ms) < head.period_ms / 2

    @property
    def earliest_ms(self) -> float:
        """Of the frames in view. It is not the next frame's time if the clock will step back."""
        return min(map(self._ms_of, self.ahead))

    def faults(self) -> tuple[bool, int, bool, float]:
        """Ranks the next frame. Its own sync bits often miss a low error rate, hence the mean."""
        head = self.ahead[0]
        nearby = [*self._errors_behind, *map(_errors, self.ahead)]
        mean = sum(nearby) / len(nearby)
        scrambled = self.recording.mission.is_scrambled(head.frame)
        return scrambled, _errors(head), head.true_tag is not None, mean

    def ballot(self) -> Ballot:
        """The next frame, with its neighbours' error rate unless its own sync bits belie that."""
        wrong, checked = self.ahead[0].frame.known_errors()
        nearby = [*self._known_behind, *(timed.frame.known_errors() for timed in self.ahead)]
        usual = (sum(count for count, _ in nearby) + 0.5) / sum(bits for _, bits in nearby)
        expected = usual * checked
        stands_out = (wrong - expected) ** 2 > _SIGMAS**2 * (expected + 1)
        rate = (wrong + 0.5) / checked if stands_out else usual
        return self.ahead[0].frame, min(rate, _WORST_RATE)

    def advance(self) -> None:
        timed = self.ahead.popleft()
        self.ahead.extend(islice(self._rest, 1))
        self._errors_behind.append(_errors(timed))
        self._known_behind.append(timed.frame.known_errors())


def _check_missions(recordings: list[Recording]) -> None:
    first = recordings[0]
    for other in recordings:
        if other.mission is not first.mission:
            raise SgpError(
                f"{first.source.name} is {first.mission.name} and {other.source.name} is "
                f"{other.mission.name}; merge joins recordings of one pass"
            )
    able = [one.title for one in catalog.framed().values() if one.wrap_ms > 2 * LONGEST_GAP_MS]
    if first.mission.title not in able:
        raise SgpError(
            f"{first.mission.title} frames carry no time to be joined by; "
            f"merge {' or '.join(able)} recordings"
        )


def _align(copies: list[_Copy]) -> None:
    """Put all on one time scale, as the tags may wrap between their starts."""
    first = copies[0]
    wrap_ms = first.recording.mission.wrap_ms
    for copy in copies[1:]:
        copy.shift_ms = wrap_ms * round((first.ms - copy.ms) / wrap_ms)
        if abs(copy.ms - first.ms) > LONGEST_GAP_MS:
            raise SgpError(
                f"{first.recording.source.name} and {copy.recording.source.name} start "
                f"{abs(copy.ms - first.ms) / 3_600_000:,.1f} hours apart, so they are not one "
                "pass; convert each alone"
            )


def _with_voted_frame(best: TimedFrame, frame: Frame, mission: FramedMission) -> TimedFrame:
    """The vote may have put a wrong time tag right, or spoilt the best copy's."""
    if frame is best.frame or not mission.tag_at:
        return replace(best, frame=frame)
    due = best.frame.time_tag if best.true_tag is None else best.true_tag
    is_right = mission.time_ms(frame) is not None and (
        abs(timetag.difference_ms(frame.time_tag, due)) <= JITTER_MS
    )
    return replace(best, frame=frame, true_tag=None if is_right else due)


def _not_past_a_jump(copies: list[_Copy], slack_ms: float) -> list[_Copy]:
    """Where the clock steps back, times come twice. A copy that is on the second round waits."""
    early = [copy for copy in copies if copy.earliest_ms < copy.ms - slack_ms]
    if not early:
        return copies
    repeat_ms = min(copy.earliest_ms for copy in early) - slack_ms
    return [copy for copy in copies if copy in early or copy.follows_on or copy.ms < repeat_ms]


def _errors(timed: TimedFrame) -> int:
    """A copy with no auxiliary sync may hide any number, so it yields to one that has it."""
    frame = timed.frame
    return frame.sync_errors + (frame.aux_errors if frame.aux_bits_checked else AUX_SYNC_IN_PLACE)
