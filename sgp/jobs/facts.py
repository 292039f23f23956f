"""What the frames say of their spacecraft, which only `info` has room for."""

from collections import Counter

from sgp.downlink.minor_frame import Frame
from sgp.downlink.missions import NOAA_HRPT
from sgp.downlink.timetag import DAY_MS
from sgp.noaa import hrpt, tip
from sgp.seawifs.identity import data_type

_STEADY_FRAMES = 3  # A bit error changes a data type for less than this.
_LEGIBLE_AUX_ERRORS = 20
_MAX_TIME_CODES = 10_000
_MAJOR_FRAME_MS = tip.MINOR_FRAMES * tip.FRAME_MS
_HRPT_STEP_MS = (166, 167)


class SeaStarFacts:
    def __init__(self) -> None:
        self._steady_types: dict[str, None] = {}  # A set that keeps its order.
        self._type, self._run = "", 0

    def note(self, frame: Frame) -> None:
        if frame.aux_errors > _LEGIBLE_AUX_ERRORS:
            return
        name = data_type(frame)
        self._type, self._run = name, self._run + 1 if name == self._type else 1
        if self._run >= _STEADY_FRAMES:
            self._steady_types[name] = None

    def details(self) -> dict[str, str]:
        names = [name.upper() if name in ("lac", "gac") else name for name in self._steady_types]
        return {"data": ", ".join(names).replace("_", " ")}


class NoaaFacts:
    """Time codes count only where another one bears them out."""

    def __init__(self) -> None:
        self._tip_frames = 0
        self._spacecraft: Counter[int] = Counter()  # Of TIP frames with good parity.
        self._tip_times: list[int] = []
        self._hrpt_times: list[int] = []  # The first and the last.
        self._previous_ms = 0

    def note(self, frame: Frame) -> None:
        if frame.mission is NOAA_HRPT:
            ms = _to_ms(*hrpt.day_and_ms(frame))
            if ms - self._previous_ms in _HRPT_STEP_MS:
                self._hrpt_times = [(self._hrpt_times or [self._previous_ms])[0], ms]
            self._previous_ms = ms
        for inner in hrpt.tip_frames([frame]):
            self._tip_frames += 1
            if not tip.parity_errors(inner):
                self._spacecraft[tip.spacecraft(inner)] += 1
                if (code := tip.time_code(inner)) and len(self._tip_times) < _MAX_TIME_CODES:
                    self._tip_times.append(_to_ms(*code))

    def details(self) -> dict[str, str]:
        rows = {}
        for address, _ in self._spacecraft.most_common(1):
            rows["spacecraft"] = tip.SPACECRAFT.get(address, f"NOAA, address {address}")
        times = self._hrpt_times or self._agreeing_tip_times()
        rows["time codes"] = " to ".join(map(_time_text, dict.fromkeys(times[:1] + times[-1:])))
        if self._tip_frames:
            good = self._spacecraft.total()
            rows["TIP parity"] = f"right in {good:,} of {self._tip_frames:,} frames"
        return rows

    def _agreeing_tip_times(self) -> list[int]:
        def beat(ms: int) -> tuple[int, int]:
            return ms // DAY_MS, ms % _MAJOR_FRAME_MS

        beats = Counter(map(beat, self._tip_times))
        needed = min(2, len(self._tip_times))
        return [ms for ms in self._tip_times if beats[beat(ms)] >= needed]


def _to_ms(day: int, ms: int) -> int:
    return day * DAY_MS + ms


def _time_text(time: int) -> str:
    day, ms = divmod(time, DAY_MS)
    return f"day {day} {ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"
