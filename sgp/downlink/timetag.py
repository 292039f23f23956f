"""Frame time tags: 13 bits of days since 1993-01-13, then 27 bits of milliseconds of the day.

A tag is a plain 40-bit integer, because a received one may hold any bits at all. The day count
wraps every 8,192 days: era 0 began in 1993 and era 1 on 2015-06-19.
"""

from datetime import UTC, datetime, timedelta

EPOCH = datetime(1993, 1, 13, tzinfo=UTC)
MS_BITS = 27
DAY_MS = 86_400_000
ERA_DAYS = 1 << 13
MAX_ERA = 3
_ERA_MS = ERA_DAYS * DAY_MS


def day_of(tag: int) -> int:
    return tag >> MS_BITS


def ms_of(tag: int) -> int:
    return tag & ((1 << MS_BITS) - 1)


def is_valid(tag: int) -> bool:
    """Whether the millisecond count fits in a day."""
    return ms_of(tag) < DAY_MS


def to_ms(tag: int) -> int:
    """Milliseconds since the start of the tag's era."""
    return day_of(tag) * DAY_MS + ms_of(tag)


def from_ms(ms: int) -> int:
    day, ms_of_day = divmod(ms % _ERA_MS, DAY_MS)
    return day << MS_BITS | ms_of_day


def add_ms(tag: int, ms: int) -> int:
    """The tag `ms` later (or earlier), across midnight and across the end of an era."""
    return from_ms(to_ms(tag) + ms)


def difference_ms(later: int, earlier: int) -> int:
    """The signed time between two tags, taking the shorter way round the era."""
    half = _ERA_MS // 2
    return (to_ms(later) - to_ms(earlier) + half) % _ERA_MS - half


def frames_to_ms(frames: int) -> int:
    """The length of so many minor frames, to the nearest millisecond."""
    return (500 * frames + 1) // 3


def from_datetime(time: datetime) -> int:
    """The tag for a time, which is taken as UTC if it names no zone."""
    if time.tzinfo is None:
        time = time.replace(tzinfo=UTC)
    return from_ms((time - EPOCH) // timedelta(milliseconds=1))


def to_datetime(tag: int, era: int = 0) -> datetime:
    return EPOCH + timedelta(days=era * ERA_DAYS, milliseconds=to_ms(tag))
