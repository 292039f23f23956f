"""`hex`: one NOAA TIP frame a line, as 104 hex bytes after an optional receive time in seconds.

An `i` on the time marks a frame that arrived inverted.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from sgp.downlink.link import Link
from sgp.downlink.minor_frame import Frame
from sgp.errors import SgpError
from sgp.formats.chunks import whole_units
from sgp.formats.format import CONCLUSIVE, Damage, FrameFormat
from sgp.missions.noaa.tip import FRAME_BYTES, FRAME_MS
from sgp.text import guess_encoding

MAX_LINE_CHARACTERS = 4_096

_BIT_RATE = 8 * FRAME_BYTES * 1000 // FRAME_MS
_HEAD_BYTES = 256  # Enough to tell the encoding.
_LINE_END = re.compile(r"[\r\n]+")
_SEPARATORS = re.compile(r"""[\s,;"\ufeff]+""")
_DECIMAL_COMMA = re.compile(r"^(\s*\d+),(?=\d+i?[\s;])", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,10}(?:\.\d+)?|\d(?:\.\d+)?e[-+]0?\d)(i?)", re.ASCII | re.IGNORECASE)
_BYTE = re.compile(r"\b[0-9a-f]{2}\b", re.IGNORECASE)
_NOT_A_BYTE = re.compile(r" (?![0-9a-f]{2} )(\S+)", re.IGNORECASE)
_LEADING_ZERO = re.compile(r" 0[0-9] ")
_SYNC = re.compile(r"\bED[\s,;\"]*E2\b", re.IGNORECASE | re.ASCII)


def _parse(line: str, position: int) -> tuple[bytes, int, bool]:
    """Its bytes, position and inversion. `position` is for a line that has no time.

    Raises ValueError, with the reason, for a line that is no frame.
    """
    fields = _SEPARATORS.sub(" ", _DECIMAL_COMMA.sub(r"\1.", line)).split()
    inverted = False
    # A field in front of the sync is a time, even if it looks like a byte.
    if len(fields) == FRAME_BYTES + 1 or _SYNC.match(" ".join(fields[1:3])):
        if not (time := _TIME.fullmatch(first := fields.pop(0))):
            raise ValueError(f"{first[:20]!r} is not a time in seconds")
        position, inverted = round(float(time[1]) * _BIT_RATE), bool(time[2])
    if len(fields) != FRAME_BYTES:
        raise ValueError(f"there are {len(fields)} fields, not {FRAME_BYTES} bytes")
    # A spreadsheet saves 08 as 8. In a line that has kept such a zero, a lone digit is damage.
    if not _LEADING_ZERO.search(f" {' '.join(fields)} "):
        fields = [field.zfill(2) if field.isdigit() else field for field in fields]
    if wrong := _NOT_A_BYTE.search(f" {' '.join(fields)} "):
        raise ValueError(f"{wrong[1][:20]!r} is not two hex digits")
    return bytes.fromhex("".join(fields)), position, inverted


def _has_many_bytes(line: str) -> bool:
    """Whether it was meant for a frame. Its zeros may be spelled in other ways."""
    return len(_BYTE.findall(line)) > FRAME_BYTES // 4


def _lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """The lines that are not empty."""
    chunks = whole_units(chunks, _HEAD_BYTES)
    first = next(chunks, b"")
    decoder = codecs.getincrementaldecoder(guess_encoding(first[:_HEAD_BYTES]))("replace")
    rest = ""
    for chunk in chain([first], chunks):
        lines = _LINE_END.split(rest + decoder.decode(chunk))
        if max(map(len, lines)) > MAX_LINE_CHARACTERS:
            raise SgpError(
                f"a line of the hex text is over {MAX_LINE_CHARACTERS:,} characters long; "
                "put one frame on each line"
            )
        rest = lines.pop()
        yield from filter(None, lines)
    if rest:
        yield rest


class _Reader:
    def evidence(self, window: bytes, offset: int) -> int:
        # Decoding binary data is slow, so first look for the sync as any of the encodings has it.
        if offset or not _SYNC.search(window.translate(None, b"\0").decode("latin-1")):
            return 0
        text = window.decode(guess_encoding(window[:_HEAD_BYTES]), "replace")
        lines = (line for line in _LINE_END.split(text) if _SYNC.search(line))
        return CONCLUSIVE if any(map(_has_many_bytes, lines)) else 0

    def read(self, chunks: Iterable[bytes], link: Link, damage: Damage) -> Iterator[Frame]:
        position, has_frame, cause = 0, False, ""
        for line in _lines(chunks):
            try:
                frame = Frame.from_packed(link, *_parse(line, position))
            except ValueError as error:
                if (sync := _SYNC.search(line)) or _has_many_bytes(line):  # Not a title.
                    cause = cause or f"in the line that starts {line[:20]!r}, {error}"
                    digits = _SEPARATORS.sub("", line[sync.start() :]) if sync else ""
                    damage.broken += damage.cut  # The bad line before this one was not the last.
                    damage.cut = 0 < len(digits) < 2 * FRAME_BYTES
                    damage.broken += not damage.cut
                continue
            damage.broken, damage.cut = damage.broken + damage.cut, False
            position, has_frame = frame.position + link.frame_bits, True
            yield frame
        if cause and not has_frame:
            raise SgpError(
                f"no line of the hex text is a TIP frame: {cause}; give each line an optional "
                f"time and {FRAME_BYTES} bytes"
            )


def _write(frames: Iterable[Frame], out: BinaryIO) -> None:
    for frame in frames:
        time = f"{frame.position / _BIT_RATE:.5f}{'i' if frame.inverted else ''}"
        out.write(f"{time} {frame.packed.hex(' ').upper()}\n".encode())


HEX = FrameFormat("hex", (".txt", ".hex"), (_Reader(),), _write)
