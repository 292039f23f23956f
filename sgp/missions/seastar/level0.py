"""`level0`: NASA's SeaWiFS Level-0 file. docs/reference/formats.md has the layout."""

import io
import math
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import BinaryIO

from sgp.downlink import frame as layout
from sgp.downlink import timetag
from sgp.downlink.bits import pack10, pack_bits, unpack10
from sgp.downlink.link import Link
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError
from sgp.formats.chunks import ByteWindow
from sgp.formats.containers.compression import rewindable
from sgp.formats.format import CONCLUSIVE, Damage, FrameFormat
from sgp.missions.seastar.identity import is_gac

MAGIC = b"CWIF\0"
RECORD_BYTES = 21_504
MAX_LEAD_BYTES = 1 << 20  # Of a station's own header, in front of NASA's.

# Magic, type, sync bits checked and wrong, start and stop time, frame count.
_HEADER = struct.Struct(">5sB310xII8xIII168x")
_RECORDED, _HRPT = 0, 1
_UINT32_MAX = (1 << 32) - 1

# The parts of a record. Health sits where it does in a packed frame.
_QUALITY = struct.Struct(">HB")  # Auxiliary sync bits checked, and wrong.
_MOST_WRONG = 0xFF
_ID_AND_TIME = slice(_QUALITY.size, layout.HEALTH_BYTES.start)
_SENSOR = slice(layout.HEALTH_BYTES.stop, RECORD_BYTES - 2)
_SENSOR_WORDS = layout.IMAGERY_WORDS.stop - layout.INSTRUMENT_WORDS.start

_STRIDES = (RECORD_BYTES, 22 * 1024, 24 * 1024)
_PROBED_RECORDS = 8
_ID_ERRORS = 2  # Zeros have 3.
_ALL_CHECKED = layout.AUX_SYNC_BITS.to_bytes(2)  # How a record starts.
# A header, or a record as far as its ID words. No run of 10-bit words holds either.
_IDS = b"|".join(word.to_bytes(2) for word in layout.MINOR_FRAME_IDS)
_LANDMARK = re.compile(b"%b|%b.(%b)\0[\0-\x0f]" % (MAGIC, _ALL_CHECKED, _IDS), re.DOTALL)
_LANDMARK_BYTES = 7
# The record of a frame that had no auxiliary sync: no counts, then six words that are not fill.
_UNCHECKED = re.compile(b"\\0{3}(?!\\0{12})([\\0-\\3].){6}", re.DOTALL)


