"""Loads a password bulletin into a box. Nothing changes until every check value has agreed."""

from datetime import UTC, date, datetime, time

from sgp.downlink import timetag
from sgp.errors import SgpError
from sgp.host.console.link import Link
from sgp.host.console.replies import read_catalog, read_count, read_list
from sgp.scrambling.bulletin import Bulletin, Entry


def load_bulletin(link: Link, bulletin: Bulletin, today: date) -> list[str]:
    """Gives a line for each password, saying what became of it."""
    _check_station(link, bulletin)
    _check_passwords(link, bulletin.entries)
    stored = [entry.start for entry in read_catalog(link.query).passes if entry.start]
    chosen = choose(bulletin.entries, read_count(link.query, "PASS:SLOT?"), today, stored)
    before = read_list(link.query, "PASS:CHEC?")
    for entry in chosen:
        link.execute(f'PASS:ADD "{entry.password}","{entry.check_value}"')
    after = read_list(link.query, "PASS:CHEC?")
    lines = [
        f"{_period(entry)}  {entry.check_value}  "
        + ("loaded" if entry in chosen else "checked; no slot for it")
        for entry in bulletin.entries
    ]
    if dropped := [check for check in before if check not in after]:
        lines.append(f"Dropped to make room: {', '.join(dropped)}")
    return lines


def choose(entries: list[Entry], slots: int, today: date, stored: list[datetime]) -> list[Entry]:
    """The entries that get a slot, oldest first.

    Today's comes first, then the next one, then those that a stored pass needs, then the newest.
    """
    coming = min((entry.start for entry in entries if entry.start > today), default=None)

    def rank(entry: Entry) -> tuple[bool, bool, bool, date]:
        is_needed = any(_covers(entry, start) for start in stored)
        return entry.start <= today <= entry.end, entry.start == coming, is_needed, entry.start

    best = sorted(entries, key=rank, reverse=True)[:slots]
    return [entry for entry in entries if entry in best]


def _covers(entry: Entry, start: datetime) -> bool:
    """Compared as time tags, because the box dates every pass in the 1993 era."""
    first = timetag.from_datetime(datetime.combine(entry.start, time(), UTC))
    days = timetag.difference_ms(timetag.from_datetime(start), first) // timetag.DAY_MS
    return 0 <= days <= (entry.end - entry.start).days


def _check_station(link: Link, bulletin: Bulletin) -> None:
    station = "".join(read_list(link.query, "SYST:STAT?"))
    if not station:
        raise SgpError("the box has no station key; give it one with `provision FILE` first")
    if bulletin.station_id not in (None, station):
        raise SgpError(
            f"the bulletin is for station {bulletin.station_id}, but this box is {station}; "
            "nothing was changed"
        )


def _check_passwords(link: Link, entries: list[Entry]) -> None:
    wrong = [e for e in entries if link.query(f'PASS:TEST? "{e.password}"') != e.check_value]
    if len(wrong) == len(entries) > 1:
        raise SgpError(
            "no password gives its check value, so the bulletin is for another station key; "
            "nothing was changed"
        )
    if wrong:
        others = f" (and {len(wrong) - 1} more)" if len(wrong) > 1 else ""
        raise SgpError(
            f"the password for {_period(wrong[0])}{others} does not give its check value "
            f"{wrong[0].check_value}; look for a typing error. Nothing was changed"
        )


def _period(entry: Entry) -> str:
    return f"{entry.start} to {entry.end}"
