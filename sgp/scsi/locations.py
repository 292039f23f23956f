"""From what a user types after `--disk` to a target: an image's path, or an iSCSI URL."""

import os
from contextlib import closing
from pathlib import Path

from sgp.errors import SgpError, UsageError
from sgp.files import output_path
from sgp.scsi.commands import BLOCK_SIZES
from sgp.scsi.emulated import EmulatedDisk
from sgp.scsi.faults import Fate, Faults, PowerCut
from sgp.scsi.initiator import Initiator
from sgp.scsi.iscsi import IscsiTarget
from sgp.scsi.media import ImageFile
from sgp.scsi.target import Target
from sgp.scsi.volume import Volume
from sgp.text import parse_size

DEFAULT_IMAGE_BYTES = 5_000_000_000  # 30 days of two passes a day; the file is sparse
ISCSI_SCHEME = "iscsi://"

_SWITCHES = ("absent", "stopped", "write-protected")
_COUNTS = ("spin-up", "busy", "parity-errors", "timeouts")
_BLOCK_LISTS = ("bad-blocks", "deferred-errors")
_OPTIONS = (*_SWITCHES, *_COUNTS, *_BLOCK_LISTS, "host-room", "power-cut", "block-size")
_MOST_DIGITS = 10
_FATES_IN_A_FILE = (Fate.OLD, Fate.NEW, Fate.TORN, Fate.GARBAGE)


def open_target(location: str | Path, *, read_only: bool = False) -> Target:
    """Open a disk that exists. A writer takes its lock; a reader can work beside a writer."""
    path = image_path(location)
    if path is None:
        return IscsiTarget(str(location), read_only=read_only)
    block_size, faults = _parse_options(_split(location)[1])
    if not path.exists():
        raise SgpError(f"there is no disk image {path}; `sgp disk format` makes one")
    return EmulatedDisk(ImageFile(path, read_only=read_only), block_size, faults)


def image_path(location: str | Path) -> Path | None:
    """The file that a location names, or None for an iSCSI target."""
    if str(location).lower().startswith(ISCSI_SCHEME):
        return None
    path, options = _split(location)
    _parse_options(options)  # a mistake in them is told before any file is made
    return Path(path)


def create_image(path: Path, size: int = DEFAULT_IMAGE_BYTES) -> None:
    """Make a new, formatted image. It has its name only once it is whole."""
    if os.path.lexists(path):
        raise SgpError(f"{path} exists already; choose another name for a new disk image")
    with output_path(path) as draft:
        with draft.open("wb") as file:
            file.truncate(size)
        with closing(EmulatedDisk(ImageFile(draft))) as disk:
            Volume(Initiator(disk)).format()


def set_faults(disk: Target | None, options: str) -> None:
    """Give a running disk the faults of `options`, such as "write-protected", and no others."""
    if not isinstance(disk, EmulatedDisk):
        raise UsageError("only an emulated disk takes faults; use an image file")
    if "block-size" in options:
        raise UsageError("a running disk keeps its block size; give block-size after its path")
    _, disk.faults = _parse_options(options.removeprefix("?"))
    if not disk.powered:
        disk.power_on()


def _split(location: str | Path) -> tuple[str, str]:
    """The path, and the options behind its last question mark unless that is part of a name."""
    text = str(location)
    if "?" not in text or os.path.lexists(text):
        return text, ""
    path, _, options = text.rpartition("?")
    return path, options


def _parse_options(options: str) -> tuple[int, Faults]:
    block_size, faults = BLOCK_SIZES[0], Faults()
    for option in filter(None, options.split("&")):
        name, has_value, value = option.partition("=")
        field = name.replace("-", "_")
        if name in _SWITCHES and not has_value:
            setattr(faults, field, True)
        elif name in _COUNTS:
            setattr(faults, field, _number(name, value))
        elif name in _BLOCK_LISTS:
            getattr(faults, field).update(_number(name, block) for block in value.split(","))
        elif name == "host-room":
            faults.host_room = parse_size(value)
        elif name == "power-cut":
            faults.power_cut = PowerCut(_number(name, value), _FATES_IN_A_FILE)
        elif name == "block-size":
            block_size = _number(name, value)
        else:
            raise UsageError(f"{option[:40]!r} is no disk option; use {', '.join(_OPTIONS)}")
    if not block_size:
        raise UsageError("a block cannot be empty; use block-size=512")
    return block_size, faults


def _number(name: str, text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS) or int(text) >> 32:
        raise UsageError(f"the disk option {name} needs a whole number, as in {name}=512")
    return int(text)
