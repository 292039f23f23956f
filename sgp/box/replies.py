"""Reads the box's SCPI replies into values. No I/O: each reader is given a way to query."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from sgp.box.machine import BYTES_PER_SECOND, LAMPS
from sgp.downlink import timetag
from sgp.downlink.frame import AUX_SYNC_BITS, BIT_RATE
from sgp.errors import SgpError

Query = Callable[[str], str]

LONGEST_PASS_MINUTES = 15

_FIELD = re.compile(r'(?:"([^"]*)"|([^",;]*))([,;]|\Z)')
_CATALOG_FIELDS = 4


@contextmanager
def understanding(reply: str) -> Iterator[None]:
    """Turn a failure to unpack `reply` into a message."""
    try:
        yield
    except ValueError as error:
        raise SgpError(
            f"cannot understand the box's reply {reply[:60]!r}; "
            "check the cable, and that the box is not newer than this program"
        ) from error


def split_reply(reply: str) -> list[list[str]]:
    """The fields of each query's answer, unquoted. An empty answer has none."""
    answers: list[list[str]] = [[]]
    position = 0
    while match := _FIELD.match(reply, position):
        quoted, bare, separator = match.groups()
        if quoted is not None or bare or separator == "," or answers[-1]:
            answers[-1].append(quoted or bare or "")
        if not separator:
            return answers
        if separator == ";":
            answers.append([])
        position = match.end()
    raise ValueError("a quote is out of place")


@contextmanager
def asking(query: Query, line: str) -> Iterator[list[list[str]]]:
    """Gives the reply to `line`, split. A failure to unpack it in the block becomes a message."""
    with understanding(reply := query(line)):
        yield split_reply(reply)


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,20}", text):
        raise ValueError("not a count")
    return int(text)


def read_list(query: Query, line: str) -> list[str]:
    with asking(query, line) as (fields,):
        return fields


def read_count(query: Query, line: str) -> int:
    with asking(query, line) as ((count,),):
        return _count(count)


def read_error(query: Query) -> str | None:
    """Take the oldest error, in words, such as `Media full: DISK FULL (-254)`."""
    with asking(query, "SYST:ERR?") as ((number, text),):
        return f"{text.replace(';', ': ')} ({number})" if int(number) else None


@dataclass(frozen=True)
class Pass:
    number: int
    start: datetime | None
    size: int  # bytes
    state: str
    mission: str = ""
    """Only a server knows it, and only of the passes that it saw stored."""
    bit_rate: int = BIT_RATE

    @property
    def length(self) -> timedelta:
        return timedelta(seconds=8 * self.size / self.bit_rate)

    @property
    def remark(self) -> str:
        remarks = {
            "COMPLETE": "",
            "RECOVERED": "power cut or disk fault",
            "TRUNCATED": "disk filled",
        }
        return remarks.get(self.state, self.state)


@dataclass(frozen=True)
class DiskListing:
    state: str  # READY, or the disk's fault
    free: int  # bytes
    passes: list[Pass]

    def require_mounted(self) -> None:
        if self.state != "READY":
            raise SgpError(f"no disk is mounted ({self.state}); check it, then try DISK:MOUNt")


def has_room_for_a_pass(free: int) -> bool:
    return free >= LONGEST_PASS_MINUTES * 60 * BYTES_PER_SECOND


