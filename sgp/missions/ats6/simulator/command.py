"""Write a tape of the Blue Marble as ATS-6 would have seen it from geostationary orbit.

  sgp simulate --mission ats6 -o eht.tap
  sgp simulate --mission ats6 -o eht.tap --sector 7 --files 4 --short-records 2 --missing-marks
  sgp simulate --mission ats6 -o vhrr.tap --to vhrr --wrong-counts 20 --wrong-times 20
  sgp simulate --mission ats6 -o f1.tap --to f1

FORMAT is eht (an Experimenter History Tape, the default), vhrr (the station's tape) or f1 (orbit
and attitude). Faults are counted for each file. The scan geometry and the counts are made up.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from sgp.downlink.timetag import DAY_MS
from sgp.errors import UsageError
from sgp.files import StrPath
from sgp.formats.containers.compression import open_compressed, split_extension
from sgp.formats.tapes.record import Record
from sgp.formats.tapes.simh import write_tape
from sgp.missions.ats6 import HISTORY, ORBIT, STATION, TITLES, history, orbit, station
from sgp.missions.ats6.header import read_header
from sgp.missions.ats6.line_order import FULL_EARTH_LINES
from sgp.missions.ats6.reel import TapeFile
from sgp.missions.ats6.simulator import faults, tapes
from sgp.missions.earth import as_utc
from sgp.missions.globe import Globe
from sgp.missions.mission import place_text
from sgp.missions.options import Option
from sgp.missions.simulator import Simulated, parse_time
from sgp.text import counted

START = datetime(1974, 7, 14, 18, 0, tzinfo=UTC)
LONGITUDE = -94.0

OPTIONS = (
    Option("start", f"ISO 8601, from 1970 to 2069 (default {START:%FT%R})", parse_time, "TIME"),
    Option("longitude", f"of the satellite, east (default {LONGITUDE:g})", float, "DEGREES"),
    Option("sector", "1 (south) to 9 (default: the full Earth)", int, "N"),
    Option("files", "pictures of that sector, 1 (default) to 4", int, "N"),
    Option("lines", "end each picture after this many", int, "N"),
    Option("picture", "the whole Earth, 180 W to 180 E (default: Blue Marble)", str, "FILE"),
    *(Option(name, text, int, "N") for name, text in faults.FAULTS.items()),
    Option("missing_marks", "leave out every file mark"),
    Option("unpadded", "do not pad records of odd length, as some archives do not"),
    Option("seed", "the same seed gives the same faults (default 0)", int, "N"),
)


def simulate(
    output: StrPath,
    *,
    output_format: str | None = None,
    start: datetime = START,
    longitude: float = LONGITUDE,
    sector: int | None = None,
    files: int = 1,
    lines: int | None = None,
    picture: StrPath | None = None,
    missing_marks: bool = False,
    unpadded: bool = False,
    seed: int = 0,
    **counts: int,
) -> Simulated:
    kind = _kind(output, output_format)
    for name, value, low, high in (
        ("the year of --start", start.year, 1970, 2069),
        ("--longitude", longitude, -180, 360),
        ("--sector", sector, 1, 9),
        ("--files", files, 1, 4),
        ("--lines", lines, 1, FULL_EARTH_LINES),
        ("--seed", seed, 0, 2**63),
        *((f"--{name.replace('_', '-')}", count, 0, 10**7) for name, count in counts.items()),
    ):
        if value is not None and not low <= value <= high:
            raise UsageError(f"{name} must be from {low} to {high}, not {value}")
    if files > 1 and sector is None:
        raise UsageError("a full-Earth tape has one file; add --sector N for more")
    if kind == ORBIT and any(counts.get(name) for name in faults.LINE_FAULTS):
        raise UsageError("an F1 tape has no lines to put those faults in; use --to vhrr or eht")
    start = as_utc(start)
    plan = tapes.TapePlan(start, longitude, sector, files, lines)
    days = (datetime(start.year + 1, 1, 1, tzinfo=UTC) - plan.new_year).days
    if plan.ms(files + 1)[0] + 60_000 > days * DAY_MS or not 1970 <= start.year <= 2069:
        raise UsageError("a tape's times hold no year, so it cannot pass New Year; change --start")

    with open_compressed(output, filter(None, [picture])) as out:
        made = _files(plan, kind, picture, Counter(counts), seed)
        write_tape(out, made, pad=not unpadded, marks=not missing_marks)
    what = f"sector {sector}" if sector else "the full Earth"
    return Simulated(
        f"wrote {TITLES[kind]}: {counted(files, 'file')} for {counted(len(plan.lines), 'line')} "
        f"of {what}, from {start:%F %T} UTC above {place_text(0, (longitude + 180) % 360 - 180)}"
    )


def _kind(output: StrPath, name: str | None) -> str:
    extension, _ = split_extension(output)
    if extension in (".png", ".nc", ".csv"):
        raise UsageError(f"this simulator writes tapes; `sgp convert` makes a {extension} of one")
    if name not in (None, "tape", *TITLES):
        raise UsageError(f"there is no ATS-6 tape {name!r}; use one of {', '.join(TITLES)}")
    return name if name in TITLES else HISTORY


def _files(
    plan: tapes.TapePlan, kind: str, picture: StrPath | None, counts: Counter[str], seed: int
) -> Iterator[list[Record]]:
    """An Experimenter History Tape is made from the other two, as Goddard made it."""
    chance = np.random.default_rng(seed)
    globe = None if kind == ORBIT else Globe.load(picture)
    for number in range(1, plan.files + 1):
        records = frames = list(map(Record, tapes.orbit_records(plan, number)))
        if globe:
            rows = tapes.station_rows(plan, number, globe)
            faults.spoil_lines(rows[:-1], counts, chance)
            records = [Record(tapes.station_header(plan, number))]
            records += [Record(row.astype(">u2").tobytes()) for row in rows]
        if kind == HISTORY:
            file = TapeFile(number, read_header(records[0].data, STATION), [*records[1:]])
            merged = orbit.read_frames(TapeFile(number, records=[*frames[1:]]))
            made = station.process(file, plan.start.year, True, merged)
            records = list(history.history_records(made))
        yield faults.spoil_records(records, counts, chance)
