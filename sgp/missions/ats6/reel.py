"""Tells the three tapes apart, and cuts one into its files however its marks are placed."""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise, product

from sgp.errors import SgpError
from sgp.formats.containers.source import MIB, Source
from sgp.formats.tapes.image import read_tape
from sgp.formats.tapes.record import HEAD_BYTES, ImageFault, Record
from sgp.missions.ats6 import RECORD_BYTES
from sgp.missions.ats6.header import CHARACTERS, LAYOUTS, FileHeader, read_header
from sgp.missions.ats6.line_order import LINE_MS, Tag, agree, lines_apart

Tagger = Callable[[bytes], tuple[int, int]]
"""A record's line count, and its milliseconds since the year began."""

_NEIGHBOURS = 4
_FIRST_RECORDS = 24
_FILL_BYTES = 9  # A drive may round a record up to a pair of words.
_HEADER_BYTES = range(24, 160)
_MOST_BYTES = 128 * MIB  # A full reel holds 46 MB.
_MOST_RECORDS = 100_000
_MOST_FILES = 200


@dataclass
class TapeFile:
    number: int
    header: FileHeader | None = None
    records: list[Record | None] = field(default_factory=list)
    """Those after the header. None stands for one that cannot be read."""
    damage: Counter[str] = field(default_factory=Counter)
    """Counts by singular noun."""
    spare_marks: int = 0
    """After the two that end the tape. They may be empty records, or just more marks."""

    @property
    def readable(self) -> list[Record]:
        return [record for record in self.records if record]

    def at(self, tags: Iterable[Tag]) -> list[Record]:
        return [record for tag in tags if (record := self.records[tag.place])]

    def drop_repeats(self, tagger: Tagger) -> list[Tag]:
        """Also loses the blank records. Gives the tags of the readable ones that are left."""
        records: list[Record | None] = []
        tags, places = list[Tag](), dict[tuple[int, int], int]()
        for record in self.records:
            if record and not any(record.data):
                self.damage["blank record"] += 1
                record = None
            if record:
                key = tagger(record.data)
                first = records[places[key]] if key in places else None
                if first and (first.data == record.data or first.error or record.error):
                    self.damage["repeated record"] += 1
                    records[places[key]] = record if first.error else first
                    continue
                places[key] = len(records)
                tags.append(Tag(len(records), *key))
            records.append(record)
        self.records = records
        return tags

    def add_empty(self, count: int) -> None:
        """An empty record is written as two lengths of 0, which read as two marks."""
        self.damage["empty record"] += count
        self.records += [None] * count


def kind_of(source: Source) -> str | None:
    """By the size of the first data records, or with none of those by a header's text."""
    first = islice(read_tape([source.head(HEAD_BYTES)]), _FIRST_RECORDS)
    records = [one.data for one in first if one and one.fault is not ImageFault.UNFRAMED]
    headers = {kind: [data for data in records if _is_header(data, kind)] for kind in LAYOUTS}
    sizes = Counter(kind for kind in LAYOUTS for data in records if _is_whole(data, kind))
    for kind, count in sizes.most_common(1):
        if count > 1 or headers[kind] or len(records) == 1:
            return kind
    scores = {
        kind: max(_soundness(read_header(data, kind)) for data in found)
        for kind, found in headers.items()
        if found
    }
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > len(LAYOUTS[best]) / 3 else None


def _soundness(header: FileHeader) -> int:
    return len(header.values) - len(header.damaged) - header.stray


def _is_whole(data: bytes, kind: str) -> bool:
    return 0 <= len(data) - RECORD_BYTES[kind] < _FILL_BYTES


def _is_header(data: bytes, kind: str) -> bool:
    """Text, as the stump of a data record is not."""
    if len(data) not in _HEADER_BYTES:
        return False
    plain = sum(byte == 0x40 or 0xF0 <= byte <= 0xF9 for byte in data)
    return 2 * max(plain, sum(byte in b" 0123456789" for byte in data)) > len(data)


