"""The station's VHRR tape (section 2), and Goddard's processing of it into a picture.

The guide gives neither the sync pattern nor the sense of the parity bit. Each is taken from what
most of a file's lines have.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sgp.downlink.timetag import DAY_MS
from sgp.formats.tapes.record import Record
from sgp.missions.ats6 import picture as eht
from sgp.missions.ats6.header import FileHeader
from sgp.missions.ats6.line_order import FULL_EARTH_LINES, LINE_MS, Tag, arrange, is_jump
from sgp.missions.ats6.orbit import Frames
from sgp.missions.ats6.picture import CHANNELS, COUNT_MAX, PIXELS, Lines, Picture
from sgp.missions.ats6.reel import TapeFile
from sgp.missions.ats6.words import Bits, from_thirds
from sgp.missions.earth import DAY_S, Ints

Words = NDArray[np.uint16]

# Table 2-2. A sample is 9 bits and then a parity bit.
RECORD_WORDS = 7_390
MS_PARTS = (Bits(1, 0, 11), Bits(2, 0, 16))
SYNC_PARTS = (Bits(187, 0, 10), Bits(188, 0, 10), Bits(189, 3, 7))
LINE_PARTS = (Bits(189, 0, 2), Bits(190, 1, 9))
DAY, REVERSAL = Bits(3, 0, 9), Bits(3, 9, 1)
PARITY_ERRORS, LOST_SYNC = Bits(4, 0, 13), Bits(5, 7, 1)
LEVEL_SAMPLES, TELEMETRY, PICTURE = slice(5, 185), 185, slice(190, RECORD_WORDS)
SECTOR_9_LINES = 240

_SAMPLES = 7_381
_SYNC_ERRORS_ALLOWED = 2
_CARRIED = {
    REVERSAL: eht.REVERSAL,
    Bits(3, 10, 3): eht.COMPUTER,
    Bits(5, 8, 8): eht.BAD_LINE,
    LOST_SYNC: eht.LOST_SYNC,
    Bits(5, 0, 7): eht.HARDWARE,
    PARITY_ERRORS: eht.STATION_PARITY_ERRORS,
}


def get_parts(rows: Words, parts: Sequence[Bits]) -> Ints:
    value = np.zeros(rows.shape[:-1], np.int64)
    for part in parts:
        value = value << part.width | part.get(rows)
    return value


def put_parts(rows: Words, parts: Sequence[Bits], value: Ints) -> None:
    for part in reversed(parts):
        part.put(rows, value)
        value = value >> part.width


def tag_of(data: bytes) -> tuple[int, int]:
    row = np.frombuffer(data, ">u2", PICTURE.start)
    ms = (DAY.get(row) - 1) * DAY_MS + get_parts(row, MS_PARTS)
    return int(get_parts(row, LINE_PARTS)), int(ms)


def process(file: TapeFile, year: int, repair: bool, frames: Frames | None) -> Picture:
    tags, source = file.drop_repeats(tag_of), file.header or FileHeader()
    ends = _ends_in_calibration(_rows(file.at(tags[-2:])), tags, source.values.get("sector"))
    last = [tags.pop()] if ends else []
    arranged, warnings = arrange(tags, 1, repair)
    placed = eht.one_a_line(file, tags, arranged)
    records = file.at(placed + last)
    words = _rows(records)
    lines = _checked(words)
    lines["read_error"] = [record.error for record in records]
    warnings += _turn_alternate_lines(lines[: len(placed)], words, placed)
    _retag(lines, words, placed + last, len(placed))
    if frames:
        lines["orbit"] = frames.at(eht.line_ms(lines))

    places = [tag.place for tag in placed] or [0]
    lost_after = (last[0].place if last else len(file.records) - 1) - 1 - max(places)
    has_lost_header = not file.header and file.records[:1] == [None]
    span = eht.likely_span(placed, min(places) - has_lost_header, max(lost_after, 0))
    made = Picture(file, source, lines[: len(placed)], lines[len(placed) :], span, year, warnings)
    made.header = _history_header(made, source)
    for name, flag in ("wrong line count", "line_corrected"), ("wrong time", "time_corrected"):
        file.damage[name] += int(eht.FLAGS[flag].get(made.lines["words"]).sum())
    return made


def _rows(records: list[Record]) -> Words:
    data = b"".join(record.data for record in records)
    return np.frombuffer(data, ">u2").reshape(-1, RECORD_WORDS).astype(np.uint16)


def _ends_in_calibration(last_two: Words, tags: Sequence[Tag], sector: int | None) -> bool:
    """The calibration line is optional and has no mark. Its samples repeat, or it is one over."""
    if len(tags) < 2:
        return False
    before, infrared = last_two[:, PICTURE][:, :: len(CHANNELS)] >> 1
    if eht.is_calibration(infrared, before):
        return True
    placed, _ = arrange(tags, 1, repair=True)
    top = max(placed, key=lambda tag: tag.place)
    if top.place != tags[-1].place:
        return True
    size = top.line - placed[0].line + 1
    sizes = (SECTOR_9_LINES if sector == 9 else eht.SECTOR_LINES, FULL_EARTH_LINES)
    is_flat = 4 * eht.repeat_error(infrared) < eht.repeat_error(before)
    is_misfit = top.line != tags[-1].line and (top.ms != tags[-1].ms or is_flat)
    return size - 1 in sizes or (is_misfit and size + placed[0].place not in sizes)


def _checked(words: Words) -> Lines:
    """The lines as they were received, with the outcome of the parity and sync checks."""
    lines = np.zeros(len(words), eht.LINE_TYPE)
    leading = lines["words"]
    samples = np.hstack([words[:, LEVEL_SAMPLES.start : TELEMETRY + 1], words[:, PICTURE]]) & 0x3FF
    is_odd = (np.bitwise_count(samples) & 1).view(bool)
    wrong = is_odd != (2 * np.count_nonzero(is_odd) > is_odd.size)
    fields = samples >> 1
    fields[wrong] |= eht.PARITY_FLAG
    levels, telemetry, pixels = np.split(fields, [180, 181], axis=1)
    leading[:, eht.LEVEL_WORDS] = from_thirds(levels).reshape(-1, eht.LEVELS * eht.LEVEL_SAMPLES)
    lines["fields"] = pixels.reshape(-1, PIXELS, len(CHANNELS)).transpose(0, 2, 1)

    sync, bits = get_parts(words, SYNC_PARTS), 1 << np.arange(eht.SYNC.width)
    pattern = bits[2 * np.count_nonzero(sync[:, np.newaxis] & bits, axis=0) > len(sync)].sum()
    sync_errors, found = np.bitwise_count(sync ^ pattern), wrong.sum(axis=1)
    for place, value in {
        **{place: field.get(words) for field, place in _CARRIED.items()},
        eht.SYNC: sync,
        eht.PARITY_ERRORS: found,
        eht.TELEMETRY: telemetry[:, 0],
        eht.SYNC_ERRORS: sync_errors,
        eht.FLAGS["sync_error"]: sync_errors > _SYNC_ERRORS_ALLOWED,
        eht.FLAGS["many_parity_errors"]: 10 * found > _SAMPLES,
        eht.FLAGS["parity_count_differs"]: found != PARITY_ERRORS.get(words),
    }.items():
        place.put(leading, value)
    return lines


def _turn_alternate_lines(lines: Lines, words: Words, placed: Sequence[Tag]) -> list[str]:
    """The station's flags vote on whether odd or even lines run from right to left."""
    is_odd = np.array([tag.line % 2 == 1 for tag in placed], bool)
    flagged, warnings = REVERSAL.get(words[: len(placed)]) == 1, []
    if len(placed) < 2:
        turn = flagged
    elif abs((share := np.mean(flagged == is_odd)) - 0.5) > 0.25:
        turn = is_odd == (share > 0.5)
    else:
        counts = (lines["fields"][:, 0] & COUNT_MAX).astype(np.int16)
        straight, turned = (abs(counts[1:, ::step] - counts[:-1]).mean() for step in (1, -1))
        turn = is_odd & (turned <= straight)
        warnings.append(
            "its line reversal flags do not alternate; by how neighbouring lines match, "
            + ("the odd ones were reversed" if turn.any() else "none was reversed")
        )
    lines["fields"][turn] = lines["fields"][turn][..., ::-1]
    eht.FLAGS["reversed"].put(lines["words"], turn)
    return warnings


