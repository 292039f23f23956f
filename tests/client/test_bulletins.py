from datetime import UTC, date, datetime, timedelta

import pytest

from sgp.box.machine import BYTES_PER_SECOND
from sgp.box.replies import Pass
from sgp.client.bulletins import choose, periods_of
from sgp.downlink import timetag
from sgp.scrambling.bulletin import Entry

FIRST = date(2026, 1, 1)
STARTS = [FIRST + timedelta(days=14 * period) for period in range(10)]
ENTRIES = [Entry(start, start + timedelta(days=13), "", str(start)) for start in STARTS]


def stored_at(day, hour, minutes=10, era=0):
    """A pass of 2026, as a box in this era dates it."""
    time = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=day, hours=hour)
    start = timetag.to_datetime(timetag.from_datetime(time), era)
    return Pass(1, start, minutes * 60 * BYTES_PER_SECOND, "COMPLETE")


@pytest.mark.parametrize(
    ("today", "stored", "chosen"),
    [
        (500, [], [6, 7, 8, 9]),
        (14, [], [1, 2, 8, 9]),
        (500, [(13, 23), (28, 0)], [0, 2, 8, 9]),
        (8 * 14, [(0, 0), (14, 0), (28, 0)], [1, 2, 8, 9]),
    ],
)
def test_today_and_the_stored_passes_come_before_the_newest(today, stored, chosen):
    needed = [entry for when in stored for entry in periods_of(stored_at(*when), ENTRIES, 0)]
    got = choose(ENTRIES, 4, FIRST + timedelta(days=today), needed)
    assert got == [ENTRIES[index] for index in chosen]


@pytest.mark.parametrize("era", [0, 1, 2])
def test_a_pass_over_a_periods_last_midnight_needs_both_passwords(era):
    assert periods_of(stored_at(13, 23.9, era=era), ENTRIES, era) == ENTRIES[:2]


def test_of_two_periods_with_the_same_time_tags_the_era_decides():
    start = FIRST - timedelta(days=timetag.ERA_DAYS)
    both = [Entry(start, start + timedelta(days=13), "", "old"), ENTRIES[0]]
    assert [periods_of(stored_at(3, 0), both, era) for era in (0, 1)] == [both[:1], both[1:]]
