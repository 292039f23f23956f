"""Reports what a recording holds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import NOAA_HRPT, SEASTAR, Mission
from sgp.downlink.timetag import DAY_MS
from sgp.errors import UsageError
from sgp.files import StrPath, open_output, refuse_overwrite
from sgp.formats.recording import Recording
from sgp.formats.source import OnProgress, open_source
from sgp.jobs.report import Report
from sgp.jobs.sem2_input import is_sem2, read_sem2
from sgp.jobs.survey import Survey, check_era, drain, is_scrambled, sync_errors
from sgp.jobs.time_check import TimedFrame, check_times
from sgp.noaa import hrpt, tip
from sgp.products.pass_plot import PassPlot
from sgp.seawifs.identity import data_type

_STEADY_FRAMES = 3  # A bit error changes a data type for less than this.


def info(
    source: StrPath,
    *,
    mission: str | None = None,
    source_format: str | None = None,
    era: int = 0,
    plot: StrPath | None = None,
    progress: OnProgress | None = None,
) -> Report:
    """Do what `sgp info` does. docs/files.md describes the arguments.

    Raises SgpError if the input holds no whole frame.
    """
    check_era(era)
    if plot is not None:
        refuse_overwrite(plot, [source])
    chart = None if plot is None else PassPlot(plot)
    with open_source(source, progress) as opened:
        if is_sem2(opened, source_format):
            if chart:
                raise UsageError(f"{opened.name} is a SEM-2 file; --plot needs a recording")
            return read_sem2(opened)
        recording = Recording(opened, source_format, mission)
        survey, facts = Survey(recording, era), _Facts(recording.mission)
        timed = check_times(((frame, None) for frame in recording.frames()), recording.mission)
        timed = facts.watch(timed)
        drain(survey.watch(_plotted(timed, chart) if chart else timed))
    report = replace(survey.report(), details=facts.details())
    if chart and plot is not None:
        with open_output(plot, [source]) as out:
            chart.write(out, title=f"{report.source} ({report.mission})", start=report.start)
    return report


def _plotted(frames: Iterable[TimedFrame], chart: PassPlot) -> Iterator[TimedFrame]:
    previous_ms = None
    for timed in frames:
        known = timed.ms is not None and previous_ms is not None
        step_ms = timed.ms - previous_ms if known else timed.slots * timed.period_ms  # type: ignore[operator]
        previous_ms = timed.ms
        chart.add(step_ms, timed.period_ms, *sync_errors(timed.frame), is_scrambled(timed.frame))
        yield timed


class _Facts:
    """What only a full report has room for."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._data_types: Counter[str] = Counter()
        self._data_type, self._run = "", 0
        self._spacecraft: Counter[int] = Counter()
        self._tip_frames = 0
        self._time_codes: list[tuple[int, int]] = []  # The first and the last.

    def watch(self, frames: Iterable[TimedFrame]) -> Iterator[TimedFrame]:
        for timed in frames:
            if self._mission is SEASTAR:
                self._note_data_type(data_type(timed.frame))
            else:
                self._note_noaa(timed)
            yield timed

    def _note_data_type(self, name: str) -> None:
        self._run = self._run + 1 if name == self._data_type else 1
        self._data_type = name
        if self._run >= _STEADY_FRAMES:
            self._data_types[name] += 1

    def _note_noaa(self, timed: TimedFrame) -> None:
        for inner in hrpt.tip_frames([timed.frame]):
            self._tip_frames += 1
            if not tip.parity_errors(inner):
                self._spacecraft[tip.spacecraft(inner)] += 1
        code = self._time_code(timed.frame) if timed.believed else None
        if code and self._is_plausible(code, timed):
            self._time_codes[1:] = [code]

    def _time_code(self, frame: Frame) -> tuple[int, int] | None:
        if self._mission is NOAA_HRPT:
            return hrpt.day_and_ms(frame)
        return None if tip.parity_errors(frame) else tip.time_code(frame)

    def _is_plausible(self, code: tuple[int, int], timed: TimedFrame) -> bool:
        day, ms = code
        return 1 <= day <= 366 and ms < DAY_MS and not timed.frame.aux_errors

    def details(self) -> tuple[tuple[str, str], ...]:
        names = [name.upper() if len(name) == 3 else name for name in self._data_types]
        rows = {"data": ", ".join(names).replace("_", " ")}
        for address, _ in self._spacecraft.most_common(1):
            rows["spacecraft"] = tip.SPACECRAFT.get(address, f"NOAA, address {address}")
        rows["time codes"] = " to ".join(map(_time_code_text, self._time_codes))
        if self._tip_frames:
            good = self._spacecraft.total()
            rows["TIP parity"] = f"right in {good:,} of {self._tip_frames:,} frames"
        return tuple((label, text) for label, text in rows.items() if text)


def _time_code_text(code: tuple[int, int]) -> str:
    day, ms = code
    return f"day {day} {ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"