def _retag(lines: Lines, words: Words, tags: Sequence[Tag], picture_lines: int) -> None:
    counts, ms = np.array([tag[1:] for tag in tags], np.int64).reshape(-1, 2).T
    as_read = get_parts(words, LINE_PARTS)
    ms_as_read = (DAY.get(words) - 1) * DAY_MS + get_parts(words, MS_PARTS)
    jumps = np.zeros(len(tags), bool)
    jumps[1:picture_lines] = [is_jump(step) for step in np.diff(ms[:picture_lines]).tolist()]
    eht.set_ms(lines, ms)
    for place, value in {
        eht.LINE: counts,
        eht.LINE_AGAIN: counts,
        eht.UNCORRECTED_LINE: as_read,
        eht.FLAGS["line_corrected"]: counts != as_read,
        eht.FLAGS["time_corrected"]: ms != ms_as_read,
        eht.FLAGS["time_discontinuity"]: jumps | LOST_SYNC.get(words),
    }.items():
        place.put(lines["words"], value)


def _history_header(made: Picture, source: FileHeader) -> FileHeader:
    """As on the real tapes, the tape's number is the digital tape's and the reel's the file's."""
    number = made.file.number
    values = source.values | {"code": "AT06", "calibration": "U", "experimenter": "HST"}
    values |= {"file": number, "reel": number, "reel_file": number}
    values |= {"tape": values["digital_tape"]} if "digital_tape" in values else {}
    if len(timed := made.lines[made.ms >= 0]):
        ends = timed[[0, -1]]
        lost = np.array([made.span.start, made.span[-1]]) - eht.LINE.get(ends["words"])
        start, stop = (eht.line_ms(ends) + LINE_MS * lost).clip(0).tolist()
        values |= {
            "day": start // DAY_MS + 1,
            "start": start // 1_000 % DAY_S,
            "stop": stop // 1_000 % DAY_S,
            "elapsed": (stop - start) // 1_000 % DAY_S,
            "first_line": made.span.start,
            "last_line": made.span[-1],
            "percent": 100 * len(made.lines) // len(made.span),
        }
    return FileHeader(values, source.damaged)
