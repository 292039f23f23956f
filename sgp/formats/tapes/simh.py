"""Images of magnetic tapes in SIMH's form.

A record lies between two copies of its length: 4 bytes, little-endian. An odd record is padded,
though not in every archive. A length of 0 is a file mark. The top 4 bits are a class: 0 for data,
8 for data with a read error, and 7 and F for markers, which have no data and no copy. The other
classes, such as E for a description of the tape, are records that were never on it.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from sgp.formats.chunks import ByteWindow
from sgp.formats.tapes.record import HEAD_BYTES, LONGEST_RECORD, ImageFault, Record

_WORD = 4
_MARK, _GAP, _HALF_GAP, _END = 0, 0xFFFF_FFFE, 0xFFFE_FFFF, 0xFFFF_FFFF
_ERROR = 0x8000_0000
_CLASS_SHIFT, _LENGTH = 28, 0x0FFF_FFFF
_DATA_CLASSES, _MARKER_CLASSES = (0x0, 0x8), (0x7, 0xF)
_MARKERS_IN_A_ROW = 8  # More than this are taken as sound without looking further.
_SHORT_LENGTH = rb"(?s)(?=(?!\0\0)..\0[\0\x80])"


def starts(head: bytes) -> bool:
    image, at = _Image([head]), 0
    for _ in range(_MARKERS_IN_A_ROW):
        at += _marker_bytes(image.word(at))
    return image.end_of(at) is not None


def read(chunks: Iterable[bytes]) -> Iterator[Record | None]:
    """The tape's own records, with None for each file mark.

    Erase gaps are passed over. So is an end-of-medium marker, if a sound record follows it.
    """
    image, at = _Image(chunks), 0
    while rest := image.read(at, _WORD):
        image.forget_before(at)
        word = image.word(at)
        marker = _marker_bytes(word)
        if end := image.end_of(at):
            if _is_data(word):
                yield image.record(at)
        elif word == _ERROR:  # An empty record, which some writers give only one length word.
            yield Record(b"", error=True)
            end = at + _WORD * (2 if image.word(at + _WORD) == word else 1)
        elif marker and image.is_sound(at + marker):
            end = at + marker
            yield from [None] * (word == _MARK)
        elif mended := image.mend(at):
            record, end = mended
            yield record
        elif word == _END:
            return
        elif word in (_MARK, _GAP, _HALF_GAP):
            end = at + marker
            yield from [None] * (word == _MARK)
        else:
            length = word & ~_ERROR if word >= 0 else 0
            data = image.read(at + _WORD, min(length, HEAD_BYTES))
            is_cut = len(rest) < _WORD or (
                length <= HEAD_BYTES and image.word(at + _WORD + length + length % 2) < 0
            )
            end = image.next_record(at + 1)
            fault = ImageFault.CUT if is_cut and not image.read(end, 1) else ImageFault.UNFRAMED
            yield Record(data[: max(0, end - at - _WORD)], fault=fault)
        at = end


def write_record(out: BinaryIO, record: Record, pad: bool = True) -> None:
    """An empty record must have an error, or else it would be two file marks."""
    data = record.data
    if len(data) > LONGEST_RECORD or not (data or record.error):
        raise ValueError(f"a tape record cannot have {len(data):,} bytes")
    length = (len(data) | _ERROR * record.error).to_bytes(_WORD, "little")
    out.write(length + data + bytes(pad and len(data) % 2) + length)


def write_tape(
    out: BinaryIO, files: Iterable[Iterable[Record]], *, pad: bool = True, marks: bool = True
) -> None:
    """Each file's records and a mark, then the second mark that ends a tape."""
    for records in chain(files, [()]):
        for record in records:
            write_record(out, record, pad)
        out.write(bytes(_WORD if marks else 0))


def _is_data(word: int) -> bool:
    return word >> _CLASS_SHIFT in _DATA_CLASSES


def _marker_bytes(word: int) -> int:
    """0 for a word that is no marker."""
    if word == _HALF_GAP:
        return _WORD // 2
    return _WORD * (word == _MARK or word >> _CLASS_SHIFT in _MARKER_CLASSES)


class _Image(ByteWindow):
    def word(self, at: int) -> int:
        """-1 past the end."""
        data = self.read(at, _WORD)
        return int.from_bytes(data, "little") if len(data) == _WORD else -1

    def record(self, at: int) -> Record:
        word = self.word(at)
        return Record(self.read(at + _WORD, word & _LENGTH), word >= _ERROR)

    def _trailers(self, at: int) -> list[int]:
        """Where the length word at `at` says that its copy is: after padding, or without."""
        word = self.word(at)
        length = word & _LENGTH
        # A description may be empty, but an empty data record is a mark or has no copy.
        if _marker_bytes(word) or length > LONGEST_RECORD or word == _ERROR:
            return []
        return [at + _WORD + length + pad for pad in range(length % 2, -1, -1)]

    def end_of(self, at: int) -> int | None:
        """Of the record at `at`, if its length words agree."""
        word = self.word(at)
        return next((end + _WORD for end in self._trailers(at) if self.word(end) == word), None)

    def is_sound(self, at: int) -> bool:
        """Whether a whole record or the end comes next, markers aside."""
        for _ in range(_MARKERS_IN_A_ROW):
            word = self.word(at)
            if not _marker_bytes(word) and word != _ERROR:
                return not self.read(at, 1) or self.end_of(at) is not None
            at += _marker_bytes(word) or _WORD
        return True

    def mend(self, at: int) -> tuple[Record, int] | None:
        """A record with one good length word, and its end."""
        for found in re.finditer(_SHORT_LENGTH, self.read(at + _WORD, HEAD_BYTES + _WORD)):
            size = found.start()
            word = self.word(at + _WORD + size)
            length, end = word & _LENGTH, at + size + 2 * _WORD
            if size in (length, length + length % 2) and self.is_sound(end):
                return Record(self.read(at + _WORD, length), word >= _ERROR, ImageFault.LENGTH), end
        for trailer in self._trailers(at) if _is_data(self.word(at)) else ():
            # A wrong length may well point into zeros, so marks are no proof unless they end.
            if self.word(trailer) >= 0 and self._leads_on(trailer + _WORD):
                return self.record(at)._replace(fault=ImageFault.LENGTH), trailer + _WORD
        return None

    def _leads_on(self, at: int) -> bool:
        for _ in range(2):
            at += _WORD * (self.word(at) == _MARK)
        return self.word(at) == _END or not self.read(at, 1) or self.end_of(at) is not None

    def next_record(self, at: int) -> int:
        """The start of the next two sound objects, or else the image's end."""
        while len(window := self.read(at, HEAD_BYTES + _WORD - 1)) >= _WORD:
            for found in re.finditer(_SHORT_LENGTH, window):
                if (end := self.end_of(at + found.start())) and self.is_sound(end):
                    return at + found.start()
            at += len(window) - _WORD + 1
            self.forget_before(at)
        return at + len(window)
