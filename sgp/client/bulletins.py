"""Loads a password bulletin into a box. Nothing changes until every check value has agreed."""

from collections.abc import Collection
from datetime import date, datetime
from itertools import groupby

from sgp.box.replies import Pass, read_catalog, read_count, read_list
from sgp.client.link import BoxLink
from sgp.downlink import timetag
from sgp.downlink.timetag import MAX_ERA
from sgp.errors import SgpError
from sgp.scrambling.bulletin import Bulletin, Entry


def load_bulletin(
    link: BoxLink, bulletin: Bulletin, today: date, era: int | None = None, first: int | None = None
) -> list[str]:
    """Gives lines that say what became of each password. Pass `first` has first claim to a slot."""
    entries = bulletin.entries
    _check_station(link, bulletin)
    _check_passwords(link, entries)
    passes = read_catalog(link.query).passes
    box_era = link.era()
    likely_era = (box_era or 0) if era is None else era
    needs = {stored.number: periods_of(stored, entries, likely_era) for stored in passes}
    if first is not None and not needs.get(first):
        why = "no period of the bulletin covers" if first in needs else "there is no"
        raise SgpError(f"{why} pass {first}; see `passes`. Nothing was changed")
    needed = [entry for entry in entries if any(entry in periods for periods in needs.values())]
    slots = read_count(link.query, "PASS:SLOT?")
    chosen = choose(entries, slots, today, needed, needs[first] if first else ())

    # An archive dates a pass as soon as the box holds its password, so the era goes in first.
    notes = _settle_era(link, box_era, era, needed or chosen, may_set=bool(needed or not passes))
    before = read_list(link.query, "PASS:CHEC?")
    current = next((entry for entry in chosen if entry.start <= today <= entry.end), None)
    # An archive tries each password that the box holds for a moment. Any may open a pass that has
    # left the disk, or that the catalog dates wrongly.
    _add(link, [entry for entry in entries if entry not in chosen] + chosen, slots, current)
    after = read_list(link.query, "PASS:CHEC?")

    lines = [
        f"{_period(entry)}  {entry.check_value}  "
        + ("loaded" if entry in chosen else "checked; no slot for it")
        for entry in entries
    ]
    lines += notes + _left_out(needs, chosen, slots)
    if dropped := [check for check in before if check not in after]:
        lines.append(f"Dropped to make room: {', '.join(dropped)}")
    return lines


def choose(
    entries: list[Entry],
    slots: int,
    today: date,
    needed: Collection[Entry],
    asked_for: Collection[Entry] = (),
) -> list[Entry]:
    """The entries that get a slot, oldest first.

    After those asked for comes today's, then the next one, then those needed, then the newest.
    """
    coming = min((entry.start for entry in entries if entry.start > today), default=None)

    def rank(entry: Entry) -> tuple[bool, bool, bool, bool, date]:
        is_current = entry.start <= today <= entry.end
        return entry in asked_for, is_current, entry.start == coming, entry in needed, entry.start

    best = sorted(entries, key=rank, reverse=True)[:slots]
    return [entry for entry in entries if entry in best]


def periods_of(stored: Pass, entries: list[Entry], era: int) -> list[Entry]:
    """Those of its first and last frame. A time tag has no era, so `era` only breaks a tie."""
    if not stored.start:
        return []
    ends = stored.start, stored.start + stored.length
    periods = [entry for entry in entries if any(_covers(entry, time) for time in ends)]
    return [entry for entry in periods if _era_of(entry) == era] or periods


def _covers(entry: Entry, time: datetime) -> bool:
    return (time.date() - entry.start).days % timetag.ERA_DAYS <= (entry.end - entry.start).days


def _era_of(entry: Entry) -> int:
    return (entry.end - timetag.EPOCH.date()).days // timetag.ERA_DAYS


def _settle_era(
    link: BoxLink, box_era: int | None, asked: int | None, periods: list[Entry], may_set: bool
) -> list[str]:
    """Era 0 is what a box has until it is told, so only that gives way to a bulletin."""
    era = _era_of(periods[-1])
    if era == (box_era or 0) or not 0 <= era <= MAX_ERA or asked not in (None, era):
        return []
    if box_era == 0 and may_set:
        link.execute(f"SYST:ERA {era}")
        return [f"The box now dates passes in era {era}, as the bulletin does"]
    if box_era is None and asked == era:
        return []
    remedy = f"use --era {era}" if box_era is None else f"`SYSTem:ERA {era}` changes that"
    return [f"The bulletin is of era {era}, but the box dates in era {box_era or 0}; {remedy}"]


def _add(link: BoxLink, entries: list[Entry], slots: int, current: Entry | None) -> None:
    """A pass may be on the air, so today's password is never the one that makes way."""
    for entry in entries:
        oldest = read_list(link.query, "PASS:CHEC?")[slots - 1 :]
        for each in (current, entry) if current and current.check_value in oldest else (entry,):
            link.execute(f'PASS:ADD "{each.password}","{each.check_value}"')


def _left_out(needs: dict[int, list[Entry]], chosen: list[Entry], slots: int) -> list[str]:
    lines = []
    if waiting := [number for number, periods in needs.items() if set(periods) - set(chosen)]:
        lines += [
            f"Left without a password, as the box has {slots} slots: {_passes(waiting)}",
            "  It held each for a moment, which is enough for an archive of `sgp serve`.",
            f"  To replay one, load the bulletin again with `--pass {waiting[0]}` after its name.",
        ]
    if uncovered := [number for number, periods in needs.items() if not periods]:
        lines.append(f"In no period of this bulletin: {_passes(uncovered)}")
    return lines


def _passes(numbers: list[int]) -> str:
    """As `passes 1-3, 7`."""
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"pass{'es' * (len(numbers) > 1)} {', '.join(spans)}"


def _check_station(link: BoxLink, bulletin: Bulletin) -> None:
    station = "".join(read_list(link.query, "SYST:STAT?"))
    if not station:
        raise SgpError("the box has no station key; give it one with `provision FILE` first")
    if bulletin.station_id not in (None, station):
        raise SgpError(
            f"the bulletin is for station {bulletin.station_id}, but this box is {station}; "
            "nothing was changed"
        )


def _check_passwords(link: BoxLink, entries: list[Entry]) -> None:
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
