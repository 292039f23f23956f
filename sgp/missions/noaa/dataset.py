"""What NOAA's frames report, and the products that they make.

A time code is reported only if another bears it out.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from sgp.downlink.minor_frame import Frame
from sgp.downlink.timetag import DAY_MS
from sgp.missions.mission import Dataset
from sgp.missions.noaa import hrpt, tip
from sgp.missions.noaa.avhrr.swath import swath
from sgp.missions.noaa.sem2_products import TIP_WRITERS, open_sem2
from sgp.missions.probe import InputMatch
from sgp.products.writers import swath_writers

_MAX_TIME_CODES = 10_000
_MAJOR_FRAME_MS = tip.MINOR_FRAMES * tip.FRAME_MS
_HRPT_STEP_MS = (166, 167)


def open_hrpt(matches: Sequence[InputMatch], repair: bool) -> Dataset:
    writers = swath_writers(swath, "png", "netcdf", "geotiff")
    return Dataset.of_frames("HRPT", matches, writers, hrpt_facts)


def open_tip(matches: Sequence[InputMatch], repair: bool) -> Dataset:
    if matches[0].frames is None:
        return open_sem2(matches)
    return Dataset.of_frames("TIP", matches, TIP_WRITERS, tip_facts)


def hrpt_facts(frames: Iterable[Frame]) -> dict[str, str]:
    times: list[int] = []  # The first and the last.

    def tip_frames() -> Iterator[Frame]:
        previous_ms = 0
        for frame in frames:
            ms = _to_ms(*hrpt.day_and_ms(frame))
            if _since(previous_ms, ms) in _HRPT_STEP_MS:
                times[:] = (times or [previous_ms])[0], ms
            previous_ms = ms
            yield from hrpt.tip_frames([frame])

    rows = tip_facts(tip_frames())
    return rows | {"time codes": _span_text(times)} if times else rows


def tip_facts(frames: Iterable[Frame]) -> dict[str, str]:
    count, spacecraft, times = 0, Counter[str](), list[int]()
    for frame in frames:
        count += 1
        if not tip.parity_errors(frame):
            spacecraft[tip.spacecraft(frame)] += 1
            if (code := tip.time_code(frame)) and len(times) < _MAX_TIME_CODES:
                times.append(_to_ms(*code))
    rows = {"spacecraft": spacecraft.most_common(1)[0][0]} if spacecraft else {}
    rows["time codes"] = _span_text(_borne_out(times))
    if count:
        rows["TIP parity"] = f"right in {spacecraft.total():,} of {count:,} frames"
    return rows


def _since(earlier: int, later: int) -> int:
    if earlier // DAY_MS in tip.YEAR_DAYS and later // DAY_MS == 1:
        return later - earlier % DAY_MS
    return later - earlier


def _borne_out(times: list[int]) -> list[int]:
    """By another on the same day, or across midnight by the one next to it."""
    phases = Counter(map(_phase, times))
    paired = {ms for pair in pairwise(times) if _since(*pair) == _MAJOR_FRAME_MS for ms in pair}
    return [ms for ms in times if ms in paired or phases[_phase(ms)] >= min(2, len(times))]


def _phase(ms: int) -> tuple[int, int]:
    """The same for all true codes of one day, as they come a major frame apart."""
    return ms // DAY_MS, ms % _MAJOR_FRAME_MS


def _span_text(times: list[int]) -> str:
    return " to ".join(map(_time_text, dict.fromkeys(times[:1] + times[-1:])))


def _to_ms(day: int, ms: int) -> int:
    return day * DAY_MS + ms


def _time_text(time: int) -> str:
    day, ms = divmod(time, DAY_MS)
    return f"day {day} {ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms % 60_000 / 1000:06.3f}"
