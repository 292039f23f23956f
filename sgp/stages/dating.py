"""Settles which era a pass is in, since the time in its frames wraps."""

from datetime import UTC, date, datetime, timedelta

from sgp.downlink.timetag import MAX_ERA
from sgp.errors import UsageError
from sgp.missions.mission import FramedMission
from sgp.stages.timed_frame import TimedFrame

SOURCES = {
    "flag": "--era",
    "password": "the matched password's period",
    "header": "the Level-0 header",
    "default": "default (see --era)",
}
"""What can settle the era, strongest first."""

_MS = timedelta(milliseconds=1)
_SLACK = timedelta(days=1)  # Stations' headers are known to be a little wrong.


def check_era(era: int | None) -> None:
    if era is not None and not 0 <= era <= MAX_ERA:
        raise UsageError(
            f"the era is 0 (from 1993-01-13), 1 (from 2015-06-19) and so on to {MAX_ERA}, not {era}"
        )


class Dating:
    """Times come in ms, as `TimedFrame` has them. A mission with no epoch has no dates."""

    def __init__(self, mission: FramedMission, flag: int | None) -> None:
        self.flag, self._epoch, self._wrap = flag, mission.epoch, mission.wrap_ms * _MS
        self.first_ms: float | None = None
        self.last_ms: float | None = None
        self._evidence: set[tuple[str, timedelta]] = set()  # With a time from the epoch.

    def note(self, source: str, ms: float, first: datetime, last: datetime) -> None:
        """`source` puts the frame at `ms` between two times. It counts if an era bears that out."""
        era = round((first - self._epoch - ms * _MS) / self._wrap) if self._epoch else -1
        if 0 <= era <= MAX_ERA:
            time = self._time(era, ms)
            if max(first - time, time - last) <= _SLACK:
                self._evidence.add((source, era * self._wrap + ms * _MS))

    def note_header(self, timed: TimedFrame) -> None:
        """`timed` is the first frame of a recording that has a time."""
        if timed.frame.stated_start is not None and timed.ms is not None:
            start = datetime.fromtimestamp(timed.frame.stated_start, UTC)
            self.note("header", timed.ms, start, start)

    def time_of(self, ms: float | None) -> datetime | None:
        return self._time(self._claims()[0][0], ms) if self._epoch and ms is not None else None

    def era(self) -> tuple[int | None, str | None]:
        """Of the first frame, and the key in `SOURCES` of what settled it."""
        return self._claims()[0] if self.time_of(self.first_ms) else (None, None)

    def era_now(self) -> int:
        """Of the latest frame, which is past the first frame's if the time has wrapped since."""
        return self._claims()[0][0] + round(self.last_ms or 0) * _MS // self._wrap

    def warnings(self) -> list[str]:
        (era, source), *others = self._claims()
        return [
            f"the pass is dated {self._day(era)} by {SOURCES[source]}, but {SOURCES[by]} says "
            f"{self._day(other)}; if that is right, use --era {other}"
            for other, by in others
            if other != era and self.first_ms is not None
        ]

    def guess(self, hints: list[datetime]) -> str:
        """For a message. With nothing better to go by, the date nearest a hint is likeliest."""
        era, source = self.era()
        if era is None:
            return ""
        if hints and source == "default":
            starts = [self._time(era, self.first_ms or 0) for era in range(MAX_ERA + 1)]
            likely = min(starts, key=lambda start: min(abs(start - hint) for hint in hints))
            if likely != starts[0]:
                return f" from {likely.date()} (or {self._day(0)}, in era 0)"
        return f" from {self._day(era)}"

    def _time(self, era: int, ms: float) -> datetime:
        assert self._epoch
        return self._epoch + era * self._wrap + round(ms) * _MS

    def _day(self, era: int) -> date:
        return self._time(era, self.first_ms or 0).date()

    def _claims(self) -> list[tuple[int, str]]:
        first = (self.first_ms or 0) * _MS
        claims = {(round((time - first) / self._wrap), by) for by, time in self._evidence}
        if self.flag is not None:
            claims.add((self.flag, "flag"))
        # Of two headers the later wins, as a writer that knows no better takes era 0.
        ranked = sorted(claims, key=lambda claim: (list(SOURCES).index(claim[1]), -claim[0]))
        return ranked or [(0, "default")]