def read_files(source: Source, kind: str, tagger: Tagger | None) -> list[TapeFile]:
    """A header starts a file. So does a mark, unless the lines go on across it."""
    files: list[TapeFile] = []
    previous = None
    for marks, header, records in _stretches(source, kind):
        last = files[-1] if files else None
        tags = _tags(records, kind, tagger)
        if last and header and not (marks or last.records) and header.data == previous:
            last.damage["repeated record"] += 1
        elif last and records and not header and _continues(last, tags, marks, kind, tagger):
            last.add_empty(marks // 2)
            last.damage["stray file mark"] += marks % 2
        else:
            if last and not marks:
                last.damage["missing file mark"] += 1
            elif last and (header or records):
                last.add_empty((marks - 1) // 2)
            elif last:
                last.spare_marks = max(marks - 2, 0)
            if header or records:
                files.append(_begin(len(files) + 1, header, kind))
        previous = header.data if header else None
        for place, record in enumerate(records):
            if not _is_whole(record.data, kind) and _restarts(tags, place):
                files[-1].damage["missing file mark"] += 1
                files.append(_begin(len(files) + 1, None, kind))
                tags = [tag for tag in tags if tag.place > place]
            else:
                _add(files[-1], record, kind)
        if len(files) > _MOST_FILES:
            raise SgpError(f"{source.name} has over {_MOST_FILES} files; is it one ATS-6 tape?")
    return files


def _tags(records: list[Record], kind: str, tagger: Tagger | None) -> list[Tag]:
    whole = ((place, one.data) for place, one in enumerate(records) if _is_whole(one.data, kind))
    return [Tag(place, *tagger(data)) for place, data in whole] if tagger else []


def _continues(
    file: TapeFile, after: list[Tag], marks: int, kind: str, tagger: Tagger | None
) -> bool:
    """Whether the marks before some records with no header lie inside `file`."""
    if not tagger:
        return marks % 2 == 0
    before = _tags(file.readable[-_NEIGHBOURS:], kind, tagger)
    if min(len(before), len(after)) <= 1:  # A calibration line's count and time tell nothing.
        return True
    pairs = list(product(before, after[:_NEIGHBOURS]))
    # Two marks are more often an empty record than a tape's end, so half a tag is enough.
    steps = [step for one, two in pairs for step in (two.line - one.line, lines_apart(one, two))]
    is_next = marks % 2 == 0 and any(step in range(1, _NEIGHBOURS) for step in steps)
    return is_next or any(agree(*pair) for pair in pairs)


def _restarts(tags: list[Tag], place: int) -> bool:
    """Whether the unreadable record at `place` was a header: the counts go back after a pause."""
    at = bisect(tags, (place,))
    before, after = (
        [two for one, two in pairwise(side) if two.line > one.line and agree(one, two)]
        for side in (tags[max(at - _NEIGHBOURS, 0) : at], tags[at : at + _NEIGHBOURS])
    )
    if not (before and after) or after[0].line >= before[-1].line:
        return False
    return after[0].ms - before[-1].ms > (after[0].place - before[-1].place + 1) * LINE_MS


def _stretches(source: Source, kind: str) -> Iterator[tuple[int, Record | None, list[Record]]]:
    """The marks before each run of records, its header if it has one, and the rest of it.

    The last run is empty, and tells the marks at the tape's end.
    """
    marks, header, records = 0, None, list[Record]()
    size = 0
    for count, item in enumerate(read_tape(source.read()), 1):
        size += len(item.data) if item else 0
        if size > _MOST_BYTES or count > _MOST_RECORDS:
            raise SgpError(f"{source.name} holds more than a reel can; give one tape at a time")
        is_header = item is not None and _is_header(item.data, kind)
        if (item is None or is_header) and (header or records):
            yield marks, header, records
            marks, header, records = 0, None, []
        if item is None:
            marks += 1
        elif is_header:
            header = item
        else:
            records.append(item)
    if header or records:
        yield marks, header, records
        marks = 0
    yield marks, None, []


def _begin(number: int, record: Record | None, kind: str) -> TapeFile:
    if not record:
        return TapeFile(number, damage=Counter({"missing header": 1}))
    header = read_header(record.data, kind)
    file = TapeFile(number, header)
    file.damage["read error"] += record.error
    file.damage["short record"] += len(record.data) < CHARACTERS[kind]
    file.damage["damaged length word"] += record.fault is ImageFault.LENGTH
    file.damage["damaged header field"] += len(header.damaged)
    file.damage["stray header character"] += header.stray
    return file


def _add(file: TapeFile, record: Record, kind: str) -> None:
    size = RECORD_BYTES[kind]
    file.damage["damaged length word"] += record.fault is ImageFault.LENGTH
    if record.fault is ImageFault.UNFRAMED:
        loss = "unframed record"
    elif _is_whole(record.data, kind):
        file.damage["read error"] += record.error
        file.records.append(record._replace(data=record.data[:size]))
        return
    elif record.fault is ImageFault.CUT:
        loss = "cut record"
    elif not record.data:
        loss = "empty record"
    else:
        loss = "short record" if len(record.data) < size else "long record"
    file.damage[loss] += 1
    file.records.append(None)
