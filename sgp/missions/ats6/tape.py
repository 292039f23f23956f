"""One input as a tape, and what a job reports of it."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from sgp.errors import SgpError, UsageError
from sgp.formats.containers.source import Source
from sgp.missions.ats6 import HISTORY, ORBIT, STATION, TITLES, history, letter, station
from sgp.missions.ats6.orbit import Frames
from sgp.missions.ats6.picture import Picture
from sgp.missions.ats6.products.variables import subsatellite_text
from sgp.missions.ats6.reel import kind_of, read_files
from sgp.missions.earth import Ints
from sgp.text import counted

_MISSION_YEAR = 1974  # Of every tape in the catalog.
_LISTED_GAPS = 5  # in a file's row
_REPORTED_GAPS = 1_000
_TAGGERS = {HISTORY: history.tag_of, STATION: station.tag_of}


class Tape:
    def __init__(self, source: Source, told: str | None, is_alone: bool) -> None:
        if not (kind := kind_of(source) or told):
            raise SgpError(
                f"{source.name} does not start as an ATS-6 tape image does; check the file name, "
                f"or if its start is damaged give --from {HISTORY}, {STATION} or {ORBIT}"
            )
        if is_alone and told not in (None, kind):
            raise SgpError(f"{source.name} is {TITLES[kind]}; leave out --from")
        self.name, self.kind = source.name, kind
        self.files = read_files(source, kind, _TAGGERS.get(kind))
        if not any(file.header or file.readable for file in self.files):
            raise SgpError(f"no record of {TITLES[kind]} found in {self.name}; check the file name")
        dates = (file.header.values.get("date") for file in self.files if file.header)
        years = Counter(date.year for date in dates if date)
        self.is_dated = bool(years)
        self.year = max(years, key=years.__getitem__, default=_MISSION_YEAR)

    def utc(self, ms: int) -> datetime | None:
        new_year = datetime(self.year, 1, 1, tzinfo=UTC)
        return new_year + timedelta(milliseconds=ms) if ms >= 0 else None

    def choose(self, number: int | None) -> None:
        if number is not None and not 1 <= number <= len(self.files):
            held = counted(len(self.files), "file")
            raise UsageError(f"{self.name} has {held}, numbered from 1; it has no file {number}")
        self.files = [file for file in self.files if number in (None, file.number)]


def report_of(
    tape: Tape, parts: Sequence[Picture | Frames], ms: Ints, orbit_words: Ints
) -> dict[str, Any]:
    """`parts` are what the files hold. `ms` and `orbit_words` are of all their lines or frames."""
    unit = "3 s" if tape.kind == ORBIT else "a line"
    details = [("tape", f"{TITLES[tape.kind]}; a frame is {unit}")]
    warnings, files, gaps, before = [], [], [], 0
    if not tape.is_dated:
        warnings.append(f"no header gives a date, so the year is taken as {tape.year}")
    for file, part in zip(tape.files, parts, strict=True):
        text, counts = _contents(part)
        details.append((f"file {file.number}", text))
        if damage := damage_text(file.damage):
            details.append((f"damage in {file.number}", damage))
        for name, why in file.header.damaged.items() if file.header else ():
            warnings.append(f"file {file.number}: the header's {name.replace('_', ' ')} {why}")
        files.append(letter.as_data(file, tape.kind) | counts)
        gaps += [(before + at, missing, due) for at, missing, due in part.gaps()]
        before += len(part.ms)
    timed = ms[ms >= 0].tolist()
    return {
        "format": tape.kind,
        "frames": len(ms),
        "clear": len(ms),
        "start": tape.utc(min(timed, default=-1)),
        "end": tape.utc(max(timed, default=-1)),
        "gaps": len(gaps),
        "missing_frames": sum(missing for _, missing, _ in gaps),
        "first_gaps": [(at, missing, tape.utc(due)) for at, missing, due in gaps[:_REPORTED_GAPS]],
        "details": [*details, ("subsatellite", subsatellite_text(orbit_words))],
        "warnings": warnings,
        "files": tuple(files),
        "listing": letter.listing(tape.files, tape.kind),
    }


def _contents(part: Picture | Frames) -> tuple[str, dict[str, int]]:
    """In words, and as data."""
    if isinstance(part, Frames):
        return counted(len(part.ms), "frame"), {"frames": len(part.ms)}
    span, count, is_calibrated = part.span, len(part.lines), len(part.calibration) > 0
    data = {"lines": count, "missing_lines": len(span) - count, "calibration_line": is_calibrated}
    if not span:
        return "no picture line", data
    text = f"{count:,} of lines {span.start} to {span[-1]}"
    if gaps := [f"{gap[0]}-{gap[-1]}" if len(gap) > 1 else str(gap[0]) for gap in part.missing]:
        text += f", without {', '.join(gaps[:_LISTED_GAPS])}{', ...' * (len(gaps) > _LISTED_GAPS)}"
    return text + ("" if is_calibrated else "; no calibration line"), data


def damage_text(damage: Counter[str]) -> str:
    return ", ".join(counted(count, name) for name, count in sorted((+damage).items()))