def _words_of(value: int, bits: int) -> bytes:
    return unpack10(pack_bits(value, bits), bits // layout.WORD_BITS)


# What a record leaves out of the frame: the sync, and two spare words with the auxiliary sync.
_LEADER = _words_of(layout.SYNC, layout.SYNC_BITS)
_TRAILER = _words_of(layout.AUX_SYNC, layout.FRAME_BITS - layout.IMAGERY_END)


@dataclass
class Level0Frame(Frame):
    """A frame that remembers what else its record held, so that it can be written back."""

    spare: bytes = bytes(2)
    recorded: bool = False
    """It came from the spacecraft's recorder, not from the direct broadcast."""

    # Its sync patterns are made up, so only the record's counts tell of the channel.
    def shows_aux_sync(self, most_errors: int = layout.AUX_SYNC_IN_PLACE) -> bool:
        return super().shows_aux_sync(min(most_errors, _MOST_WRONG - 1))

    def skip_aux_bits(self, count: int) -> None:
        pass

    def known_errors(self) -> tuple[int, int]:
        return self.aux_errors, layout.AUX_SYNC_BITS if self.aux_bits_checked else 0


def _frame(link: Link, record: bytes, position: int, recorded: bool, start: int) -> Level0Frame:
    checked, wrong = _QUALITY.unpack_from(record)
    packed = (
        pack10(_LEADER + record[_ID_AND_TIME])
        + record[layout.HEALTH_BYTES]
        + pack10(record[_SENSOR] + _TRAILER)
    )
    return Level0Frame(
        link,
        packed,
        position,
        aux_errors=wrong,
        aux_bits_checked=checked,
        spare=record[_SENSOR.stop :],
        recorded=recorded,
        stated_start=start,
    )


def _bits_checked(frame: Frame) -> int:
    """All or none, as readers know a record by this number."""
    return layout.AUX_SYNC_BITS if frame.aux_bits_checked else 0


def _record(frame: Frame) -> bytes:
    checked, spare = _bits_checked(frame), bytes(2)
    if isinstance(frame, Level0Frame):
        checked, spare = frame.aux_bits_checked, frame.spare
    packed = memoryview(frame.packed)
    return b"".join(
        (
            _QUALITY.pack(checked, min(frame.aux_errors, _MOST_WRONG)),
            unpack10(packed, layout.TIME_TAG_WORDS.stop)[len(_LEADER) :],
            packed[layout.HEALTH_BYTES],
            unpack10(packed[_SENSOR.start :], _SENSOR_WORDS),
            spare,
        )
    )


class _Reader:
    def evidence(self, window: bytes, offset: int) -> int:
        found = offset <= MAX_LEAD_BYTES and MAGIC in window[: MAX_LEAD_BYTES - offset + len(MAGIC)]
        return CONCLUSIVE if found else 0

    def read(self, chunks: Iterable[bytes], link: Link, damage: Damage) -> Iterator[Frame]:
        window = ByteWindow(chunks)
        offset = window.read(0, len(MAGIC)).find(MAGIC)
        if offset < 0:
            offset = window.read(0, MAX_LEAD_BYTES + len(MAGIC)).find(MAGIC)
        if offset < 0:
            return
        stride = _stride(window, offset + _HEADER.size)
        promised, count, recorded, start = 0, 0, False, 0
        while record := window.read(offset, RECORD_BYTES):
            if record.startswith(MAGIC) and len(record) >= _HEADER.size:  # Files may be joined.
                _, kind, *_, start, _, frames = _HEADER.unpack_from(record)
                promised, recorded = promised + frames, kind == _RECORDED
                offset += _HEADER.size
                continue
            step = _step(window, offset, stride)
            if not any(record[: _SENSOR.start]):
                pass  # Fill.
            elif min(step, len(record)) < RECORD_BYTES:
                damage.cut = step >= len(record)
                damage.broken += not damage.cut
            elif _starts_record(record) or _has_id(record):
                yield _frame(link, record, count * layout.FRAME_BITS, recorded, start)
                count += 1
            else:
                damage.broken += 1
            offset += step
            window.forget_before(offset)
        if promised != count and not damage.cut:
            damage.notes.append(f"its header counts {promised:,} frames, but it holds {count:,}")


def _step(window: ByteWindow, offset: int, stride: int) -> int:
    """How far on the next record starts: a stride, unless the file has lost or gained bytes."""
    if _LANDMARK.match(window.read(offset + stride, _LANDMARK_BYTES)):
        return stride
    found = _LANDMARK.search(window.read(offset, stride + _LANDMARK_BYTES), 1)
    return found.start() if found else stride


def _starts_record(data: bytes) -> bool:
    return data.startswith(_ALL_CHECKED) or bool(_UNCHECKED.match(data))


def _has_id(record: bytes) -> bool:
    """By the low 7 bits of word 7, which are the same in all minor frames."""
    wrong = (record[_ID_AND_TIME.start + 1] ^ layout.MINOR_FRAME_IDS[0]) & 0x7F
    return wrong.bit_count() <= _ID_ERRORS


def _stride(window: ByteWindow, first: int) -> int:
    """The distance between records, found from their first field, or else their SeaStar ID."""

    def records(stride: int) -> list[bytes]:
        found = (window.read(first + n * stride, RECORD_BYTES) for n in range(_PROBED_RECORDS))
        return list(takewhile(lambda record: not record.startswith(MAGIC), found))

    def share_with_id(stride: int) -> float:
        whole = [record for record in records(stride) if len(record) == RECORD_BYTES]
        fits = [_has_id(record) for record in whole]
        return sum(fits) / len(fits) if fits else 1.0

    if _starts_record(window.read(first, _ID_AND_TIME.stop)):  # Bit errors cannot touch this.
        return max(_STRIDES, key=lambda stride: sum(map(_starts_record, records(stride))))
    stride = max(_STRIDES, key=share_with_id)
    if share_with_id(stride) <= 0.5:
        raise SgpError(
            f"the Level-0 header is not followed by SeaWiFS records of {RECORD_BYTES:,} bytes; "
            "the file is damaged, so copy it again from its archive"
        )
    return stride


def _write(frames: Iterable[Frame], out: BinaryIO, *, era: int = 0) -> None:
    """The header comes first but needs the last frame."""
    count = checked = wrong = recorded = 0
    first = last = None
    with rewindable(out) as file:
        header_at = file.tell()
        file.write(bytes(_HEADER.size))
        for frame in frames:
            file.write(_record(frame))
            count += 1
            checked += _bits_checked(frame)
            wrong += frame.aux_errors
            recorded += frame.recorded if isinstance(frame, Level0Frame) else is_gac(frame)
            if timetag.is_valid(tag := frame.time_tag) and not frame.is_false:
                first, last = tag if first is None else first, tag
        start = stop = 0
        if first is not None and last is not None:
            began = timetag.to_datetime(first, era).timestamp()
            start, stop = int(began), math.ceil(began + timetag.difference_ms(last, first) / 1000)
        numbers = (checked, wrong, start, stop, count)
        kind = _RECORDED if 2 * recorded > count else _HRPT
        file.seek(header_at)
        file.write(_HEADER.pack(MAGIC, kind, *(min(number, _UINT32_MAX) for number in numbers)))
        file.seek(0, io.SEEK_END)


LEVEL0 = FrameFormat("level0", (".L0",), (_Reader(),), _write, ("era",))