def duration(size: int, bit_rate: int = BIT_RATE) -> str:
    """How long so many bytes of stream last."""
    minutes, seconds = divmod(8 * size // bit_rate, 60)
    return f"{minutes}:{seconds:02}"


def room_warning(free: int) -> str:
    if has_room_for_a_pass(free):
        return ""
    return (
        f"the disk has room for {duration(free)}, and a pass may last {LONGEST_PASS_MINUTES}:00; "
        "delete passes or make room"
    )


def describe_unread(number: int, unread: int, total: int) -> str:
    share = f"{unread:,} of the {total:,} bytes of " if unread < total else ""
    return f"no reader of the output took {share}pass {number}"


def catalog_key(size: int, time: str) -> str:
    """The box's events name a pass by its size and its time, whose date changes with the era."""
    return f"{size} {time.partition('T')[2]}"


def read_catalog(query: Query, era: int | None = None, served: bool = False) -> DiskListing:
    """With an `era`, dates are in that one, whichever the box gave them in.

    If the box is `served` by `sgp serve`, that adds each mission and mends the dates.
    """
    missions = _read_missions(query) if served else {}
    with asking(query, "DISK:STAT?;FREE?;CAT?") as ((state,), (free, _), fields):
        passes = []
        for number, tag, size, end in _rows(fields):
            mission, rate, start = missions.get(catalog_key(_count(size), tag), ("", 0, None))
            start = start or (_date(tag, era) if tag else None)
            passes.append(Pass(_count(number), start, _count(size), end, mission, rate or BIT_RATE))
        return DiskListing(state, _count(free), passes)


def _read_missions(query: Query) -> dict[str, tuple[str, int, datetime | None]]:
    with asking(query, "SERV:PASS?") as (fields,):
        return {
            key: (mission, _count(rate), datetime.fromisoformat(start) if start else None)
            for key, mission, rate, start in _rows(fields)
        }


def _rows(fields: list[str]) -> Iterator[tuple[str, ...]]:
    columns = [fields[column::_CATALOG_FIELDS] for column in range(_CATALOG_FIELDS)]
    return zip(*columns, strict=True)


def read_identities(query: Query) -> list[tuple[int, int]]:
    """Each pass's volume id and serial number."""
    with asking(query, "DISK:SER?") as (fields,):
        return list(zip(map(_count, fields[::2]), map(_count, fields[1::2]), strict=True))


def _date(text: str, era: int | None) -> datetime:
    time = datetime.fromisoformat(text)
    return time if era is None else timetag.to_datetime(timetag.from_datetime(time), era)


@dataclass(frozen=True)
class Summary:
    mode: str
    sync: str
    key: str
    activity: str
    pass_number: int
    done: int  # bytes
    total: int  # bytes

    def is_replaying(self, number: int) -> bool:
        return self.activity == "REPLAYING" and self.pass_number == number


def read_summary(query: Query) -> Summary:
    with asking(query, "STAT:SUMM?") as (fields,):
        return _summary(fields)


def _summary(fields: list[str]) -> Summary:
    mode, sync, key, activity, number, done, total = fields
    return Summary(mode, sync, key, activity, _count(number), _count(done), _count(total))


@dataclass(frozen=True)
class Counts:
    frames: int
    descrambled: int
    clear: int
    coasted: int
    slips: int
    aux_checked: int
    aux_errors: int
    lost_to_bad_blocks: int  # bytes
    lost_to_overflow: int  # bytes

    @property
    def bit_error_rate(self) -> float | None:
        return self.aux_errors / (self.aux_checked * AUX_SYNC_BITS) if self.aux_checked else None


def _counts(fields: list[str]) -> Counts:
    return Counts(**dict(zip(Counts.__annotations__, map(_count, fields), strict=True)))


def read_counts(query: Query) -> Counts:
    with asking(query, "STAT:COUN?") as (fields,):
        return _counts(fields)


@dataclass(frozen=True)
class StatusSummary:
    station: str
    display: list[str]
    lit_lamps: list[str]
    summary: Summary
    counts: Counts
    check_values: list[str]
    disk_state: str
    pass_count: int
    free: int  # bytes
    alarm: str
    errors_waiting: int
    missed_frames: int | None = None
    """Of the line, hidden by replays. None if the box is too old to count them."""
    missed_bytes: int | None = None


def read_status(query: Query, with_missed: bool = False) -> StatusSummary:
    """One line asks for all of it, so that it is all of one moment."""
    line = (
        "SYST:STAT?;ALAR?;ERR:COUN?;:PAN:DISP?;LAMP?;"
        ":STAT:SUMM?;COUN?;:PASS:CHEC?;:DISK:STAT?;COUN?;FREE?"
    ) + ";:STAT:MISS?" * with_missed
    with asking(query, line) as answers:
        (station,), (alarm,), (errors,), display, lamps, *rest = answers
        missed_frames = missed_bytes = None
        if with_missed:
            *rest, missed = rest
            missed_frames, missed_bytes = map(_count, missed)
        summary, counts, check_values, (disk_state,), (pass_count,), (free, _) = rest
        return StatusSummary(
            station=station,
            display=display,
            lit_lamps=[name for name, lit in zip(LAMPS, lamps, strict=True) if lit == "1"],
            summary=_summary(summary),
            counts=_counts(counts),
            check_values=check_values,
            disk_state=disk_state,
            pass_count=_count(pass_count),
            free=_count(free),
            alarm=alarm,
            errors_waiting=_count(errors),
            missed_frames=missed_frames,
            missed_bytes=missed_bytes,
        )


def describe_restart(reply: str) -> str:
    """The reply to `SYSTem:WATChdog?` in words, or nothing if the watchdog did not trip."""
    cause, _, address = reply.partition(",#H")
    if cause == "NONE":
        return ""
    what = "a trap" if cause == "TRAP" else "a hang"
    return f"it reset the box after {what} at address 0x{address} of the firmware"
