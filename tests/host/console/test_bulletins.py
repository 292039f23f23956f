from datetime import UTC, date, datetime, timedelta

import pytest

from sgp.downlink import timetag
from sgp.host.console.bulletins import choose
from sgp.scrambling.bulletin import Entry

FIRST = date(2026, 1, 1)
STARTS = [FIRST + timedelta(days=14 * period) for period in range(10)]
ENTRIES = [Entry(start, start + timedelta(days=13), "", str(start)) for start in STARTS]


def as_the_box_dates_it(day, hour):
    time = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=day, hours=hour)
    return timetag.to_datetime(timetag.from_datetime(time))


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
    stored = [as_the_box_dates_it(*when) for when in stored]
    got = choose(ENTRIES, 4, FIRST + timedelta(days=today), stored)
    assert got == [ENTRIES[index] for index in chosen]
