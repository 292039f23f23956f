"""Joins overlapping recordings of one pass."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from sgp.downlink.missions import NOAA_TIP
from sgp.errors import SgpError, UsageError
from sgp.files import STANDARD_STREAM, StrPath
from sgp.formats.recording import Recording, open_recording
from sgp.formats.source import OnProgress
from sgp.jobs.destination import Destination
from sgp.jobs.report import Report, counted
from sgp.jobs.survey import Survey, damage_warnings, is_scrambled, warn_of_scrambled
from sgp.jobs.time_check import CLOCKS, LONGEST_GAP_MS, TimedFrame, check_times

MAX_RECORDINGS = 32


def merge(
    sources: Sequence[StrPath],
    output: StrPath,
    *,
    mission: str | None = None,
    source_format: str | None = None,
    output_format: str | None = None,
    repair: bool = True,
    era: int = 0,
    band: int | None = None,
    progress: OnProgress | None = None,
) -> Report:
    """Do what `sgp merge` does. docs/files.md describes the arguments.

    Raises SgpError if the job fails, and then leaves no output.
    """
    if isinstance(sources, str) or not 2 <= len(sources) <= MAX_RECORDINGS:
        raise UsageError(f"merge joins 2 to {MAX_RECORDINGS} recordings")
    if list(sources).count(STANDARD_STREAM) > 1:
        raise UsageError("only one recording can come from standard input")
    destination = Destination(output, output_format, sources, repair, era, band)
    done = [0] * len(sources)

    def note_progress(index: int, count: int) -> None:
        done[index] = count
        if progress:
            progress(sum(done))

    with ExitStack() as stack:
        recordings = [
            stack.enter_context(
                open_recording(path, source_format, mission, partial(note_progress, index))
            )
            for index, path in enumerate(sources)
        ]
        _check_missions(recordings)
        copies = [_Copy(recording) for recording in recordings]
        _align(copies)
        survey = Survey(recordings[0], era)
        with destination.open() as out:
            frames = survey.watch(_best_frames(copies), repair=destination.repair)
            destination.write_frames(frames, out, recordings[0].mission)
    report = replace(
        survey.report(destination.name),
        source=" + ".join(recording.source.name for recording in recordings),
        format=" + ".join(dict.fromkeys(recording.format.name for recording in recordings)),
        compression=None,
        reversed=False,
        broken=0,
        details=tuple(("taken", copy.share()) for copy in copies),
        warnings=(*(text for copy in copies for text in copy.warnings()), *destination.warnings),
    )
    return warn_of_scrambled(report)


class _Copy:
    """One recording, with its next frame in view."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.frames = self.taken = self._unplaced = 0
        self.shift_ms = 0.0
        self._rest = self._placed(check_times(recording.frames(), recording.mission))
        self.head = next(self._rest, None)
        if not self.frames:
            raise recording.no_frames_error()
        if self.head is None:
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
                self._unplaced += 1

    @property
    def ms(self) -> float:
        assert self.head and self.head.ms is not None
        return self.head.ms + self.shift_ms

    def advance(self) -> TimedFrame:
        assert self.head
        timed, self.head = self.head._replace(ms=self.ms), next(self._rest, None)
        return timed

    def share(self) -> str:
        return (
            f"{self.taken:,} of {counted(self.frames, 'frame')} from {self.recording.source.name}"
        )

    def warnings(self) -> list[str]:
        unplaced = (
            f"{self.recording.source.name}: left out {counted(self._unplaced, 'frame')} whose "
            "time could not be told"
        )
        return damage_warnings(self.recording) + ([unplaced] if self._unplaced else [])


def _check_missions(recordings: list[Recording]) -> None:
    first = recordings[0]
    for other in recordings:
        if other.mission is not first.mission:
            raise SgpError(
                f"{first.source.name} is {first.mission.name} and {other.source.name} is "
                f"{other.mission.name}; merge joins recordings of one pass"
            )
    if first.mission is NOAA_TIP:
        raise SgpError("TIP frames carry no time to be joined by; merge SeaStar or HRPT recordings")


def _align(copies: list[_Copy]) -> None:
    """Put all on one time scale, as the tags may wrap between their starts."""
    first = copies[0]
    wrap_ms = CLOCKS[first.recording.mission.name].wrap_ms
    for copy in copies[1:]:
        copy.shift_ms = wrap_ms * round((first.ms - copy.ms) / wrap_ms)
        if abs(copy.ms - first.ms) > LONGEST_GAP_MS:
            raise SgpError(
                f"{first.recording.source.name} and {copy.recording.source.name} start "
                f"{abs(copy.ms - first.ms) / 3_600_000:,.1f} hours apart, so they are not one "
                "pass; convert each alone"
            )


def _best_frames(copies: list[_Copy]) -> Iterator[TimedFrame]:
    half_frame_ms = 500 / copies[0].recording.mission.frame_rate
    previous_ms = min(copy.ms for copy in copies)
    while live := [copy for copy in copies if copy.head]:
        earliest = min(copy.ms for copy in live)
        rivals = [(copy.advance(), copy) for copy in live if copy.ms - earliest < half_frame_ms]
        best, copy = min(rivals, key=lambda rival: _faults(rival[0]))
        copy.taken += 1
        assert best.ms is not None
        step_ms, previous_ms = best.ms - previous_ms, best.ms
        # Only one recording's own bits can show that a skipped second is a jump and not a gap.
        adjacent = best.adjacent and abs(step_ms - best.step_ms) < half_frame_ms
        adjacent &= copy.recording.format.is_stream
        yield best._replace(step_ms=step_ms, adjacent=adjacent)


def _faults(timed: TimedFrame) -> tuple[bool, int, bool]:
    frame = timed.frame
    return is_scrambled(frame), frame.aux_errors + frame.sync_errors, timed.true_tag is not None
