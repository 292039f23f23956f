"""The Experimenter History Tape (section 4): its files as pictures, and pictures as a tape."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from sgp.downlink.timetag import DAY_MS
from sgp.formats.tapes.record import Record
from sgp.formats.tapes.simh import write_tape
from sgp.missions.ats6 import HISTORY, words
from sgp.missions.ats6 import picture as eht
from sgp.missions.ats6.header import FileHeader, write_header
from sgp.missions.ats6.line_order import FULL_EARTH_LINES, LINE_MS, Tag, agree, arrange
from sgp.missions.ats6.orbit import ORBIT_WORDS
from sgp.missions.ats6.picture import DAY, FLAGS, LEADING_WORDS, LINE, MS, Lines, Picture
from sgp.missions.ats6.reel import TapeFile
from sgp.missions.earth import DAY_S
from sgp.text import counted

_LEADING_BYTES = LEADING_WORDS * 9 // 2
_LOOKAHEAD = 4


def tag_of(data: bytes) -> tuple[int, int]:
    leading = words.unpack(data[:_LEADING_BYTES])
    return int(LINE.get(leading)), int((DAY.get(leading) - 1) * DAY_MS + MS.get(leading))


def read_picture(file: TapeFile, year: int, repair: bool) -> Picture:
    header = file.header or FileHeader()
    first, last = header.values.get("first_line"), header.values.get("last_line")
    is_stand_in = any(record and not any(record.data) for record in file.records[:1])
    del file.records[:is_stand_in]
    tags = file.drop_repeats(tag_of)
    leading = 0 if is_stand_in else _calibration_records(file, tags, first)
    calibration = _decode(file.at(tags[:leading][-1:]))
    file.damage["repeated record"] += max(leading - 1, 0)
    lines_from = tags[leading - 1].place + 1 if leading else int(not is_stand_in)
    del tags[:leading]
    first_line = (first or 1) - min([lines_from, *(tag.place for tag in tags[:1])])
    arranged, warnings = arrange(tags, first_line, repair, trust_counts=True)
    placed = eht.one_a_line(file, tags, _without_strays(arranged, tags, first, last))
    lines = _decode(file.at(placed))
    _retag(file, lines, placed)

    span = range(0)
    if placed:
        places = [tag.place for tag in placed]
        lost_after = len(file.records) - 1 - max(places)
        span = eht.likely_span(placed, min(places) - lines_from, lost_after)
        span = _told_span(header, placed[0], placed[-1], span)
        unexplained = max(span[-1] - placed[-1].line - lost_after, 0)
        file.damage["empty record"] += min(file.spare_marks // 2, unexplained)
    if None not in (first, last) and span and (span.start, span[-1]) != (first, last):
        found = f"{placed[0].line} to {placed[-1].line}"
        warnings.append(f"its header says lines {first} to {last}, but its records {found}")
    return Picture(file, header, lines, calibration, span, year, warnings)


def _calibration_records(file: TapeFile, tags: Sequence[Tag], first_line: int | None) -> int:
    """How many come before the picture: none if that line is lost or absent, two after a retry."""
    lines = _decode(file.at(tags[:3]))
    infrared = lines["fields"][:, 0]
    if len(lines) == 3 and lines["read_error"][0] and eht.is_calibration(*infrared[1:]):
        return 2
    if len(lines) < 2:
        return sum(tag.place == 0 or tag.line != first_line for tag in tags)
    if eht.is_calibration(*infrared[:2]):
        return 1
    tag, *following = tags[: 1 + _LOOKAHEAD]
    fits = any(agree(tag, later) and later.line > tag.line for later in following)
    is_due = tag.place > 0 and first_line is not None and tag.line - first_line <= tag.place
    is_own_count = (first_line or 1) <= tag.line != following[0].line
    return int(not (is_own_count and (fits or is_due)))


def _without_strays(
    arranged: Sequence[Tag], tags: Sequence[Tag], first: int | None, last: int | None
) -> list[Tag]:
    """A record with a wrong count is not put beyond an end that header and records agree on."""
    counts = {tag.place: tag.line for tag in tags}
    lines = {tag.line for tag in arranged}
    low = first if first is not None and first in lines else min(lines, default=0)
    high = last if last is not None and last in lines else max(lines, default=0)
    return [tag for tag in arranged if low <= tag.line <= high or tag.line == counts[tag.place]]


def _told_span(header: FileHeader, bottom: Tag, top: Tag, likely: range) -> range:
    """The header's, but for a count that its times show to be damaged."""
    told = header.values
    low, high = told.get("first_line", likely.start), told.get("last_line", likely[-1])
    if low > top.line or high < bottom.line:
        return likely
    if abs((high - low) * LINE_MS / 1_000 - told.get("elapsed", -1)) >= 1:
        if low != bottom.line and told.get("start") == bottom.ms // 1_000 % DAY_S:
            low = likely.start
        if high != top.line and told.get("stop") == top.ms // 1_000 % DAY_S:
            high = likely[-1]
    if high - low > FULL_EARTH_LINES:
        return likely
    return range(min(low, bottom.line), max(high, top.line) + 1)


def _decode(records: Sequence[Record]) -> Lines:
    lines = np.zeros(len(records), eht.LINE_TYPE)
    for line, record in zip(lines, records, strict=True):
        row = words.unpack(record.data)
        line["words"], line["orbit"] = row[:LEADING_WORDS], row[-ORBIT_WORDS:]
        line["fields"].flat = words.to_thirds(row[LEADING_WORDS:-ORBIT_WORDS])
        line["read_error"] = record.error
    return lines


def _retag(file: TapeFile, lines: Lines, placed: Sequence[Tag]) -> None:
    """Put right what was damaged after Goddard's own correction, and flag it as that does."""
    counts, ms = np.array([tag[1:] for tag in placed], np.int64).reshape(-1, 2).T
    moved = counts != LINE.get(lines["words"])
    retimed = ms != (DAY.get(lines["words"]) - 1) * DAY_MS + MS.get(lines["words"])
    LINE.put(lines["words"], counts)
    changed = lines[retimed]
    eht.set_ms(changed, ms[retimed])
    lines[retimed] = changed
    for name, where in ("line_corrected", moved), ("time_corrected", retimed):
        FLAGS[name].put(lines["words"], FLAGS[name].get(lines["words"]) | where)
    file.damage["wrong line count"] += int(moved.sum())
    file.damage["wrong time"] += int((retimed | (eht.line_ms(lines) < 0)).sum())


def history_records(picture: Picture) -> Iterator[Record]:
    """Zeros stand in for an absent calibration line, lest the bottom line be taken for it."""
    yield Record(write_header(picture.header, HISTORY))
    calibration = picture.calibration if len(picture.calibration) else np.zeros(1, eht.LINE_TYPE)
    for line in (*calibration, *picture.lines):
        row = np.concatenate([line["words"], words.from_thirds(line["fields"]), line["orbit"]])
        yield Record(words.pack(row), bool(line["read_error"]))


def write_history_tape(pictures: Sequence[Picture], out: BinaryIO) -> str:
    """A line that came with a read error keeps that mark."""
    write_tape(out, map(history_records, pictures))
    return f"an Experimenter History Tape of {counted(len(pictures), 'file')}"
