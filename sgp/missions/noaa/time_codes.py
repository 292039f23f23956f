"""Decides which of a pass's time codes to believe, and in which year they are.

A code, less the time since count 0 of the TIP frames, is an origin. All true codes have the same
one, but for whole cycles of the counter that an outage hides, and for updates of the clock.
"""

import calendar
from collections import Counter

from sgp.downlink.timetag import DAY_MS
from sgp.errors import SgpError, UsageError
from sgp.missions.noaa import tip

_CYCLE_MS = tip.COUNTER_CYCLE * tip.FRAME_MS
_MOST_CYCLES = 3_600_000 // _CYCLE_MS  # That an outage may hide.
_OUTAGES_MS = range(-_MOST_CYCLES * _CYCLE_MS, _MOST_CYCLES * _CYCLE_MS + 1, _CYCLE_MS)
_HRPT_VOTERS = 8  # On each side.
_HRPT_JITTER_MS = 2
_HRPT_AGREES_MS = 1_000

Codes = dict[int, tuple[int, int]]
"""By the frame's index: the code's day of the year, and its origin in ms since that day began."""
Origins = dict[int, int]
"""The same in ms since the year began."""


def believe(own: Codes, carried: Codes, year: int) -> tuple[int, Origins, Origins]:
    """The year of the start, TIP's own good codes, and HRPT's where those do not reach."""
    last_day = _last_day(own) or _last_day(carried)
    if last_day and last_day != _days_in(year):
        if last_day != _days_in(year - 1):
            raise UsageError(f"the pass starts on day 366, which {year} lacks; check --year")
        year -= 1  # It was given the year in which it ends.
    days = _days_in(year)
    on_last_day = [sum(day == days for day, _ in codes.values()) for codes in (own, carried)]
    year_ends = bool(last_day) or max(on_last_day) > 1
    possible = _origins(own, days, year_ends)
    by_hrpt = _steady(_origins(carried, days, year_ends))
    if not (possible or by_hrpt):
        raise SgpError(
            "no TIP frame has a good time code for that year; check the year, or record for "
            "longer, since one comes every 32 seconds"
        )
    trusted = _borne_out(possible)
    if not trusted and by_hrpt:
        trusted = _near(possible, by_hrpt, _HRPT_AGREES_MS) if len(possible) == 1 else {}
    elif len(possible) == 1:
        trusted = possible  # A short clip: its parity is all there is to go by.
    if not (trusted or by_hrpt):
        raise SgpError("the TIP time codes all contradict each other; use a better recording")
    covered = _near(by_hrpt, trusted, _CYCLE_MS // 2)
    return year, trusted, {at: ms for at, ms in by_hrpt.items() if at not in covered}


def _days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def _last_day(codes: Codes) -> int | None:
    """Of the year, if the pass runs from that day into day 1."""
    after = {ms + DAY_MS for day, ms in codes.values() if day == 1}
    for day, ms in set(codes.values()):
        if day in tip.YEAR_DAYS and any(ms + outage in after for outage in _OUTAGES_MS):
            return day
    return None


def _origins(codes: Codes, days: int, year_ends: bool) -> Origins:
    return {
        index: (day - 1 + days * (year_ends and day == 1)) * DAY_MS + ms
        for index, (day, ms) in codes.items()
        if 1 <= day <= days
    }


def _borne_out(origins: Origins) -> Origins:
    votes = Counter(origins.values())
    return {
        index: origin
        for index, origin in origins.items()
        if sum(votes[origin + outage] for outage in _OUTAGES_MS) > 1
    }


def _steady(origins: Origins) -> Origins:
    """HRPT's codes come twice a second and have no parity, so each needs most of its neighbours."""
    values, steady, level = list(origins.values()), {}, None
    for at, (index, origin) in enumerate(origins.items()):
        voters = values[max(at - _HRPT_VOTERS, 0) : at + _HRPT_VOTERS + 1]
        if 2 * sum(abs(voter - origin) <= _HRPT_JITTER_MS for voter in voters) > len(voters):
            if level is None or abs(origin - level) > 2 * _HRPT_JITTER_MS:
                level = origin
            steady[index] = level
    return steady


def _near(origins: Origins, others: Origins, reach_ms: int) -> Origins:
    levels = set(others.values())
    near = {ms for ms in set(origins.values()) if any(abs(ms - to) <= reach_ms for to in levels)}
    return {index: ms for index, ms in origins.items() if ms in near}
