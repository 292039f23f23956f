"""Text as people save it, and text from files on its way to a terminal."""

import io
import math
import re
import sys
import unicodedata
from datetime import datetime
from os import PathLike
from pathlib import Path

from sgp.errors import SgpError, UsageError
from sgp.loading import load

MAX_TEXT_BYTES = 1 << 20

_SIZE = re.compile(r"([0-9]{1,15})(?:\.([0-9]{1,9}))? ?(?:([kmgt])(i?))?b?", re.IGNORECASE)

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
_NOT_ASCII_TEXT = re.compile(r"[^\t\n\r -~]")


def guess_encoding(head: bytes) -> str:
    """The codec for text that starts with `head`.

    Every value that we read is ASCII, so the reading with the fewest other characters is taken.
    The library's own favourite for a line as short as `*IDN?` is Chinese in UTF-16.
    """
    from_bytes = load("charset_normalizer:from_bytes")  # Most commands read no text.
    readings = from_bytes(head, cp_isolation=_ENCODINGS, threshold=math.inf)
    best = min(readings, key=lambda reading: len(_NOT_ASCII_TEXT.findall(str(reading))))
    return "utf_8_sig" if best.encoding == "utf_8" else str(best.encoding)


def decode_text(data: bytes) -> str:
    """Decodes with LF line ends."""
    encoding = guess_encoding(data[:MAX_TEXT_BYTES])
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace").read()


def read_text(path: str | PathLike[str], what: str, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a text file. `what` names its kind in errors, such as "station file"."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise SgpError(f"cannot read the {what} {path}: {error.strerror}") from error
    if len(data) > most_bytes:
        raise SgpError(
            f"{path} is over {most_bytes >> 20} MiB, too large for a {what}; check the file name"
        )
    return decode_text(data)


def plain_text(text: str) -> str:
    """Without what a word processor or a web page does to digits, dashes and spaces."""
    text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text)).strip()


def parse_size(text: str) -> int:
    """Bytes, from a size such as 200MB or 64MiB."""
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise UsageError("write a size as 200MB, 5GB, 64MiB or a count of bytes")
    whole, fraction, prefix, binary = match.groups("")
    unit: int = (1024 if binary else 1000) ** ("kmgt".index(prefix.lower()) + 1 if prefix else 0)
    return int(whole + fraction) * unit // int("1" + "0" * len(fraction))


def printable(text: str) -> str:
    """Spell out control characters, so that they cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(line: str) -> None:
    """Print one line on standard error, whatever it quotes, in one write that no other splits."""
    print(f"{printable(line)}\n", end="", file=sys.stderr)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def iso_time(time: datetime) -> str:
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")
