"""Every format, by name and by extension."""

import os
from collections.abc import Iterable
from pathlib import Path

from sgp.errors import UsageError
from sgp.files import STANDARD_STREAM, StrPath
from sgp.formats.biphase import BIPHASE
from sgp.formats.bits import BITS
from sgp.formats.compression import COMPRESSIONS, Compression
from sgp.formats.dundee import DUNDEE
from sgp.formats.format import Format
from sgp.formats.hex_text import HEX
from sgp.formats.level0 import LEVEL0
from sgp.formats.raw16 import HRP, RAW16
from sgp.formats.soft import SOFT
from sgp.formats.tip import TIP
from sgp.formats.unpacked import UNPACKED

# Where two formats fit an input equally well, the earlier is taken.
FORMATS: dict[str, Format] = {
    kind.name: kind
    for kind in (BITS, UNPACKED, SOFT, BIPHASE, RAW16, HRP, DUNDEE, LEVEL0, TIP, HEX)
}


def format_named(name: str, also: Iterable[str] = ()) -> Format:
    """`also` are other names that the caller accepts, for the error message."""
    if name not in FORMATS:
        raise UsageError(f"there is no format {name!r}; use one of {', '.join([*FORMATS, *also])}")
    return FORMATS[name]


def split_extension(path: StrPath) -> tuple[str, Compression | None]:
    """The format's extension in lower case, and the compression that a further one asks for."""
    name = Path(Path(path).name.lower())
    compression = next((kind for kind in COMPRESSIONS if kind.extension == name.suffix), None)
    return Path(name.stem).suffix if compression else name.suffix, compression


def output_format(path: StrPath, name: str | None = None, also: Iterable[str] = ()) -> Format:
    """The format `name`, or else the one that the extension stands for.

    A pipe or a device with no extension gets `bits`. `also` are other extensions that the caller
    accepts, for the error message.
    """
    if name is not None:
        return format_named(name)
    extension, _ = split_extension(path)
    for kind in FORMATS.values():
        if extension in map(str.lower, kind.extensions):
            return kind
    is_device = Path(path).is_fifo() or Path(path).is_char_device()
    if os.fspath(path) == STANDARD_STREAM or (is_device and not extension):
        return BITS
    known = ", ".join([*(kind.extensions[0] for kind in FORMATS.values()), *also])
    raise UsageError(f"cannot tell the format of {path} from its name; use --to, or one of {known}")
